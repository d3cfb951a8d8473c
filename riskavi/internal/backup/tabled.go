package backup

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
)

// Tabled knows the best decision at each of some nodes. Between nodes that agree it takes
// their decision, blending real controls. It looks ahead only where they differ, which
// makes it nearly as cheap to run as a table.
type Tabled struct {
	Layout mesh.Layout
	// Numbers has the action and then the controls, for one node after another.
	Numbers []float64
	// jumps holds, for each control, the most that two nodes may differ by and be blended.
	jumps []float64
}

// NewTabled returns the policy with the given numbers.
func NewTabled(p *problem.Problem, layout mesh.Layout, numbers []float64) *Tabled {
	const jump = 1.0 / 16 // of the range of the controls that are taken
	t := &Tabled{Layout: layout, Numbers: numbers, jumps: make([]float64, len(p.Controls))}
	for i, control := range p.Controls {
		if control.Whole || p.Memory != nil && p.Memory.Jumps {
			continue
		}
		taken := problem.Nothing
		for node := range layout.Len() {
			taken = taken.With(t.At(node).Control[i])
		}
		t.jumps[i] = jump * taken.Width()
	}
	return t
}

// At returns the decision at a node, whose controls must not be changed.
func (t *Tabled) At(node int) problem.Decision {
	numbers := t.Numbers[node*(1+len(t.jumps)):][:1+len(t.jumps)]
	return problem.Decision{Action: int(numbers[0]), Control: numbers[1:len(numbers):len(numbers)]}
}

// candidates are the decisions among which a table chooses in one state. Each is the blend of some corners.
type candidates struct {
	blends []problem.Decision
	firsts []problem.Decision // the first corner of each
	shares []float64
}

func (c *candidates) open(d problem.Decision, share float64) {
	c.blends = slices.Grow(c.blends, 1)[:len(c.blends)+1]
	c.blends[len(c.blends)-1].Set(d)
	c.firsts, c.shares = append(c.firsts, d), append(c.shares, share)
}

func (c *candidates) join(k int, d problem.Decision, share float64) {
	c.shares[k] += share
	for i, x := range c.blends[k].Control {
		c.blends[k].Control[i] += float64(share / c.shares[k] * (d.Control[i] - x))
	}
}

// addBlends adds, for each action whose controls differ between candidates, the blend of those. The best control may
// change steeply across the cell, and not jump.
func (c *candidates) addBlends() {
	distinct := len(c.blends)
	for k := range distinct {
		sameAction := func(d problem.Decision) bool { return d.Action == c.firsts[k].Action }
		if slices.ContainsFunc(c.firsts[:k], sameAction) || !slices.ContainsFunc(c.firsts[k+1:distinct], sameAction) {
			continue
		}
		c.open(c.blends[k], c.shares[k])
		for other := k + 1; other < distinct; other++ {
			if sameAction(c.firsts[other]) {
				c.join(len(c.blends)-1, c.blends[other], c.shares[other])
			}
		}
	}
}

func (t *Tabled) agree(a, b problem.Decision) bool {
	for i, jump := range t.jumps {
		if math.Abs(a.Control[i]-b.Control[i]) > jump {
			return false
		}
	}
	return a.Action == b.Action
}

// Guesses returns the distinct decisions at the corners around a state, and their blends.
func (t *Tabled) Guesses(o *Operator, state []float64, _ int) []problem.Decision {
	corners, c := o.Corners(t.Layout, state), &o.candidates
	c.blends, c.firsts, c.shares = c.blends[:0], c.firsts[:0], c.shares[:0]
	for j, node := range corners.Nodes {
		d := t.At(int(node))
		if k := slices.IndexFunc(c.firsts, func(first problem.Decision) bool { return t.agree(first, d) }); k >= 0 {
			c.join(k, d, corners.Shares[j])
		} else {
			c.open(d, corners.Shares[j])
		}
	}
	if !slices.ContainsFunc(o.Problem.Controls, func(v problem.Variable) bool { return v.Levels != nil }) {
		c.addBlends()
	}
	return c.blends
}

// Decide chooses among the guesses. It searches where those are not allowed, or the nodes say nothing.
func (t *Tabled) Decide(o *Operator, q *Query) (problem.Decision, error) {
	p, guesses := o.Problem, t.Guesses(o, q.State, q.Period)
	if !t.Layout.Covers(q.State) {
		return o.BestDecision(q, guesses...)
	}

	best := search.Option{Risk: math.Inf(1)}
	for _, d := range guesses {
		if !p.Open(q.State, d.Action, &o.open) {
			return o.BestDecision(q, guesses...)
		}
		p.Clamp(d.Control, &o.open)
		if len(guesses) == 1 && !q.Wary {
			return d, nil
		}
		risk, err := o.Risk(q, d)
		if err != nil {
			return o.BestDecision(q, guesses...) // it can step back from a limit at which the model fails
		}
		if risk < best.Risk || risk == best.Risk && d.Action < best.Decision.Action {
			best = search.Option{Decision: d, Risk: risk}
		}
	}
	if best.Risk >= q.Infinite {
		return o.BestDecision(q, guesses...)
	}
	return best.Decision, nil
}

// Corner returns one of the nodes around a state, and its decision. A level from 0 to 1 picks it, by its share. It
// reports false if that node is absorbing, or allows no decision.
func (t *Tabled) Corner(o *Operator, state []float64, level float64) (corner []float64, d problem.Decision, ok bool) {
	corners, k := o.Corners(t.Layout, state), 0
	for ; k+1 < len(corners.Nodes) && level >= corners.Shares[k]; k++ {
		level -= corners.Shares[k]
	}
	corner, d = t.Layout.At(int(corners.Nodes[k])), t.At(int(corners.Nodes[k]))
	_, absorbing := o.Problem.Absorbs(corner)
	return corner, d, !absorbing && o.Problem.CheckDecision(corner, d, &o.open) == nil
}
