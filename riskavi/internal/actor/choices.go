package actor

import "github.com/riskavi/go-riskavi/riskavi/internal/problem"

// A menu lays out the actor's outputs. A choice is an action and a level of each named control, and has a logit.
// Each ordered control has a number, which is its own for each choice unless those would be too many.
type menu struct {
	problem *problem.Problem
	choices int
	// named and ordered are the places of the controls of each kind.
	named, ordered []int
	// heads is the number of sets of ordered controls: one for each choice, or one for all.
	heads int
}

func newMenu(p *problem.Problem) menu {
	const mostChoices, mostNumbers = 1024, 48
	m := menu{problem: p, choices: len(p.Actions), heads: 1}
	for i, v := range p.Controls {
		if levels := len(v.Levels); levels > 0 && m.choices*levels <= mostChoices {
			m.named, m.choices = append(m.named, i), m.choices*levels
		} else {
			m.ordered = append(m.ordered, i)
		}
	}
	if m.choices*len(m.ordered) <= mostNumbers {
		m.heads = m.choices
	}
	return m
}

// outputs is the number of the actor's outputs.
func (m *menu) outputs() int { return m.choices + m.heads*len(m.ordered) }

// head returns the place of the first ordered control of a choice among the outputs.
func (m *menu) head(choice int) int { return m.choices + choice%m.heads*len(m.ordered) }

// open writes the action and the named controls of a choice, and the range of the controls. It reports whether the
// choice can be taken in a state.
func (m *menu) open(state []float64, choice int, d *problem.Decision, r *problem.Range) bool {
	p := m.problem
	d.Action, choice = choice%len(p.Actions), choice/len(p.Actions)
	if !p.Open(state, d.Action, r) {
		return false
	}
	for _, i := range m.named {
		levels := len(p.Controls[i].Levels)
		d.Control[i], choice = float64(choice%levels), choice/levels
		if d.Control[i] < r.Low[i] || d.Control[i] > r.High[i] {
			return false
		}
	}
	return true
}
