package records

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/datasets/records/internal/calendar"
)

// A fate is how a life ends.
type fate int8

const (
	censored   fate = iota // the record stops
	interfered             // the operators act, and so for a reason that the state may show
	broke
	replaced // by the rule that is replayed
)

// A run is one life in the log, from new and for as long as the unit was left alone. Its time is in
// half periods: a rule decides at 2t, and the unit survives or fails at 2t + 1.
type run struct {
	nodes       []int32   // the state in each period, as the nearest node; -1 where nothing was read
	paid        []float64 // the discounted logged cost up to the start of each period; nil if there is none
	entry, last int       // the times between which the unit was watched
	fate        fate
	block       int16
	kind        uint64 // tells apart the types of unit that no replacement changes
}

// A history is the log as whole lives, on the grid of the rule.
type history struct {
	*layout
	runs        []run
	guards      []guard
	replacement int // the action that makes a whole unit new, or noAction
}

// newHistory returns nil if a life in the log cannot stand for the life of a replacement.
func newHistory(l *layout) *history {
	e := l.estimate
	if !e.isMaintenance() || e.renewal.guessed || e.renewal.cyclic {
		return nil
	}
	h := &history{layout: l, guards: l.guards()}
	h.replacement = slices.IndexFunc(e.actions, func(a action) bool { return a.index < 0 || e.renewal.isWhole(a.restoration) })
	if e.age != nil && e.log.columns.Cost == "" {
		h.addLifetimes()
	} else {
		h.addRows()
	}
	h.runs = thin(h.runs, largestSample)
	if len(h.runs) < fewestLives {
		return nil
	}
	return h
}

func (h *history) addLifetimes() {
	age := h.estimate.age
	var nodes []int32 // all lives pass through the same ones
	for _, life := range age.lives {
		r := run{block: life.block, last: 2 * int(math.Round(life.Age/age.step))}
		if life.Failed {
			r.fate, r.last = broke, 2*age.period(life.Age)+1
		}
		r.entry = min(2*int(math.Round(life.Entry/age.step)), r.last)
		for len(nodes) <= r.last/2 {
			nodes = append(nodes, int32(h.nearest([]float64{age.origin + float64(len(nodes))*age.step})))
		}
		r.nodes = nodes[:r.last/2+1]
		h.runs = append(h.runs, r)
	}
}

// addRows follows a life from each row in which a unit is new, or is replaced and runs the period as new.
func (h *history) addRows() {
	e, l := h.estimate, h.estimate.log
	kinds := e.columns(func(k int, _ span) bool {
		changes := func(m move) bool { return m.to.state[k] != m.from.state[k] }
		return !e.renewal.columns[k] && !slices.ContainsFunc(e.renewal.moves, changes)
	})
	usual := momentsOf(e.renewal.moves, move.cost) // stands in for one that is missing

	for i := 0; i < len(l.rows); i++ {
		row, before := l.rows[i], l.neighbour(i, -1)
		if row.state == nil || row.action != e.renewal.passive {
			continue
		}
		r := run{kind: key(row.state, kinds)}
		if l.columns.Cost != "" {
			r.paid = []float64{0}
		}
		switch {
		case before == nil || before.failed || before.fails || before.flaw != nil && before.flaw.cause == unrecordedRenewal:
			if !e.renewal.isNew(row) {
				continue
			}
		case h.replacement == noAction || before.action != e.actions[h.replacement].name:
			continue
		case !e.actions[h.replacement].idle:
			r.add(-1, h.firstCost(row.state), e.options.Discount)
		}
		i = h.follow(&r, i, usual.mean)
		h.runs = append(h.runs, r)
	}
}

func (r *run) add(node int, cost, discount float64) {
	if period := len(r.nodes); r.paid != nil {
		r.paid = append(r.paid, r.paid[period]+cost*math.Pow(discount, float64(period)))
	}
	r.nodes = append(r.nodes, int32(node))
}

// follow adds the rows from row i on to a run, and returns the index of the last. The rule is shown
// each reading as it was written, since that is what it will meet, unless a guard catches it.
func (h *history) follow(r *run, i int, usualCost float64) int {
	const longestGap = 3.5 // periods; in a longer one the unit may have been renewed unseen
	e, l := h.estimate, h.estimate.log
	for ; ; i++ {
		row, next, node := l.rows[i], l.neighbour(i, 1), -1
		state := row.state
		if row.flaw != nil {
			state = row.flaw.reading
		}
		if state != nil && !caught(h.guards, state) {
			node = h.nearest(state)
		}
		gap, cost := math.Inf(1), row.cost
		if next != nil {
			gap = l.between(row, next)
		}
		if math.IsNaN(cost) {
			cost = usualCost
		}
		shown := gap < longestGap && next.failed
		if shown && !math.IsNaN(next.cost) {
			cost += e.options.Discount * next.cost
		}

		r.block, r.last = row.block, 2*len(r.nodes)
		r.add(node, cost, e.options.Discount)
		switch {
		case row.action != e.renewal.passive || row.flaw != nil && row.flaw.cause == unrecordedRenewal:
			r.fate = interfered
			return i
		case row.fails || shown || next == nil && l.columns.EndsInFailure:
			r.fate, r.last = broke, r.last+1
			return i
		case gap >= longestGap:
			if l.columns.Fails != "" { // it says that the unit survived
				r.last++
			}
			return i
		}
		for ; gap >= calendar.Late; gap-- {
			r.add(-1, usualCost, e.options.Discount)
		}
	}
}

// loggedCost returns the mean cost that the log shows for an action at a node, if the unit survives.
func (h *history) loggedCost(node, action int) float64 {
	p := h.sources[node][action].moves
	if p == nil {
		return 0
	}
	return p.trend(len(h.axes), h.state(node)) + p.spreads[len(h.axes)].mean
}

// firstCost is that of running a period as the new unit that takes the place of one in a state.
func (h *history) firstCost(state []float64) float64 {
	e := h.estimate
	return h.loggedCost(h.nearest(e.renewal.apply(state, e.renewal.rows[0].state)), 0)
}

// price returns what a replacement costs at a node, apart from the running of the new unit.
func (h *history) price(node int) float64 {
	a := h.estimate.actions[h.replacement]
	switch {
	case a.index < 0:
		return *h.estimate.options.ReplaceCost
	case a.idle:
		return h.loggedCost(node, h.replacement)
	}
	return h.loggedCost(node, h.replacement) - h.firstCost(h.state(node))
}
