package noise

import (
	"context"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// sparse returns the fewest paired draws that will do for a solver that draws afresh at each state, or 0 if it needs
// the rule's design. Under the mean two have no bias. Under another measure few draws understate the risk, which may
// be borne while that is a small part of the outcomes' spread: the policy hardly moves, and the check corrects its value.
func (o Owner) sparse(ctx context.Context, pairs []Pair, rule Rule) (count int, err error) {
	const (
		most, sets = 32, 24
		// heavy is the ratio of the outcomes' standard deviation to their mean distance from the risk, above which rare
		// outcomes matter. It is 1.25 for a normal law, and 2.3 for a lognormal with sigma 1.5.
		heavy = 2.5
		// borne is the bias that is allowed, as a share of that distance.
		borne = 0.08
	)
	if rule.Varies {
		return 0, nil
	}
	p := newPilot(ctx, o.Workers, pairs, o.goal(Need{}))
	reference, err := p.try(*rule.Checking, p.ownKey)
	if err != nil {
		return 0, err
	}
	deviation, err := p.deviation(reference)
	if err != nil || deviation > heavy*p.spread(reference) {
		return 0, err
	}
	if mdp.Linear(o.Workers.Measure) || !rule.Random {
		return 2, nil
	}

	for count = 4; count <= most && float64(count) < rule.Draws; count *= 2 {
		means := &trial{risks: make([]float64, len(p.pairs))}
		err := o.Workers.For(ctx, len(p.pairs), func(operator *backup.Operator, i int) error {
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
		if bias, _ := p.differences(means, reference); err != nil || math.Abs(bias) <= borne*p.spread(reference) {
			return count, err
		}
	}
	return 0, nil
}

// deviation is the root mean square of an outcome's distance from the risk, over the pairs.
func (p *pilot) deviation(t *trial) (float64, error) {
	total, o := 0.0, p.workers.First()
	for i := range p.pairs {
		pair := &p.pairs[i]
		outcomes, weights, err := o.Outcomes(query(pair, t.design, p.ownKey(i)), pair.Decision)
		if err != nil {
			return 0, err
		}
		square := 0.0
		for j, y := range outcomes {
			square += weights[j] * (y - t.risks[i]) * (y - t.risks[i])
		}
		if vec.Finite(square) {
			total += pair.Weight * math.Sqrt(square)
		}
	}
	return total, nil
}
