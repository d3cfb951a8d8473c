package iterate

import (
	"context"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/estimate"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
)

// newton evaluates a policy on a grid, which is a finite model, by Newton's method. Each step solves
// the Markov chain that has the measure's own weights. For the mean one step is exact, and for a
// coherent measure the steps are policy iteration by an adversary.
type newton struct {
	grid    *grid
	sweeper *sweeper

	// These keep their memory from one step to the next.
	chain mdp.Chain
	parts []mdp.Chain
	rows  []*mesh.Row // of each worker
}

func (*newton) improvements() int { return 4 }

func (n *newton) evaluate(ctx context.Context, _ int, first bellman.Value) (bellman.Value, evaluation, error) {
	const steps = 12
	workers := n.sweeper.workers
	values := make([]float64, len(n.grid.states))
	if err := n.grid.valuesOf(workers.First(), first, values); err != nil {
		return nil, notAtAll, err
	}
	// Later steps may be rough while the first is large, since the policy will change again.
	enough, small := n.sweeper.query.Precision, n.sweeper.query.Precision
	went := notAtAll
	share := n.precision()
	for step := range steps {
		chain, residuals, err := n.linearise(ctx, n.grid.value(values))
		if err != nil {
			return nil, notAtAll, err
		}
		for i := range residuals {
			residuals[i] -= values[i]
		}
		if sizeOf(residuals) <= 1e-15*sizeOf(values) { // that is only rounding
			return n.grid.value(values), allTheWay, nil
		}
		correction, ok := solveChain(ctx, chain, residuals, share)
		if !ok {
			break
		}
		vec.AddClipped(values, correction, 1, -1e300, 1e300)
		went = partWay
		moved, residual, size := sizeOf(correction), sizeOf(residuals), sizeOf(values)
		if step == 0 {
			enough = max(enough, moved/50, max(1e-12, 1e-15*workers.Problem.Typical())*size)
			small = max(small, residual/2)
		}
		// A short step from a large residual has changed the weights, and so the next may be long again.
		settled := moved <= enough && (step == 0 || residual <= max(small, 1e-14*size))
		if settled || workers.Measure.String() == "mean" {
			return n.grid.value(values), allTheWay, nil
		}
	}
	// Under a convex measure every step is progress. Under another the steps may cycle.
	if mdp.Convex(workers.Measure) {
		return n.grid.value(values), went, ctx.Err()
	}
	return first, notAtAll, ctx.Err()
}

// precision is the share of its residual that a linear solve may leave. The next iteration measures what it does.
func (n *newton) precision() float64 {
	switch {
	case len(n.grid.states) > 5000:
		return 1e-3
	case n.grid.mesh.Consecutive(): // the answer should be exact
		return 1e-9
	}
	return max(1e-9, 1e-4/n.sweeper.workers.Problem.Typical())
}

// sizeOf returns the largest absolute value of some numbers.
func sizeOf(x []float64) float64 {
	low, high, _ := vec.Range(x)
	return max(-low, high)
}

// solveChain eliminates if that is as cheap as some dozens of iterations, or if iterating fails.
func solveChain(ctx context.Context, chain *mdp.Chain, b []float64, share float64) (x []float64, ok bool) {
	if x, ok = chain.Eliminate(b, 200*float64(chain.Entries())); ok {
		return x, true
	}
	if x, ok = chain.Solve(ctx, b, share); ok || ctx.Err() != nil {
		return x, ok
	}
	return chain.Eliminate(b, 4e9)
}

// linearise returns the policy's chain at a value, and its backups. The next call overwrites the chain.
func (n *newton) linearise(ctx context.Context, value bellman.Value) (*mdp.Chain, []float64, error) {
	s, count := n.sweeper, len(n.grid.states)
	chunk := max(1, min(512, count/16))
	if n.parts == nil {
		n.parts, n.rows = make([]mdp.Chain, (count+chunk-1)/chunk), make([]*mesh.Row, s.workers.Count())
	}
	risks := make([]float64, count)
	err := s.workers.For(ctx, len(n.parts), func(o *bellman.Operator, k int) (err error) {
		if n.rows[o.Index] == nil {
			n.rows[o.Index] = mesh.NewRow(n.grid.owners, count)
		}
		row, part := n.rows[o.Index], n.parts[k] // a copy, which keeps workers off each other's cache lines
		part.Restart(k * chunk)
		end := min(count, (k+1)*chunk)
		for i := k * chunk; i < end; i++ {
			q := s.queryAt(i, value)
			risks[i], err = o.Slopes(&q, s.backups[i][0].Decision, row)
			if err != nil {
				return err
			}
			next, weights := row.Take(o.Problem.Discount)
			part.Expect(end-i, len(next))
			part.AddRow(next, weights)
		}
		n.parts[k] = part
		return nil
	})
	n.chain.Join(n.parts)
	// Solving takes some tens of passes over the entries, each far cheaper than a transition.
	s.workers.First().Work += float64(n.chain.Entries() - count)
	return &n.chain, risks, err
}

// occupancy returns the discounted number of visits to each state of the grid, from some starts. It
// returns no states if the chain could not be solved.
func (n *newton) occupancy(
	ctx context.Context, value bellman.Value, starts estimate.Weighted,
) (estimate.Weighted, error) {
	chain, _, err := n.linearise(ctx, value)
	if err != nil {
		return estimate.Weighted{}, err
	}
	first := make([]float64, len(n.grid.states))
	var corners mesh.Corners
	for j, start := range starts.States {
		n.grid.mesh.Locate(start, &corners)
		for k, node := range corners.Nodes {
			first[n.grid.owners[node]] += float64(starts.Weights[j] * corners.Shares[k])
		}
	}
	visits, ok := solveChain(ctx, chain.Transpose(), first, 1e-12)
	if !ok {
		return estimate.Weighted{}, ctx.Err()
	}
	for i, count := range visits {
		visits[i] = max(0, count)
	}
	return estimate.Weighted{States: n.grid.states, Weights: visits}, nil
}
