package noise

import (
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// A trial is a design, and the backups that it gave at the pairs.
type trial struct {
	design *draws.Design
	// These are by pair. A spread is the mean distance of an outcome from the risk.
	risks, spreads []float64
	shapes         []draws.Shape

	shape draws.Shape // as large as all of those
	draws float64     // of one backup that is random, on average
	// dearness is the work of a draw over that of a step with two calls, and at least 1.
	dearness float64
	error    float64 // against the reference, once compared
}

// cheapDraw is the work of a step with two calls. An operator counts 1 for a run, and a quarter for each request.
const cheapDraw = 1.5

// work is that of one backup, on average, in draws of a cheap step.
func (t *trial) work() float64 { return t.draws * t.dearness }

// paths is the number of draws for each row.
func (t *trial) paths() float64 {
	if !t.design.HasRows() {
		return t.draws
	}
	return t.draws / float64(t.design.Runs())
}

func query(pair *Pair, design *draws.Design, key uint64) *backup.Query {
	scheme := draws.Scheme{Design: design}
	return &backup.Query{
		Request: transition.Request{State: pair.State, Period: pair.Period, Scheme: scheme, Key: key},
		Value:   pair.Following,
	}
}

// outcomesAt returns those of a pair's walk, given one row. The row has all the weight however remote it is, so an error
// here is no fault of the model's unless the solve meets it too.
func (p *pilot) outcomesAt(o *backup.Operator, pair *Pair, d draws.Design, row []float64) (_, weights []float64, err error) {
	return o.Outcomes(query(pair, d.At([][]float64{row}, []float64{1}), p.ownKey(0)), pair.Decision)
}

// trace returns what each run of a design gives at a pair. It reuses the memory of an old trace.
func trace(o *backup.Operator, pair *Pair, d *draws.Design, key uint64, old transition.Trace) (transition.Trace, draws.Shape) {
	t, shape := o.Trace(&query(pair, d, key).Request, pair.Decision, old)
	o.Work += float64(2*shape.Draws+shape.Requests) / 4
	return t, shape
}

// solveKey gives each pair the draws that the solve will use.
func (p *pilot) solveKey(pair int) uint64 { return p.goal.Key(pair % p.goal.Sets) }

// ownKey gives every pair draws that the solve will not use.
func (p *pilot) ownKey(int) uint64 { return draws.ForPilot.Seed(p.goal.Seed) }

// try backs up the pairs with a design.
func (p *pilot) try(design draws.Design, key func(pair int) uint64) (*trial, error) {
	count := len(p.pairs)
	t := &trial{design: &design, risks: make([]float64, count), spreads: make([]float64, count), shapes: make([]draws.Shape, count)}
	err := p.workers.For(p.ctx, count, func(o *backup.Operator, i int) (err error) {
		if p.weights[i] > 0 {
			t.risks[i], t.spreads[i], err = o.RiskAndSpread(query(&p.pairs[i], t.design, key(i)), p.pairs[i].Decision)
			t.shapes[i] = o.Summary.Shape
		}
		return err
	})

	var tried, runs, requests float64
	for _, shape := range t.shapes {
		t.shape = t.shape.Join(shape)
		if shape.Draws > 1 {
			tried, runs, requests = tried+1, runs+float64(shape.Draws), requests+float64(shape.Requests)
		}
	}
	t.draws, t.dearness = 1, 1
	if tried > 0 {
		t.draws, t.dearness = runs/tried, max(1, (1+requests/runs/4)/cheapDraw)
	}
	return t, err
}

// The work of trials, in draws of a cheap step. A design is never larger than the Need allows, so a trial at the fewest
// pairs is a small part of a sweep of the solve.
const (
	// trialWork, a few milliseconds, is for comparing designs.
	trialWork = 1e5
	// searchWork is for a trial that may be the first to show a rare outcome, and so should see every pair.
	searchWork  = 1e6
	fewestPairs = 5
)

// thin keeps as many pairs as some work affords, if a backup takes so much. They are a sample with Horvitz-Thompson
// weights. A pair is the likelier to stay the more it holds of the weight, and of the spread in a trial.
func (p *pilot) thin(by *trial, backup, work float64) {
	count, random := int(max(fewestPairs, work/backup)), 0
	const ofSpread = 3 // times the part of the weight, which is there for a rare outcome that the trial has not met
	total, spread := vec.Sum(p.weights), p.spread(by)
	scores := make([]float64, len(p.pairs))
	for i, weight := range p.weights {
		if weight == 0 || by.shapes[i].Draws == 1 { // a pair that is not random costs nothing
			continue
		}
		scores[i], random = weight/total, random+1
		if spread > 0 {
			scores[i] += ofSpread * weight * by.spreads[i] / spread
		}
	}
	if random <= count {
		return
	}

	kept := make([]float64, len(scores))
	for _, pick := range check.Resample(scores, nil, count, p.rng(3, count)) {
		kept[pick.Index] = pick.Weight
	}
	for i, score := range scores {
		if score > 0 {
			p.weights[i] *= kept[i] / score
		}
	}
}

func (p *pilot) spread(t *trial) float64 { return vec.Dot(p.weights, t.spreads) }

// differences returns the weighted sum of a trial's errors against the reference, and that of their sizes.
func (p *pilot) differences(t, reference *trial) (bias, size float64) {
	for i, weight := range p.weights {
		difference := t.risks[i] - reference.risks[i]
		switch {
		case vec.Finite(difference):
			difference = math.Copysign(p.pairs[i].felt(t.risks[i], reference.risks[i]), difference)
		case difference < 0 && leavesOut(t.design, reference.design): // it has missed what forbids the decision
			difference = -math.MaxFloat32
		default:
			continue
		}
		bias += weight * difference
		size += weight * math.Abs(difference)
	}
	return bias, size
}

// leavesOut reports whether a design samples some outcomes that another is sure to take.
func leavesOut(d, other *draws.Design) bool {
	return len(d.Bands) < len(other.Bands) || d.Groups > other.Groups || d.Floor > other.Floor
}

// felt returns how far two risks of a pair are apart, less rounding, and less the margin by which both lose to its rival.
func (pair *Pair) felt(a, b float64) float64 {
	margin := max(1e-12*math.Abs(a), min(a, b)-pair.Rival)
	return max(0, math.Abs(a-b)-margin)
}

// distance is the error of one backup with a trial's design, if the reference is right.
func (p *pilot) distance(t, reference *trial) float64 {
	bias, size := p.differences(t, reference)
	if p.goal.Sets == 1 {
		return size
	}

	// A fit averages out the errors that differ from set to set. As much of the bias as the few
	// pairs here would show by chance is not counted.
	tried := 0.0
	for _, weight := range p.weights {
		if weight > 0 {
			tried++
		}
	}
	return max(math.Abs(bias)-2*size/math.Sqrt(tried), size/math.Sqrt(float64(p.goal.Sets)))
}

// judge tries a design on the solve's draws, and sets its error. Where a few rows decide a rare outcome, one set of
// draws can be right by luck, so a design that passes is tried on a second.
func (p *pilot) judge(design draws.Design, reference *trial) (*trial, error) {
	t, err := p.try(design, p.solveKey)
	if err != nil {
		return nil, err
	}
	t.error = p.distance(t, reference)
	if !p.meets(t) || p.goal.Sets > 1 {
		return t, nil
	}

	second, err := p.try(design, func(int) uint64 { return draws.ForPilot.Seed(p.goal.Seed, 0) })
	if err != nil {
		return nil, err
	}
	t.error = max(t.error, p.distance(second, reference)/2)
	return t, nil
}

func (p *pilot) meets(t *trial) bool { return t.error <= p.goal.Tolerance(t.draws) }
