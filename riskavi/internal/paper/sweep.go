package paper

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
)

// keptBytes bounds the transitions that a loop keeps. The rest are simulated each time.
const keptBytes = 200 << 20

// backups holds the options at each state that are to be fitted, the best first.
type backups [][]search.Option

func (b backups) targets() []float64 {
	targets := make([]float64, len(b))
	for i, options := range b {
		targets[i] = options[0].Risk
	}
	return targets
}

func (b backups) add(shift float64) {
	for _, options := range b {
		for k := range options {
			options[k].Risk += shift
		}
	}
}

func byRisk(a, b search.Option) int { return cmp.Compare(a.Risk, b.Risk) }

// A sweeper backs up the same states again and again.
type sweeper struct {
	workers *backup.Workers
	states  [][]float64
	// query is the part of each state's query that all share in the sweep under way.
	query backup.Query
	keyOf func(state int) uint64
	given problem.Policy
	// perAction keeps the option of every action, and not the best alone.
	perAction bool
	stores    []backup.Store

	backups backups
	// costs and ends span what the model returned at each state, when it was last simulated.
	costs, ends []problem.Interval
}

func newSweeper(l *Loop, states [][]float64) *sweeper {
	s := &sweeper{
		workers: l.job.Workers, states: states, given: l.job.Given, perAction: l.perAction,
		query:   l.job.Settings.Query(0, nil, nil),
		backups: make(backups, len(states)),
		costs:   make([]problem.Interval, len(states)),
		ends:    make([]problem.Interval, len(states)),
	}
	if !l.Independent && l.job.Settings.Effort.Exhaustive(l.problem) {
		store := backup.Store{Room: keptBytes / len(states)}
		s.stores = slices.Repeat([]backup.Store{store}, len(states))
	}
	return s
}

// backUp finds the best options at each state.
func (l *Loop) backUp(ctx context.Context, k int, previous backup.Stage) (backups, error) {
	s, seed := l.sweeper, l.job.Seed
	s.query.Period, s.query.Effort.Precision = l.problem.PeriodOf(k), l.answer.Effort.Precision
	s.keyOf = func(state int) uint64 { return draws.ForDraws.Seed(seed, state%l.noiseSets) }
	if l.Independent {
		s.keyOf = func(state int) uint64 { return draws.ForDraws.Seed(seed, k, state) }
	}
	err := s.workers.For(ctx, len(s.states), func(o *backup.Operator, i int) error {
		return s.searchAt(o, i, previous.Value)
	})
	if err != nil {
		return nil, err
	}
	l.noteCosts()
	return s.backups, nil
}

// queryAt returns the query of a state.
func (s *sweeper) queryAt(i int, value backup.Value) backup.Query {
	q := s.query
	q.State, q.Key, q.Value = s.states[i], s.keyOf(i), value
	if s.stores != nil {
		q.Store = &s.stores[i]
	}
	return q
}

var errInfinite = errors.New("an infinite cost cannot be avoided here, and a Family cannot fit that; " +
	"leave the options at zero for the solver to choose")

func (s *sweeper) searchAt(o *backup.Operator, i int, value backup.Value) error {
	q := s.queryAt(i, value)
	o.Costs, o.Ends = problem.Nothing, problem.Nothing
	options, err := s.optionsAt(o, i, &q)
	switch {
	case err != nil:
		return err
	case len(options) == 0:
		return o.Problem.Blame(nil, problem.ErrNoDecision, q.State, nil)
	case s.perAction:
		slices.SortStableFunc(options, byRisk)
	default:
		options = append(options[:0], search.Best(options))
	}
	if last := options[len(options)-1]; problem.Forbidden(last.Risk) {
		return o.Problem.Blame(nil, errInfinite, q.State, &last.Decision)
	}

	s.costs[i], s.ends[i] = o.Costs, o.Ends
	s.backups[i] = append(s.backups[i][:0], options...)
	s.backups[i][0].Decision = options[0].Decision.Clone()
	return nil
}

// optionsAt tries every decision, or that of the given policy.
func (s *sweeper) optionsAt(o *backup.Operator, i int, q *backup.Query) (options []search.Option, err error) {
	if s.given == nil {
		return o.Search(q)
	}
	options = s.backups[i]
	if len(options) == 0 || !o.Problem.Endless() { // else the policy has been asked already
		options = append(options[:0], search.Option{})
		if options[0].Decision, err = backup.Given(s.given).Decide(o, q); err != nil {
			return nil, err
		}
	}
	if q.Scheme.Independent {
		q.Key += uint64(options[0].Decision.Action)
	}
	options[0].Risk, err = o.Risk(q, options[0].Decision)
	return options, err
}

// reconsider backs up the kept options again, under another value.
func (s *sweeper) reconsider(ctx context.Context, value backup.Value) error {
	return s.workers.For(ctx, len(s.states), func(o *backup.Operator, i int) (err error) {
		q, options := s.queryAt(i, value), s.backups[i]
		for k := range options {
			if options[k].Risk, err = o.Risk(&q, options[k].Decision); err != nil {
				return err
			}
		}
		slices.SortStableFunc(options, byRisk)
		return nil
	})
}

// linearise returns the backup of the best decision at a state, in full.
func (s *sweeper) linearise(o *backup.Operator, i int, value backup.Value) (*backup.Sample, error) {
	q := s.queryAt(i, value)
	return o.Linearise(&q, s.backups[i][0].Decision)
}
