package noise

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Pair is a state and a decision at which to try designs.
type Pair struct {
	State    []float64
	Period   int
	Decision problem.Decision
	// Following is the value one period on.
	Following backup.Value
	// Weight is how much an error here counts. The weights of the pairs sum to about 1.
	Weight float64
	// Rival is the risk of the best decision here, or +Inf if this is it or that is unknown. An
	// error does not count as far as the decision stays worse than its rival.
	Rival float64
}

// A Goal says what a design must achieve.
type Goal struct {
	// Tolerance is the error of one backup that is allowed to a design of so many draws. If it
	// is nil, that is a share of the spread of the outcomes.
	Tolerance func(draws float64) float64
	Need
	// Checked, if not nil, is the design with which the value was checked.
	Checked *draws.Design
	// Scan asks for bands to be looked for even though nothing has been checked.
	Scan bool
	// Last is the rule in use, if there is one.
	Last Rule
	// Key gives the key of each of the solve's sets of draws.
	Key func(set int) uint64
	// Seed chooses the pilot's own draws.
	Seed uint64
}

// A pilot chooses one rule.
type pilot struct {
	ctx     context.Context
	workers *backup.Workers
	goal    Goal
	pairs   []Pair
	// weights starts as those of the pairs. Dear trials thin them out, and a pair whose weight is 0 is no longer tried.
	weights  []float64
	rankings []draws.Ranking
}

func newPilot(ctx context.Context, workers *backup.Workers, pairs []Pair, goal Goal) *pilot {
	p := &pilot{ctx: ctx, workers: workers, pairs: merged(pairs), goal: goal}
	for _, pair := range p.pairs {
		p.weights = append(p.weights, pair.Weight)
	}
	return p
}

// Choose returns the rule for some pairs.
func Choose(ctx context.Context, workers *backup.Workers, pairs []Pair, goal Goal) (Rule, error) {
	defer workers.Release()
	p := newPilot(ctx, workers, pairs, goal)
	if len(p.pairs) == 0 { // no decision is allowed anywhere that was tried
		design := &draws.Design{Floor: floors[0], Rows: draws.Sizes[0]}
		return Rule{Design: design, Checking: design, Draws: 1, CheckingDraws: 1}, nil
	}

	varies, err := p.varies()
	switch {
	case err != nil:
		return Rule{}, err
	case varies:
		return p.unshared(), nil
	}
	return p.choose()
}

// choose takes the most exact walk that can be afforded, finds its tails, and looks for a small design that agrees with
// a large one. Then it tries the walks that sample more.
func (p *pilot) choose() (rule Rule, err error) {
	// firstTolerance is a share of the spread. It is about the error that a first, coarse grid leaves.
	const firstTolerance = 0.004
	deepest, err := p.deepestWalk()
	if err != nil {
		return rule, err
	}
	if p.goal.Tolerance == nil {
		p.goal.Tolerance = func(float64) float64 { return firstTolerance * p.spread(deepest) }
	}

	f, err := p.familyOf(deepest)
	if err != nil {
		return rule, err
	}
	if rule.Scanned, err = p.findBands(f); err != nil {
		return rule, err
	}
	reference := &reference{family: f}
	if rule.Tail, err = p.remoteRisk(reference); err != nil {
		return rule, err
	}

	// If much of the risk lies beyond the reach of any row, no number of them is enough.
	const hopeless = 20
	if rule.Tail > hopeless*p.goal.Tolerance(p.goal.Most) {
		p.goal.Most = max(p.goal.Least, min(p.goal.Most, leastReference))
	}
	if err := p.size(f, reference, p.goal.Most); err != nil {
		return rule, err
	}
	best, err := p.cheaperWalk(f, reference)
	if err != nil {
		return rule, err
	}

	rule.Random = deepest.shape.Draws > 1
	rule.Design, rule.Draws, rule.Error = best.chosen.design, best.chosen.draws, best.chosen.error
	rule.Dearness = best.chosen.dearness
	if p.goal.Checked != nil && rule.Random {
		if rule.Missed, err = p.bias(p.goal.Checked, reference.trial); err != nil {
			return rule, err
		}
	}
	rule.Checking, rule.CheckingDraws = p.checking(f, rule.Missed)
	if design, size := p.checking(best, rule.Missed); rule.CheckingDraws > max(leastReference, dearerCheck*size) {
		rule.Checking, rule.CheckingDraws = design, size
	}
	return rule, nil
}

