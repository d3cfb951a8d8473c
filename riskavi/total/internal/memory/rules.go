package memory

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Rule is the decision in a period and a state, between two budgets of which NaN is no limit.
type Rule struct {
	Period   int
	State    []float64
	From, To float64
	Decision problem.Decision
}

// Rules lists the decisions at the nodes of the policy's grid, or else at some states that it visits. With no horizon it
// stops at the period after which they stay the same.
func (p *Policy) Rules() ([]Rule, error) {
	const negligible, longest = 1e-3, 1000 // the share of the aversion that is left, and periods
	periods := p.base.Stages()
	if p.form.Aversion != nil {
		periods = max(1, p.base.Length(negligible, longest))
	}

	byPeriod := make([][]Rule, periods)
	for period := range byPeriod {
		states, err := p.shown(period)
		if err != nil {
			return nil, err
		}
		for _, state := range states {
			if byPeriod[period], err = p.appendRules(byPeriod[period], period, state); err != nil {
				return nil, err
			}
		}
	}

	same := func(a, b Rule) bool { return a.Decision.Equal(b.Decision) }
	for p.base.Endless() && periods > 1 && slices.EqualFunc(byPeriod[periods-1], byPeriod[periods-2], same) {
		periods--
	}
	return slices.Concat(byPeriod[:periods]...), nil
}

// shown returns the model's states that a period's rules are for. From none of them is an infinite cost unavoidable.
func (p *Policy) shown(period int) ([][]float64, error) {
	answer, d := &p.Result.Answer, p.base.Dimensions()
	all := answer.States(p.base, period)
	gridded, _ := answer.Stage(p.base, period).Value.(backup.Gridded)
	if gridded.Layout != nil {
		count := gridded.Layout.Len()
		if m, ok := gridded.Layout.(*mesh.Mesh); ok { // the memory changes slowest
			count = int(mesh.Size(m.Axes()[:d]))
		}
		all = nil
		for node := range count {
			if gridded.Dead == nil || gridded.Dead[node] == 0 {
				all = append(all, gridded.Layout.At(node))
			}
		}
	}

	states := make([][]float64, len(all))
	for j, state := range all {
		states[j] = state[:d:d]
	}
	return p.base.Living(slices.CompactFunc(states, slices.Equal))
}

// appendRules adds a rule for each run of knots that share a decision.
func (p *Policy) appendRules(rules []Rule, period int, state []float64) ([]Rule, error) {
	rule, b := Rule{Period: period, State: state, From: math.NaN(), To: math.NaN()}, p.form.Budget
	if b == nil {
		var err error
		rule.Decision, err = p.Decide(period, state, math.NaN())
		return append(rules, rule), err
	}

	centre := b.Centre.at(period, state, new(mesh.Corners))
	stage := p.Result.Answer.Stage(p.base, period)
	knots := knotsOf(stage.Value, b.Knots)
	at, scratch := append(slices.Clone(state), 0), p.decider()
	defer p.deciders.Put(scratch)
	for k, z := range knots {
		at[len(state)] = z
		d, err := p.Result.Answer.Decide(scratch.operator, period, at)
		switch {
		case err != nil:
			return nil, err
		case k > 0 && p.alike(d, rule.Decision):
			continue
		case k > 0:
			edge := (knots[k-1] + z) / 2
			if b.Unit > 0 && b.Loss.Quantile { // a part of a unit buys nothing
				edge = math.Ceil(edge)
			}
			rule.To = centre + edge*b.unit()
			rules = append(rules, rule)
			rule.From, rule.To = rule.To, math.NaN()
		}
		rule.Decision = d.Clone()
	}
	return append(rules, rule), nil
}

// alike reports whether two decisions differ by too little for a rule each.
func (p *Policy) alike(a, b problem.Decision) bool {
	const share = 0.01
	for i, x := range a.Control {
		y := b.Control[i]
		if x != y && (p.base.Controls[i].Whole || math.Abs(x-y) > share*max(math.Abs(x), math.Abs(y))) {
			return false
		}
	}
	return a.Action == b.Action
}
