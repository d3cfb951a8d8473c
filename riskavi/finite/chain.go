package finite

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A chain is a sparse matrix P whose rows sum to less than 1.
type chain struct {
	first, next []int32
	weight      []float64
	stay        []float64 // the diagonal
	order       []int32
}

// sortStates lists the states so that, apart from cycles, each follows those it
// leads to. One Gauss-Seidel pass in that order solves a chain without cycles.
func (c *chain) sortStates() {
	cursor, seen := slices.Clone(c.first), make([]bool, len(c.stay))
	var stack []int32
	for root := range int32(len(seen)) {
		if !seen[root] {
			seen[root], stack = true, append(stack, root)
		}
		for len(stack) > 0 {
			s := stack[len(stack)-1]
			if cursor[s] == c.first[s+1] {
				c.order, stack = append(c.order, s), stack[:len(stack)-1]
				continue
			}
			if next := c.next[cursor[s]]; !seen[next] {
				seen[next], stack = true, append(stack, next)
			}
			cursor[s]++
		}
	}
}

// relax makes one Gauss-Seidel pass on x = b + P x. A nil b is 0.
func (c *chain) relax(x, b []float64) {
	for _, s := range c.order {
		total := vec.GatherDot(c.weight[c.first[s]:c.first[s+1]], c.next[c.first[s]:c.first[s+1]], x)
		if b != nil {
			total += b[s]
		}
		x[s] = total / (1 - c.stay[s])
	}
}

// solve returns x with x = b + P x to about ten digits, by BiCGSTAB on the
// Gauss-Seidel iteration, and reports whether it got there.
func (c *chain) solve(ctx context.Context, b []float64) (x []float64, ok bool) {
	c.sortStates()
	n := len(b)
	vector := func() []float64 { return make([]float64, n) }
	x, r, shadow, p, v, t := vector(), vector(), vector(), vector(), vector(), vector()
	add := func(dst, x []float64, factor float64) { vec.AddClipped(dst, x, factor, math.Inf(-1), math.Inf(1)) }
	apply := func(dst, x []float64) {
		copy(dst, x)
		c.relax(dst, nil)
		for i := range dst {
			dst[i] = x[i] - dst[i]
		}
	}
	goal := 0.0
	for range 10 { // restarts, from the true residual
		copy(r, x)
		c.relax(r, b)
		add(r, x, -1)
		size := vec.Dot(r, r)
		if goal = max(goal, 1e-20*size, 1e-30*vec.Dot(x, x)); size <= goal || !vec.Finite(size) {
			return x, vec.Finite(size)
		}
		for i := range shadow { // an irregular shadow avoids the breakdowns of a regular chain
			shadow[i] = float64(vec.Nth(1, uint64(i))>>11) / (1 << 53)
		}
		copy(p, r)
		for k, rho := 0, vec.Dot(shadow, r); k < 1000 && ctx.Err() == nil; k++ {
			apply(v, p)
			alpha := rho / vec.Dot(shadow, v)
			if !vec.Finite(alpha) {
				break
			}
			add(x, p, alpha)
			add(r, v, -alpha)
			apply(t, r)
			omega := vec.Dot(t, r) / vec.Dot(t, t)
			if vec.Dot(r, r) <= goal/4 || !vec.Finite(1/omega) || !vec.Finite(omega) {
				break
			}
			add(x, r, omega)
			add(r, t, -omega)
			next := vec.Dot(shadow, r)
			add(p, v, -omega)
			vec.Combine(p, p, 0, []float64{next / rho * alpha / omega}, 0)
			add(p, r, 1)
			rho = next
		}
	}
	return nil, false
}
