package mdp

import (
	"container/heap"
	"context"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// eliminateSparsely returns x with x = b + P x, for a chain whose exits are known. It is Gaussian elimination in the
// form of Grassmann, Taksar and Heyman (1985), which subtracts no weights and so keeps its digits however rare the
// exits are. The pivots are in Markowitz's order. It gives up after some multiplications.
func (c *Chain) eliminateSparsely(ctx context.Context, b []float64, maxWork float64) (x []float64, ok bool) {
	e := newElimination(c, b)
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
		x[state] = total / e.outflow(state)
	}
	_, _, ok = vec.Range(x)
	return x, ok
}

// An elimination holds the equations
//
//	exit[i] x[i] + sum over j of rate[i][j] (x[i] - x[j]) = amount[i],
//
// from which states are being removed, those of least fill first.
type elimination struct {
	rates         [][]rate // of each state, to other states
	exit, amounts []float64

	sources [][]int32 // the states that have had a rate to each
	inflows []int     // how many of those remain
	removed []bool
	place   []int32 // scratch: one more than the place of each state in the row being changed
	queue   pivots
	work    float64
}

type rate struct {
	to    int32
	value float64
}

func newElimination(c *Chain, b []float64) *elimination {
	size := len(b)
	e := &elimination{
		rates:   make([][]rate, size),
		exit:    slices.Clone(c.exit),
		amounts: slices.Clone(b),
		sources: make([][]int32, size),
		inflows: make([]int, size),
		removed: make([]bool, size),
		place:   make([]int32, size),
	}
	var row []rate
	for state := range int32(size) {
		row = row[:0]
		for k := c.begin(state); k < c.ends[state]; k++ {
			row = append(row, rate{to: c.next[k], value: c.weight[k]})
		}
		e.addRates(state, row, 1)
	}

	for state := range int32(size) {
		e.queue = append(e.queue, pivot{state: state, fill: e.fill(state)})
	}
	heap.Init(&e.queue)
	return e
}

func (e *elimination) outflow(state int32) float64 {
	total := e.exit[state]
	for _, r := range e.rates[state] {
		total += r.value
	}
	return total
}

// fill bounds the number of rates that removing a state would add.
func (e *elimination) fill(state int32) int { return e.inflows[state] * len(e.rates[state]) }

// remove sends what flows into a state straight on to where it would go from there.
func (e *elimination) remove(state int32) {
	e.removed[state] = true
	outflow := e.outflow(state)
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
