package finite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Method is an algorithm for an endless horizon. All stop on the same bound.
type Method int

const (
	// Automatic follows each improvement with a few cheap steps of the improved
	// policy, and turns to PolicyIteration where those are slow to settle.
	Automatic Method = iota
	// ValueIteration repeats the Bellman step.
	ValueIteration
	// PolicyIteration evaluates each policy fully, against its own worst case,
	// before improving it. Changing the policy and the worst case together is
	// quicker to write, but can cycle.
	PolicyIteration
)

// Options adjust [Solve] and [Evaluate]. The zero value is an endless horizon.
type Options struct {
	// Horizon is the number of decisions. Zero is no end.
	Horizon int
	// Terminal has the cost, or reward, of each state at the Horizon. Nil is 0.
	Terminal []float64
	// Tolerance is the bound on the error to reach. Zero is 1e-8. One that rounding
	// does not allow is raised, with a warning.
	Tolerance float64
	Method    Method
	// Iterations is the most improvements to make. Zero is enough for the discount.
	Iterations int
	// Workers is the number of goroutines. Zero is one for each core.
	Workers int
}

// Solve returns the least nested risk from each state, and a policy that loses
// at most twice the solution's Bound. The discount is from 0 up to 1, and may be
// 1 with a horizon.
func Solve(ctx context.Context, model *Model, measure risk.Measure, discount float64, options Options) (*Solution, error) {
	return solve(ctx, model, nil, measure, discount, options)
}

// Evaluate returns the nested risk of a policy, which names an action for each
// of [Model.States]. An absorbing state's is ignored.
func Evaluate(ctx context.Context, model *Model, policy []string, measure risk.Measure, discount float64, options Options) (*Solution, error) {
	if model == nil || len(policy) != model.size() {
		return nil, fmt.Errorf("finite: the policy needs one action for each state of a model, got %d", len(policy))
	}
	pairs := slices.Clone(model.firstPair[:len(policy)])
	for s, action := range policy {
		if model.action[pairs[s]] != none {
			var err error
			if pairs[s], err = model.pair(int32(s), action); err != nil {
				return nil, err
			}
		}
	}
	return solve(ctx, model, pairs, measure, discount, options)
}

func (o Options) check(m *Model, discount float64) error {
	_, _, finite := vec.Range(o.Terminal)
	switch {
	case m == nil || m.size() < 1:
		return errors.New("finite: the model is empty")
	case o.Horizon < 0 || o.Iterations < 0 || o.Workers < 0:
		return fmt.Errorf("finite: the horizon, iterations and workers must not be negative, got %d, %d and %d", o.Horizon, o.Iterations, o.Workers)
	case !(discount >= 0 && (discount < 1 || discount == 1 && o.Horizon > 0)):
		return fmt.Errorf("finite: the discount must be at least 0 and below 1, or 1 with a horizon, got %v", discount)
	case !(o.Tolerance >= 0 && vec.Finite(o.Tolerance)):
		return fmt.Errorf("finite: the tolerance must be finite and not negative, got %v", o.Tolerance)
	case o.Method < Automatic || o.Method > PolicyIteration:
		return fmt.Errorf("finite: there is no Method %d", o.Method)
	case o.Terminal != nil && (o.Horizon == 0 || len(o.Terminal) != m.size() || !finite):
		return fmt.Errorf("finite: Options.Terminal needs a Horizon, and a finite number for each of %d states", m.size())
	}
	return nil
}

type solver struct {
	*operator
	Options
	ctx     context.Context
	measure risk.Measure
	v, w    []float64 // the iterate, up to a constant, and the next one
	policy  []int32
	given   bool // the policy is not to be improved
	sweeps  int
}

func solve(ctx context.Context, m *Model, policy []int32, measure risk.Measure, discount float64, options Options) (*Solution, error) {
	if err := cmp.Or(options.check(m, discount), measure.Err()); err != nil {
		return nil, err
	}
	s := &solver{operator: newOperator(m, measure, discount, options.Workers), Options: options, ctx: ctx, measure: measure,
		v: make([]float64, m.size()), w: make([]float64, m.size()), policy: policy, given: policy != nil}
	if policy == nil {
		s.policy = slices.Clone(m.firstPair[:m.size()])
	}
	out, run := &Solution{model: m, measure: measure, discount: discount, options: options}, s.endless
	if options.Horizon > 0 {
		run = s.backwards
	}
	if err := run(out); err != nil {
		return nil, err
	}
	if !measure.Monotone() {
		out.Bound = math.Inf(1)
		out.Warnings = append(out.Warnings, fmt.Sprintf("%v is not monotone, so the iteration need not contract and no error bound holds", measure))
	}
	return out.show(), nil
}

