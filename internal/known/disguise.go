package known

import (
	"sync"

	"github.com/riskavi/go-riskavi/riskavi"
)

// disguised changes, at random, what must not matter to a solver: the box, the units and origins of
// the state and the cost, and the order of coordinates and controls. One case in four is left plain.
func disguised(r random, c Case) Case {
	if r.IntN(4) == 0 {
		return c
	}
	states := randomChart(r, c.Model.State, stateAxis)
	controls := randomChart(r, c.Model.Controls, controlAxis)
	unit := pick(r, 1, 1, 1e-3, 40, 1e5)
	return repriced(recharted(c, states, controls), unit, unit*pick(r, 0.0, 0, -30, 1000))
}

// An axis shows one of a model's own variables to the solver, as unit * x + origin.
type axis struct {
	own          riskavi.Variable
	index        int
	unit, origin float64
	// margin is added above the upper limit. A state in it acts as one at that limit, and is never reached.
	margin float64
}

func stateAxis(r random, a axis) axis {
	switch {
	case a.own.Levels != nil:
		return a
	case a.own.Whole:
		a.origin = pick(r, 0.0, 1, -7, 2000)
	default:
		a.unit = pick(r, 1, 0.01, 0.37, 12, 1000)
		a.origin = a.unit * pick(r, 0, 0, -3.3, 273.15)
	}
	if width := a.own.High - a.own.Low; width < inf {
		a.margin = a.unit * width * pick(r, 0.0, 0, 0, 0, 1, 9)
	}
	return a
}

// controlAxis takes a power of two for its unit, so that a control at a limit is exactly at it.
func controlAxis(r random, a axis) axis {
	if !a.own.Whole {
		a.unit = pick(r, 1, 1, 1.0/64, 1024)
	}
	return a
}

func (a axis) show(x float64) float64 { return a.unit*x + a.origin }

// read undoes show, and is exact at the limits.
func (a axis) read(shown float64) float64 {
	switch {
	case shown <= a.show(a.own.Low):
		return a.own.Low
	case shown >= a.show(a.own.High):
		return a.own.High
	}
	return clamp((shown-a.origin)/a.unit, a.own.Low, a.own.High)
}

// A chart has an axis for each variable, in the order that the solver sees.
type chart []axis

func randomChart(r random, own variables, vary func(random, axis) axis) chart {
	order := r.Perm(len(own))
	return listOf(len(own), func(i int) axis { return vary(r, axis{own: own[order[i]], index: order[i], unit: 1}) })
}

func (c chart) variables() variables {
	return listOf(len(c), func(i int) riskavi.Variable {
		v := c[i].own
		v.Low, v.High = c[i].show(v.Low), c[i].show(v.High)+c[i].margin
		return v
	})
}

func (c chart) show(shown, own []float64) []float64 {
	for i, a := range c {
		shown[i] = a.show(own[a.index])
	}
	return shown
}

func (c chart) read(own, shown []float64) []float64 {
	for i, a := range c {
		own[a.index] = a.read(shown[i])
	}
	return own
}

func (c chart) vector() []float64 { return make([]float64, len(c)) }

// reading makes a function of the model's own state into one of the shown state. Nil stays nil.
func (c chart) reading(f func([]float64) float64) func([]float64) float64 {
	if f == nil {
		return nil
	}
	return func(shown []float64) float64 { return f(c.read(c.vector(), shown)) }
}

// moveOn runs a move on other vectors than the turn's own.
func moveOn(t *turn, move func(*turn) float64, state, control, next []float64) float64 {
	defer func(state, control, next []float64) { t.State, t.Control, t.Next = state, control, next }(t.State, t.Control, t.Next)
	t.State, t.Control, t.Next = state, control, next
	return move(t)
}

// recharted shows a case through charts. The model must have a Start, and no Absorbing.
func recharted(c Case, states, controls chart) Case {
	own, m := c.Model, &c.Model
	m.State, m.Controls = states.variables(), controls.variables()
	m.Start = states.show(states.vector(), own.Start)
	m.Terminal, c.Value = states.reading(own.Terminal), states.reading(c.Value)

	// A pool keeps the disguise from costing more than the step.
	type vectors struct{ state, next, control, low, high []float64 }
	pool := &sync.Pool{New: func() any {
		return &vectors{states.vector(), states.vector(), controls.vector(), controls.vector(), controls.vector()}
	}}

	m.Move = func(t *turn) float64 {
		v := pool.Get().(*vectors)
		defer pool.Put(v)
		copy(v.next, states.read(v.state, t.State))
		cost := moveOn(t, own.Move, v.state, controls.read(v.control, t.Control), v.next)
		states.show(t.Next, v.next)
		return cost
	}
	if own.Allowed != nil {
		m.Allowed = func(state []float64, action int) bool {
			return own.Allowed(states.read(states.vector(), state), action)
		}
	}
	if own.Limits != nil {
		m.Limits = func(state []float64, action int, low, high []float64) {
			v := pool.Get().(*vectors)
			defer pool.Put(v)
			own.Limits(states.read(v.state, state), action, controls.read(v.low, low), controls.read(v.high, high))
			controls.show(low, v.low)
			controls.show(high, v.high)
		}
	}
	return c
}

// repriced makes each cost unit * cost + fee. Every measure here moves with the fee, and scales with
// the unit once an entropic aversion is divided by it. A process that can end pays no fee, since that
// would change its best policy.
func repriced(c Case, unit, fee float64) Case {
	own := c
	if c.ends {
		fee = 0
	} else {
		c.Offset = fee * criterion{discount: c.Model.Discount, horizon: c.Model.Horizon, average: c.Model.Average}.annuity()
	}
	if aversion := aversionOf(c.Measure); aversion > 0 {
		c.Measure = entropic(aversion / unit)
	}

	c.Model.Move = func(t *turn) float64 { return unit*own.Model.Move(t) + fee }
	if own.Model.Terminal != nil {
		c.Model.Terminal = func(state []float64) float64 { return unit * own.Model.Terminal(state) }
	}
	c.Truth = func() float64 { return unit*own.Truth() + c.Offset }
	if own.Value != nil {
		c.Value = func(state []float64) float64 { return unit*own.Value(state) + c.Offset }
	}
	return c
}
