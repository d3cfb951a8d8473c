// Package problem holds a model once it has been checked, in the one form that the
// solver works with, however the user wrote it.
package problem

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// A Problem is a checked model. It is immutable.
type Problem struct {
	Criterion
	Coordinates []Variable
	Low, High   []float64 // of the coordinates
	Nameless    bool      // the user gave the coordinates no names
	// Actions has one empty name if the model decides by its Controls alone.
	Actions  []string
	Controls []Variable

	// At most one of Start and RandomStart is set.
	Start       []float64
	RandomStart func(source *draws.Source, state []float64)

	// Exactly one of Bind and StepMany is set. Bind returns a function that simulates
	// the period that the call describes, and returns its cost.
	Bind     func(source *draws.Source, call *Call) func() float64
	StepMany func(state []float64, action int, batch *draws.Batch) float64

	// These may be nil.
	Absorbing func(state []float64) (value float64, ok bool)
	Allowed   func(state []float64, action int) bool
	Limits    func(state []float64, action int, low, high []float64)
	Terminal  func(state []float64) float64

	// Tallies names what the model counts as it moves.
	Tallies []string

	// CostRange is the zero value if it is unknown.
	CostRange [2]float64

	// Memory describes the last coordinate, if that is not the model's own.
	Memory *Memory
	// Aversion, if not nil, gives each backup the entropic measure of that level, in place of the solve's measure.
	Aversion func(period int, state []float64) float64
}

// A Call is what one run of the model reads and writes.
type Call struct {
	State, Next []float64
	Decision    Decision
	// Period is negative if the caller has none.
	Period int
	// ReadPeriod says that the model has asked for the period.
	ReadPeriod bool
	// Ended says that the model has ended the process, and End is the value of what follows.
	Ended bool
	End   float64
	// Tallies, unless it is nil, has an amount for each of the problem's, to which the model adds.
	Tallies []float64
}

// A Variable is a coordinate of the state, or a control.
type Variable struct {
	Name      string
	Low, High float64
	Whole     bool
	Levels    []string // the names of a category's numbers
}

// Holds reports whether the variable can take a value.
func (v Variable) Holds(x float64) bool {
	return x >= v.Low && x <= v.High && vec.Finite(x) && (!v.Whole || x == math.Floor(x))
}

// Nearest returns the value of the variable that is nearest to x.
func (v Variable) Nearest(x float64) float64 {
	if v.Whole {
		x = math.Round(x)
	}
	return max(v.Low, min(x, v.High))
}

// At maps the unit interval evenly onto a bounded variable.
func (v Variable) At(u float64) float64 {
	if v.Whole {
		return min(v.High, v.Low+math.Floor(u*(v.High-v.Low+1)))
	}
	return min(v.High, v.Low+float64(u*(v.High-v.Low)))
}

// Bounded reports whether both limits are finite.
func (v Variable) Bounded() bool { return vec.Finite(v.Low) && vec.Finite(v.High) }

// Dimensions is the number of coordinates.
func (p *Problem) Dimensions() int { return len(p.Coordinates) }

// Resembles reports whether the value of one problem can stand for that of the other.
func (p *Problem) Resembles(other *Problem) bool {
	return p.Dimensions() == other.Dimensions() && len(p.Actions) == len(other.Actions)
}

// Bounded reports whether every coordinate is.
func (p *Problem) Bounded() bool {
	for _, coordinate := range p.Coordinates {
		if !coordinate.Bounded() {
			return false
		}
	}
	return true
}

// HasStart reports whether the process has a start, fixed or random.
func (p *Problem) HasStart() bool { return p.Start != nil || p.RandomStart != nil }

// Absorbs reports whether the process ends in a state, and the value of what follows.
func (p *Problem) Absorbs(state []float64) (value float64, ok bool) {
	if p.Absorbing == nil {
		return 0, false
	}
	return p.Absorbing(state)
}

// Classify is Absorbs for a state that has not been checked. Any state that is not
// absorbing must be one that the coordinates can take.
func (p *Problem) Classify(state []float64) (value float64, absorbing bool, err error) {
	if len(state) != p.Dimensions() {
		return 0, false, fmt.Errorf("state %v has %d coordinates, and the model has %d",
			state, len(state), p.Dimensions())
	}
	value, absorbing = p.Absorbs(state)
	switch {
	case absorbing && !vec.Finite(value) && !Forbidden(value):
		return value, true, fmt.Errorf("Model.Absorbing gives the state %s the value %v", p.Spell(state), value)
	case absorbing:
		return value, true, nil
	}
	return 0, false, p.CheckLiving(state)
}

// CheckLiving reports why a state that is not absorbing is no state of the problem.
func (p *Problem) CheckLiving(state []float64) error {
	for i, x := range state {
		coordinate := &p.Coordinates[i]
		switch {
		case !(x >= coordinate.Low && x <= coordinate.High && vec.Finite(x)):
			return fmt.Errorf("state %s has %v for %q, which is outside its limits of %v to %v",
				p.Spell(state), x, coordinate.Name, coordinate.Low, coordinate.High)
		case coordinate.Whole && x != math.Floor(x):
			return fmt.Errorf("state %s has %v for %q, which must be a whole number", p.Spell(state), x, coordinate.Name)
		}
	}
	return nil
}

// Forbidden reports whether a cost or a value is +Inf, which forbids the decisions that may lead to it.
func Forbidden(cost float64) bool { return cost > math.MaxFloat64 }

// Runaway reports whether a state lies so far out that only an unstable policy can have led there. A path
// must not go on from it, or its costs would overflow.
func Runaway(state []float64) bool {
	return slices.ContainsFunc(state, func(x float64) bool { return math.Abs(x) > 1e30 })
}

// Living returns the states that are not absorbing.
func (p *Problem) Living(states [][]float64) (kept [][]float64, err error) {
	var state []float64
	defer func() {
		if panicked := recover(); panicked != nil {
			err = p.Blame(panicked, nil, state, nil)
		}
	}()
	for _, state = range states {
		_, absorbing, err := p.Classify(state)
		if err != nil {
			return nil, err
		}
		if !absorbing {
			kept = append(kept, state)
		}
	}
	return kept, nil
}

// CostLimits returns CostRange, or everything finite if that is unknown.
func (p *Problem) CostLimits() Interval {
	if p.CostRange == [2]float64{} {
		return Everything
	}
	return Interval{p.CostRange[0], p.CostRange[1]}
}

// ValueLimits returns the range of values that CostRange implies.
func (p *Problem) ValueLimits() Interval {
	if p.CostRange == [2]float64{} || !p.Endless() || p.UntilEnd {
		return Everything
	}
	// The margin allows for rounding in an absorbing state's value.
	low, high := p.ForEver(p.CostRange[0]), p.ForEver(p.CostRange[1])
	return Interval{low - 1e-12*math.Abs(low), high + 1e-12*math.Abs(high)}
}

// ErrAbsorbing is the error of asking for a decision in an absorbing state.
var ErrAbsorbing = errors.New("the state is absorbing, so no action is taken there")
