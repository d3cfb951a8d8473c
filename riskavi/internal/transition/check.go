package transition

import (
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// check holds a block to what the model declares.
func (s *Simulator) check(b *Block, state []float64) error {
	p := s.Problem
	if err := s.checkState(state); err != nil {
		return err
	}
	costs, at := span(b.Costs, p.CostLimits())
	if at >= 0 {
		return s.checkCost(b.Costs[at])
	}
	s.Costs = s.Costs.Join(costs)
	if len(b.Ends) > 0 {
		ends, at := span(b.Ends, p.ValueLimits())
		if at >= 0 {
			return s.checkEnd(b.Ends[at])
		}
		s.Ends = s.Ends.Join(ends)
	}
	for i := range p.Coordinates {
		if at := firstInvalid(b.Next.Coordinate(i), &p.Coordinates[i]); at >= 0 {
			return s.checkNext(b.Next.At(at, s.call.Next))
		}
	}
	return nil
}

// span returns the range of x without what is forbidden, and the index of the first other element that is not a
// finite number within the limits, or -1.
func span(x []float64, limits problem.Interval) (found problem.Interval, at int) {
	low, high, finite := vec.Range(x)
	if finite && low >= limits.Low && high <= limits.High {
		return problem.Interval{Low: low, High: high}, -1
	}
	found = problem.Nothing
	for j, value := range x {
		if problem.Forbidden(value) {
			continue
		}
		if !limits.Holds(value) {
			return problem.Nothing, j
		}
		found = found.With(value)
	}
	return found, -1
}

// firstInvalid returns the index of the first value that a variable cannot take, or -1.
func firstInvalid(x []float64, v *problem.Variable) int {
	low, high := max(v.Low, -math.MaxFloat64), min(v.High, math.MaxFloat64)
	if !v.Whole {
		if least, most, finite := vec.Range(x); finite && least >= low && most <= high {
			return -1
		}
	}
	for j, value := range x {
		if !(value >= low && value <= high && (!v.Whole || value == math.Floor(value))) {
			return j
		}
	}
	return -1
}

func (s *Simulator) checkCost(cost float64) error {
	return checkWithin("the cost", cost, "Model.CostRange is", s.Problem.CostLimits())
}

func (s *Simulator) checkEnd(value float64) error {
	what := "the value given to Turn.End"
	if s.Problem.Absorbing != nil {
		what = "the final value, from Model.Absorbing or Turn.End,"
	}
	return checkWithin(what, value,
		"Model.CostRange must be wide enough to hold it as a cost for ever, and over 1 - Discount it is",
		s.Problem.ValueLimits())
}

func (s *Simulator) checkNext(next []float64) error {
	if err := s.Problem.CheckLiving(next); err != nil {
		return fmt.Errorf("the next %w", err)
	}
	return nil
}

func (s *Simulator) checkState(state []float64) error {
	if !slices.Equal(s.call.State, state) {
		return fmt.Errorf("the state was changed to %s; write the next state to Turn.Next, or in a Step to next",
			s.Problem.Spell(s.call.State))
	}
	return nil
}

// checkDraw is check for the single draw in hand.
func (s *Simulator) checkDraw(cost, end float64, ended bool) error {
	if err := s.checkCost(cost); err != nil {
		return err
	}
	if ended {
		return s.checkEnd(end)
	}
	return s.checkNext(s.call.Next)
}

func checkWithin(what string, value float64, limit string, limits problem.Interval) error {
	switch {
	case limits.Holds(value) || problem.Forbidden(value):
		return nil
	case !vec.Finite(value):
		return fmt.Errorf("%s is %v", what, value)
	}
	return fmt.Errorf("%s is %v, but %s %.10g to %.10g", what, value, limit, limits.Low, limits.High)
}

// Varies reports whether the model gives other transitions when a request is made again.
func (s *Simulator) Varies(r *Request, d problem.Decision) (bool, error) {
	var numbers [2][]float64
	for run := range numbers {
		_, err := s.Each(r, d, func(b *Block) error {
			numbers[run] = b.Record(numbers[run], len(r.State))
			return nil
		})
		if err != nil {
			return false, err
		}
	}
	// Summing in another order, as over a map, may change the last digits.
	near := func(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-9*(math.Abs(a)+math.Abs(b)) }
	return !slices.EqualFunc(numbers[0], numbers[1], near), nil
}
