package grid

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A walker follows the paths of one batch of a check. It picks each next state among the weighted draws,
// favouring those that carry the risk, so it meets the rare outcomes that matter.
type walker struct {
	*check
	decider *decider
	rng     *rand.Rand
	keys    []uint64 // of the fresh draws
	report  report

	// usual is the size of the plan's value at the start, against which an outcome's importance is judged.
	usual   float64
	corners mesh.Corners
	shares  []float64
	odds    []float64
}

// A path is a situation, the ratio of its probability to that of picking it, and the discount so far.
type path struct {
	situation
	ratio, discount float64
}

func newWalker(c *check, batch int) *walker {
	const sets = 8
	w := &walker{check: c, decider: newDecider(c.plan), rng: rand.New(rand.NewPCG(c.seed, uint64(batch)))}
	for set := range sets {
		w.keys = append(w.keys, draws.ForCheck.Seed(c.seed, batch, set))
	}
	w.report.reach = slices.Repeat([]problem.Interval{problem.Nothing}, c.plan.problem.Dimensions())
	return w
}

func (w *walker) work() float64 { return w.decider.work() + visitWork*float64(len(w.report.visits)) }

// walk follows paths until their work is spent.
func (w *walker) walk(ctx context.Context) (*report, error) {
	const fewestPaths, mostPaths, mostVisits = 2, 4096, 16384
	p, start := w.plan, &w.chain.start
	scores := p.scores(nil, start, &p.stages[0], 1, p.budget)
	value := p.combine(situation{}, scores, start.weights)
	w.usual = w.scale
	if p.loss.budgeted() {
		w.usual = max(math.Abs(value), 1e-3*w.scale/w.unit)
	}
	paths := 0
	for paths < fewestPaths || paths < mostPaths && len(w.report.visits) < mostVisits && w.work() < w.allowed/batches {
		paths++
		first := path{situation: situation{budget: p.budget}, ratio: 1, discount: 1}
		j, ratio := w.pick(first, start, scores, value)
		if j < 0 {
			break
		}
		first.state, first.ratio = w.chain.firstStates[j], ratio
		err := w.follow(ctx, first)
		if err != nil {
			return nil, err
		}
	}
	w.report.divide(float64(paths))
	w.report.work = w.work()
	return &w.report, nil
}

// follow walks one path. Once it has little influence, it goes on only by chance and with more weight.
func (w *walker) follow(ctx context.Context, at path) error {
	const slight = 0.1
	p := w.plan.problem
	for range p.Length(1e-6, math.MaxInt32) {
		err := ctx.Err()
		if err != nil {
			return err
		}
		v, fresh, err := w.measure(at)
		if err != nil {
			return err
		}
		o := &w.decider.drawer.drawn
		j, ratio := w.pick(at, o, w.decider.scores, fresh)
		w.noteReach(v, o)
		survival := min(1, v.influence/slight)
		if j < 0 || w.rng.Float64() >= survival || problem.Runaway(w.decider.drawer.nextState(j)) {
			break
		}
		at.state = slices.Clone(w.decider.drawer.nextState(j))
		at.period, at.budget = at.period+1, (at.budget-o.costs[j])/p.Discount
		at.ratio, at.discount = at.ratio*ratio/survival, at.discount*p.Discount
	}
	return nil
}

// weight is that of a path's value in the value at the start.
func (w *walker) weight(at path) float64 { return at.ratio * w.plan.loss.carried(at.discount) }

// measure notes a visit, and returns it with its backup on fresh draws, which it leaves in the decider.
func (w *walker) measure(at path) (v visit, fresh float64, err error) {
	p, d, r := w.plan, w.decider, &w.report
	v = visit{situation: at.situation, weight: w.weight(at)}
	v.decision, err = d.decide(at.situation)
	if err != nil {
		return v, 0, err
	}
	v.own, err = d.backUp(at.situation, p.drawing, v.decision)
	if err != nil {
		return v, 0, err
	}
	fresh, err = d.backUp(at.situation, drawing{w.design, w.keys[w.rng.IntN(len(w.keys))]}, v.decision)
	if err != nil {
		return v, 0, err
	}
	p.mesh.Locate(at.state, &w.corners)
	value := p.valueAt(p.stage(at.period), w.corners, at.budget)
	v.residual = v.own - value
	v.influence = max(v.weight*w.steepness(at), at.ratio*at.discount/8)

	r.visits = append(r.visits, v)
	r.bias += v.weight * (fresh - value)
	r.ofDraws += v.weight * (fresh - v.own)
	r.remote += v.weight * w.remotePart(at.situation, fresh)
	r.periods += at.ratio * at.discount
	summary := d.drawer.summary
	if summary.Fault != nil {
		r.stray += at.ratio * at.discount * summary.Stray
		r.fault = p.problem.Blame(nil, summary.Fault, at.state, &v.decision)
	}
	return v, fresh, nil
}

// steepness is how fast the value in the walker's corners rises with a cost, in units of risk.
func (w *walker) steepness(at path) (slope float64) {
	p, s := w.plan, w.plan.stage(at.period)
	if !p.loss.budgeted() {
		return 1
	}
	k := p.axis.locate(at.budget - blend(w.corners, s.centres))
	for c, node := range w.corners.Nodes {
		slope -= w.corners.Shares[c] * p.axis.chord(p.curve(s, int(node)), k)
	}
	return slope * w.unit
}

// remotePart is how much of the last backup comes of its rarest outcomes.
func (w *walker) remotePart(at situation, backup float64) float64 {
	const rarest = 1e-11
	weights, scores := w.decider.drawer.drawn.weights, w.decider.scores
	w.odds, w.shares = w.odds[:0], w.shares[:0]
	kept := 0.0
	for j, weight := range weights {
		if weight >= rarest {
			w.odds, w.shares = append(w.odds, scores[j]), append(w.shares, weight)
			kept += weight
		}
	}
	if len(w.shares) == len(weights) {
		return 0
	}
	for j := range w.shares {
		w.shares[j] /= kept
	}
	return math.Abs(backup - w.plan.combine(at, w.odds, w.shares))
}

// pick returns one of the outcomes that do not end the process, or -1, and the ratio of its share in the backup
// to its chance of being picked. It leaves the shares in the walker.
func (w *walker) pick(at path, o *outcomes, scores []float64, backup float64) (picked int, ratio float64) {
	p := w.plan
	aversion, carried := p.aversionIn(at.period), p.loss.carried(at.discount)
	w.shares, w.odds = w.shares[:0], w.odds[:0]
	total := 0.0
	for j, score := range scores {
		share, size := o.weights[j], math.Abs(score)
		if !p.loss.budgeted() {
			share, size = min(1, share*math.Exp(aversion*(score-backup))), math.Abs(score-backup)
		}
		odds := share * (w.usual + carried*size)
		if len(o.next(j).Nodes) == 0 {
			odds = 0
		}
		w.shares, w.odds = append(w.shares, share), append(w.odds, odds)
		total += odds
	}
	left := w.rng.Float64() * total
	for j, odds := range w.odds {
		left -= odds
		if left < 0 {
			return j, w.shares[j] * total / odds
		}
	}
	return -1, 0
}

// noteReach notes the next states that the path is not most unlikely to go on to.
func (w *walker) noteReach(v visit, o *outcomes) {
	const least = 1e-4
	total := 0.0
	for _, odds := range w.odds {
		total += odds
	}
	for j := range o.costs {
		if w.odds[j]*min(1, v.influence) > least*total {
			for i, x := range w.decider.drawer.nextState(j) {
				w.report.reach[i] = w.report.reach[i].With(x)
			}
		}
	}
}
