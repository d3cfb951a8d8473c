package known

import (
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
)

// sumCase runs two to six small models side by side.
func sumCase(r random, variant int) Case {
	count := []int{2, 2, 2, 2, 3, 3, 4, 6}[variant]
	c := discounted(entropic(0.03*float64(variant%2)), pick(r, 0.8, 0.9))

	parts := listOf(count, func(int) Case {
		switch kind := r.IntN(4); {
		case kind == 0:
			return scalarRegulator(r.between(0.5, 0.8), 1, 30).pose("", c)
		case kind == 1:
			return randomShop(r).pose(c)
		case kind == 2 && c.measure == "mean":
			return wearing(r, c.discount)
		}
		return ageing(r, c)
	})
	return sumOf(fmt.Sprint(count, "-parts"), parts...)
}

// A part is one model in a sum, with the places of its variables there.
type part struct {
	Case
	firstState, firstControl int
	// The sum's action has a digit for each part, whose place value is stride.
	stride int
}

func (p *part) state(all []float64) []float64 { return all[p.firstState:][:len(p.Model.State)] }

func (p *part) control(all []float64) []float64 { return all[p.firstControl:][:len(p.Model.Controls)] }

func (p *part) action(all int) int { return all / p.stride % max(1, len(p.Model.Actions)) }

// sumOf runs independent models side by side, and adds their costs. Under the mean and entropic risk
// their values add too. They must share one criterion, and have no ending, Allowed or Terminal.
func sumOf(name string, cases ...Case) Case {
	first := cases[0].Model
	model := riskavi.Model{Discount: first.Discount, Horizon: first.Horizon, Average: first.Average}
	var parts []part
	actions := 1
	for i, c := range cases {
		parts = append(parts, part{c, len(model.State), len(model.Controls), actions})
		model.State = append(model.State, numbered(c.Model.State, i)...)
		model.Controls = append(model.Controls, numbered(c.Model.Controls, i)...)
		model.Start = append(model.Start, c.Model.Start...)
		actions *= max(1, len(c.Model.Actions))
	}
	if actions > 1 {
		model.Actions = labels("plan", actions)
	}

	model.Limits = func(state []float64, action int, low, high []float64) {
		for _, p := range parts {
			if p.Model.Limits != nil {
				p.Model.Limits(p.state(state), p.action(action), p.control(low), p.control(high))
			}
		}
	}
	if model.Controls == nil {
		model.Limits = nil
	}
	model.Move = func(t *turn) (cost float64) {
		action := t.Action
		defer func() { t.Action = action }()
		for i := range parts {
			p := &parts[i]
			t.Action = p.action(action)
			cost += moveOn(t, p.Model.Move, p.state(t.State), p.control(t.Control), p.state(t.Next))
		}
		return cost
	}

	add := func(term func(*part) float64) (sum float64) {
		for _, p := range parts {
			sum += term(&p)
		}
		return sum
	}
	sum := Case{Name: name, Model: model, Measure: cases[0].Measure, Large: len(model.State) >= gridCoordinates}
	sum.Truth = func() float64 { return add(func(p *part) float64 { return p.Truth() }) }
	if !slices.ContainsFunc(cases, func(c Case) bool { return c.Value == nil }) {
		sum.Value = func(state []float64) float64 { return add(func(p *part) float64 { return p.Value(p.state(state)) }) }
	}
	return sum
}

// numbered keeps the names of different parts' variables apart.
func numbered(own variables, part int) variables {
	own = slices.Clone(own)
	for i := range own {
		own[i].Name = fmt.Sprint(own[i].Name, " ", part)
	}
	return own
}
