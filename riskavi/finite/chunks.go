package finite

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// chunkOutcomes is about the number of outcomes in one goroutine's turn: enough to pay for handing it over.
const chunkOutcomes = 1 << 15

// chunkSize returns the number of states in such a turn. It does not depend on the workers, so neither do the results.
func (m *Model) chunkSize() int {
	return max(1, int(chunkOutcomes*float64(m.size())/float64(len(m.next))))
}

// A crew shares the states of a model among goroutines.
type crew struct {
	states, chunk int
	goroutines    int
	team          *parallel.Team
	parts         []mdp.Chain // one for each chunk
}

// newCrew has as many of the goroutines asked for as the model can keep busy.
func newCrew(m *Model, asked int) *crew {
	c := &crew{states: m.size(), chunk: m.chunkSize()}
	c.parts = make([]mdp.Chain, (c.states+c.chunk-1)/c.chunk)
	c.goroutines = min(parallel.Workers(asked), len(c.parts))
	c.team = parallel.NewTeam(c.goroutines)
	return c
}

// share calls do for each chunk of states.
func (c *crew) share(ctx context.Context, do func(worker, from, to int) error) error {
	err := c.team.For(ctx, c.goroutines, len(c.parts), func(worker, part int) error {
		return do(worker, part*c.chunk, min(c.states, (part+1)*c.chunk))
	})
	if err != nil {
		return fmt.Errorf("finite: %w", err)
	}
	return nil
}

// buildChain replaces the rows of a chain. AddRow adds a state's to a part, and reports whether its slopes are known.
func (c *crew) buildChain(
	ctx context.Context, chain *mdp.Chain, addRow func(worker, state int, part *mdp.Chain) bool,
) error {
	var unknown atomic.Bool
	err := c.share(ctx, func(worker, from, to int) error {
		part := &c.parts[from/c.chunk]
		part.Restart(from)
		for state := from; state < to && !unknown.Load(); state++ {
			if !addRow(worker, state, part) {
				unknown.Store(true)
			}
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case unknown.Load():
		return mdp.ErrNoSlopes
	}
	chain.Join(c.parts)
	return nil
}
