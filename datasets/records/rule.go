package records

import (
	"context"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/vec"
)

var (
	detailNames = []string{
		"action", "value", "value_low", "value_high", "agreement", "unattended",
		"hazard", "hazard_low", "hazard_high", "periods", "failures",
	}
	excerptNames = []string{"unit", "action", "fails"}
)

func (a *analysis) rule(ctx context.Context) (*Rule, error) {
	sentence, err := a.sentence(ctx)
	if err != nil {
		return nil, err
	}
	r := &Rule{
		Sentence: sentence,
		Details:  a.details(), Summary: a.summary(), Excerpt: a.excerpt(), LeftOut: a.log.LeftOut(),
		Findings: a.findings(), Warnings: a.warnings(),
	}
	var glitches string
	r.Table, glitches = a.guarded(r.Details)
	r.Sentence += glitches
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

// interval returns that of a number over the resamples.
func (a *analysis) interval(number func(verdict) float64) interval {
	return intervalOf(a.resamples, number)
}

// modelled returns a cost in the model as a figure. It allows for the resamples being on another grid than the rule.
func (a *analysis) modelled(cost func(verdict) float64) figure {
	offset := cost(a.main) - cost(a.base)
	return figure{a.sign(cost(a.main)), a.interval(func(v verdict) float64 { return a.sign(cost(v) + offset) })}
}

func (a *analysis) details() *table.Table {
	kinds := slices.Concat([]table.Kind{table.Text}, slices.Repeat([]table.Kind{table.Float}, 8))
	out := a.stateTable(detailNames, append(kinds, table.Int, table.Int)...)
	periods, lost := a.exposure()

	// Where a value from new is replayed, the model gives only the differences between states.
	shift, passiveShift := a.value.estimate-a.sign(bestWhenNew(a.main)), a.unattended.estimate-a.sign(passiveWhenNew(a.main))
	for node := range a.main.size {
		if !a.main.listed[node] {
			continue
		}
		state, action := a.main.state(node), a.main.best.actions[node]
		value := a.modelled(func(v verdict) float64 {
			return v.interpolate(state, func(near int) float64 { return v.best.values[near] })
		})
		if a.valueIsReplayed() {
			x := value.estimate + shift
			value = figure{x, interval{x + a.value.low - a.value.estimate, x + a.value.high - a.value.estimate}}
		}
		// A hazard changes by factors, so those are what is interpolated.
		hazards := a.interval(func(v verdict) float64 {
			ratio := v.interpolate(state, func(near int) float64 {
				return math.Log(v.hazard[near]+1e-300) - math.Log(a.base.hazard[near]+1e-300)
			})
			return min(1, a.main.hazard[node]*math.Exp(ratio))
		})
		var unattended any
		if a.main.passive.actions[node] == 0 {
			unattended = a.sign(a.main.passive.values[node]) + passiveShift
		}
		out.Add(append(a.cells(state), a.actionName(action), value.estimate, cell(value.low), cell(value.high),
			cell(a.agreement(state, action)), unattended,
			cell(a.main.hazard[node]), cell(hazards.low), cell(hazards.high), periods[node], lost[node])...)
	}
	return out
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

// agreement is the share of the resamples that take an action in a state.
func (a *analysis) agreement(state []float64, action int) float64 {
	return min(1, a.base.interpolate(state, func(node int) float64 {
		agree := filter(a.resamples, func(v verdict) bool { return v.best.actions[node] == action })
		return float64(len(agree)) / float64(len(a.resamples))
	}))
}

func bestWhenNew(v verdict) float64    { return v.whenNew(v.best.values) }
func passiveWhenNew(v verdict) float64 { return v.whenNew(v.passive.values) }
func regretOf(v verdict) float64       { return v.regret }
func thresholdOf(v verdict) float64    { return v.threshold(v.best) }

func (a *analysis) summary() *table.Table {
	out := table.New("quantity", "estimate", "low", "high").Declare(table.Text, table.Float, table.Float, table.Float)
	add := func(name string, f figure) { out.Add(name, cell(f.estimate), cell(f.low), cell(f.high)) }
	alone := func(x float64) figure { return figure{x, interval{math.NaN(), math.NaN()}} }
	add("value", a.value)
	add("unattended", a.unattended)
	if a.modelHolds() {
		add("regret", figure{a.meanRegret(), a.interval(regretOf)})
	} else {
		add("regret", alone(math.NaN()))
	}
	if threshold := thresholdOf(a.main); !math.IsNaN(threshold) && !a.spans[0].named {
		add("threshold", figure{threshold, a.interval(thresholdOf)})
	}

	v := a.replays
	if v.rule != nil && !a.isMean() {
		add("replayed", a.replayed(v.rule))
	}
	if v.rule != nil {
		add("modelled", alone(a.sign(v.modelled)))
	}
	if v.smoothedTest != nil {
		add("smoothed_readings", alone(float64(v.smoothed.window)))
		add("smoothed_threshold", alone(v.smoothed.reading()))
		add("smoothed_value", a.replayed(v.smoothedTest))
	}
	return out
}

func (a *analysis) meanRegret() float64 {
	total := 0.0
	for _, v := range a.resamples {
		total += v.regret
	}
	return total / float64(len(a.resamples))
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
