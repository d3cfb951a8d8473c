package check

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
)

// A finding is what the audit of one visit found.
type finding struct {
	regret, missed float64
	better         problem.Decision
}

// audit looks for better decisions at some of the visits.
func (c *Check) audit(ctx context.Context, r *Report) error {
	const (
		fewest, most = 16, 512
		// An audit takes about as many backups as ten searches.
		searchesInAudit = 10
		// Where the policy visits few states, each is audited again on other seeds.
		mostRepeats = 4
	)
	p, effort := c.Workers.Problem, c.Answer.Effort
	examine, work := c.searchAgain, effort.Backups(p)*(c.Draws+backup.Overhead)
	switch {
	case c.Rivals != nil:
		// A rival's backup is about half the work of a visit with as many draws, and about three backups test the best.
		picking := cmp.Or(float64(c.Picking), c.Draws) / c.Draws
		examine, work = c.tryRivals, c.Visiting*(picking*min(effort.Backups(p), rivalsAtMost)/2+1.5)
	case !effort.Exhaustive(p):
		work *= searchesInAudit
	}
	count := int(max(fewest, min(most, c.Budget/work)))
	picks := merged(r.Visits, r.Pick(count, nil, newRand(c.Seed, groups)))
	repeats := max(1, min(count/max(1, len(picks)), mostRepeats))

	findings := make([]finding, len(picks))
	err := c.Workers.For(ctx, len(picks), func(o *backup.Operator, k int) (err error) {
		findings[k], err = examine(o, r.Visits[picks[k].Index], repeats, newRand(c.Seed, 2*groups+k))
		findings[k].regret *= picks[k].Weight
		findings[k].missed *= picks[k].Weight
		return err
	})
	slices.SortStableFunc(findings, func(a, b finding) int { return cmp.Compare(b.missed, a.missed) })
	for _, f := range findings {
		r.Regret, r.Missed = r.Regret+f.regret, r.Missed+f.missed
		if f.missed > findings[0].missed/10 {
			r.Better = append(r.Better, f.better)
		}
	}
	r.Regret = max(0, r.Regret)
	return err
}

// searchAgain compares the policy's decision with that of the solver's own search, and that search with a stronger
// one. A table's search was made at its nodes, so the second comparison is at one of those.
func (c *Check) searchAgain(o *backup.Operator, v *Visit, repeats int, rng *rand.Rand) (f finding, err error) {
	p := o.Problem
	q := c.Answer.Query(p, v.Period, v.State)
	options, err := o.Search(&q, v.Decision)
	if err != nil {
		return f, err
	}
	searched := search.Best(options)
	searched.Decision = searched.Decision.Clone()
	f.regret = loss(v.Value+v.Own, searched.Risk)
	if q.Scheme.Design == nil && c.Random { // a user's few draws may mislead the search, and cannot be refined
		if f.regret, err = c.regretOnFreshDraws(o, v); err != nil {
			return f, err
		}
	}
	if q.Effort.Exhaustive(p) {
		return f, nil
	}

	if table, ok := c.Answer.Stage(p, v.Period).Policy.(*backup.Tabled); ok {
		if state, d, ok := table.Corner(o, v.State, rng.Float64()); ok {
			q.State, searched.Decision = state, d
			if searched.Risk, err = o.Risk(&q, d); err != nil {
				return f, err
			}
		}
	}
	for range repeats {
		options, err := o.Audit(&q, rng.Uint64(), searched.Decision)
		if err != nil {
			return f, err
		}
		if best := search.Best(options); loss(searched.Risk, best.Risk) > f.missed {
			f.missed, f.better = loss(searched.Risk, best.Risk), best.Decision.Clone()
		}
	}
	return f, nil
}

func (c *Check) regretOnFreshDraws(o *backup.Operator, v *Visit) (float64, error) {
	q := c.fresh(v, 0)
	taken, err := o.Risk(&q, v.Decision)
	if err != nil {
		return 0, err
	}
	options, err := o.Search(&q, v.Decision)
	if err != nil {
		return 0, err
	}
	return loss(taken, search.Best(options).Risk), nil
}

// rivalsAtMost is about the most backups that tryRivals takes.
const rivalsAtMost = 32

// tryRivals picks the best rival. If that beats the policy on one set of draws, it measures the gain on another. On the
// same set, the best of many would gain by luck.
func (c *Check) tryRivals(o *backup.Operator, v *Visit, _ int, rng *rand.Rand) (f finding, err error) {
	set := rng.IntN(16)
	if c.Paired > 0 { // any number of sets are at hand
		set = rng.IntN(1<<20) * DesignedEvery
	}
	picking := c.fresh(v, set)
	if c.Picking > 0 {
		picking.Scheme, picking.Key = draws.Scheme{Count: c.Picking, Paired: true}, rng.Uint64()
	}
	best := search.Option{Risk: math.Inf(1)}
	for _, d := range c.Rivals(o, v, rng) {
		risk, err := o.Risk(&picking, d)
		if err != nil {
			return f, err
		}
		if risk < best.Risk {
			best = search.Option{Decision: d, Risk: risk}
		}
	}
	if problem.Forbidden(best.Risk) {
		return f, nil
	}

	if gain, err := c.gainOf(o, v, best.Decision, set); gain <= 0 || err != nil {
		return f, err
	}
	f.regret, err = c.gainOf(o, v, best.Decision, set+1)
	return f, err
}

// gainOf returns what a rival saves against the policy's decision on a set of fresh draws, or 0 if that is not finite.
func (c *Check) gainOf(o *backup.Operator, v *Visit, rival problem.Decision, set int) (float64, error) {
	q := c.fresh(v, set)
	taken, err := o.Risk(&q, v.Decision)
	if err != nil {
		return 0, err
	}
	other, err := o.Risk(&q, rival)
	if !vec.Finite(taken - other) {
		return 0, err
	}
	return taken - other, err
}

// loss is how far a risk exceeds another, or 0 if that is not a positive number.
func loss(taken, best float64) float64 {
	if !vec.Finite(taken - best) {
		return 0
	}
	return max(0, taken-best)
}

// merged joins the picks of visits to one state in one period.
func merged(visits []*Visit, picks []Pick) (distinct []Pick) {
	for _, pick := range picks {
		v := visits[pick.Index]
		k := slices.IndexFunc(distinct, func(other Pick) bool {
			return visits[other.Index].Period == v.Period && slices.Equal(visits[other.Index].State, v.State)
		})
		if k < 0 {
			distinct = append(distinct, pick)
		} else {
			distinct[k].Weight += pick.Weight
		}
	}
	return distinct
}
