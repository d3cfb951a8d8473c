package records

import (
	"context"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/vec"
)

var (
	detailNames = []string{
		"action", "value", "value_low", "value_high", "agreement", "unattended",
		"hazard", "hazard_low", "hazard_high", "periods", "failures",
	}
	smoothedNames = []string{"smoothed_action", "smoothed_agreement"}
	excerptNames  = []string{"unit", "action", "fails"}
)

func (a *analysis) rule(ctx context.Context) (*Rule, error) {
	r := &Rule{
		Details: a.details(), Summary: a.summary(), Excerpt: a.excerpt(), LeftOut: a.log.LeftOut(),
		Findings: a.findings(), Warnings: a.warnings(),
	}
	var err error
	if r.Sentence, err = a.sentence(ctx); err != nil {
		return nil, err
	}
	r.Table = a.ruleTable(r.Details)
	if a.age != nil {
		r.Lives = a.lifeTable()
	}

	metadata := map[string]string{
		"risk": a.measure.String(), "discount": strconv.FormatFloat(a.discount, 'g', -1, 64),
		"discount_per": a.log.timeWords,
		"method":       a.method(), "resamples": strconv.Itoa(len(a.resamples)),
		"seed":   strconv.FormatUint(a.options.Seed, 10),
		"values": "costs", "passive_action": a.renewal.passive, "start": a.start(),
	}
	if a.log.rewards {
		metadata["values"] = "rewards"
	}
	if p := a.smoothed; p != nil {
		metadata["smoothed"], metadata["smoothed_column"] = p.words[p.column], r.Table.Names()[p.column]
	}
	for _, t := range []*table.Table{r.Table, r.Details, r.Summary} {
		maps.Copy(t.Metadata, metadata)
	}
	return r, nil
}

// stateTable returns an empty table of the state columns and then some others.
func (a *analysis) stateTable(others []string, kinds ...table.Kind) *table.Table {
	var names []string
	var stateKinds []table.Kind
	for k, name := range a.log.columns.State {
		for slices.Contains(others, name) || slices.Contains(names, name) {
			name = "state_" + name
		}
		kind := table.Float
		if a.spans[k].named {
			kind = table.Text
		}
		names, stateKinds = append(names, name), append(stateKinds, kind)
	}
	return table.New(slices.Concat(names, others)...).Declare(slices.Concat(stateKinds, kinds)...)
}

// cells returns a state as the log wrote it.
func (a *analysis) cells(state []float64) []any {
	cells := make([]any, len(state))
	for k, x := range state {
		cells[k] = x
		if names := a.log.levels[k]; names != nil {
			cells[k] = names[int(x)]
		}
	}
	return cells
}

func (a *analysis) actionName(action int) string {
	if action == noAction {
		return "none"
	}
	return a.actions[action].name
}

// cell turns a number that is not finite into a null.
func cell(x float64) any {
	if !vec.Finite(x) {
		return nil
	}
	return x
}

// modelled returns a cost in the model as a figure. It allows for the resamples being on another grid than the rule.
func (a *analysis) modelled(cost func(verdict) float64) figure {
	offset := cost(a.main) - cost(a.base)
	resampled := sampleOf(a.resamples, func(v verdict) float64 { return a.sign(cost(v) + offset) })
	return a.bootstrap.student(a.sign(cost(a.main)), resampled)
}

// ruleTable returns the rule on the main grid, with rows that wait at each guard that matters. A wild
// reading says nothing of the state, so there the value is the mean over the log's periods.
func (a *analysis) ruleTable(details *table.Table) *table.Table {
	names := details.Names()[:len(a.spans)+2]
	if a.smoothed != nil {
		names = append(slices.Clone(names), smoothedNames[0])
	}
	out := details.Select(names...).Head(0)
	values, _ := details.Floats("value") // both are there
	periods, _ := details.Floats("periods")
	usual := floats.Dot(values, periods) / max(floats.Sum(periods), 1)

	guards := a.actingGuards()
	g := a.main.withGuards(guards)
	for at := range g.size {
		state := g.state(at)
		switch node := a.main.nearest(state); {
		case !a.main.listed[node]:
		case caught(guards, state):
			out.Add(append(a.cells(state), a.actionName(0), usual, a.actionName(0))[:len(names)]...)
		default:
			action, chosen := a.actionName(a.single.actions[node]), a.actionName(a.chosen().actions[node])
			out.Add(append(a.cells(state), action, values[0], chosen)[:len(names)]...)
			values = values[1:]
		}
	}
	return out
}

