package total

import (
	"errors"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/internal/wording"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Solution is the least risk of the total from one start, and the policy that has it.
type Solution struct {
	// Value is that risk: as a reward if the model was given in rewards.
	Value float64
	// Bound is a proven limit on the distance of Value from the optimum, and from the
	// true risk of the policy. For a simulator it is +Inf, since nothing is proven.
	Bound float64
	// Estimate says how wrong the solution of a simulator may be. It is nil for a finite model.
	Estimate *riskavi.Estimate
	// Stop says why the solve of a simulator ended. It is empty for a finite model.
	Stop riskavi.Stop
	// Action names the first action. It is "" if the start is absorbing or random, or if the
	// model has controls alone.
	Action string
	// Warnings are reasons to take care with the answer.
	Warnings []string

	about about
	// A solution has a finite model and a plan, or else a simulator.
	model     *model
	plan      plan
	simulator *simulator
}

// about says what was solved.
type about struct {
	Measure  string  `json:"measure"`
	Start    int     `json:"start"`
	Discount float64 `json:"discount"`
	Horizon  int     `json:"horizon"`
}

var errEmpty = errors.New("total: the solution is empty; it must come from a solve, or from a file")

func (s *Solution) empty() bool { return s == nil || s.model == nil && s.simulator == nil }

// String gives the measure, the value, how wrong it may be, and the warnings.
func (s *Solution) String() string {
	if s.empty() {
		return "an empty solution"
	}
	doubt := fmt.Sprintf("error bound %.2g", s.Bound)
	if s.Estimate != nil {
		doubt = fmt.Sprintf("estimated error %.2g", s.Estimate.Error)
	}
	return fmt.Sprintf("%s of the total%s: value %.8g from the start, %s%s",
		s.about.Measure, wording.Gloss(risk.Parse(s.about.Measure)), s.Value, doubt, wording.Warnings(s.Warnings))
}

// Begin starts a run of the policy, in period 0.
func (s *Solution) Begin() *Run {
	if s.empty() {
		return &Run{err: errEmpty}
	}
	if s.simulator != nil {
		return &Run{solution: s, budget: s.simulator.policy.Budget()}
	}
	return &Run{solution: s, weight: 1, budget: s.plan.Budget}
}

// Policy returns the policy in the form that [finite.Simulate] takes. For a simulator, use
// [Solution.Simulate].
func (s *Solution) Policy() finite.Policy {
	return func() finite.Agent { return s.Begin() }
}

// A Run follows a solution's policy from its start, and remembers what has been spent. In each
// period call [Run.Action] or [Run.Decide], and then [Run.Observe]. It is not safe for concurrent use.
type Run struct {
	solution *Solution
	period   int
	weight   float64 // the discount to the power of the period
	budget   float64 // in the period's units
	err      error
}

// Action names the action to take in a state. It is "" in an absorbing state. A simulator's state is
// a []float64.
func (r *Run) Action(state any) (string, error) {
	if r.err != nil {
		return "", r.err
	}
	s := r.solution
	if s.empty() {
		return "", errEmpty
	}
	if s.simulator != nil {
		return r.simulatorAction(state)
	}
	index, err := s.model.source.Index(state)
	switch {
	case err != nil:
		return "", err
	case s.about.Horizon > 0 && r.period >= s.about.Horizon:
		return "", fmt.Errorf("total: the run has reached its horizon of %d periods", s.about.Horizon)
	case !s.plan.covers(index):
		return "", fmt.Errorf("total: the policy cannot reach state %v from its start, state %s; solve from there",
			state, s.model.states[s.about.Start])
	}
	return s.model.actionName(s.plan.action(r.period, index, r.budget)), nil
}

// Observe ends the period, given its cost before any discount: its reward, if the model was given
// in rewards. If that is not a finite number, the next Action is an error.
func (r *Run) Observe(cost float64) {
	s := r.solution
	if r.err != nil || s.empty() {
		return
	}
	if !vec.Finite(cost) {
		r.err = fmt.Errorf("total: the cost or reward of period %d is %v", r.period, cost)
		return
	}
	if s.simulator != nil {
		r.period++
		r.budget = afterPaying(r.budget, cost, s.about.Discount)
		return
	}
	unit := s.plan.unit(r.period)
	if unit > 0 {
		paid, _ := inUnits(r.weight, s.model.sign(cost), unit)
		r.budget = (r.budget - paid) * (unit / s.plan.unit(r.period+1))
	}
	r.period++
	r.weight *= s.about.Discount
}

// Budget returns how much more can be spent, in this period's money, before the total enters the
// measure's tail. It begins near the policy's VaR, and each cost takes it to (budget - cost) / discount.
// With rewards it is what must still be earned. It is NaN under a measure that needs no budget.
func (r *Run) Budget() float64 {
	s := r.solution
	switch {
	case s.empty():
		return math.NaN()
	case s.simulator != nil:
		return r.budget
	case s.plan.unit(0) == 0:
		return math.NaN()
	}
	return s.model.sign(r.budget * s.plan.unit(r.period) / r.weight)
}
