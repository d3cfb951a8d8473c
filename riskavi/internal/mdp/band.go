package mdp

import (
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// Entries is the number of weights.
func (c *Chain) Entries() int { return len(c.next) + len(c.stay) }

// band returns how far any state leads down and up the numbering.
func (c *Chain) band() (below, above int) {
	for state := range int32(len(c.stay)) {
		for _, next := range c.next[c.begin(state):c.ends[state]] {
			below, above = max(below, int(state-next)), max(above, int(next-state))
		}
	}
	return below, above
}

// Eliminate returns x with x = b + P x by Gaussian elimination within the band of P, unless that takes
// more than so many multiplications. A chain of short steps mixes slowly, which defeats Solve, and has a
// narrow band. Its rows sum to less than 1, so it needs no pivoting. If its exits are known, each pivot is
// found as a sum, as in [Chain.eliminateSparsely].
func (c *Chain) Eliminate(b []float64, most float64) (x []float64, ok bool) {
	const mostNumbers = 2e7
	n := len(b)
	below, above := c.band()
	width := below + 1 + above
	if float64(n)*float64(below+1)*float64(above+1) > most || n*width > mostNumbers {
		return nil, false
	}
	// Element j of row i of I - P is rows[at(i, j)].
	rows := make([]float64, n*width)
	at := func(i, j int) int { return i*width + below + j - i }
	for i := range n {
		rows[at(i, i)] = 1 - c.stay[i]
		for k := c.begin(int32(i)); k < c.ends[i]; k++ {
			rows[at(i, int(c.next[k]))] -= c.weight[k]
		}
	}
	rest := func(i int) []float64 { return rows[at(i, i)+1:][:min(above, n-1-i)] }

	x = slices.Clone(b)
	exit := slices.Clone(c.exit)
	for j := range n {
		if len(exit) > 0 {
			rows[at(j, j)] = exit[j] - vec.Sum(rest(j))
		}
		for i := j + 1; i <= min(j+below, n-1); i++ {
			if factor := -rows[at(i, j)] / rows[at(j, j)]; factor != 0 {
				add(rows[at(i, j)+1:][:len(rest(j))], rest(j), factor)
				x[i] += float64(factor * x[j])
				if len(exit) > 0 {
					exit[i] += float64(factor * exit[j])
				}
			}
		}
	}
	for i := n - 1; i >= 0; i-- {
		x[i] = (x[i] - vec.Dot(rest(i), x[i+1:][:len(rest(i))])) / rows[at(i, i)]
	}
	_, _, ok = vec.Range(x)
	return x, ok
}
