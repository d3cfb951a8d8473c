package riskavi

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Stepper draws transitions from a model and checks them. It is the inner
// loop of the solver, for teaching and for building on. It is not safe for
// concurrent use.
type Stepper struct {
	model   *Model
	options StepOptions
	calls   uint64
	noise   Noise
	batch   Batch
	sets    map[uint64]*strata
	tapes   []tape // for each action at the state in hand, or nil

	// One block of transitions. Those that go on come first, and their next states
	// are in columns; the absorbed ones follow, with their values in ends.
	live                 int
	costs, ends, values  [block]float64
	spare, blockWeights  [block]float64
	columns, state, next []float64

	outcomes, weights []float64
	work              approx.Workspace
	seen              extremes
}

// block is the number of transitions that pass through the function family together.
const block = 256

// extremes sums up the transitions drawn so far.
type extremes struct {
	cost, end float64 // the largest in size
	absorbed  bool
}

// StepOptions say how a [Stepper] draws.
type StepOptions struct {
	// Draws is the number of transitions from each state and action. Zero is 1024.
	Draws int
	// Independent makes every draw of every call independent. Otherwise all calls
	// share one set of stratified draws.
	Independent bool
	Seed        uint64
}

// NewStepper returns a Stepper for the model.
func NewStepper(model Model, options StepOptions) (*Stepper, error) {
	if err := cmp.Or(model.Check(), within("StepOptions.Draws", options.Draws, maxDraws)); err != nil {
		return nil, err
	}
	model, options.Draws = model.clone(), cmp.Or(options.Draws, 1024)
	return newStepper(&model, options), nil
}

func newStepper(model *Model, options StepOptions) *Stepper {
	d := len(model.Low)
	// The padding keeps what each goroutine writes off the others' cache lines.
	private := make([]float64, 32+2*d)[16:]
	s := &Stepper{model: model, options: options, sets: map[uint64]*strata{},
		columns: make([]float64, d*block), state: private[:d:d], next: private[d:][:d:d]}
	vec.Fill(s.blockWeights[:], 1)
	return s
}

// A Transition is one weighted draw.
type Transition struct {
	Weight, Cost float64
	// Next is the next state, or nil if that is absorbing.
	Next []float64
	// Value is the value of the next state if that is absorbing.
	Value float64
}

