package noise

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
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
	// Key gives the key of each of the solve's sets of draws.
	Key func(set int) uint64
	// Seed chooses the pilot's own draws.
	Seed uint64
}

// A Rule is a design for the solve, one for its check, and what the pilot learned in choosing them.
type Rule struct {
	Design *draws.Design `json:"design"`
	// Checking is a design like it that leaves out no tail that was found.
	Checking *draws.Design `json:"checking"`
	// Draws and CheckingDraws are the mean sizes of their backups.
	Draws         float64 `json:"draws"`
	CheckingDraws float64 `json:"checking_draws"`
	// Sparse, if not 0, is a number of paired draws that will do in place of the design, where each state has its own.
	Sparse int `json:"sparse,omitempty"`
	// Error is the error of one backup.
	Error float64 `json:"error"`
	// Missed is the bias of one backup with the design of the last check.
	Missed float64 `json:"missed,omitempty"`
	// Tail is how much of a backup is owed to outcomes rarer than 1e-10. If that is much, the
	// tail has not settled, and the true risk may be infinite.
	Tail float64 `json:"tail"`
	// Random says that some step asks for a random number.
	Random bool `json:"random"`
	// Varies says that a step gave other results on the same draws.
	Varies bool `json:"varies,omitempty"`
}

// A pilot is one rule of a design.
type pilot struct {
	ctx     context.Context
	workers *backup.Workers
	pairs   []Pair
	goal    Goal
}

// A trial is a design, and the backups that it gave at the pairs.
type trial struct {
	design *draws.Design
	risks  []float64
	draws  float64 // of one backup, on average
	shape  draws.Shape
	spread float64 // the mean distance of an outcome from the risk
	error  float64 // against the reference, once compared
}

// Choose returns the design for some pairs.
func Choose(ctx context.Context, workers *backup.Workers, pairs []Pair, goal Goal) (Rule, error) {
	defer workers.Release()
	p := &pilot{ctx: ctx, workers: workers, pairs: merged(pairs), goal: goal}
	if len(p.pairs) == 0 { // no decision is allowed anywhere that was tried
		design := &draws.Design{Floor: floors[0], Rows: draws.Sizes[0]}
		return Rule{Design: design, Checking: design, Draws: 1, CheckingDraws: 1}, nil
	}
	varies, err := p.varies()
	if err != nil {
		return Rule{}, err
	}
	if varies {
		return p.unshared(), nil
	}
	tree, err := p.deepestWalk()
	if err != nil {
		return Rule{}, err
	}
	if p.goal.Tolerance == nil {
		p.goal.Tolerance = func(float64) float64 { return 0.004 * tree.spread }
	}
	rule := Rule{Random: tree.shape.Draws > 1}
	ladder, err := p.climb(tree)
	if err != nil {
		return Rule{}, err
	}
	chosen, err := p.cheaperWalk(ladder)
	if err != nil {
		return Rule{}, err
	}
	rule.Design, rule.Draws, rule.Error = chosen.design, chosen.draws, chosen.error
	rule.Checking, rule.CheckingDraws = ladder.checking()
	rule.Tail = ladder.tail
	if goal.Checked != nil && rule.Random {
		rule.Missed, err = p.bias(goal.Checked, ladder.reference)
	}
	return rule, err
}

// RicherThan reports whether the rule has clearly more draws than another, or reaches tails that it does not.
func (r Rule) RicherThan(other Rule) bool {
	moreCalls := min(r.Checking.Calls, 3) > other.Checking.Calls // from three on, a design is the same for any number
	return moreCalls || r.Draws > 1.5*other.Draws || r.CheckingDraws > 1.5*other.CheckingDraws
}

