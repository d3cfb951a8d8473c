package check

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
)

// A Detour is a decision that does better than the policy's, although the value says otherwise.
type Detour struct {
	Decision problem.Decision
	// Path holds the state in which it is taken, and those that the policy then goes through.
	Path [][]float64
	// Gain is what taking it saves, over all the visits for which it stands.
	Gain float64
}

// rollouts is the rollout algorithm (Bertsekas, Tsitsiklis and Wu, 1997). It searches the controls again at some
// visits, and judges each by following the policy from where it leads. That finds a better policy which the value
// hides, as when interpolation has smoothed away a jump on which the best control lands exactly.
func (c *Check) rollouts(ctx context.Context, r *Report) error {
	const count = 8
	weights, first := make([]float64, len(r.Visits)), c.Workers.First()
	for i, v := range r.Visits {
		if v.Measured > 0 && !v.Forbidden && freeControls(first.Problem, v) != 0 {
			weights[i] = v.Measured
		}
	}
	picks := merged(r.Visits, Resample(weights, nil, count, newRand(c.Seed, groups+1)))

	found := make([]Detour, len(picks))
	err := c.Workers.For(ctx, len(picks), func(o *backup.Operator, k int) (err error) {
		from := r.Visits[picks[k].Index]
		walk := rollout{check: c, operator: o, from: from, free: freeControls(o.Problem, from), place: k}
		found[k], err = walk.best()
		found[k].Gain *= picks[k].Weight
		return err
	})
	for _, detour := range found {
		if detour.Gain > 0 {
			r.Detours, r.Hidden = append(r.Detours, detour), r.Hidden+detour.Gain
			r.Better = append(r.Better, detour.Decision)
		}
	}
	slices.SortStableFunc(r.Detours, func(a, b Detour) int { return cmp.Compare(b.Gain, a.Gain) })
	return err
}

// freeControls has a bit for each real control of a visit's decision that is not at a limit.
func freeControls(p *problem.Problem, v *Visit) (free uint64) {
	var open problem.Range
	p.Open(v.State, v.Decision.Action, &open)
	for i, x := range v.Decision.Control {
		if !p.Controls[i].Whole && x > open.Low[i] && x < open.High[i] {
			free |= 1 << (i % 64)
		}
	}
	return free
}

// A rollout follows the policy after one decision. Every decision gets the same random numbers.
type rollout struct {
	check    *Check
	operator *backup.Operator
	from     *Visit
	free     uint64
	place    int
	path     [][]float64 // of the last decision
}

// best searches along each free control in turn.
func (r *rollout) best() (Detour, error) {
	// The least risk may lie at the very edge of a jump, over which the least error would take it.
	const margin = 1e-5
	p, d := r.operator.Problem, r.from.Decision.Clone()
	taken, err := r.risk(d)
	var open problem.Range
	p.Open(r.from.State, d.Action, &open)

	for i, control := range p.Controls {
		if r.free>>(i%64)&1 == 0 {
			continue
		}
		control.Low, control.High = open.Low[i], open.High[i]
		line := search.Optimiser{Variables: []problem.Variable{control}, Function: func(x []float64) float64 {
			risk := math.Inf(1)
			if d.Control[i] = x[0]; err == nil {
				risk, err = r.risk(d)
			}
			return risk
		}}
		line.Begin(r.check.Answer.Effort.Precision)
		line.Try(r.from.Decision.Control[i:])
		line.Explore(1, r.check.Seed)

		edge := line.Best[0]
		line.Begin(0)
		line.Try([]float64{edge * (1 - margin)})
		line.Try([]float64{edge * (1 + margin)})
		d.Control[i] = line.Best[0]
	}
	if err != nil {
		return Detour{}, err
	}
	least, err := r.risk(d)
	return Detour{d, r.path, loss(taken, least)}, err
}

// risk returns the backup of a decision, plus the residuals that follow it. The path ends once the policy has
// twice been free to choose those controls again, since little of the decision is then left.
func (r *rollout) risk(d problem.Decision) (float64, error) {
	const longest, choices, negligible = 256, 2, 1e-4
	c, o := r.check, r.operator
	p, rng, at := o.Problem, newRand(c.Seed, groups+2+r.place), *r.from
	at.Decision = d
	sample, err := c.linearise(o, &at, 0)
	if sample == nil {
		return math.Inf(1), err
	}

	r.path = append(r.path[:0], at.State)
	total, weight := sample.Risk, 1.0
	for chosen := 0; chosen < choices && len(r.path) < longest && weight > negligible && !p.Last(at.Period); {
		next, going := nextOf(sample, rng.Float64())
		if next == nil {
			break
		}
		at.State, at.Period, weight = next, p.After(at.Period), weight*going*p.Discount
		r.path = append(r.path, at.State)
		value, err := o.ValueAt(c.Answer.Stage(p, at.Period).Value, at.State)
		if err != nil {
			return math.Inf(1), err
		}
		if sample, err = c.backUp(o, &at, 0); sample == nil {
			return math.Inf(1), err
		}
		total += float64(weight * (sample.Risk - value))
		if freeControls(p, &at)&r.free == r.free {
			chosen++
		}
	}
	return total, nil
}

// nextOf returns the next state of a given rank, as the measure weights them, and the weight of all that go on.
func nextOf(s *backup.Sample, rank float64) (next []float64, going float64) {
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
