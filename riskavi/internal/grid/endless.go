package grid

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// An endless table has one value for all periods. It is an [mdp.Model] whose decisions are those of its shortlists.
type endless struct {
	*table
	values, dead []float64
	barrier      wall
	// searched holds the backups of a full search, until Improve has passed them on.
	searched []float64
	// floored are the values under which the floors hold.
	floored []float64

	// These keep their memory from one chain to the next.
	parts []mdp.Chain
	rows  []*mesh.Row // of each worker
	// entries is the size of the last chain.
	entries float64
}

// newEndless starts from the job's last answer.
func newEndless(t *table) (*endless, error) {
	t.keepTransitions()
	e := &endless{table: t, values: make([]float64, len(t.states))}
	first, infinite := t.WarmStart, math.MaxFloat32
	if t.Last != nil {
		first, infinite = t.Last.Stages[0].Value, min(infinite, t.Last.Infinite())
	}
	if first == nil {
		return e, nil
	}
	err := t.Workers.First().Values(first, t.states, e.values)
	for state, value := range e.values {
		if problem.Forbidden(value) {
			e.values[state] = infinite
		}
	}
	return e, err
}

// solve alternates a search of every decision with policy iteration among the shortlists, which costs far less.
func (e *endless) solve(ctx context.Context) (*backup.Answer, method.Stop, error) {
	const mostSearches, mostImprovements = 200, 8
	// Where every state is a node, a few more sweeps leave no error at all.
	const exactness = 1e-5
	p, stop := e.Problem(), method.IterationCap
	settings := mdp.Settings{
		Measure: e.Workers.Measure, Periods: p.Typical(), Tolerance: e.Tolerance, Reference: e.reference(), Sweeps: 1,
	}
	if e.exact {
		settings.Tolerance *= exactness
	} else {
		settings.Remote = boxError / 4
	}
	if p.Average {
		settings.Gain = settings.Tolerance * (1 - p.Discount)
	}
	if e.length > 1 {
		settings.Sweeps = mostImprovements
	}
	most := mostSearches
	if !mdp.Convex(settings.Measure) { // it may have to go by plain iterations
		most = max(most, int(p.Enough(1e-4)/30))
	}

	last := math.Inf(1)
	for searches := 0; searches < most && stop != method.Converged; searches++ {
		if err := e.searchAll(ctx, !settings.Thorough); err != nil {
			return nil, stop, err
		}
		var changes []float64
		settings.Observe = func(change float64) error {
			changes = append(changes, change)
			return nil
		}
		converged, err := mdp.Iterate(ctx, e, e.values, settings)
		if err != nil {
			return nil, stop, err
		}
		e.Note(method.Iteration{Change: changes[0], HeldOut: math.NaN()}, e.answer(), 1)
		if converged && len(changes) == 1 {
			stop = method.Converged
		}
		settings.Thorough, last = settings.Thorough || searches > 4 && changes[0] > last/2, changes[0]
	}
	return e.answer(), stop, nil
}

func (e *endless) answer() *backup.Answer {
	return &backup.Answer{
		Settings: e.Settings, Finite: e.barrier.finite(), Forbids: e.Workers.Forbade(),
		Stages: []backup.Stage{{Value: e.value(e.values, e.dead), Policy: e.policy()}},
	}
}

// reference returns the state nearest to the start, or one in the middle.
func (e *endless) reference() int {
	start := e.Problem().Start
	if start == nil {
		return len(e.states) / 2
	}
	var corners mesh.Corners
	e.layout.Locate(start, &corners)
	return int(e.owners[corners.Nodes[0]])
}

