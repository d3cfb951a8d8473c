package bellman

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// A Stage is the value and the policy of one period.
type Stage struct {
	Value  Value
	Policy Policy
}

// An Answer is a value and a policy for the periods from First on. It is immutable.
type Answer struct {
	// Stages has one element for each of those periods, or one for all time.
	Stages []Stage
	First  int
	// Scheme, Key, Precision and Screening are those with which the policy looks ahead.
	Scheme    draws.Scheme
	Key       uint64
	Precision float64
	Screening *draws.Design
	// Toll is that of every Query.
	Toll float64
	// Finite, if not nil, is the range beyond which a value stands for an infinite one.
	Finite *problem.Interval
}

// Told returns a value, or the risk of a decision, as a user is told it.
func (a *Answer) Told(p *problem.Problem, value float64) float64 {
	switch {
	case a.Finite != nil && value > a.Finite.High:
		return math.Inf(1)
	case a.Finite != nil && value < a.Finite.Low:
		return math.Inf(-1)
	}
	return value * p.Unit()
}

// Stage returns the stage of a period.
func (a *Answer) Stage(p *problem.Problem, period int) Stage {
	if p.Endless() {
		return a.Stages[0]
	}
	return a.Stages[period-a.First]
}

// Following returns the value one period on.
func (a *Answer) Following(p *problem.Problem, period int) Value {
	if p.Last(period) {
		return Direct{Func: p.Terminal}
	}
	return a.Stage(p, period+1).Value
}

// Query returns the look ahead from a state.
func (a *Answer) Query(p *problem.Problem, period int, state []float64) Query {
	return Query{
		Request:   transition.Request{State: state, Period: period, Scheme: a.Scheme, Key: a.Key},
		Value:     a.Following(p, period),
		Precision: a.Precision,
		Toll:      a.Toll,
	}
}

// Decide returns the decision in a state that is not absorbing.
func (a *Answer) Decide(o *Operator, period int, state []float64) (d problem.Decision, err error) {
	defer func() { err = o.Problem.Blame(recover(), err, state, nil) }()
	o.query = a.Query(o.Problem, period, state)
	o.query.Screening = a.Screening
	return a.Stage(o.Problem, period).Policy.Decide(o, &o.query)
}

// Options returns the options in a state that is not absorbing. The operator's next call
// overwrites them.
func (a *Answer) Options(o *Operator, period int, state []float64) ([]Option, error) {
	if least, ok := a.Stage(o.Problem, period).Value.(Least); ok {
		return least.Options(o, state)
	}
	o.query = a.Query(o.Problem, period, state)
	return o.Search(&o.query, nil)
}

// Greedy returns the stage that takes the best decision under a value.
func Greedy(value Value) Stage {
	if least, ok := value.(Least); ok {
		return Stage{Value: least, Policy: least}
	}
	return Stage{Value: value, Policy: new(LookAhead)}
}

// FittedStage returns the stage of some functions: one for each action; or one for the value, and
// then perhaps one for each control.
func FittedStage(functions []*approx.Function, perAction bool, limits problem.Interval) Stage {
	if perAction {
		return Greedy(Least{Functions: functions, Range: limits})
	}
	stage := Greedy(Fitted{Function: functions[0], Range: limits})
	if len(functions) > 1 {
		stage.Policy = Regressed(functions[1:])
	}
	return stage
}

// Functions is the inverse of FittedStage. It returns nil for a stage that is not fitted.
func Functions(stage Stage) []*approx.Function {
	switch v := stage.Value.(type) {
	case Least:
		return v.Functions
	case Fitted:
		controls, _ := stage.Policy.(Regressed)
		return append([]*approx.Function{v.Function}, controls...)
	}
	return nil
}

// Guess returns a decision from which to begin a search over controls, if a policy has one to hand.
func Guess(policy Policy, o *Operator, state []float64) *problem.Decision {
	switch policy := policy.(type) {
	case *Tabled:
		o.guess = policy.groupsAt(o, state)[0].blend
	case Regressed:
		o.guess = policy.at(o, state)
	default:
		return nil
	}
	return &o.guess
}
