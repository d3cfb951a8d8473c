package finite

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// errUnsettled says that an equation was not solved within its work or its iterations.
var errUnsettled = errors.New("the equation could not be solved")

// settle solves the equation. When it returns nil, the policy's residuals are 0 and no other pair's is below 0, all to
// within their rounding.
func (e *equation) settle(ctx context.Context) error {
	s := &settler{equation: e}
	settings := mdp.Settings{
		Measure: e.measure, Periods: 1 / e.exit(), Sweeps: math.MaxInt, Converger: s, Chain: &e.chain,
	}
	_, err := mdp.Iterate(ctx, s, e.correction, settings)
	return err
}

// A settler is an equation as the [mdp.Model] and the [mdp.Converger] of one solve. The values are the correction
// itself, and the backup of a state is d + residual / (1 + leak).
type settler struct {
	*equation
	begun   bool // a policy has been followed
	changed bool // by the last improvement
	settled bool // the policy's residuals were all within their rounding, when it was last followed
	follows int  // since that was last so
}

// Improve leaves the policy alone until it has been evaluated.
func (s *settler) Improve(ctx context.Context, _, backups []float64) (err error) {
	if s.settled || !s.begun {
		s.changed, err = s.improve(ctx)
		switch {
		case err != nil || !s.changed && s.begun:
			return err
		case s.changed && s.improvements >= s.iterations():
			return errUnsettled
		}
		s.improvements++
	}
	s.begun = true
	return s.Follow(ctx, nil, backups, nil)
}

// Follow leaves the states alone whose residuals are well within their rounding.
func (s *settler) Follow(ctx context.Context, _, backups []float64, chain *mdp.Chain) error {
	const (
		fewest   = 2000 // sweeps that any policy may take
		mostWork = 1e8  // outcomes, beyond those: about a second or two
		overhead = 200  // of a sweep, in outcomes
	)
	s.follows++
	if s.follows > max(fewest, mostWork/(len(s.model.next)+overhead)) {
		return errUnsettled
	}

	var moving atomic.Bool
	copy(backups, s.correction)
	err := s.followPolicy(ctx, chain, func(state int, r mdp.Reading) {
		if !(math.Abs(r.Value) <= r.Rounding/2) {
			backups[state] += r.Value / (1 + s.leak)
		}
		if !(math.Abs(r.Value) <= r.Rounding) && !moving.Load() {
			moving.Store(true)
		}
	})
	s.settled = err == nil && !moving.Load()
	switch {
	case err != nil || allFinite(backups):
		return err
	case chain != nil: // Newton's method has gone astray, and plain steps may not
		return mdp.ErrNoSlopes
	}
	return errUnsettled
}

func (s *settler) Converged(_, _ []float64) (bool, error) { return s.settled && !s.changed, nil }

func (s *settler) Evaluated(_, _ []float64, _ int) bool {
	if s.settled {
		s.follows = 0
	}
	return s.settled
}

// improve changes the policy where another pair is surely better, and reports whether it did.
// Ties leave it alone, so a policy that ends does not turn into one that loops for free.
func (e *equation) improve(ctx context.Context) (changed bool, err error) {
	before := slices.Clone(e.policy)
	err = e.forOpen(ctx, func(g *mdp.Gauge, state int) {
		taken := e.residual(g, state, before[state])
		// Once the policy is evaluated its residual counts as 0.
		bar := taken.Value
		if math.Abs(taken.Value) <= taken.Rounding {
			bar = 0
		}
		e.choices(state, func(pair int32) {
			if pair == before[state] {
				return
			}
			r := e.residual(g, state, pair)
			if r.Value+r.Rounding < bar {
				bar, e.policy[state] = r.Value+r.Rounding, pair
			}
		})
	})
	return !slices.Equal(before, e.policy), err
}

// exit is the weight that each period loses to the discount and the leak.
func (e *equation) exit() float64 { return (1 - e.discount + e.leak) / (1 + e.leak) }

// followPolicy calls visit with the residual of each open state under the policy. Unless the chain is nil, it gets the
// slopes of the backups, in which a move to a state that is not open is an exit.
func (e *equation) followPolicy(ctx context.Context, chain *mdp.Chain, visit func(state int, r mdp.Reading)) error {
	if chain == nil {
		return e.forOpen(ctx, func(g *mdp.Gauge, state int) { visit(state, e.residual(g, state, e.policy[state])) })
	}
	return e.buildChain(ctx, chain, func(worker, state int, part *mdp.Chain) bool {
		if !e.open(state) {
			part.EndRowAt(1)
			return true
		}
		g := e.gauges[worker]
		r := e.residual(g, state, e.policy[state])
		visit(state, r)
		if !vec.Finite(r.Value) {
			return false
		}

		slopes, exit := g.Slopes(), e.exit()
		for o, slope := range slopes {
			weight := slope * e.discount / (1 + e.leak)
			if next := g.Next()[o]; e.open(int(next)) {
				part.Add(next, weight)
			} else {
				exit += weight
			}
		}
		part.EndRowAt(exit)
		return slopes != nil
	})
}
