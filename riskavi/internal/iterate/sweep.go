package iterate

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// keptBytes bounds the transitions that a solve keeps. The rest are simulated each time.
const keptBytes = 200 << 20

// A sweeper backs up the same states again and again.
type sweeper struct {
	workers *bellman.Workers
	states  [][]float64
	// query is the part of each state's query that all share in the sweep under way.
	query bellman.Query
	keyOf func(state int) uint64
	given problem.Policy
	// shortlist is the number of options that are kept for each state.
	shortlist int
	stores    []bellman.Store
	// selective says that the stores keep only the transitions of the shortlists.
	selective bool

	backups backups
	// searched is nil unless the pass settles.
	searched []searched
	// costs and ends span what the model returned at each state, when it was last simulated.
	costs, ends []problem.Interval
	busiest     []transition.Busy
}

func newSweeper(l *loop, states [][]float64) *sweeper {
	p := l.problem
	s := &sweeper{
		workers: l.workers, states: states, given: l.plan.Given, shortlist: 1,
		query:   bellman.Query{Request: transition.Request{Scheme: l.scheme}, Screening: l.current.Answer.Screening},
		backups: make(backups, len(states)),
		costs:   make([]problem.Interval, len(states)),
		ends:    make([]problem.Interval, len(states)),
		busiest: make([]transition.Busy, len(states)),
	}
	s.query.Toll, s.query.Hints = l.progress.Round.Toll, l.progress.Round.Hints
	if l.progress.Round.Thorough {
		s.query.Scan, s.query.Jagged = bellman.FineScan, s.query.Hints != nil
	}
	switch {
	case l.perAction:
		s.shortlist = len(p.Actions)
	case l.accelerate && l.grid != nil:
		s.shortlist = int(min(4, bellman.Choices(p)))
	}
	room := make([]bellman.Option, len(states)*s.shortlist)
	for i := range states {
		s.backups[i] = room[i*s.shortlist:][:0:s.shortlist]
	}
	if l.settles() {
		s.searched = make([]searched, len(states))
	}
	if !l.scheme.Independent {
		each := (l.drawsPerBackup()*float64(p.Dimensions()+2) + 16) * 8
		fits := bellman.Choices(p)*each*float64(len(states)) < keptBytes
		s.selective = l.accelerate && !l.perAction && (!fits || s.query.Screening != nil || l.settles() && bellman.Choices(p) > 8)
		store := bellman.Store{Room: keptBytes / len(states), Expected: int32(min(bellman.Choices(p), 256))}
		if s.selective {
			store.Expected = int32(s.shortlist + 2)
		}
		if l.family == nil {
			store.Mesh = l.grid.mesh
		}
		s.stores = slices.Repeat([]bellman.Store{store}, len(states))
	}
	return s
}

func (l *loop) drawsPerBackup() float64 {
	if l.scheme.Design != nil {
		return l.progress.Round.Choice.Draws
	}
	return float64(l.scheme.Count)
}

// backUp finds the best options at each state.
func (l *loop) backUp(ctx context.Context, k int, previous bellman.Stage) (backups, error) {
	s, seed := l.sweeper, l.plan.Seed
	s.query.Period, s.query.Precision = l.problem.PeriodOf(k), l.current.Answer.Precision
	s.keyOf = func(state int) uint64 { return draws.ForDraws.Seed(seed, state%l.noiseSets) }
	if l.scheme.Independent {
		s.keyOf = func(state int) uint64 { return draws.ForDraws.Seed(seed, k, state) }
	}
	if l.progress.Settled {
		return s.backups, s.follow(ctx, l.grid, previous)
	}
	search := s.search
	if _, guesses := previous.Policy.(*bellman.Tabled); guesses && l.mayDescend() {
		search = s.searchByDescent
	}
	s.query.Descent = 0
	if err := search(ctx, previous); err != nil {
		return nil, err
	}
	l.noteCosts()
	l.noteBusiest()
	return s.backups, nil
}

// queryAt returns the query of a state.
func (s *sweeper) queryAt(i int, value bellman.Value) bellman.Query {
	q := s.query
	q.State, q.Key, q.Value = s.states[i], s.keyOf(i), value
	if s.stores != nil {
		q.Store = &s.stores[i]
	}
	return q
}

