package runs

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// rouletteWeight is the discount from which Russian roulette ends runs, unless that is within the Window. A run then
// goes on with the probability discount^t / rouletteWeight, and its costs keep this weight. That saves four fifths of
// the periods, and adds 4% to the variance of a total of independent costs.
const rouletteWeight = 0.2

// books add up the costs and the tallies of one run. The cost comes first in each list.
type books struct {
	*Plan
	// period is the one in hand, and periods is the most that the run has.
	period, periods int
	discount        float64
	// floor is the least weight of a period under roulette.
	floor  float64
	totals []float64
	// drifts has, for an average, that of the run's last block less that of the block before the two that count.
	drifts []float64
}

func newBooks(plan *Plan) books {
	count := 1 + len(plan.Problem.Tallies)
	room := make([]float64, 2*count+16) // off other cache lines
	return books{Plan: plan, floor: min(rouletteWeight, plan.Problem.Left(plan.Window)), totals: room[:count], drifts: room[count:][:count]}
}

// open begins a run, given a uniform draw for its length.
func (b *books) open(u float64) {
	b.period, b.periods, b.discount = 0, b.Periods, 1
	clear(b.totals)
	clear(b.drifts)

	switch {
	case b.Block > 0: // a random phase keeps a periodic process from biasing every run alike
		b.periods = 3*b.Block + int(u*float64(b.Block))
	case b.Roulette:
		b.periods = int(min(float64(b.Periods), math.Ceil(b.Problem.PeriodsUntil(b.floor*u))))
	}
}

// weight is what a unit of cost adds to the total in the period in hand.
func (b *books) weight() float64 {
	switch {
	case b.Block > 0 && b.period < b.periods-2*b.Block:
		return 0
	case b.Block > 0:
		return 0.5 / float64(b.Block)
	case b.Problem.Average:
		return 1 / float64(b.periods)
	case b.Roulette:
		return max(b.discount, b.floor)
	}
	return b.discount
}

// enter adds a period, and moves on to the next.
func (b *books) enter(cost float64, amounts []float64) {
	weight := b.weight()
	b.totals[0] += float64(weight * cost)
	if problem.Forbidden(cost) { // also where the weight is 0
		b.totals[0] = cost
	}
	if b.Window > 0 {
		weight = float64(min(1, max(0, b.Window-b.period)))
	}
	for k, amount := range amounts {
		b.totals[1+k] += float64(weight * amount)
	}

	if b.Block > 0 {
		sign := [...]float64{1, 0, -1, 0}[(b.periods-1-b.period)/b.Block] / float64(b.Block)
		b.drifts[0] += float64(sign * cost)
		for k := 0; k < len(amounts) && b.Window == 0; k++ {
			b.drifts[1+k] += float64(sign * amounts[k])
		}
	}

	b.period++
	if !b.Problem.Vanishing() {
		b.discount *= b.Problem.Discount
	}
}

// enterValue adds the value of all that follows the last period. That is sure to be paid if the period was reached, so
// under roulette it is discounted from that period's weight.
func (b *books) enterValue(value float64) {
	weight := b.discount
	if b.Roulette {
		weight = max(weight, b.floor*b.Problem.Discount)
	}
	b.totals[0] += float64(weight * value)
}
