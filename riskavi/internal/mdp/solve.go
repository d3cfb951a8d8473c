package mdp

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// Solve returns x with x = b + P x, and reports whether it got there. The residual
// falls to the given share of its first size, or to what rounding allows. The method
// is BiCGSTAB on the Gauss-Seidel iteration, restarted from the true residual. It is not safe
// for concurrent use.
func (c *Chain) Solve(ctx context.Context, b []float64, share float64) (x []float64, ok bool) {
	return c.solve(ctx, b, share, 9, 1000)
}

// SolveBriefly is Solve for about as long as it takes to find that elimination is no better.
func (c *Chain) SolveBriefly(ctx context.Context, b []float64, share float64) (x []float64, ok bool) {
	return c.solve(ctx, b, share, 2, 200)
}

// solve starts the method so many times, and takes up to so many steps each time.
func (c *Chain) solve(ctx context.Context, b []float64, share float64, starts, steps int) (x []float64, ok bool) {
	passes := &c.passes
	passes.load(c)
	x = make([]float64, len(b))
	residual := make([]float64, len(b))
	asked := 0.0
	for start := 0; ; start++ {
		copy(residual, x)
		passes.relax(residual, b)
		add(residual, x, -1)
		size := vec.Dot(residual, residual)
		if !vec.Finite(size) {
			return nil, false
		}
		if start == 0 {
			asked = share * share * size
		}
		goal := max(asked, 1e-30*vec.Dot(x, x)) // a start that has diverged must not loosen it for the next
		if size <= goal {
			return x, true
		}
		if start == starts {
			return nil, false
		}
		passes.reduce(ctx, x, residual, goal/4, steps)
	}
}

// reduce improves x until its squared residual is under the goal, or the method
// breaks down. The short names are those of van der Vorst's algorithm.
func (g *gaussSeidel) reduce(ctx context.Context, x, r []float64, goal float64, steps int) {
	// An irregular shadow avoids the breakdowns of a regular chain.
	shadow := make([]float64, len(x))
	for i := range shadow {
		shadow[i] = float64(vec.Nth(1, uint64(i))>>11) / (1 << 53)
	}
	p := slices.Clone(r)
	v := make([]float64, len(x))
	t := make([]float64, len(x))
	rho := vec.Dot(shadow, r)
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		g.apply(v, p)
		alpha := rho / vec.Dot(shadow, v)
		if !vec.Finite(alpha) {
			return
		}
		add(x, p, alpha)
		add(r, v, -alpha)
		g.apply(t, r)
		omega := vec.Dot(t, r) / vec.Dot(t, t)
		if vec.Dot(r, r) <= goal || !vec.Finite(1/omega) || !vec.Finite(omega) {
			return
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

func add(dst, x []float64, factor float64) {
	vec.AddClipped(dst, x, factor, math.Inf(-1), math.Inf(1))
}

// lastResort is the most multiplications of an elimination, which take a few seconds.
const lastResort = 4e9

// Sum returns x = b + P b + P P b + ..., by whichever of elimination and iteration is cheaper. The share is that of
// [Chain.Solve]. Sizes, if not nil, has the magnitude of each element of x. Iteration then solves for x / sizes
// (diagonal scaling), so that a few vast elements do not leave the others unsolved.
func (c *Chain) Sum(ctx context.Context, b, sizes []float64, share float64) (x []float64, ok bool) {
	const passesOfIteration = 200 // about what Solve takes on a chain that mixes well
	if x, ok = c.Eliminate(b, passesOfIteration*float64(c.Entries())); ok {
		return x, true
	}
	if len(c.exit) > 0 {
		return c.sumWithExits(ctx, b, share)
	}

	scaled := slices.Clone(b)
	for i, size := range sizes {
		scaled[i] /= size
	}
	c.sizes = sizes
	x, ok = c.Solve(ctx, scaled, share)
	c.sizes = nil
	if !ok && ctx.Err() == nil {
		return c.Eliminate(b, lastResort)
	}
	if ok && sizes != nil {
		vec.Mul(x, x, sizes)
	}
	return x, ok
}

// sumWithExits is Sum for a chain whose exits are known, and which has no narrow band. Sparse elimination is quick if
// the chain moves in small steps, and iteration if it mixes well. Each is hopeless for the other kind, so a method
// that has failed is not tried again while another works.
func (c *Chain) sumWithExits(ctx context.Context, b []float64, share float64) (x []float64, ok bool) {
	const (
		rareExit = 1e-6 // below this, iteration may lose digits that elimination keeps
		cheap    = 100  // multiplications for each entry
	)
	// The scale keeps the iteration's squares from overflowing.
	scale := RangeOf(b).Size()
	if scale == 0 {
		return make([]float64, len(b)), true
	}
	iterate := func(solve func(context.Context, []float64, float64) ([]float64, bool)) bool {
		scaled := slices.Clone(b)
		for i := range scaled {
			scaled[i] /= scale
		}
		x, ok = solve(ctx, scaled, share)
		for i := range x {
			x[i] *= scale
		}
		return ok
	}

	failed := &c.failed
	if !failed.briefIteration && slices.Min(c.exit) >= rareExit {
		if iterate(c.SolveBriefly) {
			return x, true
		}
		failed.briefIteration = true
	}
	if !failed.elimination {
		if x, ok = c.eliminateSparsely(ctx, b, cheap*float64(c.Entries())); ok {
			return x, true
		}
		failed.elimination = true
	}
	if !failed.iteration && iterate(c.Solve) {
		return x, true
	}
	x, ok = c.eliminateSparsely(ctx, b, lastResort)
	failed.iteration = ok
	return x, ok
}
