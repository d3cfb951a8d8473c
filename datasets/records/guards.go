package records

import (
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
)

// A guard is the nearest wild reading far beyond one end of a column's axis. The nearest row of the rule to
// a glitch would be that of the end, which may say to replace. So the rule gets rows at the guard, which wait.
type guard struct {
	column       int
	end, reading float64
}

func (g guard) cut() float64 { return (g.end + g.reading) / 2 }

func (g guard) catches(state []float64) bool { return (state[g.column]-g.cut())/(g.reading-g.end) > 0 }

func (l *layout) guards() (guards []guard) {
	wild := filter(l.estimate.log.rows, func(r *record) bool { return r.flaw != nil && r.flaw.cause == wildReading })
	for k, axis := range l.axes {
		if len(wild) == 0 {
			break
		}
		readings := sampleOf(wild, func(r *record) float64 { return r.flaw.reading[k] })
		low, high := axis[0], axis[len(axis)-1]
		margin := (high - low) / 4 // a reading that is nearer than this could be real
		if below, _ := slices.BinarySearch(readings, low-margin); below > 0 {
			guards = append(guards, guard{k, low, readings[below-1]})
		}
		if above, _ := slices.BinarySearch(readings, high+margin); above < len(readings) && high > low {
			guards = append(guards, guard{k, high, readings[above]})
		}
	}
	return guards
}

// guarded returns the table of the rule, with rows for each guard at whose end the rule acts, and words for those.
// A wild reading says nothing of the state, so its value is the mean over the log's periods.
func (a *analysis) guarded(details *table.Table) (rule *table.Table, words string) {
	type entry struct {
		state  []float64
		action int
		value  float64
	}
	var entries []entry
	var total, weight float64
	values, _ := details.Floats("value") // it is there
	periods, _ := a.exposure()
	for node, action := range a.main.best.actions {
		if a.main.listed[node] {
			value := values[len(entries)]
			entries = append(entries, entry{a.main.state(node), action, value})
			total, weight = total+float64(periods[node])*value, weight+float64(periods[node])
		}
	}

	for _, g := range a.main.guards() {
		ends := filter(entries, func(e entry) bool { return e.state[g.column] == g.end })
		if !slices.ContainsFunc(ends, func(e entry) bool { return e.action > 0 }) {
			continue
		}
		for _, e := range ends {
			entries = append(entries, entry{slices.Clone(e.state), 0, total / max(weight, 1)})
			entries[len(entries)-1].state[g.column] = g.reading
		}
		words += fmt.Sprintf(" Pass over a reading of %s beyond %s, which is a glitch.",
			a.log.stateWords()[g.column], significant(g.cut(), 3))
	}
	slices.SortStableFunc(entries, func(x, y entry) int { return slices.Compare(x.state, y.state) })

	columns := len(a.spans) + 2
	rule = table.New(details.Names()[:columns]...).Declare(details.Kinds()[:columns]...)
	for _, e := range entries {
		rule.Add(append(a.cells(e.state), a.actionName(e.action), e.value)...)
	}
	return rule, words
}
