package finite

import (
	"context"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// solveNonmonotone is solveDiscounted for a measure that is not monotone. Nothing then need contract, so it is value
// iteration alone, and goes on until each state's change is small.
func solveNonmonotone(ctx context.Context, p problem) (*Solution, error) {
	bellman := newOperator(p)
	test := &settling{problem: p, equivariant: mdp.Equivariant(p.measure), least: math.Inf(1)}
	settings := p.settings(test)
	settings.Method = mdp.ValueIteration
	values := p.firstValues()
	converged, err := mdp.Iterate(ctx, bellman, values, settings)
	if err != nil {
		return nil, err
	}

	solution := p.newSolution()
	solution.conclude(bellman, values, math.Inf(1))
	if !converged {
		solution.stopAtCap(test.latest * p.discount / (1 - p.discount))
	}
	return solution, nil
}

// settling is the [mdp.Converger] of solveNonmonotone.
type settling struct {
	problem
	equivariant   bool
	least, latest float64 // of the largest changes
	cycles        int     // sweeps in a row whose changes may be mere rounding
}

// Converged reports whether the changes, if they went on at the discount, would add up to less than the tolerance or
// the rounding of each state's own value.
func (s *settling) Converged(values, backups []float64) (bool, error) {
	const (
		diverging = 1e6 // times the least change
		noise     = 64  // roundings, for a measure that magnifies them
		patience  = 10  // times 1 / (1 - discount) sweeps, which shrink an error 20,000 times
	)
	enough, relative := s.options.tolerance()*(1-s.discount), noise*mdp.Rounding(s.model.widest)
	changes, moving, cycling := mdp.EmptyInterval(), false, true
	for state, backup := range backups {
		change := backup - values[state]
		changes = changes.With(change)
		rounding := relative * max(math.Abs(backup), s.model.smallestCost)
		moving = moving || math.Abs(change) > max(enough, rounding)
		cycling = cycling && math.Abs(change) <= max(enough, rounding/(1-s.discount))
	}

	// Rounding can trap the values in a cycle, as far as 1 / (1 - discount) times above its own size.
	s.cycles = (s.cycles + 1) * count(cycling)
	moving = moving && float64(s.cycles) < patience/(1-s.discount)

	s.latest, s.least = changes.Size(), min(s.least, changes.Size())
	if s.latest > diverging*s.least && s.latest*s.discount > s.model.largestCost*(1-s.discount) {
		return false, fmt.Errorf("finite: %w under %v, which is not monotone", riskavi.ErrDiverged, s.measure)
	}

	// A change that all states share falls by just the discount, so it is added up at once.
	if s.equivariant {
		shared := min(max(0, changes.Low), changes.High)
		for state := range backups {
			backups[state] += shared * s.discount / (1 - s.discount)
		}
	}
	if !moving {
		copy(values, backups)
	}
	return !moving, nil
}

// Evaluated is not called, since value iteration evaluates no policy.
func (*settling) Evaluated(_, _ []float64, _ int) bool { return true }
