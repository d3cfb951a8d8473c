package grid

import (
	"context"
	"math"
	"slices"
)

// A contest looks for a better first budget than a plan's own, by checks on the true model.
//
// A plan takes the budget that its curves make best, so it keeps away from any at which they are too high. That
// is where knots blur the kink of a likely total, and where no decision on a menu suits the budget. The check
// of its own budget sees neither.
type contest struct {
	check   *check
	opening *opening
	// promises holds, for each budget that has been tried, its risk less its regret.
	promises map[float64]float64
	work     float64
	err      error
}

// contest holds one for a pass, and reports whether another budget wins by a good part of the estimated error.
// The result then has the report of that budget, so that the next pass is refined for it.
func (s *solver) contest(ctx context.Context, r *result, k *check) (beaten bool, err error) {
	p, e := r.plan, r.estimate
	c := contest{check: k, opening: newOpening(p, &k.chain.start), promises: map[float64]float64{}}
	own, slight := p.budget, max(s.aim()/2, e.Error/2, e.PolicyError)
	rival := c.search(ctx, own, slight, s.scale/2)
	s.work += c.work
	if c.err != nil || rival == own {
		return false, c.err
	}

	found, err := c.checkFrom(ctx, rival, batches)
	if err != nil {
		return false, err
	}
	s.work += found.work
	risk := c.opening.objective(rival) + found.bias
	promise := risk - found.regret + 2.5*found.noise
	if promise >= e.Value-r.report.regret-slight {
		return false, nil
	}
	r.report, r.estimate.PolicyError = found, 0
	if risk < e.Value {
		p.budget, r.value, r.estimate.PolicyRisk = rival, c.opening.objective(rival), risk
	} else { // the rival needs decisions that the plan lacks
		found.regret = e.Value - promise
	}
	return true, nil
}

// search returns the most promising budget. It tries some on both sides of the plan's own, from slightly to far
// off, and the plan's other valleys. If one gains more than slightly, it narrows down on the best.
func (c *contest) search(ctx context.Context, own, slight, far float64) float64 {
	const mostDistances, mostValleys, narrowings = 8, 4, 8
	promise := func(budget float64) float64 { return c.promise(ctx, budget) }
	valleys := c.opening.valleys()
	budgets := append(valleys[:min(len(valleys), mostValleys)], own)
	for k, distance := 0, far; k < mostDistances && distance > slight; k, distance = k+1, distance/4 {
		budgets = append(budgets, own-distance, own+distance)
	}
	for k, budget := range budgets {
		budgets[k] = c.check.plan.onStep(budget)
	}
	slices.Sort(budgets)
	budgets = slices.Compact(budgets)
	best := 0
	for k, budget := range budgets {
		if promise(budget) < promise(budgets[best]) {
			best = k
		}
	}
	if promise(budgets[best]) >= promise(own)-slight {
		return own
	}
	between, least := goldenSection(promise, budgets[max(0, best-1)], budgets[min(best+1, len(budgets)-1)], narrowings)
	if least < promise(budgets[best]) {
		return c.check.plan.onStep(between)
	}
	return budgets[best]
}

// promise is the risk of a first budget, less what a full search of the decisions would gain. It runs a small
// part of the check, on the same random numbers for every budget.
func (c *contest) promise(ctx context.Context, budget float64) float64 {
	const fewBatches = 2
	budget = c.check.plan.onStep(budget)
	if known, ok := c.promises[budget]; ok || c.err != nil {
		return known
	}
	found, err := c.checkFrom(ctx, budget, fewBatches)
	if err != nil {
		c.err = err
		return math.Inf(1)
	}
	c.work += found.work
	c.promises[budget] = c.opening.objective(budget) + found.bias - found.regret
	return c.promises[budget]
}

// checkFrom runs some batches of the check from a first budget, and leaves the plan with its own.
func (c *contest) checkFrom(ctx context.Context, budget float64, count int) (*report, error) {
	p := c.check.plan
	defer func(own float64) { p.budget = own }(p.budget)
	p.budget = budget
	return c.check.runPart(ctx, count)
}
