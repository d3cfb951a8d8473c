package draws

import "github.com/riskavi/go-riskavi/internal/vec"

// pairs is a Latin hypercube of a few draws, in antithetic pairs. It costs little to make, so that each state can
// have its own, and their errors average out. Columns are made on first use, and serve every decision of the state.
type pairs struct {
	key  uint64
	size int
	// columns has the draws of one call after another. Made says, by call, for which key they were made.
	columns [laws][]float64
	made    [laws][]uint64
}

// pairedReach bounds the tail probability of a draw. Rarer outcomes are for a Design to find.
const pairedReach = 1e-6

func (c *cache) pairedOf(size int, key uint64) *strata {
	if c.paired == nil || c.paired.size != size {
		c.paired = &strata{size: size, pairs: &pairs{size: size}}
	}
	c.paired.seed, c.paired.pairs.key = key, key|1 // so that it differs from the 0 of a column that is not made
	return c.paired
}

func (p *pairs) at(kind law, call, draw int) float64 {
	for len(p.made[kind]) <= call {
		p.made[kind], p.columns[kind] = append(p.made[kind], 0), append(p.columns[kind], make([]float64, p.size)...)
	}
	column := p.columns[kind][call*p.size:][:p.size]
	if p.made[kind][call] != p.key {
		p.made[kind][call] = p.key
		p.fill(column, kind, vec.Nth(p.key, uint64(call)))
	}
	return column[draw]
}

// fill gives each pair one of the lower strata and its mirror image, in a random order and a random way round.
func (p *pairs) fill(column []float64, kind law, seed uint64) {
	for pair := range p.size / 2 {
		bits := vec.Nth(seed, uint64(pair))
		u := max(pairedReach, (float64(pair)+unit(bits))/float64(p.size))
		first := kind.quantile(u)
		second := -first
		if kind != normalLaw {
			second = kind.quantile(1 - u)
		}
		if bits&1 == 1 {
			first, second = second, first
		}

		// This is the shuffle of Fisher and Yates, inside out. The unit draw has left the low 12 bits unused.
		other := int(bits>>1&0x7ff) % (pair + 1)
		column[2*pair], column[2*pair+1] = column[2*other], column[2*other+1]
		column[2*other], column[2*other+1] = first, second
	}
}
