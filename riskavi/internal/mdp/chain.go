package mdp

import (
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Chain is a sparse matrix P of discounted transition probabilities. Build it a
// row at a time with Add and EndRow. The zero value has no rows.
type Chain struct {
	ends   []int32 // where each row's entries end
	next   []int32
	weight []float64
	stay   []float64 // the diagonal, which next and weight leave out
	open   float64   // the diagonal of the row being built
	first  int       // the state of the first row, if this is only a part of a chain
	// exit, if the rows were ended by EndRowAt, has what each lacks of 1.
	exit []float64
	// sizes, if not nil, has the magnitude of each state's unknown.
	sizes []float64
	// passes keeps its memory from one solve to the next.
	passes gaussSeidel
	// failed has the methods that have not suited earlier rows.
	failed struct{ briefIteration, elimination, iteration bool }
}

// Restart removes every row, and makes the chain the part of another that begins at some state.
func (c *Chain) Restart(first int) {
	c.ends, c.next, c.weight, c.stay = c.ends[:0], c.next[:0], c.weight[:0], c.stay[:0]
	c.exit, c.open, c.first = c.exit[:0], 0, first
}

// Join replaces the rows by those of some parts.
func (c *Chain) Join(parts []Chain) {
	rows, entries := 0, 0
	for i := range parts {
		rows, entries = rows+len(parts[i].stay), entries+len(parts[i].next)
	}
	c.Restart(0)
	c.ends, c.stay = slices.Grow(c.ends, rows), slices.Grow(c.stay, rows)
	c.next, c.weight = slices.Grow(c.next, entries), slices.Grow(c.weight, entries)
	for i := range parts {
		part := &parts[i]
		for _, end := range part.ends {
			c.ends = append(c.ends, int32(len(c.next))+end)
		}
		c.next, c.weight = append(c.next, part.next...), append(c.weight, part.weight...)
		c.stay, c.exit = append(c.stay, part.stay...), append(c.exit, part.exit...)
	}
}

// Expect makes room for some more rows of a length, unless the next one fits. Growing by steps would leave
// several times as much garbage.
func (c *Chain) Expect(rows, length int) {
	if len(c.next)+length > min(cap(c.next), cap(c.weight)) {
		c.next, c.weight = slices.Grow(c.next, rows*length), slices.Grow(c.weight, rows*length)
	}
}

// AddRow adds a whole row.
func (c *Chain) AddRow(next []int32, weights []float64) {
	for k, state := range next {
		c.Add(state, weights[k])
	}
	c.EndRow()
}

// Add adds a weight to the row being built.
func (c *Chain) Add(next int32, weight float64) {
	switch {
	case int(next) == c.first+len(c.stay):
		c.open += weight
	case weight > 0:
		c.next = append(c.next, next)
		c.weight = append(c.weight, weight)
	}
}

// EndRow ends the row being built, and begins the next.
func (c *Chain) EndRow() {
	c.ends = append(c.ends, int32(len(c.next)))
	c.stay = append(c.stay, c.open)
	c.open = 0
}

// EndRowAt is EndRow for a row whose weights are known to fall short of 1 by some exit. If all rows are ended so, the
// solves never subtract from 1, and keep their digits however rare the exits are.
func (c *Chain) EndRowAt(exit float64) {
	c.EndRow()
	c.exit = append(c.exit, exit)
}

// outflow returns the weight that leaves a state, which is 1 less the diagonal.
func (c *Chain) outflow(state int32) float64 {
	if len(c.exit) == 0 {
		return 1 - c.stay[state]
	}
	return c.exit[state] + vec.Sum(c.weight[c.begin(state):c.ends[state]])
}

func (c *Chain) begin(state int32) int32 {
	if state == 0 {
		return 0
	}
	return c.ends[state-1]
}

// Transpose returns the chain run backwards. Its solution for a distribution of
// first states is the discounted number of visits to each state. The two share memory, so they
// must be solved one at a time.
func (c *Chain) Transpose() *Chain {
	out := &Chain{
		ends:   make([]int32, len(c.stay)),
		next:   make([]int32, len(c.next)),
		weight: make([]float64, len(c.next)),
		stay:   c.stay,
		passes: c.passes,
	}
	for _, next := range c.next {
		out.ends[next]++
	}
	// Each row's end starts at its beginning, and advances as the row is filled.
	total := int32(0)
	for state, count := range out.ends {
		out.ends[state] = total
		total += count
	}
	for state := range int32(len(c.stay)) {
		for k := c.begin(state); k < c.ends[state]; k++ {
			at := out.ends[c.next[k]]
			out.next[at] = state
			out.weight[at] = c.weight[k]
			out.ends[c.next[k]]++
		}
	}
	return out
}
