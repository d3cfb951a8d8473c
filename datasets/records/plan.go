package records

import (
	"cmp"
	"fmt"
	"math"
)

// A plan is a rule as it is reported.
type plan struct {
	actions   []int   // at each node of the main grid
	resampled [][]int // the same in each resample, on the resamples' grid
	// words are what sentences call the state columns.
	words []string
	// threshold is the reading at which the rule first acts. It is NaN unless the rule watches one column.
	threshold figure
	column    int
}

// settlePlans makes the plan for single readings, and that for their median if it was chosen.
func (a *analysis) settlePlans() {
	a.single = a.newPlan(a.replays.single)
	if a.replays.smooths() {
		a.smoothed = a.newPlan(a.replays.chosen)
	}
}

func (a *analysis) newPlan(c candidate) *plan {
	p := &plan{actions: a.main.best.actions, words: a.log.stateWords(), threshold: exactly(math.NaN())}
	for _, v := range a.resamples {
		p.resampled = append(p.resampled, v.best.actions)
	}

	direction := a.renewal.directions[0]
	if t := c.threshold; c.isThreshold() {
		p.actions, p.column, direction = t.actions(a.main.grid, c.replacement), t.column, t.direction
		for i, v := range a.resamples {
			p.resampled[i] = bestThreshold([]*sweep{t.sweep}, v.weights).actions(a.base.grid, c.replacement)
		}
		if t.window > 1 {
			p.words[t.column] = fmt.Sprintf("the median of the last %d readings of %s", t.window, p.words[t.column])
		}
	}

	if c.isThreshold() || len(a.spans) == 1 && direction != 0 {
		p.threshold = a.bootstrap.percentile(a.main.firstActs(p.actions, p.column, direction),
			sampleOf(p.resampled, func(actions []int) float64 { return a.base.firstActs(actions, p.column, direction) }))
	}
	return p
}

// chosen returns the plan that is recommended.
func (a *analysis) chosen() *plan { return cmp.Or(a.smoothed, a.single) }

// actionAt returns a plan's action at a node, and the share of the resamples that agree.
func (a *analysis) actionAt(p *plan, node int) (name string, agreement any) {
	action := p.actions[node]
	return a.actionName(action), cell(min(1, a.base.interpolate(a.main.state(node), func(near int) float64 {
		agree := filter(p.resampled, func(actions []int) bool { return actions[near] == action })
		return float64(len(agree)) / float64(len(p.resampled))
	})))
}
