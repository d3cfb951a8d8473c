package finite

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/riskavi/go-riskavi/internal/vec"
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

	residuals    []reading // of the policy's pairs
	improvements int
	gauges       []*gauge
	linear       linearSolver
}

var (
	errUnsettled     = errors.New("the equation could not be solved")
	errOutOfImproves = errors.New("the iterations ran out")
)

func newEquation(p problem) *equation {
	size := p.model.size()
	e := &equation{
		problem:    p,
		base:       make([]float64, size),
		correction: make([]float64, size),
		policy:     p.firstPolicy(),
		known:      make([]bool, size),
		residuals:  make([]reading, size),
	}
	for range p.model.workersFor(p.options.Workers) {
		e.gauges = append(e.gauges, newGauge(p.model, p.measure))
	}
	return e
}

// open reports whether a state's value is still to be found.
func (e *equation) open(state int) bool { return !e.known[state] && vec.Finite(e.base[state]) }

// residual returns the left side of the equation for one pair of an open state.
func (e *equation) residual(g *gauge, state int, pair int32) reading {
	base, correction := e.base[state], e.correction[state]
	g.load(pair)
	// Outcomes are taken from the state's own value, so that what they share costs no digits.
	g.add(e.discount, e.base, base)
	g.add(e.discount, e.correction, correction)
	r := g.read()
	if !vec.Finite(r.value) {
		return r
	}
	own := float64((1-e.discount)*(base+correction)) + float64(e.leak*correction) + e.offset
	size := float64((1-e.discount)*math.Abs(base)) + float64(2*math.Abs(correction)) + math.Abs(e.offset)
	r.rounding += 0x1p-51*size + 0x1p-63*e.model.smallestCost
	r.value += float64(e.margin*r.rounding) - own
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
func (e *equation) least(g *gauge, state int) (least reading, best int32) {
	least, best = reading{value: math.Inf(1)}, e.policy[state]
	e.choices(state, func(pair int32) {
		r := e.residual(g, state, pair)
		if r.value < least.value {
			least, best = r, pair
		}
	})
	return least, best
}

// forOpen calls visit for each open state, in parallel.
func (e *equation) forOpen(ctx context.Context, visit func(g *gauge, state int)) error {
	return e.model.inChunks(ctx, nil, len(e.gauges), func(worker, from, to int) error {
		for state := from; state < to; state++ {
			if e.open(state) {
				visit(e.gauges[worker], state)
			}
		}
		return nil
	})
}

// settle is policy iteration. When it returns nil, the policy's residuals are 0 and no
// other pair's is below 0, all to within their rounding.
func (e *equation) settle(ctx context.Context) error {
	for first := true; ; first = false {
		changed, err := e.improve(ctx)
		if err != nil || !changed && !first {
			return err
		}
		if changed && e.improvements >= e.iterations() {
			return errOutOfImproves
		}
		if changed || first {
			e.improvements++
		}
		err = e.evaluate(ctx)
		if err != nil {
			return err
		}
	}
}

// improve changes the policy where another pair is surely better, and reports whether it did.
// Ties leave it alone, so a policy that ends does not turn into one that loops for free.
func (e *equation) improve(ctx context.Context) (changed bool, err error) {
	before := slices.Clone(e.policy)
	err = e.forOpen(ctx, func(g *gauge, state int) {
		taken := e.residual(g, state, before[state])
		// Once the policy is evaluated its residual counts as 0.
		bar := taken.value
		if math.Abs(taken.value) <= taken.rounding {
			bar = 0
		}
		e.choices(state, func(pair int32) {
			if pair == before[state] {
				return
			}
			r := e.residual(g, state, pair)
			if r.value+r.rounding < bar {
				bar, e.policy[state] = r.value+r.rounding, pair
			}
		})
	})
	return !slices.Equal(before, e.policy), err
}

// evaluate finds the correction for the policy. Newton's method does that for a convex
// measure, where it is policy iteration for the adversary. For another it can cycle, so it is
// tried after each of ever longer runs of plain steps, which are slow but sure.
func (e *equation) evaluate(ctx context.Context) error {
	const maxWork = 5e7 // outcomes visited in one run of plain steps
	rounds := 60
	for steps := 16; steps <= 1024 || float64(steps)*float64(len(e.model.next)+200) < maxWork; steps *= 4 {
		start := slices.Clone(e.correction)
		err := e.repeat(ctx, rounds, e.newtonStep)
		if !errors.Is(err, errUnsettled) {
			return err
		}
		copy(e.correction, start)
		err = e.repeat(ctx, steps, e.plainStep)
		if !errors.Is(err, errUnsettled) {
			return err
		}
		rounds = 20
	}
	return errUnsettled
}

// repeat takes steps until the policy's residuals are all within their rounding. A step is
// given those that are not, and reports whether it could be taken.
func (e *equation) repeat(ctx context.Context, steps int, step func(context.Context, []float64) bool) error {
	left := make([]float64, len(e.base))
	for range steps {
		err := e.forOpen(ctx, func(g *gauge, state int) {
			r := e.residual(g, state, e.policy[state])
			e.residuals[state] = r
			left[state] = 0
			if !(math.Abs(r.value) <= r.rounding/2) {
				left[state] = r.value
			}
		})
		if err != nil {
			return err
		}
		if e.settled() {
			return nil
		}
		if !allFinite(left) || !step(ctx, left) {
			break
		}
	}
	return cmp.Or(ctx.Err(), errUnsettled)
}

func (e *equation) settled() bool {
	for state, r := range e.residuals {
		if e.open(state) && !(math.Abs(r.value) <= r.rounding) {
			return false
		}
	}
	return true
}

func (e *equation) plainStep(_ context.Context, residuals []float64) bool {
	addScaled(e.correction, residuals, 1/(1+e.leak))
	return true
}

func (e *equation) newtonStep(ctx context.Context, residuals []float64) bool {
	step, ok := e.accumulate(ctx, residuals)
	if ok {
		addScaled(e.correction, step, 1)
	}
	return ok
}

// accumulate returns, from each state, the discounted sum of an amount for each state visited,
// under the policy and the measure's weights at the present values.
func (e *equation) accumulate(ctx context.Context, amounts []float64) (sums []float64, ok bool) {
	if rangeOf(amounts).size() == 0 {
		return make([]float64, len(amounts)), true
	}
	system := linearSystem{
		rates:   make([][]rate, len(amounts)),
		exit:    slices.Repeat([]float64{1 - e.discount + e.leak}, len(amounts)),
		amounts: amounts,
	}
	var unknown atomic.Bool
	err := e.forOpen(ctx, func(g *gauge, state int) {
		e.residual(g, state, e.policy[state])
		if !g.weigh(g.outcomes) {
			unknown.Store(true)
			return
		}
		rates := make([]rate, 0, len(g.weights))
		for o, weight := range g.weights {
			switch next := g.next[o]; {
			case weight == 0 || int(next) == state:
			case e.open(int(next)):
				rates = append(rates, rate{to: next, value: weight * e.discount})
			default:
				system.exit[state] += float64(weight * e.discount)
			}
		}
		system.rates[state] = rates
	})
	if err != nil || unknown.Load() {
		return nil, false
	}
	return e.linear.solve(ctx, system)
}

// rebase moves the correction into the base.
func (e *equation) rebase() {
	for state, d := range e.correction {
		e.base[state] += d
	}
	clear(e.correction)
}

// resolution returns how near to 0 a state's residual can be brought by changing the base alone.
func (e *equation) resolution(state int, r reading) float64 {
	return 2*r.rounding + 0x1p-50*math.Abs(e.base[state])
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

// maxAdvances is the most calls of advance in a solve.
const maxAdvances = 32

// timeOf returns the length of an advance. They grow to the longest that the digits allow.
func timeOf(advance int) float64 { return min(16*math.Pow(4, float64(advance)), 0x1p44) }

// gaveUp reports whether an error is that of an equation that was not solved.
func gaveUp(err error) bool { return errors.Is(err, errUnsettled) || errors.Is(err, errOutOfImproves) }

func allFinite(x []float64) bool {
	_, _, finite := vec.Range(x)
	return finite
}
