package iterate

import (
	"context"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/estimate"
	"github.com/riskavi/go-riskavi/riskavi/internal/markov"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// newton evaluates a policy on a grid, which is a finite model, by Newton's method. Each step solves
// the Markov chain that has the measure's own weights. For the mean one step is exact, and for a
// coherent measure the steps are policy iteration by an adversary.
type newton struct {
	grid    *grid
	sweeper *sweeper
}

func (*newton) improvements() int { return 4 }

func (n *newton) evaluate(ctx context.Context, _ int, first bellman.Value) (bellman.Value, evaluation, error) {
	const steps = 12
	workers := n.sweeper.workers
	values := make([]float64, len(n.grid.states))
	if err := workers.First().Values(first, n.grid.states, values); err != nil {
		return nil, notAtAll, err
	}
	// Later steps may be rough while the first is large, since the policy will change again.
	enough, small := n.sweeper.query.Precision, n.sweeper.query.Precision
	went := notAtAll
	share := 1e-9
	if len(values) > 5000 { // the next iteration measures what a rough solve leaves
		share = 1e-3
	}
	for step := range steps {
		chain, residuals, err := n.linearise(ctx, n.grid.value(values))
		if err != nil {
			return nil, notAtAll, err
		}
		for i := range residuals {
			residuals[i] -= values[i]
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
	if convex(workers.Measure) {
		return n.grid.value(values), went, ctx.Err()
	}
	return first, notAtAll, ctx.Err()
}

// sizeOf returns the largest absolute value of some numbers.
func sizeOf(x []float64) float64 {
	low, high, _ := vec.Range(x)
	return max(-low, high)
}

// solveChain eliminates if that is as cheap as some dozens of iterations, or if iterating fails.
func solveChain(ctx context.Context, chain *markov.Chain, b []float64, share float64) (x []float64, ok bool) {
	if x, ok = chain.Eliminate(b, 200*float64(chain.Entries())); ok {
		return x, true
	}
	if x, ok = chain.Solve(ctx, b, share); ok || ctx.Err() != nil {
		return x, ok
	}
	return chain.Eliminate(b, 4e9)
}

// chainRows holds some rows of a chain.
type chainRows struct {
	next    []int32
	weights []float64
	ends    []int
}

// A rowBuilder sums the weights that lead to each state.
type rowBuilder struct {
	sums    []float64
	touched []int32
	spread  mesh.Spreader
	rows    chainRows
}

func (b *rowBuilder) add(g *grid, states transition.Points, weights []float64) {
	b.spread.Spread(g.mesh, states.Columns, states.Stride, weights)
	for k, node := range b.spread.Nodes {
		owner := g.owners[node]
		if b.sums[owner] == 0 {
			b.touched = append(b.touched, owner)
		}
		b.sums[owner] += b.spread.Weights[k]
	}
}

// end ends a row, and discounts it.
func (b *rowBuilder) end(discount float64) {
	rows := &b.rows
	for _, state := range b.touched {
		rows.next, rows.weights = append(rows.next, state), append(rows.weights, discount*b.sums[state])
		b.sums[state] = 0
	}
	rows.ends, b.touched = append(rows.ends, len(rows.next)), b.touched[:0]
}

// take returns the rows since the last call.
func (b *rowBuilder) take() chainRows {
	rows := b.rows
	b.rows = chainRows{rows.next[:0], rows.weights[:0], rows.ends[:0]}
	return chainRows{slices.Clone(rows.next), slices.Clone(rows.weights), slices.Clone(rows.ends)}
}

// linearise returns the policy's chain at a value, and its backups.
func (n *newton) linearise(ctx context.Context, value bellman.Value) (*markov.Chain, []float64, error) {
	workers, count := n.sweeper.workers, len(n.grid.states)
	chunk := max(1, min(512, count/16))
	parts := make([]chainRows, (count+chunk-1)/chunk)
	risks := make([]float64, count)
	builders := make([]*rowBuilder, workers.Count())
	err := workers.For(ctx, len(parts), func(o *bellman.Operator, part int) error {
		if builders[o.Index] == nil {
			builders[o.Index] = &rowBuilder{sums: make([]float64, count)}
		}
		builder := builders[o.Index]
		for i := part * chunk; i < min(count, (part+1)*chunk); i++ {
			sample, err := n.sweeper.linearise(o, i, value)
			if err != nil {
				return err
			}
			risks[i] = sample.Risk
			for j, ended := range sample.Ended {
				if ended {
					sample.Tilted[j] = 0
				}
			}
			builder.add(n.grid, sample.States, sample.Tilted)
			builder.end(o.Problem.Discount)
		}
		parts[part] = builder.take()
		return nil
	})
	entries := 0
	for _, rows := range parts {
		entries += len(rows.next)
	}
	// Solving takes some tens of passes over the entries, each far cheaper than a transition.
	workers.First().Work += float64(entries)
	chain := new(markov.Chain)
	chain.Grow(count, entries)
	for _, rows := range parts {
		from := 0
		for _, end := range rows.ends {
			for ; from < end; from++ {
				chain.Add(rows.next[from], rows.weights[from])
			}
			chain.EndRow()
		}
	}
	return chain, risks, err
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
	first := rowBuilder{sums: make([]float64, len(n.grid.states))}
	for j, start := range starts.States {
		first.add(n.grid, transition.Points{Columns: start, Count: 1, Stride: 1}, starts.Weights[j:j+1])
	}
	visits, ok := solveChain(ctx, chain.Transpose(), first.sums, 1e-12)
	if !ok {
		return estimate.Weighted{}, ctx.Err()
	}
	for i, count := range visits {
		visits[i] = max(0, count)
	}
	return estimate.Weighted{States: n.grid.states, Weights: visits}, nil
}
