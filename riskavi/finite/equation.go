package finite

import (
	"context"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// An equation is the Bellman equation for a correction d to base values b:
//
//	T(b + d) - (b + d) - leak * d - offset = 0.
//
// It is solved state by state, to the rounding of each state's own outcomes, so a huge
// value spoils only the states that depend on it. That is several times slower than an
// [operator]'s sweep. A positive leak makes it a contraction even with no discount.
type equation struct {
	problem
	base, correction []float64
	policy           []int32
	leak, offset     float64
	// margin is added to each pair's risk, as a multiple of its rounding.
	margin float64
	// known marks the states whose base is their value. An infinite base is known too.
	known []bool
	// barred, if not nil, marks the pairs that may not be taken.
	barred []bool

	improvements int
	*crew
	gauges []*mdp.Gauge // one for each goroutine
	chain  mdp.Chain
}

func newEquation(p problem) *equation {
	size := p.model.size()
	e := &equation{
		problem:    p,
		base:       make([]float64, size),
		correction: make([]float64, size),
		policy:     p.firstPolicy(),
		known:      make([]bool, size),
		crew:       newCrew(p.model, p.options.Workers),
	}
	for range e.goroutines {
		e.gauges = append(e.gauges, p.model.newGauge(p.measure))
	}
	return e
}

// open reports whether a state's value is still to be found.
func (e *equation) open(state int) bool { return !e.known[state] && vec.Finite(e.base[state]) }

// residual returns the left side of the equation for one pair of an open state.
func (e *equation) residual(g *mdp.Gauge, state int, pair int32) mdp.Reading {
	base, correction := e.base[state], e.correction[state]
	e.model.load(g, pair)
	// Outcomes are taken from the state's own value, so that what they share costs no digits.
	g.Add(e.discount, e.base, base)
	g.Add(e.discount, e.correction, correction)

	r := g.Read()
	if !vec.Finite(r.Value) {
		return r
	}

	own := float64((1-e.discount)*(base+correction)) + float64(e.leak*correction) + e.offset
	size := float64((1-e.discount)*math.Abs(base)) + float64(2*math.Abs(correction)) + math.Abs(e.offset)
	// The last term keeps the rounding of a state whose outcomes are all 0 from being 0, which no residual could meet.
	r.Rounding += 0x1p-51*size + 0x1p-63*e.model.smallestCost
	r.Value += float64(e.margin*r.Rounding) - own
	return r
}

// choices calls visit for each pair that a state may take.
func (e *equation) choices(state int, visit func(pair int32)) {
	first, end := e.choicesOf(state)
	for pair := first; pair < end; pair++ {
		if e.barred == nil || !e.barred[pair] {
			visit(pair)
		}
	}
}

// least returns the least residual of an open state, and its pair.
func (e *equation) least(g *mdp.Gauge, state int) (least mdp.Reading, best int32) {
	least, best = mdp.Reading{Value: math.Inf(1)}, e.policy[state]
	e.choices(state, func(pair int32) {
		r := e.residual(g, state, pair)
		if r.Value < least.Value {
			least, best = r, pair
		}
	})
	return least, best
}

// forOpen calls visit for each open state, in parallel.
func (e *equation) forOpen(ctx context.Context, visit func(g *mdp.Gauge, state int)) error {
	return e.share(ctx, func(worker, from, to int) error {
		for state := from; state < to; state++ {
			if e.open(state) {
				visit(e.gauges[worker], state)
			}
		}
		return nil
	})
}

// rebase moves the correction into the base.
func (e *equation) rebase() {
	for state, d := range e.correction {
		e.base[state] += d
	}
	clear(e.correction)
}

// resolution returns how near to 0 a state's residual can be brought by changing the base alone.
func (e *equation) resolution(state int, r mdp.Reading) float64 {
	return 2*r.Rounding + 0x1p-50*math.Abs(e.base[state])
}

// advance moves the base along dv/dt = Tv - v - offset for some time, in one implicit step.
// With no discount, that stands in for as many Bellman steps, and no cycle can make it swing.
func (e *equation) advance(ctx context.Context, time, offset float64) error {
	e.leak, e.offset = 1/time, offset
	err := e.settle(ctx)
	e.leak, e.offset = 0, 0
	if err != nil {
		clear(e.correction)
		return err
	}
	e.rebase()
	return nil
}

// maxAdvances is the most calls of advance in a solve. The first 21 reach the longest time.
const maxAdvances = 32

// timeOf returns the length of an advance. They grow to the longest whose leak keeps nine of the 53 bits beside 1.
func timeOf(advance int) float64 { return min(16*math.Pow(4, float64(advance)), 0x1p44) }
