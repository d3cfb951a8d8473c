package grid

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// An entropicPass minimises entropic risk by backward induction, at an aversion that falls with the discount.
// With no horizon, the induction begins from the risk-neutral values, where the aversion no longer matters.
type entropicPass struct {
	pass
	scores [][]float64 // for each worker
}

// An induction is the stages from the last period back, and the entropic risk of beginning with the latest.
type induction struct {
	stages   []stage
	aversion float64
	risk     float64
}

// solve fills the plan's stages and aversion, and returns its risk.
func (e *entropicPass) solve(ctx context.Context, goal Goal) (value float64, err error) {
	e.scores = make([][]float64, e.workers)
	var best induction
	switch {
	case goal.Radius == 0:
		best, err = e.induct(ctx, goal.Aversion)
	case e.plan.problem.Endless():
		best, err = e.climb(ctx, goal.Radius)
	default:
		best, err = e.scan(ctx, goal.Radius)
	}
	if err != nil {
		return 0, err
	}
	p := e.plan
	p.aversion, p.stages = best.aversion, slices.Clone(best.stages)
	slices.Reverse(p.stages)
	var all catalogue
	for period := range p.stages {
		all.renumber(p.stages[period].chosen, e.chain.menus[min(period, len(e.chain.menus)-1)])
	}
	p.decisions = all.decisions
	return best.evar(goal.Radius), nil
}

// evar returns the bound on EVaR that the induction gives. The least of these is EVaR.
func (in induction) evar(radius float64) float64 {
	if radius == 0 {
		return in.risk
	}
	return in.risk + radius/in.aversion
}

// induct solves for one aversion in period 0.
func (e *entropicPass) induct(ctx context.Context, aversion float64) (in induction, err error) {
	p := e.plan.problem
	periods := p.Horizon
	if p.Endless() {
		periods = e.periodsFor(aversion)
	}
	for period := periods - 1; period >= 0 && err == nil; period-- {
		err = e.extend(ctx, &in, min(period, p.Stages()-1), aversion*p.Left(period))
	}
	return in, err
}

// periodsFor returns how many periods it takes for an aversion to stop mattering, with no horizon.
func (e *entropicPass) periodsFor(aversion float64) int {
	p, means := e.plan.problem, e.chain.means[0]
	weight, later := 1.0/32, &stage{risks: means}
	for ; weight > 1e-18; weight /= 2 {
		measure := risk.Entropic(aversion * weight).Evaluator()
		premium := 0.0
		for _, m := range e.chain.menus[0] {
			o := &m[m.cheapest(p.Discount, means)]
			e.scores[0] = e.plan.scores(e.scores[0], o, later, p.Discount, 0)
			premium = max(premium, measure.Of(e.scores[0], o.weights)-o.mean(p.Discount, means))
		}
		if weight*p.ForEver(premium) <= 4*e.tolerance {
			break
		}
	}
	return 1 + p.Length(weight, math.MaxInt32)
}

// extend adds the stage before those of an induction, with the menus of a period.
func (e *entropicPass) extend(ctx context.Context, in *induction, period int, aversion float64) error {
	const outcomeWork = 6
	menus, discount := e.chain.menus[period], e.plan.problem.Discount
	count, _ := sizeOf(menus)
	e.work += outcomeWork * count
	if float64(len(menus))*float64(len(in.stages)) > 2*mostPoints || e.work > 4*e.allowed {
		return ErrTooLarge
	}
	later := &stage{risks: e.chain.means[period]}
	if len(in.stages) > 0 {
		later = &in.stages[len(in.stages)-1]
	}
	s := stage{risks: make([]float64, len(menus)), chosen: make([]int32, len(menus))}
	measures := make([]*risk.Evaluator, e.workersFor(outcomeWork*count))
	for worker := range measures {
		measures[worker] = risk.Entropic(aversion).Evaluator()
	}
	err := parallel.For(ctx, len(measures), len(menus), func(worker, node int) error {
		scores := e.scores[worker]
		for i := range menus[node] {
			o := &menus[node][i]
			scores = e.plan.scores(scores, o, later, discount, 0)
			value := measures[worker].Of(scores, o.weights)
			if i == 0 || value < s.risks[node] {
				s.risks[node], s.chosen[node] = value, int32(i)
			}
		}
		e.scores[worker] = scores
		return nil
	})
	e.scores[0] = e.plan.scores(e.scores[0], &e.chain.start, &s, 1, 0)
	in.stages, in.aversion = append(in.stages, s), aversion
	in.risk = measures[0].Of(e.scores[0], e.chain.start.weights)
	return err
}

// beyond reports whether no higher aversion than an induction's can beat the best bound on EVaR. Entropic risk
// rises with the aversion, and the penalty can only fall to 0.
func (e *entropicPass) beyond(in, best induction, radius float64) bool {
	return in.risk >= best.evar(radius)-e.tolerance
}

// climb minimises EVaR with no horizon. Every stage of an induction is then the first of another, whose
// aversion is lower by the discount. So a few inductions try all aversions in steps of 5%.
func (e *entropicPass) climb(ctx context.Context, radius float64) (best induction, err error) {
	discount := e.plan.problem.Discount
	ladders := int(math.Ceil(-math.Log(discount) / 0.05))
	lowest := e.prior.aversion / 1.5
	for {
		best = induction{}
		for ladder := range ladders {
			in, err := e.induct(ctx, lowest*math.Pow(discount, -float64(ladder)/float64(ladders)))
			for err == nil {
				if best.stages == nil || in.evar(radius) < best.evar(radius) {
					best = in
				}
				if e.beyond(in, best, radius) {
					break
				}
				err = e.extend(ctx, &in, 0, in.aversion/discount)
			}
			if err != nil {
				return best, err
			}
		}
		if best.aversion > lowest {
			return best, nil
		}
		lowest /= 8
	}
}

// scan minimises EVaR over a horizon. It can have several local minima, so the scan doubles and halves the
// aversion until no other can be better, and only then closes in.
func (e *entropicPass) scan(ctx context.Context, radius float64) (best induction, err error) {
	try := func(aversion float64) (in induction) {
		if err == nil {
			in, err = e.induct(ctx, aversion)
		}
		if err == nil && (best.stages == nil || in.evar(radius) < best.evar(radius)) {
			best = in
		}
		return in
	}
	neutral, err := e.induct(ctx, 0)
	for in := try(e.prior.aversion); err == nil && !e.beyond(in, best, radius); {
		in = try(2 * in.aversion)
	}
	for aversion := e.prior.aversion / 2; err == nil && neutral.risk+radius/aversion < best.evar(radius); {
		try(aversion)
		aversion /= 2
	}
	middle := math.Log(best.aversion)
	goldenSection(func(logarithm float64) float64 {
		return try(math.Exp(logarithm)).evar(radius)
	}, middle-math.Ln2, middle+math.Ln2, 6)
	return best, err
}
