package noise

import (
	"context"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// MostSparse bounds Rule.Sparse.
const MostSparse = 32

// thin sets the fields of a rule that serve a solver which draws afresh at each state.
func (o Owner) thin(ctx context.Context, pairs []Pair, rule *Rule, first bool) error {
	const (
		// heavy is the ratio of the outcomes' standard deviation to their mean distance from the risk above which rare
		// outcomes matter. It is 1.25 for a normal law, and 2.3 for a lognormal with sigma 1.5.
		heavy = 2.5
		// skewed bounds the third absolute moment of a light outcome, in standard deviations; a normal law's is 1.6. An
		// outcome that 300,000 draws would miss then moves the mean by under a thousandth of a deviation.
		skewed = 30
		// A step with so few outcomes gets them all. They are often single events, as in a queue, which pairs do not balance.
		few = 8
	)
	if rule.Varies {
		return nil
	}
	p := newPilot(ctx, o.Workers, pairs, o.goal(Need{}))
	reference, err := p.try(*rule.Checking, p.ownKey)
	if err != nil {
		return err
	}
	deviation, third, err := p.moments(reference)
	if err != nil {
		return err
	}
	linear := mdp.Linear(o.Workers.Measure)
	rule.Light = linear && third <= skewed*deviation*deviation*deviation

	if rule.Random && rule.Design.Exact() && rule.Draws <= few {
		return nil
	}
	for count := 2; count == 2 || count <= MostSparse && 2*float64(count) < rule.Draws; count *= 2 {
		// A first rule knows only the costs, whose tails look heavier than they will beside the value. It serves a rough
		// pass, so it may bring the ratio down by taking the mean of more pairs.
		bearable := heavy * p.spread(reference)
		if first {
			bearable *= math.Sqrt(float64(count / 2))
		}
		enough := deviation <= bearable
		if enough && !linear && rule.Random {
			if enough, err = o.unbiased(p, reference, count); err != nil {
				return err
			}
		}
		if enough {
			rule.Sparse = count
			break
		}
	}
	return nil
}

// unbiased reports whether so many paired draws give nearly the right risk on average. Few draws understate it, which
// may be borne while that is a small part of the outcomes' spread: it mostly cancels between decisions.
func (o Owner) unbiased(p *pilot, reference *trial, count int) (bool, error) {
	const sets, borne = 24, 0.15
	means := &trial{risks: make([]float64, len(p.pairs))}
	err := o.Workers.For(p.ctx, len(p.pairs), func(operator *backup.Operator, i int) error {
		for set := range sets {
			q := query(&p.pairs[i], nil, draws.ForPilot.Seed(o.Seed, 2, i, set))
			q.Scheme = draws.Scheme{Count: count, Paired: true}
			risk, err := operator.Risk(q, p.pairs[i].Decision)
			if err != nil {
				return err
			}
			means.risks[i] += risk / sets
		}
		return nil
	})
	bias, _ := p.differences(means, reference)
	return count > 2 && math.Abs(bias) <= borne*p.spread(reference), err
}

// moments returns the root mean square of an outcome's distance from the risk, and the mean cube of that distance. Each
// is averaged over the pairs.
func (p *pilot) moments(t *trial) (deviation, third float64, err error) {
	o := p.workers.First()
	for i := range p.pairs {
		pair := &p.pairs[i]
		outcomes, weights, err := o.Outcomes(query(pair, t.design, p.ownKey(i)), pair.Decision)
		if err != nil {
			return 0, 0, err
		}
		var square, cube float64
		for j, y := range outcomes {
			distance := math.Abs(y - t.risks[i])
			square += weights[j] * distance * distance
			cube += weights[j] * distance * distance * distance
		}
		if vec.Finite(cube) {
			deviation, third = deviation+pair.Weight*math.Sqrt(square), third+pair.Weight*cube
		}
	}
	return deviation, third, nil
}
