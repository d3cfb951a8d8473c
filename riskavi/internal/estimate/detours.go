package estimate

import (
	"context"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Detour is a decision that does better than the policy's, although the value says otherwise.
type Detour struct {
	Decision problem.Decision
	// Path holds the state in which it is taken, and those that the policy then goes through.
	Path [][]float64
	// Gain is what taking it saves, over all the visits for which it stands.
	Gain float64
}

// detours searches the controls again at some visits, and judges each by following the policy from where it
// leads. That finds a better policy which the value hides, as when interpolation has smoothed away a jump.
func (c *Check) detours(ctx context.Context, visits []*Visit) ([]Detour, error) {
	const count = 8
	weights := make([]float64, len(visits))
	for i, v := range visits {
		if v.free != 0 {
			weights[i] = v.Measured
		}
	}
	picks := merged(visits, Resample(weights, nil, count, newRand(c.Seed, groups+1)))
	found := make([]Detour, len(picks))
	err := c.Workers.For(ctx, len(picks), func(o *bellman.Operator, k int) error {
		r := rollout{check: c, operator: o, from: visits[picks[k].Index], place: k}
		taken, err := r.risk(r.from.Decision)
		if err != nil {
			return err
		}
		q := c.query(r.from, 0)
		q.Scan, q.Jagged = bellman.FineScan, true
		best, err := o.Improve(&q, r.from.Decision, r.risk)
		if err == nil {
			_, err = r.risk(best.Decision)
		}
		found[k] = Detour{best.Decision, r.path, picks[k].Weight * (taken - best.Risk)}
		return err
	})
	return slices.DeleteFunc(found, func(d Detour) bool { return !(d.Gain > 0) }), err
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

// A rollout follows the policy after one decision. Every decision gets the same random numbers.
type rollout struct {
	check    *Check
	operator *bellman.Operator
	from     *Visit
	place    int
	path     [][]float64 // of the last decision
}

// risk returns the backup of a decision, plus the residuals that follow it. The path ends once the policy has
// twice been free to choose those controls again, since little of the decision is then left.
func (r *rollout) risk(d problem.Decision) (float64, error) {
	const longest, choices = 256, 2
	c, o := r.check, r.operator
	p, rng, at := o.Problem, newRand(c.Seed, groups+2+r.place), *r.from
	q := c.query(&at, 0)
	sample, err := o.Linearise(&q, d)
	if err != nil {
		return 0, err
	}
	r.path = append(r.path[:0], at.State)
	total, weight := sample.Risk, 1.0
	for chosen := 0; chosen < choices && len(r.path) < longest && weight > 1e-4 && !p.Last(at.Period); {
		next, going := nextOf(sample, rng.Float64())
		if next == nil {
			break
		}
		at.State, at.Period, weight = next, p.After(at.Period), weight*going*p.Discount
		r.path = append(r.path, at.State)
		value, err := o.ValueAt(c.Answer.Stage(p, at.Period).Value, at.State)
		if err == nil {
			sample, err = c.backUp(o, &at, 0)
		}
		if err != nil {
			return 0, err
		}
		total += float64(weight * (sample.Risk - value))
		if o.Free(at.State, at.Decision)&r.from.free == r.from.free {
			chosen++
		}
	}
	return total, nil
}

// nextOf returns the next state of a given rank, as the measure weights them, and the weight of all that go on.
func nextOf(s *bellman.Sample, rank float64) (next []float64, going float64) {
	for j, ended := range s.Ended {
		if !ended {
			going += s.Tilted[j]
		}
	}
	level, picked := rank*going, -1
	for j, ended := range s.Ended {
		if !ended && s.Tilted[j] > 0 && level >= 0 && !problem.Runaway(s.Next(j)) {
			picked, level = j, level-s.Tilted[j]
		}
	}
	if picked < 0 {
		return nil, going
	}
	return slices.Clone(s.Next(picked)), going
}
