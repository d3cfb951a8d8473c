package finite

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/bounds"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Score is the risk of a policy's total, in the model's unit.
type Score struct {
	// Value is the risk of the simulated totals.
	Value float64
	// Low and High enclose the true risk, except with the probability asked for.
	Low, High float64
	// Confidence is 1 less that probability.
	Confidence float64
}

// String gives the value, and the interval with its confidence, so that a delta of 0.95 is noticed.
func (s Score) String() string {
	return fmt.Sprintf("%.6g, between %.6g and %.6g with %.10g%% confidence", s.Value, s.Low, s.High, 100*s.Confidence)
}

// Score returns the risk of the total under any measure, with an interval that is wrong
// with probability at most delta.
//
// The interval allows for outcomes too rare to have been drawn, by the best and worst totals
// that the model can give; see [bounds.Interval]. For those it assumes that the policy takes, in
// each state, only actions that some run took there, and in a state that no run reached, the
// safest. With no discount and no horizon it assumes that a run lasts at most twice the longest.
func (s *Simulation) Score(measure risk.Measure, delta float64) (Score, error) {
	if s == nil || s.model == nil {
		return Score{}, errNoSimulation
	}
	if !(delta > 0 && delta < 1) {
		return Score{}, fmt.Errorf("finite: delta must lie strictly between 0 and 1, got %v", delta)
	}
	m := s.model
	costs := make([]float64, len(s.Totals))
	for run, total := range s.Totals {
		costs[run] = m.sign(total)
	}
	value, err := measure.Of(costs, nil)
	if err != nil {
		return Score{}, err
	}
	limits := s.limits.Union(mdp.RangeOf(costs))
	low, high := value, value
	if limits.Width() > 0 {
		low, high, err = bounds.Interval(measure, costs, [2]float64{limits.Low, limits.High}, delta)
		if err != nil {
			return Score{}, err
		}
	}
	low, high = m.sign(low), m.sign(high)
	return Score{Value: m.sign(value), Low: min(low, high), High: max(low, high), Confidence: 1 - delta}, nil
}

// limits returns the least and the greatest total cost from the start, given the longest run.
func (s *simulator) limits(ctx context.Context, longest int) (mdp.Interval, error) {
	m := s.model
	totals := make([]mdp.Interval, m.size())
	for state, value := range s.options.Terminal {
		totals[state] = mdp.Interval{Low: m.sign(value), High: m.sign(value)}
	}
	periods := s.periods
	if s.options.Horizon == 0 && s.discount == 1 {
		periods = 2 * longest
	}
	after := slices.Clone(totals)
	crew := newCrew(m, s.options.Workers)
	for range periods {
		totals, after = after, totals
		err := crew.share(ctx, func(_, from, to int) error {
			for state := from; state < to; state++ {
				totals[state] = s.limitsFrom(state, after)
			}
			return nil
		})
		if err != nil {
			return mdp.Interval{}, err
		}
		if slices.Equal(totals, after) {
			break
		}
	}
	return totals[s.start], nil
}

// limitsFrom returns the range of the total from a state, given those one period on.
func (s *simulator) limitsFrom(state int, after []mdp.Interval) mdp.Interval {
	m := s.model
	taken, safest := mdp.EmptyInterval(), mdp.Interval{High: math.Inf(1)}
	firstPair, endPair := m.pairsOf(state)
	for pair := firstPair; pair < endPair; pair++ {
		totals := mdp.EmptyInterval()
		first, end := m.outcomesOf(pair)
		for o := first; o < end; o++ {
			cost, later := m.costOf(pair, o), after[m.next[o]]
			totals = totals.With(cost + float64(s.discount*later.Low)).With(cost + float64(s.discount*later.High))
		}
		if s.taken[pair].Load() {
			taken = taken.Union(totals)
		}
		if totals.High < safest.High {
			safest = totals
		}
	}
	if taken == mdp.EmptyInterval() {
		return safest
	}
	return taken
}
