package mdp

import (
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// gaussSeidel makes the passes of that method over a chain. It holds the rows in the order in which a pass
// takes them, since a large chain that is read out of order spends its time waiting for memory.
type gaussSeidel struct {
	states []int32
	ends   []int32
	next   []int32
	weight []float64
	stays  []float64 // the expected periods in the state before it is left
}

// load takes the rows of a chain.
func (g *gaussSeidel) load(c *Chain) {
	g.states, g.ends, g.stays = c.order(), g.ends[:0], g.stays[:0]
	g.next, g.weight = slices.Grow(g.next[:0], len(c.next)), slices.Grow(g.weight[:0], len(c.next))
	for _, state := range g.states {
		from, to := c.begin(state), c.ends[state]
		g.next, g.weight = append(g.next, c.next[from:to]...), append(g.weight, c.weight[from:to]...)
		if c.sizes != nil {
			for k := len(g.next) - int(to-from); k < len(g.next); k++ {
				g.weight[k] *= c.sizes[g.next[k]] / c.sizes[state]
			}
		}
		g.ends, g.stays = append(g.ends, int32(len(g.next))), append(g.stays, 1/c.outflow(state))
	}
}

// order returns that of a pass, which converges the sooner the more of the chain's weight leads to states that it has
// already taken. The states' own order reads memory in turn, so it serves unless the other is clearly better.
func (c *Chain) order() []int32 {
	const clearly = 0.75 // the share of the weight that leads the wrong way
	sorted := c.successorsFirst()
	places := make([]int32, len(sorted))
	for place, state := range sorted {
		places[state] = int32(place)
	}

	var wrongIfSorted, wrongIfOwn float64
	for state := range int32(len(sorted)) {
		for k := c.begin(state); k < c.ends[state]; k++ {
			if places[c.next[k]] > places[state] {
				wrongIfSorted += c.weight[k]
			}
			if c.next[k] > state {
				wrongIfOwn += c.weight[k]
			}
		}
	}
	if wrongIfSorted >= clearly*wrongIfOwn {
		slices.Sort(sorted)
	}
	return sorted
}

// successorsFirst lists the states so that, apart from cycles, each follows those it
// leads to. One pass in that order solves a chain without cycles.
func (c *Chain) successorsFirst() []int32 {
	cursor := slices.Concat([]int32{0}, c.ends)
	seen := make([]bool, len(c.stay))
	order := make([]int32, 0, len(c.stay))
	var stack []int32
	for root := range int32(len(seen)) {
		if !seen[root] {
			seen[root] = true
			stack = append(stack, root)
		}
		for len(stack) > 0 {
			state := stack[len(stack)-1]
			at, end := cursor[state], c.ends[state]
			for at < end && seen[c.next[at]] {
				at++
			}
			cursor[state] = at
			if at == end {
				order, stack = append(order, state), stack[:len(stack)-1]
			} else {
				seen[c.next[at]], stack = true, append(stack, c.next[at])
			}
		}
	}
	return order
}

// relax makes one pass on x = b + P x. A nil b is 0.
func (g *gaussSeidel) relax(x, b []float64) {
	const shortRow = 12 // up to which a plain loop beats the call of a vector kernel
	from := int32(0)
	for row, state := range g.states {
		to := g.ends[row]
		weights, total := g.weight[from:to], 0.0
		if len(weights) > shortRow {
			total = vec.GatherDot(weights, g.next[from:to], x)
		} else {
			for k, next := range g.next[from:to] {
				total += float64(weights[k] * x[next])
			}
		}
		if b != nil {
			total += b[state]
		}
		x[state], from = total*g.stays[row], to
	}
}

// apply sets dst to x less one pass on x.
func (g *gaussSeidel) apply(dst, x []float64) {
	copy(dst, x)
	g.relax(dst, nil)
	for i := range dst {
		dst[i] = x[i] - dst[i]
	}
}
