package total

import (
	"fmt"
	"strconv"

	"github.com/riskavi/go-riskavi/export/table"
)

// Summary returns one row, with the columns "state", "action" and "value": the start, the first
// action, and the risk of the total. A simulator has its coordinates in place of "state", and its
// controls too; at a random start those are null.
func (s *Solution) Summary() *table.Table {
	if s.empty() {
		return table.New().Fail(errEmpty)
	}
	if s.simulator != nil {
		return s.simulatorSummary()
	}
	m := s.model
	out := s.label(table.New("state", "action", "value").Declare(m.kinds[0], m.kinds[1], table.Float))
	out.Add(cell(m.states[s.about.Start], m.kinds[0]), cell(s.Action, m.kinds[1]), s.Value)
	return out
}

// Table returns the policy, with the columns "period", "state", "budget_from", "budget_to" and
// "action". A row holds while [Run.Budget] lies between its two budgets, of which null is no limit. A
// state that the policy cannot reach has no rows. With no horizon, the last period's rows hold for ever.
//
// A simulator has its coordinates in place of "state", and its controls too. Its rows are for the nodes of
// the solver's grid. Between nodes or budgets that disagree, a [Run] looks one period ahead.
func (s *Solution) Table() *table.Table {
	if s.empty() {
		return table.New().Fail(errEmpty)
	}
	if s.simulator != nil {
		return s.simulatorTable()
	}
	m := s.model
	out := s.label(table.New("period", "state", "budget_from", "budget_to", "action"))
	out.Declare(table.Int, m.kinds[0], table.Float, table.Float, m.kinds[1])
	add := func(period, state int, from, to any, action int32) {
		if m.rewards {
			from, to = to, from
		}
		out.Add(period, cell(m.states[state], m.kinds[0]), from, to, cell(m.actionName(action), m.kinds[1]))
	}
	weight := 1.0
	for period, r := range s.plan.Periods {
		for state := range m.states {
			first, end := r.of(state)
			var from any
			for k := first; k < end; k++ {
				var to any
				if k+1 < end { // budgets are whole units, so the edge lies between two
					to = m.sign((r.From[k+1] - 0.5) * r.Unit / weight)
				}
				add(period, state, from, to, r.Actions[k])
				from = to
			}
		}
		weight *= s.about.Discount
	}
	for state, action := range s.plan.Later {
		if s.plan.covers(state) {
			add(len(s.plan.Periods), state, nil, nil, action)
		}
	}
	return out
}

// cell returns a name as a table holds it.
func cell(name string, kind table.Kind) any {
	if name == "" {
		return nil
	}
	number, err := strconv.ParseInt(name, 10, 64)
	if kind == table.Int && err == nil {
		return number
	}
	return name
}

func (s *Solution) label(t *table.Table) *table.Table {
	t.Metadata["risk"] = s.about.Measure
	t.Metadata["bound"] = fmt.Sprint(s.Bound)
	t.Metadata["unit"] = "cost"
	if s.model.rewards {
		t.Metadata["unit"] = "reward"
	}
	t.Metadata["options"] = fmt.Sprintf("total=true start=%s discount=%v horizon=%d",
		s.model.states[s.about.Start], s.about.Discount, s.about.Horizon)
	return t
}
