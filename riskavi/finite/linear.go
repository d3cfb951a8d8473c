package finite

import (
	"container/heap"
	"context"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// A linearSystem asks for x with
//
//	exit[i] x[i] + sum over j of rate[i][j] (x[i] - x[j]) = amount[i],
//
// which is the total amount that a chain collects before it exits. No exit or rate is negative.
type linearSystem struct {
	rates         [][]rate // of each state, to other states
	exit, amounts []float64
}

type rate struct {
	to    int32
	value float64
}

// A linearSolver solves one system after another, and remembers which method suits them.
// Elimination is quick for a chain that moves in small steps, and an iterative method for one
// that mixes well. Each is hopeless for the other kind.
type linearSolver struct {
	// hopeful makes it begin with a few iterations, which spare a large chain that mixes well the elimination's fill.
	hopeful             bool
	filledIn, stagnated bool
}

func (s *linearSolver) solve(ctx context.Context, system linearSystem) (x []float64, ok bool) {
	const cheapWork, mostWork = 100, 4e9 // for each rate; in all
	if s.hopeful {
		x, ok = system.iterate(ctx, (*mdp.Chain).SolveBriefly)
		if ok {
			return x, true
		}
		s.hopeful = false
	}
	if !s.filledIn {
		x, ok = system.eliminate(ctx, cheapWork*float64(system.entries()))
		if ok {
			return x, true
		}
		s.filledIn = true
	}
	if !s.stagnated {
		x, ok = system.iterate(ctx, (*mdp.Chain).Solve)
		if ok {
			return x, true
		}
		s.stagnated = true
	}
	x, ok = system.eliminate(ctx, mostWork)
	s.stagnated = ok // else the next system may yet suit the iterative method
	return x, ok
}

// entries is the number of rates and exits.
func (s linearSystem) entries() (count int) {
	for _, rates := range s.rates {
		count += 1 + len(rates)
	}
	return count
}

func (s linearSystem) outflow(state int) float64 {
	total := s.exit[state]
	for _, r := range s.rates[state] {
		total += r.value
	}
	return total
}

// An iterativeMethod is [mdp.Chain.Solve] or the like.
type iterativeMethod func(*mdp.Chain, context.Context, []float64, float64) ([]float64, bool)

func (s linearSystem) iterate(ctx context.Context, solve iterativeMethod) (x []float64, ok bool) {
	chain := new(mdp.Chain)
	chain.Expect(1, s.entries())
	amounts := make([]float64, len(s.amounts))
	for state, rates := range s.rates {
		outflow := s.outflow(state)
		for _, r := range rates {
			chain.Add(r.to, r.value/outflow)
		}
		chain.EndRow()
		amounts[state] = s.amounts[state] / outflow
	}
	scale := rangeOf(amounts).size() // keeps the method's squares from overflowing
	for state := range amounts {
		amounts[state] /= scale
	}
	x, ok = solve(chain, ctx, amounts, 1e-9)
	for state := range x {
		x[state] *= scale
	}
	return x, ok
}

// eliminate is Gaussian elimination in the form of Grassmann, Taksar and Heyman, which subtracts no
// rates and so keeps its digits however rare the exits are. It gives up after some work.
func (s linearSystem) eliminate(ctx context.Context, maxWork float64) (x []float64, ok bool) {
	e := newElimination(s)
	var order []int32
	for len(e.queue) > 0 {
		next := heap.Pop(&e.queue).(pivot)
		// Fill that has risen since the state was queued is only noticed now.
		if e.fill(next.state) > next.fill {
			heap.Push(&e.queue, pivot{state: next.state, fill: e.fill(next.state)})
			continue
		}
		e.remove(next.state)
		order = append(order, next.state)
		if e.work > maxWork || len(order)%64 == 0 && ctx.Err() != nil {
			return nil, false
		}
	}
	x = make([]float64, len(order))
	for _, state := range slices.Backward(order) {
		total := e.amounts[state]
		for _, r := range e.rates[state] {
			total += float64(r.value * x[r.to])
		}
		x[state] = total / e.outflow(int(state))
	}
	return x, allFinite(x)
}

// An elimination is a system from which states are being removed, those of least fill first.
type elimination struct {
	linearSystem
	sources [][]int32 // the states that have had a rate to each
	inflows []int     // how many of those remain
	removed []bool
	place   []int32 // scratch: one more than the place of each state in the row being changed
	queue   pivots
	work    float64
}

func newElimination(s linearSystem) *elimination {
	size := len(s.rates)
	e := &elimination{
		linearSystem: linearSystem{
			rates: make([][]rate, size), exit: slices.Clone(s.exit), amounts: slices.Clone(s.amounts),
		},
		sources: make([][]int32, size),
		inflows: make([]int, size),
		removed: make([]bool, size),
		place:   make([]int32, size),
	}
	for state, rates := range s.rates {
		e.addRates(int32(state), rates, 1)
	}
	for state := range int32(size) {
		e.queue = append(e.queue, pivot{state: state, fill: e.fill(state)})
	}
	heap.Init(&e.queue)
	return e
}

// fill bounds the number of rates that removing a state would add.
func (e *elimination) fill(state int32) int { return e.inflows[state] * len(e.rates[state]) }

// remove sends what flows into a state straight on to where it would go from there.
func (e *elimination) remove(state int32) {
	e.removed[state] = true
	outflow := e.outflow(int(state))
	for _, r := range e.rates[state] {
		e.inflows[r.to]--
	}
	for _, source := range e.sources[state] {
		if e.removed[source] {
			continue
		}
		row := e.rates[source]
		k := slices.IndexFunc(row, func(r rate) bool { return r.to == state })
		share := row[k].value / outflow
		row[k] = row[len(row)-1]
		e.rates[source] = row[:len(row)-1]
		e.exit[source] += float64(share * e.exit[state])
		e.amounts[source] += float64(share * e.amounts[state])
		e.addRates(source, e.rates[state], share)
	}
	e.sources[state] = nil
}

// addRates adds a share of some rates to those of a state, but for any to the state itself.
func (e *elimination) addRates(state int32, rates []rate, share float64) {
	row := e.rates[state]
	for k, r := range row {
		e.place[r.to] = int32(k + 1)
	}
	for _, r := range rates {
		if r.to == state {
			continue
		}
		if e.place[r.to] == 0 {
			row = append(row, rate{to: r.to})
			e.place[r.to] = int32(len(row))
			e.sources[r.to] = append(e.sources[r.to], state)
			e.inflows[r.to]++
		}
		row[e.place[r.to]-1].value += float64(share * r.value)
	}
	for _, r := range row {
		e.place[r.to] = 0
	}
	e.rates[state] = row
	e.work += float64(len(row) + len(rates))
}

type pivot struct {
	state int32
	fill  int
}

// pivots is a heap, with the least fill on top.
type pivots []pivot

func (p pivots) Len() int           { return len(p) }
func (p pivots) Less(i, j int) bool { return p[i].fill < p[j].fill }
func (p pivots) Swap(i, j int)      { p[i], p[j] = p[j], p[i] }
func (p *pivots) Push(x any)        { *p = append(*p, x.(pivot)) }

func (p *pivots) Pop() any {
	last := (*p)[len(*p)-1]
	*p = (*p)[:len(*p)-1]
	return last
}
