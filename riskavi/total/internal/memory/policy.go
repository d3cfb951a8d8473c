package memory

import (
	"math"
	"sync"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Policy decides by the period, the state and the budget that is left. It is safe for concurrent use.
type Policy struct {
	// Result is that of the transformed problem. Its Choice is the first budget, or the first aversion.
	Result solve.Result

	base, problem *problem.Problem
	form          form
	measure       risk.Measure
	// neutral, if not nil, decides once the budget is sure to be met or missed.
	neutral *Policy
	// migrated is the file of format 1 that the policy came from, or nil. It is saved as it was read.
	migrated *Stored
	deciders sync.Pool
}

// A form says how a problem is transformed. At most one field is set, and none under the mean.
type form struct {
	Budget   *budget   `json:"budget,omitempty"`
	Aversion *aversion `json:"aversion,omitempty"`
	// Quantile says that the problem is not transformed, and yet the policy tells a budget.
	Quantile bool `json:"quantile,omitempty"`
}

func newPolicy(base *problem.Problem, f form) *Policy {
	p := &Policy{base: base, problem: base, form: f, measure: risk.Mean()}
	switch {
	case f.Budget != nil:
		p.problem = f.Budget.transform(base)
	case f.Aversion != nil:
		p.problem, p.measure = f.Aversion.transform(base), risk.Entropic(f.Aversion.Guess)
	}
	return p
}

// Budget returns the first budget, or NaN if the policy needs none.
func (p *Policy) Budget() float64 {
	if p.form.Budget == nil && !p.form.Quantile {
		return math.NaN()
	}
	return p.Result.Choice
}

// A decider is one goroutine's scratch.
type decider struct {
	operator *backup.Operator
	corners  mesh.Corners
	state    []float64
}

// decider takes one from the pool.
func (p *Policy) decider() *decider {
	d, ok := p.deciders.Get().(*decider)
	if !ok {
		d = &decider{operator: backup.NewOperator(p.problem, p.measure)}
	}
	return d
}

// Decide returns the decision in a state that is not absorbing.
func (p *Policy) Decide(period int, state []float64, budget float64) (problem.Decision, error) {
	d := p.decider()
	defer p.deciders.Put(d)

	d.state = append(d.state[:0], state...)
	switch b, a := p.form.Budget, p.form.Aversion; {
	case b != nil:
		z := b.slack(budget - b.Centre.at(period, state, &d.corners))
		if p.neutral != nil && !b.limits().Holds(z) {
			return p.neutral.Decide(period, state, budget)
		}
		d.state = append(d.state, b.limits().Clip(z))
	case a != nil:
		d.state = append(d.state, a.after(p.base, p.Result.Choice, period))
	}
	decision, err := p.Result.Answer.Decide(d.operator, min(period, p.base.Stages()-1), d.state)
	return decision.Clone(), err
}