func (a *analysis) details() *table.Table {
	names := detailNames
	kinds := slices.Concat([]table.Kind{table.Text}, slices.Repeat([]table.Kind{table.Float}, 8), []table.Kind{table.Int, table.Int})
	if a.smoothed != nil {
		names, kinds = slices.Concat(names, smoothedNames), append(kinds, table.Text, table.Float)
	}
	out := a.stateTable(names, kinds...)

	// Where a value from new is replayed, the model gives only the differences between states.
	fromNew := a.fromNew(a.replays.single.backtest, bestWhenNew)
	shift, passiveShift := fromNew.estimate-a.sign(bestWhenNew(a.main)), a.unattended.estimate-a.sign(passiveWhenNew(a.main))
	periods, lost := a.exposure()
	for node := range a.main.size {
		if !a.main.listed[node] {
			continue
		}
		state := a.main.state(node)
		value := a.modelled(func(v verdict) float64 {
			return v.interpolate(state, func(near int) float64 { return v.best.values[near] })
		})
		if a.valueIsReplayed() {
			x := value.estimate + shift
			value = figure{x, x + fromNew.low - fromNew.estimate, x + fromNew.high - fromNew.estimate}
		}
		var unattended any
		if a.main.passive.actions[node] == 0 {
			unattended = a.sign(a.main.passive.values[node]) + passiveShift
		}

		action, agreement := a.actionAt(a.single, node)
		hazard := a.hazardAt(node)
		row := append(a.cells(state), action, value.estimate, cell(value.low), cell(value.high), agreement, unattended,
			cell(hazard.estimate), cell(hazard.low), cell(hazard.high), periods[node], lost[node])
		if a.smoothed != nil {
			action, agreement = a.actionAt(a.smoothed, node)
			row = append(row, action, agreement)
		}
		out.Add(row...)
	}
	return out
}

// hazardAt returns the passive hazard at a node. A hazard changes by factors, so those are what is interpolated.
func (a *analysis) hazardAt(node int) figure {
	state, hazard := a.main.state(node), a.main.hazard[node]
	return a.bootstrap.percentile(hazard, sampleOf(a.resamples, func(v verdict) float64 {
		return min(1, hazard*math.Exp(v.interpolate(state, func(near int) float64 {
			return math.Log(v.hazard[near]+1e-300) - math.Log(a.base.hazard[near]+1e-300)
		})))
	}))
}

// exposure counts the passive trials, and the failures among them, nearest to each node.
func (a *analysis) exposure() (periods, lost []int) {
	if a.log.lives != nil {
		return a.age.exposure(a.main.grid)
	}
	periods, lost = make([]int, a.main.size), make([]int, a.main.size)
	for _, t := range a.hazards.trials[a.actions[0].index] {
		node := a.main.nearest(t.state)
		periods[node]++
		if t.lost {
			lost[node]++
		}
	}
	return periods, lost
}

func bestWhenNew(v verdict) float64    { return v.whenNew(v.best.values) }
func passiveWhenNew(v verdict) float64 { return v.whenNew(v.passive.values) }

// regret is what the rule loses to each resample's own best. The model can tell that only where it holds.
func (a *analysis) regret() figure {
	if !a.modelHolds() || len(a.resamples) == 0 {
		return exactly(math.NaN())
	}
	losses := sampleOf(a.resamples, func(v verdict) float64 { return v.regret })
	return figure{stat.Mean(losses, nil), losses[0], losses.quantile(1 - 2*outside)}
}

func (a *analysis) summary() *table.Table {
	out := table.New("quantity", "estimate", "low", "high").Declare(table.Text, table.Float, table.Float, table.Float)
	add := func(name string, f figure) { out.Add(name, cell(f.estimate), cell(f.low), cell(f.high)) }
	add("value", a.fromNew(a.replays.single.backtest, bestWhenNew).figure)
	add("unattended", a.unattended.figure)
	add("regret", a.regret())
	if p := a.single; !math.IsNaN(p.threshold.estimate) && len(a.spans) == 1 && !a.spans[0].named {
		add("threshold", p.threshold)
	}

	v := a.replays
	if v.own.backtest != nil && !a.isMean() {
		add("replayed", v.own.figure())
	}
	if v.own.backtest != nil {
		add("modelled", exactly(v.modelled))
	}
	if a.smoothed != nil {
		add("smoothed_readings", exactly(float64(v.chosen.threshold.window)))
		add("smoothed_threshold", a.smoothed.threshold)
		add("smoothed_value", a.value.figure)
	}
	return out
}

func (a *analysis) excerpt() *table.Table {
	const usualRows = 300
	out := a.stateTable(excerptNames, table.Text, table.Text, table.Bool)
	if a.log.lives != nil {
		return out
	}
	fails := func(i int) bool {
		r, next := a.log.rows[i], a.log.neighbour(i, 1)
		return r.fails || next == nil && a.log.columns.EndsInFailure || next != nil && next.failed
	}
	// The stretch holds the first failure, and is longer if lives are.
	first := 0
	for i := range a.log.rows {
		if fails(i) {
			first = i
			break
		}
	}
	life := len(a.log.rows) / (failures(a.log.trials) + a.log.units() + a.otherTrials())
	length := min(max(usualRows, 3*life), 10*usualRows)
	start := max(0, first-length/2)
	for i, r := range a.log.rows[start:min(start+length, len(a.log.rows))] {
		if r.state != nil {
			out.Add(append(a.cells(r.state), r.unit, r.action, fails(start+i))...)
		}
	}
	return out
}

// otherTrials counts the periods in which the unit was not left alone.
func (a *analysis) otherTrials() int {
	return len(a.log.trials) - len(a.hazards.trials[a.actions[0].index])
}