// search tries every decision, or that of the given policy.
func (s *sweeper) search(ctx context.Context, previous bellman.Stage) error {
	return s.workers.For(ctx, len(s.states), func(o *bellman.Operator, i int) error {
		_, err := s.searchAt(o, i, previous)
		return err
	})
}

// searchAt searches at one state, and returns the options that it tried. The operator's next call overwrites them.
func (s *sweeper) searchAt(o *bellman.Operator, i int, previous bellman.Stage) ([]bellman.Option, error) {
	q := s.queryAt(i, previous.Value)
	if s.selective { // in a full search, most transitions are not worth keeping
		q.Store.Closed = q.Screening == nil && q.Descent == 0
	}
	o.Costs, o.Ends, o.Busiest = problem.Nothing, problem.Nothing, transition.Busy{}
	options, err := s.optionsAt(o, i, &q, previous.Policy)
	if err != nil {
		return nil, err
	}
	s.costs[i], s.ends[i], s.busiest[i] = o.Costs, o.Ends, o.Busiest
	s.backups[i] = best(s.backups[i][:0], options)
	if s.searched != nil {
		s.searched[i].note(s.backups[i], options, s.query.Screening != nil)
	}
	if s.selective {
		q.Store.Closed = false
		q.Store.Retain(func(d problem.Decision) bool { return !math.IsNaN(bellman.RiskOf(d, s.backups[i])) })
	}
	return options, nil
}

// guessAt returns the decision from which to search at a state, or nil. Without an earlier policy, a descent
// starts from the state's own best.
func (s *sweeper) guessAt(o *bellman.Operator, i int, earlier bellman.Policy) *problem.Decision {
	switch descends := s.query.Descent > 0; {
	case descends && earlier == nil:
		return &s.backups[i][0].Decision
	case descends || !bellman.Listed(o.Problem):
		return bellman.Guess(earlier, o, s.states[i])
	}
	return nil
}

func (s *sweeper) optionsAt(o *bellman.Operator, i int, q *bellman.Query, earlier bellman.Policy) (
	options []bellman.Option, err error,
) {
	if s.given == nil {
		return o.Search(q, s.guessAt(o, i, earlier))
	}
	options = s.backups[i]
	if len(options) == 0 || !o.Problem.Endless() { // else the policy has been asked already
		options = append(options[:0], bellman.Option{})
		options[0].Decision, err = bellman.Given(s.given).Decide(o, q)
		if err != nil {
			return nil, err
		}
	}
	if q.Scheme.Independent {
		q.Key += uint64(options[0].Decision.Action)
	}
	options[0].Risk, err = o.Risk(q, options[0].Decision)
	return options, err
}

// reconsider backs up the shortlists again under another value, and reports whether the best
// decision has changed anywhere.
func (s *sweeper) reconsider(ctx context.Context, value bellman.Value) (bool, error) {
	var changed atomic.Bool
	err := s.workers.For(ctx, len(s.states), func(o *bellman.Operator, i int) error {
		q, options := s.queryAt(i, value), s.backups[i]
		moves := problem.Nothing
		for k := range options {
			option := &options[k]
			// Along one smooth control the options move alike, so the first two show if another may have become best.
			if q.Descent > 0 && k >= 2 && option.Decision.Action == options[0].Decision.Action &&
				leastAfter(option.Risk, moves) > min(options[0].Risk, options[1].Risk) {
				option.Risk = leastAfter(option.Risk, moves)
				continue
			}
			risk, err := o.Risk(&q, option.Decision)
			if err != nil {
				return err
			}
			moves, option.Risk = moves.With(risk-option.Risk), risk
		}
		before := options[0]
		slices.SortStableFunc(options, byRisk)
		if before.Risk-options[0].Risk > q.Precision && !changed.Load() {
			changed.Store(true)
		}
		return nil
	})
	return changed.Load(), err
}

// linearise returns the backup of the best decision at a state, in full.
func (s *sweeper) linearise(o *bellman.Operator, i int, value bellman.Value) (*bellman.Sample, error) {
	q := s.queryAt(i, value)
	return o.Linearise(&q, s.backups[i][0].Decision)
}