// searchAll fills the shortlists. A state whose every decision is infinite dies, which may kill those that led to
// it. Since none starts dead, those that survive are the largest set in which the process can stay for ever.
func (e *endless) searchAll(ctx context.Context, mayBeLocal bool) error {
	reference := e.reference()
	s := sweep{table: e.table, remoteness: func(state int) float64 { return math.Abs(e.values[state] - e.values[reference]) }}
	if e.Last != nil {
		s.earlier = e.Last.Stages[0]
	}
	e.searched = make([]float64, len(e.states))
	for again := false; ; again = true {
		e.moveFloors()
		if s.following = e.value(e.values, e.dead); mayBeLocal && !again {
			if err := s.scout(ctx); err != nil {
				return err
			}
		}
		err := e.Workers.For(ctx, len(e.states), func(o *backup.Operator, state int) (err error) {
			risk := &e.searched[state]
			if e.isDead(state) {
				*risk = e.barrier.height()
				return nil
			}
			if again || e.floors[state] > math.Inf(-1) {
				*risk, err = e.promote(o, state, s.following)
				if err != nil || *risk < e.floors[state] || again && !problem.Forbidden(*risk) {
					return err
				}
			}
			*risk, err = s.search(o, state)
			return err
		})
		if err != nil || !slices.ContainsFunc(e.searched, problem.Forbidden) {
			return err
		}

		if e.barrier.ceiling == 0 {
			if err := e.barrier.raise(ctx, e.table, 0, nil); err != nil {
				return err
			}
		}
		e.dead = e.barrier.bury(e.searched, e.dead)
		for state, dead := range e.dead {
			if dead == 1 {
				e.values[state] = e.barrier.height()
			}
		}
	}
}

// moveFloors brings the floors up to the present values. Under a monotone measure no risk falls by more than the
// discount times the largest fall of a value. A state whose shortlist stays below its floor needs no search
// (action elimination; Hastings and van Nunen, 1977).
func (e *endless) moveFloors() {
	rise := math.Inf(1)
	for state, before := range e.floored {
		rise = min(rise, e.values[state]-before)
	}
	if e.floored == nil || !e.Workers.Measure.Monotone() {
		rise = math.Inf(-1)
	}
	for state := range e.floors {
		e.floors[state] = min(e.floors[state], math.MaxFloat64) + float64(e.Problem().Discount*rise)
	}
	e.floored = append(e.floored[:0], e.values...)
}

func (e *endless) isDead(state int) bool { return e.dead != nil && e.dead[state] == 1 }

// Improve puts the best decision of each shortlist first.
func (e *endless) Improve(ctx context.Context, values, backups []float64) error {
	if e.searched != nil {
		copy(backups, e.searched)
		e.searched = nil
		return nil
	}
	value := e.value(values, e.dead)
	return e.Workers.For(ctx, len(e.states), func(o *backup.Operator, state int) (err error) {
		if backups[state] = e.barrier.height(); !e.isDead(state) {
			backups[state], err = e.promote(o, state, value)
		}
		return err
	})
}

// promote puts the best decision of one shortlist first, and returns its risk.
func (e *endless) promote(o *backup.Operator, state int, value backup.Value) (float64, error) {
	q, best, least := e.query(state, 0, value), 0, math.Inf(1)
	for place := range int(e.lengths[state]) {
		risk, err := o.Risk(&q, e.decision(state, place))
		if err != nil {
			return 0, err
		}
		if risk < least {
			best, least = place, risk
		}
	}
	first, chosen := e.slot(state, 0), e.slot(state, best)
	for i := range first {
		first[i], chosen[i] = chosen[i], first[i]
	}
	return least, nil
}

