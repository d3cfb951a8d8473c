package total

import (
	"context"
	"errors"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/total/internal/lattice"
)

// An objective is VaR, or a mixture of the mean and CVaR.
type objective struct {
	quantile  bool
	tail      float64 // 1 - alpha
	tailShare float64 // of CVaR in the mixture
}

// byBudget is the method for a measure that needs a budget. It makes passes on ever finer lattices. Each tells
// the next what a finer unit will cost and gain, and which budgets are too high to matter.
func byBudget(goal objective) method {
	return func(ctx context.Context, p *problem) (answer, error) {
		exact := p.exactUnit()
		// With no horizon the first pass is too coarse to beat the risk-neutral policy, unless finer ones can follow.
		allowed := p.left()
		if p.options.Horizon == 0 {
			allowed /= 3
		}
		last, err := newPass(p, goal, max(p.totals.Width()/64, exact), exact, p.totals.High).run(ctx, allowed)
		if err != nil {
			return answer{}, err
		}

		best := last.answer
		tooFine := 0.0 // a unit that proved so
		for {
			unit, allowed := p.nextUnit(last, exact)
			if unit <= 2*tooFine {
				unit = math.Sqrt(tooFine) * math.Sqrt(last.unit)
			}
			if unit >= last.unit || unit > last.unit/1.25 && unit != exact {
				return best, nil
			}
			finer, err := newPass(p, goal, unit, exact, last.ceiling).run(ctx, min(3*(allowed+last.overhead), p.left()))
			switch {
			case errors.Is(err, errTooMuch) && unit < last.unit/4:
				tooFine = unit
				continue
			case errors.Is(err, errTooMuch):
				return best, nil
			case err != nil:
				return answer{}, err
			}
			last = finer
			if finer.bound < best.bound {
				best = finer.answer
			}
		}
	}
}

// nextUnit returns the unit of the next pass, and the work that it is allowed.
func (p *problem) nextUnit(last passResult, exact float64) (unit, allowed float64) {
	ceiling := last.value + last.bound
	if last.unit <= exact {
		return last.unit, 0
	}
	// The bound is about in proportion to the unit, and the work to its inverse.
	unitFor := func(bound float64) float64 { return 0.9 * last.unit * bound / last.bound }
	affordable := func(work float64) float64 {
		if last.work < work/2000 { // too small a pass to go by
			work /= 40
		}
		return last.unit * max(last.work/work, last.points/(maxPoints/2))
	}
	unit, allowed = max(unitFor(p.aim(ceiling)), affordable(cheapWork)), cheapWork
	if last.bound > p.required(ceiling) && unit > min(unitFor(p.required(ceiling)), last.unit/1.3) {
		// A quarter is kept back, since a pass that runs out of work is lost.
		allowed = max(0, 0.75*p.left()-last.overhead)
		unit = max(min(unitFor(p.required(ceiling)), last.unit/1.3), affordable(allowed))
	}
	if last.bound <= p.aim(ceiling) {
		unit = last.unit
	}
	if exact >= min(unit, affordable(cheapWork)) {
		return exact, allowed
	}
	// A finer unit than this would be lost in the digits of the budget.
	return max(unit, 0x1p-42*max(math.Abs(last.value), p.smallestCost)), allowed
}

// exactUnit returns a unit of which every discounted cost is a whole multiple, or 0 if it finds none.
func (p *problem) exactUnit() float64 {
	if p.options.Horizon == 0 {
		return 0
	}
	var costs []float64
	for _, state := range p.states {
		costs = append(costs, p.ending[state])
		for _, c := range p.choices[state] {
			costs = append(costs, c.Cost...)
		}
	}
	weights := p.weights(p.options.Horizon, nil)
	if p.options.Terminal == nil {
		weights = weights[:p.options.Horizon]
	}
	return lattice.Unit(costs) * lattice.Unit(weights)
}