// merged adds up the weights of equal pairs.
func merged(pairs []Pair) (distinct []Pair) {
	for _, pair := range pairs {
		if pair.Weight == 0 {
			continue
		}
		k := slices.IndexFunc(distinct, func(other Pair) bool {
			same := other.Decision.Equal(pair.Decision) && other.Period == pair.Period
			return same && slices.Equal(other.State, pair.State)
		})
		if k < 0 {
			distinct = append(distinct, pair)
			continue
		}
		distinct[k].Weight += pair.Weight
		distinct[k].Rival = max(distinct[k].Rival, pair.Rival)
	}
	return distinct
}

func (p *pilot) rng(place ...int) *rand.Rand {
	return rand.New(rand.NewPCG(draws.ForPilot.Seed(p.goal.Seed, place...), 4))
}

// everyRow returns a design that runs the step so many times, whether or not it asks its Noise.
func everyRow(rows int) *draws.Design {
	return &draws.Design{Walk: draws.WalkNone, Floor: 1, Rows: rows, Calls: 3, EveryRow: true}
}

// varies reports whether some step gives other results when it is run again on the same draws.
func (p *pilot) varies() (bool, error) {
	design := everyRow(draws.Sizes[2])
	differs := make([]bool, len(p.pairs))
	err := p.workers.For(p.ctx, len(p.pairs), func(o *backup.Operator, i int) (err error) {
		request := &query(&p.pairs[i], design, p.ownKey(i)).Request
		differs[i], err = o.Varies(request, p.pairs[i].Decision)
		return err
	})
	return slices.Contains(differs, true), err
}

// unshared is the rule for a step with randomness of its own, whose outcomes cannot be walked.
func (p *pilot) unshared() Rule {
	const most = 1024 // such a solve ends with a warning, so it is not worth more
	design := everyRow(draws.SizeBelow(int(min(most, p.goal.Most))))
	size := float64(design.Rows)
	return Rule{Design: design, Checking: design, Draws: size, CheckingDraws: size, Random: true, Varies: true}
}

// bias returns how far a design is from the reference on average, beyond what chance explains. The check uses many
// sets of draws, and its standard error already holds what differs between them.
//
// The set that is farthest from the others is left out. It may have met by luck an outcome that the check never did.
func (p *pilot) bias(design *draws.Design, reference *trial) (float64, error) {
	const sets, standardErrors = 5, 4 // Student's t with three degrees of freedom passes 4 in 3% of cases
	errs, size := make([]float64, sets), 0.0
	for set := range errs {
		t, err := p.try(*design, func(int) uint64 { return draws.ForPilot.Seed(p.goal.Seed, 1, set) })
		if err != nil {
			return 0, err
		}
		errs[set], _ = p.differences(t, reference)
		size = t.draws
	}

	slices.Sort(errs)
	if median := errs[sets/2]; median-errs[0] > errs[sets-1]-median {
		errs = errs[1:]
	} else {
		errs = errs[:sets-1]
	}

	// The reference has a variance too, which is at most that of a set times the ratio of their sizes.
	mean, deviation := stat.MeanStdDev(errs, nil)
	return max(0, math.Abs(mean)-standardErrors*deviation*math.Sqrt(1/float64(len(errs))+size/reference.draws)), nil
}

// remoteRisk takes the first reference, and returns how much its backups change without their most remote outcomes.
func (p *pilot) remoteRisk(r *reference) (float64, error) {
	const rarest, limit = 1e-10, 6.36 // the same probability, for a path and for a normal draw
	err := p.enlarge(r, 0)
	if err != nil {
		return 0, err
	}
	whole, design := r.trial, *r.trial.design
	if whole.shape.Draws == 1 || design.Calls == 0 && design.Floor >= rarest {
		return 0, nil
	}

	// The rows of one call lie in order all the way out, so a few hundred show its tails as well as any number.
	if enough := draws.SizeBelow(256); design.Calls == 1 && design.Rows > enough {
		design.Rows = enough
		if whole, err = p.try(design, p.ownKey); err != nil {
			return 0, err
		}
	}
	design.Floor, design.Limit = max(design.Floor, rarest), limit
	limited, err := p.try(design, p.ownKey)
	if err != nil {
		return 0, err
	}

	total := 0.0
	for i, weight := range p.weights {
		if change := whole.risks[i] - limited.risks[i]; !(limited.risks[i] > p.pairs[i].Rival) && vec.Finite(change) {
			total += weight * math.Abs(change)
		}
	}
	return total, nil
}