// step advances the iterate by one Bellman step, and leaves the old one in w.
func (s *solver) step(improve bool) (low, high float64, err error) {
	low, high, err = s.sweep(s.ctx, s.w, s.v, s.policy, improve && !s.given)
	s.v, s.w, s.sweeps = s.w, s.v, s.sweeps+1
	return low, high, err
}

// recentre subtracts a constant, which the bound does not need. Near discount 1
// that constant would take up most of the digits.
func (s *solver) recentre() {
	if s.measure.Monotone() {
		low, high, _ := vec.Range(s.v)
		vec.Combine(s.v, s.v, 0, []float64{1}, -(low+high)/2)
	}
}

func (s *solver) backwards(out *Solution) error {
	for i, value := range s.Terminal {
		s.v[i] = s.sign(value)
	}
	// Later periods are kept while they fit in about 600 MB.
	keep := min(s.Horizon, max(2, 50_000_000/(len(s.v)+8)))
	out.stages = make([]stage, keep+1)
	for period := s.Horizon; ; period-- {
		if period <= keep {
			out.stages[period] = stage{slices.Clone(s.v), slices.Clone(s.policy)}
		}
		if period == 0 {
			out.Stop, out.Iterations = riskavi.Horizon, s.Horizon
			return nil
		}
		out.Bound = s.discount*out.Bound + s.rounding(s.v)
		if _, _, err := s.step(true); err != nil {
			return err
		}
	}
}

func (s *solver) endless(out *Solution) error {
	tolerance, ahead := cmp.Or(s.Tolerance, 1e-8), s.discount/(1-s.discount)
	limit := cmp.Or(s.Iterations, int(min(1e15, 100+100/(1-s.discount))))
	best, bestAt, shift := math.Inf(1), 0, 0.0
	for out.Stop == "" {
		s.recentre()
		rounding := s.rounding(s.v) / (1 - s.discount)
		low, high, err := s.step(true)
		if err != nil {
			return err
		}
		out.Iterations++
		spread := (high - low) / 2 * ahead
		if shift = (high + low) / 2 * ahead; !s.measure.Monotone() {
			if spread, shift = max(-low, high)*ahead, 0; spread > 1e6*best && spread > s.largestCost {
				return fmt.Errorf("finite: %w under %v, which is not monotone", riskavi.ErrDiverged, s.measure)
			}
		}
		if out.Bound = spread + rounding + 0x1p-51*math.Abs(shift); spread < best {
			best, bestAt = spread, s.sweeps
		}
		// Rounding can trap the iterate in a cycle, as far as this above its own size.
		trapped := spread < rounding/(1-s.discount) && s.sweeps-bestAt > 50+int(min(1e6, 2/(1-s.discount)))
		switch {
		case out.Bound <= tolerance:
			out.Stop = riskavi.Converged
		case spread <= rounding && out.Bound-spread > tolerance/2 || trapped:
			out.Stop = riskavi.Converged
			out.Warnings = append(out.Warnings, fmt.Sprintf("rounding does not allow the tolerance %.3g, which was raised to %.3g", tolerance, out.Bound))
		case out.Iterations == limit:
			out.Stop = riskavi.IterationCap
			out.Warnings = append(out.Warnings, fmt.Sprintf("stopped at the cap of %d iterations, with an error of up to %.3g", limit, out.Bound))
		case s.Method != ValueIteration && s.measure.Monotone():
			if err := s.follow(high-low, max(tolerance-rounding, rounding)/ahead); err != nil {
				return err
			}
		}
	}
	for i := range s.v {
		if s.v[i] += shift; s.action[s.policy[i]] == none {
			s.v[i] = 0
		}
	}
	out.stages = []stage{{s.v, s.policy}}
	return nil
}

// follow moves the iterate towards the value of the policy. Span is the spread of
// the last changes, and enough is the spread at which the solve would stop.
func (s *solver) follow(span, enough float64) error {
	goal, steps := max(enough, span/2), 12
	if s.Method == PolicyIteration || s.sweeps > 100 {
		goal, steps = enough, 50
		if solved, err := s.againstWorstCase(goal); solved || err != nil {
			return err
		}
		if s.Method == PolicyIteration {
			steps = int(min(1e9, 50/(1-s.discount)))
		}
	}
	for range steps {
		s.recentre()
		if low, high, err := s.step(false); err != nil || high-low <= goal {
			return err
		}
	}
	return nil
}
