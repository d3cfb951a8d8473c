package total

import (
	"math"
	"sort"
)

// A plan is a policy that may depend on the period and on the budget. It is stored as it is.
//
// A budget is an amount of period 0's money, counted in each period's own Unit. Each cost is rounded to that
// unit as it is paid, in a run just as in the solve, and so the solve's bound holds for the run.
type plan struct {
	Budget  float64 `json:"budget"` // in period 0
	Periods []rules `json:"periods"`
	// Later has the action in each state after the last period. It is nil with a horizon.
	Later []int32 `json:"later,omitempty"`
}

// rules are the decisions of one period. State s has those from Ends[s-1] up to Ends[s], in order of
// budget, and none if it cannot be reached.
type rules struct {
	// Unit is 0 if the budget plays no part.
	Unit    float64 `json:"unit,omitempty"`
	Ends    []int32 `json:"ends"`
	Actions []int32 `json:"actions"`
	// From is the least budget of each decision. The first of a state's holds for all lower ones too.
	From []float64 `json:"from,omitempty"`
}

// A decision is an action, and the least budget at which it is taken.
type decision struct {
	from   int64
	action int32
}

func newRules(unit float64, decisions [][]decision) rules {
	r := rules{Unit: unit, Ends: make([]int32, len(decisions))}
	for state, own := range decisions {
		for _, d := range own {
			r.Actions = append(r.Actions, d.action)
			if unit > 0 {
				r.From = append(r.From, float64(d.from))
			}
		}
		r.Ends[state] = int32(len(r.Actions))
	}
	return r
}

func (r rules) of(state int) (first, end int) {
	if state > 0 {
		first = int(r.Ends[state-1])
	}
	return first, int(r.Ends[state])
}

// covers reports whether the plan has decisions for a state.
func (p plan) covers(state int) bool {
	first, end := p.Periods[0].of(state)
	return first < end
}

// action returns the action in a state that the plan covers.
func (p plan) action(period, state int, budget float64) int32 {
	if period >= len(p.Periods) {
		return p.Later[state]
	}
	r := p.Periods[period]
	first, end := r.of(state)
	passed := sort.Search(end-first-1, func(k int) bool { return r.From[first+1+k] > budget })
	return r.Actions[first+passed]
}

// unit returns that of a period's budget. After the last period it stays the same.
func (p plan) unit(period int) float64 { return p.Periods[min(period, len(p.Periods)-1)].Unit }

// inUnits returns a cost at some weight as a whole number of units, and what that leaves out.
func inUnits(weight, cost, unit float64) (units, left float64) {
	exact := weight * cost / unit
	units = math.RoundToEven(exact)
	return units, (exact - units) * unit
}
