// Package estimate is a solution's check of itself.
//
// Let Q be a fresh backup of the policy's decision in a state, and call Q - J the residual
// there. Follow the policy from the start, with next states weighted as the measure weights
// them. The discounted sum of the residuals is then, to first order, the policy's true risk less
// J at the start. It has far less noise than a plain simulation, because the residuals are small
// when J is nearly right. The same residuals say where to refine.
package estimate

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// Weighted is some states, each with a weight.
type Weighted struct {
	States  [][]float64
	Weights []float64
}

// A Check is one check of an answer.
type Check struct {
	Workers *bellman.Workers
	Answer  *bellman.Answer
	// Starts is where the process begins, with weights that sum to 1. None is absorbing.
	Starts Weighted
	// Occupancy, if it has states, is how often the policy visits the nodes of a grid. It spares
	// the check its paths, which are long when the discount is near 1.
	Occupancy Weighted
	// Design makes the fresh draws, and Draws is the size of one of its backups.
	Design *draws.Design
	Draws  float64
	// Random says that the model is.
	Random bool
	// Searching is the number of backups in a search for the best decision, or 0 if the policy
	// was given and need not be the best.
	Searching float64
	// Deciding is the work of one decision of the policy.
	Deciding float64
	// Detours says to look for them.
	Detours bool
	// Budget is about the work to spend.
	Budget float64
	Seed   uint64
}

// A Visit is a state that the policy reaches.
type Visit struct {
	State  []float64
	Period int
	// Weight is the discounted probability for which the visit stands.
	Weight float64
	// Measured is the same among the visits that were backed up, or 0 if this one was not. The
	// fields below are set only for those.
	Measured float64
	Decision problem.Decision
	// Value is the answer's, and Residual is the fresh backup less that.
	Value, Residual float64
	// Calls is the most continuous draws that the step made.
	Calls int

	group int
	free  uint // the controls that are not at a limit, if the check looks for detours
	costs costs
	stray float64
	fault error
	reach []problem.Interval
}

// A Report is what a check found.
type Report struct {
	// Bias is the policy's risk less the value, and Noise is its standard error.
	Bias, Noise float64
	// Roughness is the discounted sum of the residuals' sizes, in which none cancel.
	Roughness float64
	// Regret is what the policy loses by not taking the decisions that look best on fresh draws.
	Regret float64
	// Detours are better decisions that the value hides, and Hidden is their total gain.
	Detours []Detour
	Hidden  float64
	// Scale is the discounted sum of the costs' distances from their median. It is no more than
	// the size of a value whose costs have one sign, and a constant cost does not move it.
	Scale float64
	// Periods is the discounted number of decisions.
	Periods float64
	// Stray is the discounted probability of a remote draw in which the model broke its own
	// declarations, and Fault is one such breach.
	Stray float64
	Fault error
	// Reach spans, in each coordinate, the next states that are likely enough to matter.
	Reach  []problem.Interval
	Visits []*Visit
}

// groups is the number of independent parts of a check, whose spread gives its noise.
const groups = 8

// Run checks the answer.
func (c *Check) Run(ctx context.Context) (*Report, error) {
	defer c.Workers.Release()
	visit, parts := c.alongPaths, groups
	switch {
	case len(c.Occupancy.States) > 0:
		visit = c.fromOccupancy
	case !c.Random && len(c.Starts.States) == 1:
		parts = 1
	}
	found := make([][]*Visit, parts)
	err := c.Workers.For(ctx, parts, func(o *bellman.Operator, group int) (err error) {
		found[group], err = visit(ctx, o, group)
		return err
	})
	if err != nil {
		return nil, err
	}
	r := summarise(c.Workers.Problem, found)
	r.Regret, err = c.regret(ctx, r.Visits)
	if err != nil || !c.Detours {
		return r, err
	}
	r.Detours, err = c.detours(ctx, r.Visits)
	for _, detour := range r.Detours {
		r.Hidden += detour.Gain
	}
	return r, err
}

// query returns a backup on one of a group's sets of fresh draws.
func (c *Check) query(v *Visit, set int) bellman.Query {
	q := c.Answer.Query(c.Workers.Problem, v.Period, v.State)
	sets := int(max(1, min(16, 8192/c.Draws)))
	q.Scheme, q.Key = draws.Scheme{Design: c.Design}, draws.ForCheck.Seed(c.Seed, v.group, set%sets)
	return q
}

