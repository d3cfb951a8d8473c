// Package check is a solution's check of itself.
//
// Let Q be a fresh backup of the policy's decision in a state, and call Q - V the residual there. Follow the policy
// from the start, with next states weighted as the measure weights them. The discounted sum of the residuals is then,
// to first order, the policy's true risk less V at the start. It has far less noise than a plain simulation, because
// the residuals are small when V is nearly right.
//
// Paired backups at the same visits split the error among its owners. The fresh backup less the solver's own is the
// noise's. The solver's own backup less V is the representation's. What a stronger search gains is the search's.
package check

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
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
	Workers *backup.Workers
	Answer  *backup.Answer
	// Value is the answer's from the start. Starts is where the process begins, with weights that sum to 1.
	Value  float64
	Starts Weighted
	// Others are the starts that were passed over, if the start is a choice.
	Others []Start
	// Reading is then that of the start that was chosen. It is nil otherwise.
	Reading Reading
	// Occupancy, if it has states, is how often the policy visits the nodes of a grid. It spares
	// the check its paths, which are long when the discount is near 1.
	Occupancy Weighted

	// Design makes the fresh draws, and Draws is the size of one of its backups, in draws of a cheap step.
	Design *draws.Design
	Draws  float64
	// Paired, if not 0, is a number of paired draws that stand in for the design at most visits. Each visit has its own,
	// so their errors average out, which those of a design's few sets do not.
	Paired int
	// Random is true if some transition has more than one outcome.
	Random bool
	// Exact says that the design takes every outcome, so there are no fresher draws than the solver's own.
	Exact bool

	// Chooses is true if the policy is meant to be the best, and was not given.
	Chooses bool
	// Rivals, if not nil, stands in for the search. It is for a solver that averaged over many sets of draws, and has
	// neither a set of its own nor a value that holds far from its policy.
	Rivals func(o *backup.Operator, v *Visit, rng *rand.Rand) []problem.Decision
	// Picking, if not 0, is a number of paired draws on which the best of the rivals can be told.
	Picking int
	// Rollouts asks for a search that judges each decision by following the policy after it.
	Rollouts bool

	// Felt is the least share of the roughness that the method will count as its own error, or 0 if it cannot say.
	Felt float64
	// Foreseen, if not nil, returns the least error that the method will count as its own, given a report with no audit yet.
	Foreseen func(*Report) float64

	// Scale, unless it is 0, is that on which to judge errors, in place of the spread of the costs.
	Scale float64

	// Visiting is the work of one visit. Budget is about the work to spend on a look, and Most is that of the longest.
	Visiting, Budget, Most float64
	Seed                   uint64
}

// A Visit is a state that the policy reaches.
type Visit struct {
	State  []float64
	Period int
	// First says that the state is a start.
	First bool
	// Weight is the discounted probability for which the visit stands.
	Weight float64
	// Measured is the same among the visits that were backed up, or 0 if this one was not. The
	// fields below are set only for those.
	Measured float64
	Decision problem.Decision
	// Value is the answer's. Residual is the fresh backup less that, and Own is the solver's own backup less that.
	Value, Residual, Own float64
	// Forbidden says that the backup was infinite. The visit then has no residual, and its path ends.
	Forbidden bool
	// Calls is the most continuous draws that the step made.
	Calls int

	group int
	costs costs
	stray float64
	fault error
	reach []problem.Interval
}

// groups is the number of independent parts of a check, whose spread gives its standard error.
const groups = 8

// Run checks the answer. While the standard error is above what is wanted of a report, it looks again for longer.
func (c *Check) Run(ctx context.Context, wanted func(*Report) float64) (*Report, error) {
	const mostLonger = 16
	defer c.Workers.Release()
	before := c.Workers.Work()
	r, err := c.Visit(ctx)
	if err != nil || len(r.Visits) == 0 {
		return r, err
	}

	// The policy may have had to look ahead, which makes a visit dearer than was expected.
	first := c.Workers.Work() - before
	if dearer := first / c.Budget; dearer > 1 {
		c.Budget, c.Visiting = first, min(dearer, mostLonger)*c.Visiting
	}
	first = c.Budget
	for c.Budget < c.Most/2 && c.affordable() < mostVisits {
		excess := r.StandardError / wanted(r)
		if !(excess > 1) {
			break
		}
		c.Seed, c.Budget = c.Seed+1, min(c.Most, c.Budget*max(3, min(2*excess*excess, mostLonger)))
		if r, err = c.Visit(ctx); err != nil {
			return nil, err
		}
	}

	c.Budget = math.Sqrt(first * c.Budget)
	if c.Chooses {
		err = c.audit(ctx, r)
	}
	if err == nil && c.Rollouts {
		err = c.rollouts(ctx, r)
	}
	if err == nil {
		err = c.otherStarts(ctx, r)
	}
	return r, err
}

