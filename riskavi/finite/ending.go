package finite

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// makeEnd returns the best policy that ends, given the best of all. They differ when a loop is
// free: it then ties with the best action, or beats every way to end.
func (q passage) makeEnd(ctx context.Context, free limit) (limit, error) {
	canEnd := q.graph.surelyEnding(q.ends, q.model.pairsOf)
	policy := q.steerToEnd(free.equation, canEnd)
	if slices.Equal(policy, free.policy) {
		return free, nil
	}
	steered, err := q.limitOf(ctx, q.newEquation(policy))
	if err != nil || !steered.converged {
		return steered, err
	}
	if statesWhere(len(policy), func(state int) bool { return free.below(steered.stage, state) }) == nil {
		return steered, nil
	}

	// From the values of a policy that ends, a loop gains nothing, and improving on it keeps it ending.
	e := q.newEquation(nil)
	copy(e.policy, policy)
	e.barred = make([]bool, len(q.model.action))
	high := q.model.smallestCost
	for _, cost := range steered.costs {
		if vec.Finite(cost) {
			high = max(high, math.Abs(cost))
		}
	}
	for state, cost := range steered.costs {
		e.base[state] = cost
		if math.IsInf(cost, 1) && vec.Finite(free.costs[state]) {
			e.base[state] = 0x1p20 * high
		}
		first, end := q.model.pairsOf(state)
		for pair := first; pair < end; pair++ {
			e.barred[pair] = canEnd[state] && !q.ends[state] && q.model.leadsTo(pair, canEnd, false)
		}
	}
	improved, err := q.limitOf(ctx, e)
	if err != nil || !improved.converged {
		return improved, err
	}
	return q.limitOf(ctx, q.newEquation(q.steerToEnd(e, canEnd)))
}

// A concession is how much steerToEnd gives up to find a pair that leads nearer to the end.
type concession int

const (
	forcing  concession = iota // the pair is among the best, and even its worst case leads nearer
	tied                       // the pair is among the best
	anyPrice                   // the pair may be worse than the best
)

// steerToEnd returns a solved equation's policy, changed where it might not end and could. States
// whose value is -Inf keep their pairs.
func (q passage) steerToEnd(e *equation, canEnd []bool) []int32 {
	policy := slices.Clone(e.policy)
	ending := q.graph.surelyEnding(q.ends, following(policy))
	for _, level := range []concession{forcing, tied, anyPrice} {
		q.graph.propagate(func(state int) bool {
			if ending[state] || !canEnd[state] || math.IsInf(e.base[state], -1) {
				return false
			}
			pair := q.nearerPair(e, state, level, ending, canEnd)
			if pair == none {
				return false
			}
			policy[state], ending[state] = pair, true
			return true
		})
	}
	return policy
}

// nearerPair returns the best of a state's pairs that may lead to an ending state, and cannot lead
// to one that has no way to end; or none.
func (q passage) nearerPair(e *equation, state int, level concession, ending, canEnd []bool) int32 {
	g := e.gauges[0]
	best, least := int32(none), math.Inf(1)
	first, end := q.model.pairsOf(state)
	for pair := first; pair < end; pair++ {
		if !q.model.leadsTo(pair, ending, true) || q.model.leadsTo(pair, canEnd, false) {
			continue
		}
		loss := math.Inf(1)
		if e.open(state) {
			r := e.residual(g, state, pair)
			loss = max(0, r.Value-4*e.resolution(state, r))
		}
		if level < anyPrice && loss > 0 {
			continue
		}
		if level == forcing && !g.Heeds(-1, ending) {
			continue
		}
		if best == none || loss < least {
			best, least = pair, loss
		}
	}
	return best
}