// backUp returns the backup of the policy's decision at a visit.
func (c *Check) backUp(o *bellman.Operator, v *Visit, set int) (sample *bellman.Sample, err error) {
	v.Decision, err = c.Answer.Decide(o, v.Period, v.State)
	if err != nil {
		return nil, err
	}
	q := c.query(v, set)
	return o.Linearise(&q, v.Decision)
}

// measure backs up a visit, and notes what that shows.
func (c *Check) measure(o *bellman.Operator, v *Visit, set int) (*bellman.Sample, error) {
	p := c.Workers.Problem
	value, err := o.ValueAt(c.Answer.Stage(p, v.Period).Value, v.State)
	if err != nil {
		return nil, p.Blame(nil, err, v.State, nil)
	}
	sample, err := c.backUp(o, v, set)
	if err != nil {
		return nil, err
	}
	v.Value, v.Residual, v.Calls = value, sample.Risk-value, o.Summary.Shape.Calls
	if c.Detours {
		v.free = o.Free(v.State, v.Decision)
	}
	v.costs = costsOf(p, v.Period, sample)
	v.reach = reachOf(sample, v.Measured, p.Dimensions())
	if fault := o.Summary.Fault; fault != nil {
		v.stray, v.fault = o.Summary.Stray, p.Blame(nil, fault, v.State, &v.Decision)
	}
	return sample, nil
}

func reachOf(s *bellman.Sample, weight float64, dimensions int) []problem.Interval {
	const negligible = 1e-12
	reach := make([]problem.Interval, dimensions)
	for i := range reach {
		low, high := problem.Nothing.Low, problem.Nothing.High
		for j, x := range s.States.Coordinate(i) {
			likely := weight*s.Weights[j] > negligible || weight*s.Tilted[j] > negligible
			if !likely || s.Ended[j] {
				continue
			}
			if x < low { // min and max would make each state wait for the last
				low = x
			}
			if x > high {
				high = x
			}
		}
		reach[i] = problem.Interval{Low: low, High: high}
	}
	return reach
}

func summarise(p *problem.Problem, found [][]*Visit) *Report {
	r := &Report{Reach: reachOf(new(bellman.Sample), 0, p.Dimensions()), Visits: slices.Concat(found...)}
	parts := float64(len(found))
	biases := make([]float64, len(found))
	for _, v := range r.Visits {
		biases[v.group] += v.Measured * v.Residual
		v.Weight /= parts
		v.Measured /= parts
		r.Periods += v.Measured
		r.Roughness += v.Measured * math.Abs(v.Residual)
		r.Stray += v.Measured * v.stray
		if r.Fault == nil {
			r.Fault = v.fault
		}
		for i, reach := range v.reach {
			r.Reach[i] = r.Reach[i].Join(reach)
		}
	}
	r.Bias = vec.Sum(biases) / parts
	for _, bias := range biases {
		r.Noise += (bias - r.Bias) * (bias - r.Bias) / (parts * max(1, parts-1))
	}
	r.Noise = math.Sqrt(r.Noise)
	r.Scale = scaleOf(p, r.Visits)
	return r
}

// regret searches afresh at some of the visits, more finely than the solve did.
func (c *Check) regret(ctx context.Context, visits []*Visit) (float64, error) {
	if c.Searching <= 1 {
		return 0, nil
	}
	weights := make([]float64, len(visits))
	for i, v := range visits {
		weights[i] = v.Measured
	}
	count := int(max(16, min(512, c.Budget/4/(c.Searching*c.Draws))))
	picks := Resample(weights, nil, count, newRand(c.Seed, groups))
	losses := make([]float64, len(picks))
	err := c.Workers.For(ctx, len(picks), func(o *bellman.Operator, k int) error {
		v := visits[picks[k].Index]
		q := c.query(v, k%2) // making a set of draws costs several backups
		q.Scan = bellman.FineScan
		options, err := o.Search(&q, &v.Decision)
		if err != nil {
			return err
		}
		least, taken := bellman.Best(options).Risk, bellman.RiskOf(v.Decision, options)
		if math.IsNaN(taken) {
			taken, err = o.Risk(&q, v.Decision)
		}
		losses[k] = picks[k].Weight * max(0, taken-least)
		return err
	})
	total := 0.0
	for _, loss := range losses {
		total += loss
	}
	return total, err
}
