package runs

import (
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Rule is a way to decide.
type Rule struct {
	// Name, if not empty, is put before the rule's errors.
	Name string
	// Begin returns the policy of a new run. Observe, unless it is nil, is told the cost of each period.
	Begin func() (policy problem.Policy, observe func(cost float64))
}

// A Decision is a riskavi.Decision, which this package cannot name.
type Decision interface {
	~struct {
		Action  int
		Control []float64
	}
}

// Policy returns a user's controller in the solver's form.
func Policy[D Decision](p *problem.Problem, controller func(period int, state []float64) (D, error)) problem.Policy {
	return func(period int, state []float64) (problem.Decision, error) {
		given, err := controller(period, state)
		d := problem.Decision(given)
		if err == nil && len(d.Control) != len(p.Controls) {
			err = fmt.Errorf("the policy gave the controls %v, and the model has %d", d.Control, len(p.Controls))
		}
		return d, err
	}
}

// Memoryless returns the Rule of a policy.
func Memoryless(policy problem.Policy) Rule {
	return Rule{Begin: func() (problem.Policy, func(float64)) { return policy, nil }}
}

// A Memory decides through one run.
type Memory[D Decision] interface {
	Decide(state []float64) (D, error)
	Observe(cost float64)
}

// Remembering returns the Rule that begins a Memory for each run.
func Remembering[D Decision, M Memory[D]](p *problem.Problem, begin func() M) Rule {
	return Rule{Begin: func() (problem.Policy, func(float64)) {
		memory := begin()
		return Policy(p, func(_ int, state []float64) (D, error) { return memory.Decide(state) }), memory.Observe
	}}
}

func (r Rule) blame(err error) error {
	if r.Name == "" {
		return err
	}
	return fmt.Errorf("rule %q: %w", r.Name, err)
}