// Visit follows the policy and measures its risk, but looks for no better one.
func (c *Check) Visit(ctx context.Context) (*Report, error) {
	visit, parts := c.alongPaths, groups
	switch {
	case len(c.Occupancy.States) > 0:
		visit = c.fromOccupancy
	case !c.Random && len(c.Starts.States) == 1:
		parts = 1
	}
	found := make([][]*Visit, parts)
	err := c.Workers.For(ctx, parts, func(o *backup.Operator, group int) (err error) {
		found[group], err = visit(ctx, o, group)
		return err
	})
	if err != nil {
		return nil, err
	}
	r := summarise(c.Workers.Problem, c.Value, found)
	r.reading = c.Reading
	return r, c.findScale(r)
}

// DesignedEvery is how seldom a check with paired draws takes the design, which shows the model's faults in remote draws.
// It is prime, so that those visits get all the design's sets.
const DesignedEvery = 31

// fresh returns a backup on one of a group's sets of fresh draws.
func (c *Check) fresh(v *Visit, set int) backup.Query {
	const (
		// Making a set costs several backups, and each worker keeps the rows of a few.
		mostSets, visitsOfEach = 16, 3
		// After so many uses a set gives way to a new one, so that a long check averages their errors out.
		uses = 16
	)
	q := c.Answer.Query(c.Workers.Problem, v.Period, v.State)
	if c.Paired > 0 && set%DesignedEvery != DesignedEvery-1 {
		q.Scheme, q.Key = draws.Scheme{Count: c.Paired, Paired: true}, draws.ForCheck.Seed(c.Seed, v.group, set, v.Period)
		return q
	}
	q.Scheme = draws.Scheme{Design: c.Design}
	if !c.Exact {
		sets := int(min(mostSets, c.affordable()/visitsOfEach))
		q.Key = draws.ForCheck.Seed(c.Seed, v.group, set%sets+set/(sets*uses)*sets)
	}
	return q
}

// decide notes the policy's decision at a visit. In a state that allows none, it marks the visit as forbidden.
func (c *Check) decide(o *backup.Operator, v *Visit) error {
	d, err := c.Answer.Decide(o, v.Period, v.State)
	v.Decision, v.Forbidden = d.Clone(), errors.Is(err, problem.ErrNoDecision)
	if v.Forbidden {
		return nil
	}
	return err
}

// backUp returns the fresh backup of the policy's decision at a visit, or nil if that is infinite.
func (c *Check) backUp(o *backup.Operator, v *Visit, set int) (*backup.Sample, error) {
	if err := c.decide(o, v); err != nil || v.Forbidden {
		return nil, err
	}
	return c.linearise(o, v, set)
}

func (c *Check) linearise(o *backup.Operator, v *Visit, set int) (*backup.Sample, error) {
	q := c.fresh(v, set)
	sample, err := o.Linearise(&q, v.Decision)
	if err != nil {
		return nil, err
	}
	if v.Forbidden = problem.Forbidden(sample.Risk); v.Forbidden {
		return nil, nil
	}
	return sample, nil
}

// measure is backUp, and notes what the backup shows.
func (c *Check) measure(o *backup.Operator, v *Visit, set int) (sample *backup.Sample, err error) {
	p := c.Workers.Problem
	if v.Value, err = o.ValueAt(c.Answer.Stage(p, v.Period).Value, v.State); err != nil {
		return nil, p.Blame(nil, err, v.State, nil)
	}
	err = c.decide(o, v)
	if v.Forbidden = v.Forbidden || problem.Forbidden(v.Value); err != nil || v.Forbidden {
		v.Value = 0
		return nil, err
	}

	own := math.NaN()
	if c.Rivals == nil && !c.Exact {
		q := c.Answer.Query(p, v.Period, v.State)
		if own, err = o.Risk(&q, v.Decision); err != nil {
			return nil, err
		}
	}
	if sample, err = c.linearise(o, v, set); sample == nil {
		return nil, err
	}
	if !vec.Finite(own) {
		own = sample.Risk
	}

	v.Residual, v.Own, v.Calls = sample.Risk-v.Value, own-v.Value, o.Summary.Shape.Calls
	v.costs = costsOf(p, v.Period, sample)
	v.reach = reachOf(sample, v.Measured, p.Dimensions())
	if fault := o.Summary.Fault; fault != nil {
		v.stray, v.fault = o.Summary.Stray, p.Blame(nil, fault, v.State, &v.Decision)
	}
	return sample, nil
}

// reachOf spans the next states that are likely enough to matter.
func reachOf(s *backup.Sample, weight float64, dimensions int) []problem.Interval {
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
