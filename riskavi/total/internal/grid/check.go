package grid

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A check runs a plan on the true model. At each visit it backs up the plan's decision on fresh draws, and
// takes the plan's own value from that. The weighted sum of those residuals is what the policy really loses
// beyond what the plan says, with far less noise than a plain simulation has.
type check struct {
	plan  *Plan
	chain *chain
	// design makes the fresh draws.
	design  *draws.Design
	seed    uint64
	workers int
	// allowed is about the work to spend.
	allowed float64
	// scale is that of the costs, and unit is the risk for which a unit of the plan's value stands.
	scale, unit float64
}

// A visit is a situation that the policy reaches.
type visit struct {
	situation
	decision problem.Decision
	// weight is how much the value at the start moves with the value here. Influence is how much the risk moves
	// with a cost here.
	weight, influence float64
	// own is the backup on the plan's own draws, and residual is that less the plan's value.
	own, residual float64
}

// A report is what a check found, in the units of the plan's value.
type report struct {
	// bias is the policy's true value less the plan's, and noise is its standard error.
	bias, noise float64
	// ofDraws is the part of the bias that comes of the plan's draws, and remote is the part of the value
	// that comes of outcomes at the edge of what any draws reach.
	ofDraws, remote float64
	// regret is what the policy loses against a full search.
	regret float64
	// stray is the discounted probability of draws in which the model broke its declarations, as in fault.
	stray float64
	fault error
	// periods is the discounted number of decisions.
	periods float64
	// reach spans, in each coordinate, the next states that matter.
	reach  []problem.Interval
	visits []visit
	work   float64
}

// batches is the number of independent parts of a check, whose spread gives its noise.
const batches = 16

func (c *check) run(ctx context.Context) (*report, error) { return c.runPart(ctx, batches) }

// runPart runs only the first few batches, and searches at as small a share of the visits.
func (c *check) runPart(ctx context.Context, count int) (*report, error) {
	const searchesPerBatch = 6
	parts := make([]*report, count)
	err := parallel.For(ctx, c.workers, count, func(_, batch int) (err error) {
		parts[batch], err = newWalker(c, batch).walk(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	r := &report{reach: parts[0].reach}
	biases := make([]float64, count)
	for batch, part := range parts {
		biases[batch] = part.bias
		part.divide(float64(count))
		r.add(part)
	}
	r.noise = stat.StdDev(biases, nil) / math.Sqrt(float64(count))
	return r, c.addRegret(ctx, r, searchesPerBatch*count)
}

// add adds the report of a batch.
func (r *report) add(part *report) {
	r.bias += part.bias
	r.ofDraws += part.ofDraws
	r.remote += part.remote
	r.stray += part.stray
	r.periods += part.periods
	r.work += part.work
	if r.fault == nil {
		r.fault = part.fault
	}
	for i, reach := range part.reach {
		r.reach[i] = r.reach[i].Join(reach)
	}
	r.visits = append(r.visits, part.visits...)
}

// divide turns the sums over some paths into their means.
func (r *report) divide(paths float64) {
	for _, sum := range []*float64{&r.bias, &r.ofDraws, &r.remote, &r.stray, &r.periods} {
		*sum /= paths
	}
	for k := range r.visits {
		r.visits[k].weight /= paths
		r.visits[k].influence /= paths
	}
}

// pick resamples the visits by their influence.
func (r *report) pick(count int, seed uint64) []estimate.Pick {
	influences := make([]float64, len(r.visits))
	for k, v := range r.visits {
		influences[k] = v.influence
	}
	return estimate.Resample(influences, nil, count, rand.New(rand.NewPCG(seed, 1)))
}

// addRegret searches all decisions at some of the visits.
func (c *check) addRegret(ctx context.Context, r *report, searches int) error {
	picks := r.pick(searches, c.seed)
	regrets, deciders := make([]float64, len(picks)), make([]*decider, c.workers)
	for worker := range deciders {
		deciders[worker] = newDecider(c.plan)
	}
	err := parallel.For(ctx, c.workers, len(picks), func(worker, k int) error {
		v := &r.visits[picks[k].Index]
		options, err := deciders[worker].search(v.situation)
		if err == nil { // otherwise no control is best
			regrets[k] = max(0, v.own-backup.Best(options).Risk) * picks[k].Weight * v.weight / v.influence
		}
		return nil
	})
	for _, regret := range regrets {
		r.regret += regret
	}
	for _, d := range deciders {
		r.work += d.work()
	}
	return err
}
