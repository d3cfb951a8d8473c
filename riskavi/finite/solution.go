package finite

import (
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/wording"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Solution has the value and action of each state. With a finite horizon it
// speaks of the first period; [Solution.Period] gives the others.
type Solution struct {
	// Values is the nested risk from each of [Model.States]: as a reward if the
	// model was given in rewards. For [Options.Average] it is the amount per period,
	// which may differ by state.
	Values []float64
	// Actions names the action in each state: "" in an absorbing state, and with a
	// discount or a horizon the first of any that tie.
	Actions []string
	// Bound is a proven limit on the error of any value. It is +Inf for a measure
	// that is not monotone. For the cost until the end, and for an average that differs
	// by state, it is an estimate. See also [Solution.BoundAt].
	Bound float64
	// Stop says why the solve ended, after how many Iterations.
	Stop       riskavi.Stop
	Iterations int
	// Warnings are reasons to take care with the answer.
	Warnings []string

	model    *Model
	measure  risk.Measure
	discount float64
	options  Options
	stages   []stage // one for all time, or this period's and the later ones that were kept
}

// A stage is the answer for one period.
type stage struct {
	costs  []float64
	policy []int32
	bound  float64
	bounds []float64 // of each state, if they are known separately
}

func (s stage) withBounds(bounds []float64) stage {
	s.bounds, s.bound = bounds, slices.Max(bounds)
	return s
}

func (s stage) boundAt(state int) float64 {
	if s.bounds == nil {
		return s.bound
	}
	return s.bounds[state]
}

// show fills the exported fields from the first stage.
func (s *Solution) show() {
	m, now := s.model, s.stages[0]
	names := m.actions.all()
	s.Bound = now.bound
	s.Values = make([]float64, len(now.costs))
	s.Actions = make([]string, len(now.costs))
	for state, cost := range now.costs {
		s.Values[state] = m.sign(cost)
		if !m.absorbing(state) {
			s.Actions[state] = names[m.action[now.policy[state]]]
		}
	}
}

// String gives the measure, the range of the values, their error bound, why the solve stopped, and the warnings.
// [Solution.Table] has each state.
func (s *Solution) String() string {
	if s == nil || len(s.Values) == 0 {
		return "an empty solution"
	}
	return fmt.Sprintf("%v%s: values from %.6g to %.6g, error bound %.2g; stop: %s%s", s.measure, wording.Gloss(s.measure),
		slices.Min(s.Values), slices.Max(s.Values), s.Bound, s.Stop, wording.Warnings(s.Warnings))
}

// Period returns the solution as seen from a later period, counted from 0, with that
// period's own Bound. Only as many are kept as hold 50 million values.
func (s *Solution) Period(period int) (*Solution, error) {
	now, err := s.stageOf(period)
	if err != nil {
		return nil, err
	}
	if s.options.Horizon == 0 {
		return s, nil
	}
	view := *s
	view.stages = s.stages[now:]
	view.show()
	return &view, nil
}

// stageOf returns the index of a period's stage.
func (s *Solution) stageOf(period int) (int, error) {
	if period < 0 || s.options.Horizon > 0 && period >= len(s.stages)-1 {
		return 0, fmt.Errorf("finite: there is no period %d among the %d that were kept", period, len(s.stages)-1)
	}
	if s.options.Horizon == 0 {
		return 0, nil
	}
	return period, nil
}

// Value returns the entry of Values for the named state.
func (s *Solution) Value(state any) (float64, error) {
	i, err := s.model.Index(state)
	if err != nil {
		return 0, err
	}
	return s.Values[i], nil
}

// BoundAt is Bound for the named state alone. It is far smaller where other states
// have huge values, or huge costs, that this one does not depend on.
func (s *Solution) BoundAt(state any) (float64, error) {
	i, err := s.model.Index(state)
	if err != nil {
		return 0, err
	}
	return s.stages[0].boundAt(i), nil
}

// Action returns the entry of Actions for the named state.
func (s *Solution) Action(state any) (string, error) {
	i, err := s.model.Index(state)
	if err != nil {
		return "", err
	}
	return s.Actions[i], nil
}

// ActionValues returns the value of taking each of [Model.Actions] in a state, and
// following the policy afterwards. One that the state lacks has an infinite cost.
//
// For an average, it is the state's average plus what that one choice loses.
func (s *Solution) ActionValues(state any) ([]float64, error) {
	m := s.model
	i, err := m.Index(state)
	if err != nil {
		return nil, err
	}
	values := slices.Repeat([]float64{m.sign(math.Inf(1))}, len(m.actions.numbers))
	if m.absorbing(i) {
		return values, nil
	}
	first, end := m.pairsOf(i)
	for pair := first; pair < end; pair++ {
		value, err := s.valueOf(i, pair)
		if err != nil {
			return nil, err
		}
		values[m.action[pair]] = m.sign(value)
	}
	return values, nil
}

// valueOf returns a pair's value as a cost.
func (s *Solution) valueOf(state int, pair int32) (float64, error) {
	if s.discount < 1 || s.options.Horizon > 0 {
		return s.measure.Of(s.outcomesOf(pair))
	}
	origin := 0.0
	if s.options.Average {
		origin = s.following()[state]
	}
	g := s.model.newGauge(s.measure)
	s.model.load(g, pair)
	g.Add(1, s.following(), origin)
	return g.Read().Value, nil
}

// outcomesOf returns the numbers whose risk is a pair's value as a cost, and their probabilities.
func (s *Solution) outcomesOf(pair int32) (outcomes, probability []float64) {
	m := s.model
	outcomes = make([]float64, len(m.nextOf(pair)))
	m.writeOutcomes(outcomes, pair, s.discount, s.following())
	return outcomes, m.probabilityOf(pair)
}

// following returns the costs one period on. For an average they are the relative values.
func (s *Solution) following() []float64 { return s.stages[min(1, len(s.stages)-1)].costs }

// WorstWeights shows what a coherent measure guards against after an action in a
// state. Each outcome has a row: "next_state", "outcome" (its cost or reward plus
// the discounted next value), "probability" and "worst_weight".
func (s *Solution) WorstWeights(state, action any) *table.Table {
	m := s.model
	out := s.label(table.New("next_state", "outcome", "probability", "worst_weight"))
	i, err := m.Index(state)
	if err != nil {
		return out.Fail(err)
	}
	pair, err := m.pair(i, action)
	if err != nil {
		return out.Fail(err)
	}
	outcomes, probability := s.outcomesOf(pair)
	worst, err := s.measure.WorstWeights(outcomes, probability)
	next := m.nextOf(pair)
	for o, weight := range worst {
		out.Add(m.states.cell(next[o]), m.sign(outcomes[o]), probability[o], weight)
	}
	return out.Fail(err)
}

// Table returns the columns "state", "action" and "value", with the model's own
// names. The action of an absorbing state is null.
func (s *Solution) Table() *table.Table {
	m := s.model
	out := s.label(table.New("state", "action", "value").Declare(m.states.kind(), m.actions.kind(), table.Float))
	for i, value := range s.Values {
		out.Add(m.states.cell(int32(i)), m.actions.cell(m.action[s.stages[0].policy[i]]), value)
	}
	return out
}

func (s *Solution) label(t *table.Table) *table.Table {
	t.Metadata["risk"] = s.measure.String()
	t.Metadata["stop"] = string(s.Stop)
	t.Metadata["bound"] = fmt.Sprint(s.Bound)
	t.Metadata["unit"] = s.model.unit()
	t.Metadata["options"] = fmt.Sprintf("discount=%v horizon=%d tolerance=%v",
		s.discount, s.options.Horizon, s.options.Tolerance)
	if s.options.Average {
		t.Metadata["options"] += " average=true"
	}
	return t
}
