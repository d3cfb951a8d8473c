package backup

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/fitting"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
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
	// Settings are those with which the policy looks ahead.
	Settings
	// Finite, if not nil, is the range beyond which a value stands for an infinite one.
	Finite *problem.Interval
	// Forbids says that some decisions have an infinite risk, so the policy must look before it takes one.
	Forbids bool
	// Checked, if not nil, has the range of each coordinate within which the value can be trusted.
	Checked []problem.Interval
	// Shown are the states of a table. They are nil where the value has nodes, which serve.
	Shown [][]float64
}

// Settings say how to take the backups of a solve.
type Settings struct {
	Scheme draws.Scheme
	Key    uint64
	Effort search.Effort
	// Toll is that of every Query.
	Toll float64
}

// Query returns the backup of a state, given the value one period on.
func (s *Settings) Query(period int, state []float64, following Value) Query {
	return Query{
		Request: transition.Request{State: state, Period: period, Scheme: s.Scheme, Key: s.Key},
		Value:   following, Effort: s.Effort, Toll: s.Toll,
	}
}

// Trusts reports whether the value of a state in a period can be trusted.
func (a *Answer) Trusts(p *problem.Problem, period int, state []float64) bool {
	for i, checked := range a.Checked {
		if !checked.Holds(state[i]) {
			return false
		}
	}
	switch value := a.Stage(p, period).Value.(type) {
	case Local:
		return value.Trusts(state)
	case Gridded:
		list, listed := value.Layout.(*mesh.List)
		return !listed || list.Covers(state)
	}
	return true
}

// A Local value holds only near some states.
type Local interface {
	Trusts(state []float64) bool
	Shown() [][]float64
}

// States returns those at which a table shows a period. Some may be absorbing, or not trusted.
func (a *Answer) States(p *problem.Problem, period int) [][]float64 {
	switch value := a.Stage(p, period).Value.(type) {
	case Local:
		return value.Shown()
	case Gridded:
		return value.Layout.Nodes()
	}
	return a.Shown
}

// Infinite is the value beyond which a value stands for +Inf.
func (a *Answer) Infinite() float64 {
	if a.Finite == nil {
		return math.MaxFloat64
	}
	return a.Finite.High
}

// Told returns a value, or the risk of a decision, as a user is told it.
func (a *Answer) Told(p *problem.Problem, value float64) float64 {
	switch {
	case value > a.Infinite():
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
	return a.Settings.Query(period, state, a.Following(p, period))
}

// Decide returns the decision in a state that is not absorbing. The operator's next call may overwrite its controls.
func (a *Answer) Decide(o *Operator, period int, state []float64) (d problem.Decision, err error) {
	defer func() { err = o.Problem.Blame(recover(), err, state, nil) }()
	o.query = a.Query(o.Problem, period, state)
	o.query.Wary, o.query.Infinite = a.Forbids, a.Infinite()
	return a.Stage(o.Problem, period).Policy.Decide(o, &o.query)
}

// Options returns the options in a state that is not absorbing. The operator's next call
// overwrites them.
func (a *Answer) Options(o *Operator, period int, state []float64) ([]search.Option, error) {
	if least, ok := a.Stage(o.Problem, period).Value.(Least); ok {
		return least.Options(o, state)
	}
	o.query = a.Query(o.Problem, period, state)
	return o.Search(&o.query, a.Stage(o.Problem, period).Guesses(o, state, period)...)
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
func FittedStage(functions []*fitting.Function, perAction bool, limits problem.Interval) Stage {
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
func Functions(stage Stage) []*fitting.Function {
	switch v := stage.Value.(type) {
	case Least:
		return v.Functions
	case Fitted:
		controls, _ := stage.Policy.(Regressed)
		return append([]*fitting.Function{v.Function}, controls...)
	}
	return nil
}

// A Guesser is a policy that can say where a search of the controls should begin, without looking ahead.
type Guesser interface {
	// Guesses returns decisions, which the operator's next call may overwrite.
	Guesses(o *Operator, state []float64, period int) []problem.Decision
}

// Guesses returns those of the stage's policy, if it has any.
func (s Stage) Guesses(o *Operator, state []float64, period int) []problem.Decision {
	if guesser, ok := s.Policy.(Guesser); ok && o.Problem.Controls != nil {
		return guesser.Guesses(o, state, period)
	}
	return nil
}