// Transitions appends the draws from a state and action to dst, in an order
// that is not random. Their weights sum to 1. A step that uses no noise may give fewer than Draws.
func (s *Stepper) Transitions(dst []Transition, state []float64, action int) ([]Transition, error) {
	key, err := s.admit(state, action)
	if err != nil {
		return nil, err
	}
	first, d := len(dst), len(state)
	err = s.each(state, action, key, func(_, count int) error {
		flat := make([]float64, s.live*d)
		for j := range count {
			t := Transition{Weight: s.blockWeights[j], Cost: s.costs[j]}
			if j < s.live {
				t.Next = s.column(j, flat[j*d:][:d:d])
			} else {
				t.Value = s.ends[j]
			}
			dst = append(dst, t)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	total := 0.0
	for _, t := range dst[first:] {
		total += t.Weight
	}
	for j := first; j < len(dst); j++ {
		dst[j].Weight /= total
	}
	return dst, nil
}

// Backup is one Bellman step for one action: the risk of the cost plus the
// discounted value of the next state. Value is asked only about states that are
// not absorbing.
func (s *Stepper) Backup(measure risk.Measure, value func(state []float64) float64, state []float64, action int) (float64, error) {
	if value == nil {
		return 0, errors.New("riskavi: the value function is nil")
	}
	key, err := s.admit(state, action)
	if err = cmp.Or(measure.Err(), err); err != nil {
		return 0, err
	}
	return s.backup(measure.Evaluator(), &valuer{direct: value, low: -math.MaxFloat64, high: math.MaxFloat64}, state, action, key)
}

// Outcomes returns the numbers whose risk is the value of an action under a
// solution: each draw's cost plus the discounted value of its next state.
// Weights are nil when they are equal, as for independent draws. The next call
// overwrites both slices.
func (s *Stepper) Outcomes(solution *Solution, state []float64, action int) (outcomes, weights []float64, err error) {
	if solution == nil || len(solution.model.Low) != len(s.model.Low) || len(solution.model.Actions) != len(s.model.Actions) {
		return nil, nil, errors.New("riskavi: the solution is not of the stepper's model")
	}
	key, err := s.admit(state, action)
	if err != nil {
		return nil, nil, err
	}
	following := solution.following()
	if following.fitted == nil { // the horizon ends as the stepper's model says
		following.direct = s.model.Terminal
	}
	return s.draw(following, state, action, key)
}

// admit checks the arguments of a public call, and returns the key of its draws.
func (s *Stepper) admit(state []float64, action int) (key uint64, err error) {
	defer func() { err = s.model.blame(recover(), err, state, action) }()
	if _, absorbing, err := s.model.classify(state); err != nil || absorbing {
		return 0, cmp.Or(err, errAbsorbing)
	}
	if s.options.Independent {
		s.calls++
	}
	return vec.Mix(s.options.Seed, s.calls), s.model.checkAction(state, action)
}

var errAbsorbing = errors.New("the state is absorbing, so no action is taken there")

func (m *Model) checkAction(state []float64, action int) error {
	if action < 0 || action >= len(m.Actions) {
		return fmt.Errorf("there is no action %d among %q", action, m.Actions)
	}
	if !m.allows(state, action) {
		return errors.New("the action is not allowed there")
	}
	return nil
}

func (s *Stepper) column(j int, out []float64) []float64 {
	for i := range out {
		out[i] = s.columns[i*block+j]
	}
	return out
}

// backup returns the risk of the outcomes of an action.
func (s *Stepper) backup(measure *risk.Evaluator, v *valuer, state []float64, action int, key uint64) (value float64, err error) {
	defer func() { err = s.model.blame(recover(), err, state, action) }()
	outcomes, weights, err := s.draw(v, state, action, key)
	if err != nil {
		return 0, err
	}
	if value = measure.Of(outcomes, weights); !vec.Finite(value) {
		return 0, fmt.Errorf("the risk of the outcomes is %v", value)
	}
	return value, nil
}

func (s *Stepper) draw(v *valuer, state []float64, action int, key uint64) (outcomes, weights []float64, err error) {
	if s.outcomes == nil {
		s.outcomes = make([]float64, s.options.Draws)
		if !s.options.Independent {
			s.weights = make([]float64, s.options.Draws)
		}
	}
	drawn, discount := 0, s.model.Discount
	err = s.each(state, action, key, func(from, count int) error {
		drawn = from + count
		out := s.outcomes[from:drawn]
		copy(out, s.costs[:count])
		if s.weights != nil {
			copy(s.weights[from:], s.blockWeights[:count])
		}
		vec.AddClipped(out[s.live:], s.ends[s.live:], discount, -math.MaxFloat64, math.MaxFloat64)
		if err := v.values(s); err != nil {
			return err
		}
		vec.AddClipped(out[:s.live], s.values[:], discount, v.low, v.high)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	outcomes = s.outcomes[:drawn]
	if _, _, finite := vec.Range(outcomes); !finite {
		return nil, nil, s.model.blame(nil, errors.New("the value of a next state is not finite"), state, action)
	}
	if s.noise.weighted {
		outcomes, weights = normalise(outcomes, s.weights[:drawn])
	}
	return outcomes, weights, nil
}

// normalise scales weights to sum to 1, and drops any that underflowed.
func normalise(outcomes, weights []float64) (_, _ []float64) {
	if least, _, _ := vec.Range(weights); least == 0 {
		kept := 0
		for j, w := range weights {
			if w > 0 {
				outcomes[kept], weights[kept] = outcomes[j], w
				kept++
			}
		}
		outcomes, weights = outcomes[:kept], weights[:kept]
	}
	vec.Combine(weights, weights, 0, []float64{1 / vec.Sum(weights)}, 0)
	return outcomes, weights
}