// Follow backs up the first decision of each shortlist. A chain's weights are those of the measure, shared among the
// corners around each next state.
func (e *endless) Follow(ctx context.Context, values, backups []float64, chain *mdp.Chain) error {
	const largestPart = 512
	count, value := len(e.states), e.value(values, e.dead)
	size := max(1, min(largestPart, count/16))
	if e.parts == nil {
		e.parts, e.rows = make([]mdp.Chain, (count+size-1)/size), make([]*mesh.Row, e.Workers.Count())
	}
	err := e.Workers.For(ctx, len(e.parts), func(o *backup.Operator, k int) (err error) {
		if e.rows[o.Index] == nil {
			e.rows[o.Index] = mesh.NewRow(e.owners, count)
		}
		row, part := e.rows[o.Index], e.parts[k] // a copy, which keeps workers off each other's cache lines
		part.Restart(k * size)
		end := min(count, (k+1)*size)
		for state := k * size; state < end && err == nil; state++ {
			switch q := e.query(state, 0, value); {
			case e.isDead(state):
				backups[state] = e.barrier.height()
			case chain == nil:
				backups[state], err = o.Risk(&q, e.decision(state, 0))
			default:
				backups[state], err = o.Slopes(&q, e.decision(state, 0), row)
			}
			next, weights := row.Take(o.Problem.Discount)
			part.Expect(end-state, len(next))
			part.AddRow(next, weights)
		}
		e.parts[k] = part
		return err
	})
	if err == nil && chain != nil {
		chain.Join(e.parts)
		// Solving takes some tens of passes over the entries, each far cheaper than a transition.
		e.entries = float64(chain.Entries())
		e.Workers.First().Work += 2 * e.entries
	}
	return err
}

// chain returns the policy's.
func (e *endless) chain(ctx context.Context) (*mdp.Chain, error) {
	chain := new(mdp.Chain)
	return chain, e.Follow(ctx, e.values, make([]float64, len(e.values)), chain)
}

// occupancy returns the discounted number of visits to each state, from some starts. It returns no states if the
// chain could not be solved.
func (e *endless) occupancy(ctx context.Context, starts check.Weighted) (check.Weighted, error) {
	chain, err := e.chain(ctx)
	if err != nil {
		return check.Weighted{}, err
	}
	first := make([]float64, len(e.states))
	var corners mesh.Corners
	for j, start := range starts.States {
		e.layout.Locate(start, &corners)
		for k, node := range corners.Nodes {
			first[e.owners[node]] += float64(starts.Weights[j] * corners.Shares[k])
		}
	}

	// A rare state may be what matters, so its visits need their own digits, as far as those are cheap.
	const manyStates = 20_000
	share := 1e-12
	if len(first) > manyStates {
		share = 1e-6
	}
	visits, ok := chain.Transpose().Sum(ctx, first, nil, share)
	if !ok {
		return check.Weighted{}, ctx.Err()
	}
	for i, count := range visits {
		visits[i] = max(0, count)
	}
	return check.Weighted{States: e.states, Weights: visits}, nil
}

// fates returns, for each state, what a discount that stands in for none cuts off. It is nil if the chain could not
// be solved.
func (e *endless) fates(ctx context.Context) ([]method.Fate, error) {
	chain, err := e.chain(ctx)
	if err != nil {
		return nil, err
	}
	cut := 1 - e.Problem().Discount
	each, sizes := slices.Repeat([]float64{cut}, len(e.values)), make([]float64, len(e.values))
	for i, v := range e.values {
		sizes[i] = cut * math.Abs(v)
	}
	cutOff, counted := chain.Sum(ctx, each, nil, 1e-6)
	lost, summed := chain.Sum(ctx, sizes, nil, 1e-12)
	if !counted || !summed {
		return nil, ctx.Err()
	}
	var fates []method.Fate
	for i, v := range e.values {
		if v <= cmp.Or(e.barrier.ceiling, math.Inf(1)) {
			fates = append(fates, method.Fate{Value: v, CutOff: cutOff[i], Lost: lost[i]})
		}
	}
	return fates, nil
}

// endings says what the table has shown of how the process ends.
func (e *endless) endings(ctx context.Context) (found method.Endings, err error) {
	found.Costs, found.Ends = e.seen()
	found.States = len(e.states)
	if e.Problem().UntilEnd {
		found.Fates, err = e.fates(ctx)
	}
	return found, err
}