// bias returns how far a design is from the reference on average, beyond what chance explains. The check uses many
// sets of draws, and its standard error already holds what differs between them.
func (p *pilot) bias(design *draws.Design, reference *trial) (float64, error) {
	const sets = 4
	var errs [sets]float64
	for set := range errs {
		t, err := p.try(*design, func(int) uint64 { return draws.ForPilot.Seed(p.goal.Seed, 1, set) })
		if err != nil {
			return 0, err
		}
		errs[set], _ = p.differences(t, reference)
	}
	mean, deviation := stat.MeanStdDev(errs[:], nil)
	return max(0, math.Abs(mean)-2*deviation), nil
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

// unshared is the rule for a step with randomness of its own. Its outcomes cannot be walked,
// and it must run many times whether or not it asks its Noise.
func (p *pilot) unshared() Rule {
	rows := draws.SizeBelow(int(min(1024, p.goal.Most)))
	design := &draws.Design{Walk: draws.WalkNone, Floor: 1, Rows: rows, Calls: 3, EveryRow: true}
	size := float64(rows)
	return Rule{Design: design, Checking: design, Draws: size, CheckingDraws: size, Random: true, Varies: true}
}

func (p *pilot) query(pair *Pair, design *draws.Design, key uint64) *backup.Query {
	scheme := draws.Scheme{Design: design}
	return &backup.Query{
		Request: transition.Request{State: pair.State, Period: pair.Period, Scheme: scheme, Key: key},
		Value:   pair.Following,
	}
}

// solveKey gives each pair the draws that the solve will use.
func (p *pilot) solveKey(pair int) uint64 { return p.goal.Key(pair % p.goal.Sets) }

// ownKey gives every pair draws that the solve will not use.
func (p *pilot) ownKey(int) uint64 { return draws.ForPilot.Seed(p.goal.Seed) }

// try backs up every pair with a design.
func (p *pilot) try(design draws.Design, key func(pair int) uint64) (*trial, error) {
	t := &trial{design: &design, risks: make([]float64, len(p.pairs))}
	shapes, spreads := make([]draws.Shape, len(p.pairs)), make([]float64, len(p.pairs))
	err := p.workers.For(p.ctx, len(p.pairs), func(o *backup.Operator, i int) (err error) {
		t.risks[i], spreads[i], err = o.RiskAndSpread(p.query(&p.pairs[i], t.design, key(i)), p.pairs[i].Decision)
		shapes[i] = o.Summary.Shape
		return err
	})
	for i, shape := range shapes {
		t.draws += float64(shape.Draws) / float64(len(shapes))
		t.spread += p.pairs[i].Weight * spreads[i]
		t.shape = t.shape.Join(shape)
	}
	return t, err
}

// differences returns the weighted sum of a trial's errors against the reference, and that of their sizes.
func (p *pilot) differences(t, reference *trial) (bias, size float64) {
	for i, pair := range p.pairs {
		difference := t.risks[i] - reference.risks[i]
		if !vec.Finite(difference) { // the decision is forbidden
			continue
		}
		rounding := 1e-12 * math.Abs(t.risks[i])
		margin := max(rounding, min(t.risks[i], reference.risks[i])-pair.Rival)
		difference = math.Copysign(max(0, math.Abs(difference)-margin), difference)
		bias += pair.Weight * difference
		size += pair.Weight * math.Abs(difference)
	}
	return bias, size
}

// distance is the error of one backup with a trial's design, if the reference is right.
func (p *pilot) distance(t, reference *trial) float64 {
	bias, size := p.differences(t, reference)
	if p.goal.Sets == 1 {
		return size
	}
	// A fit averages out the errors that differ from set to set. As much of the bias as the few
	// pairs here would show by chance is not counted.
	byChance := size / math.Sqrt(float64(len(p.pairs)))
	return max(math.Abs(bias)-2*byChance, size/math.Sqrt(float64(p.goal.Sets)))
}

// tail returns how much the reference's backups change without their most remote outcomes.
func (p *pilot) tail(reference *trial) (float64, error) {
	const rarest, limit = 1e-10, 6.36 // the same probability, for a path and for a normal draw
	if reference.shape.Draws == 1 || reference.design.Calls == 0 && reference.design.Floor >= rarest {
		return 0, nil
	}
	design := *reference.design
	// The rows of one call lie in order all the way out, so a few hundred show its tails as well as any number.
	if enough := draws.SizeBelow(256); design.Calls == 1 && design.Rows > enough {
		var err error
		design.Rows = enough
		if reference, err = p.try(design, p.ownKey); err != nil {
			return 0, err
		}
	}
	design.Floor, design.Limit = max(design.Floor, rarest), limit
	t, err := p.try(design, p.ownKey)
	if err != nil {
		return 0, err
	}
	total := 0.0
	for i, pair := range p.pairs {
		if !(t.risks[i] > pair.Rival) && vec.Finite(reference.risks[i]-t.risks[i]) {
			total += pair.Weight * math.Abs(reference.risks[i]-t.risks[i])
		}
	}
	return total, nil
}

// varies reports whether some step gives other results when it is run again on the same draws.
func (p *pilot) varies() (bool, error) {
	design := draws.Design{Walk: draws.WalkNone, Floor: 1, Rows: draws.Sizes[2], Calls: 3, EveryRow: true}
	differs := make([]bool, len(p.pairs))
	err := p.workers.For(p.ctx, len(p.pairs), func(o *backup.Operator, i int) (err error) {
		request := &p.query(&p.pairs[i], &design, p.ownKey(i)).Request
		differs[i], err = o.Varies(request, p.pairs[i].Decision)
		return err
	})
	return slices.Contains(differs, true), err
}
