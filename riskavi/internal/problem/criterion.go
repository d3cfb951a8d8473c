package problem

import (
	"errors"
	"math"
)

// ErrEndedAverage is the error of an ending under the average cost.
var ErrEndedAverage = errors.New("the process can end, and then it has no cost per period; " +
	"leave out Model.Average for the cost until the end, or start again in place of ending")

// A Criterion says how the costs of the periods add up. It alone knows what follows
// from the discount.
type Criterion struct {
	Discount float64
	Horizon  int // or 0 for no end
	// UntilEnd and Average are the two criteria with neither a discount nor a horizon. Each is the limit
	// of a vanishing discount, so Discount is then just below 1.
	UntilEnd, Average bool
	// Lasts, unless it is 0, is about the number of periods of a process that surely ends long before its discount tells.
	Lasts float64
}

// NewCriterion returns the criterion of a checked model.
func NewCriterion(discount float64, horizon int, average bool) Criterion {
	switch {
	case average:
		// Values are 1e7 times the average, and their differences keep nine digits.
		return Criterion{Discount: 1 - 1e-7, Average: true}
	case discount == 1 && horizon == 0:
		return Criterion{Discount: 1 - 1e-10, UntilEnd: true}
	}
	return Criterion{Discount: discount, Horizon: horizon}
}

// Vanishing reports whether the discount stands in for none.
func (c Criterion) Vanishing() bool { return c.UntilEnd || c.Average }

// Unit is the factor that turns a value into what a user is told.
func (c Criterion) Unit() float64 {
	if c.Average {
		return 1 - c.Discount
	}
	return 1
}

// Endless reports whether there is no last period.
func (c Criterion) Endless() bool { return c.Horizon == 0 }

// Stages is the number of value functions in a solution.
func (c Criterion) Stages() int { return max(1, c.Horizon) }

// PeriodOf returns the period that an iteration solves. A horizon is solved backwards.
func (c Criterion) PeriodOf(iteration int) int { return max(0, c.Horizon-1-iteration) }

// After returns the period that follows one. Without a horizon, every period is period 0.
func (c Criterion) After(period int) int { return min(period+1, c.Horizon) }

// Last reports whether no decision follows a period.
func (c Criterion) Last(period int) bool { return period+1 == c.Horizon }

// ForEver is the value of paying a cost in every period, without a horizon.
func (c Criterion) ForEver(cost float64) float64 { return cost / (1 - c.Discount) }

// Remaining is the discounted number of periods from one on. It is the factor by which
// an error in each period's backup can add up.
func (c Criterion) Remaining(period int) float64 {
	left := float64(c.Horizon - period)
	switch {
	case c.Lasts > 0:
		return c.Lasts
	case c.Endless():
		return c.ForEver(1)
	case c.Discount == 1:
		return left
	}
	return c.ForEver(1 - math.Pow(c.Discount, left))
}

// Typical is Remaining from the start, or a guess at it where only the model ends the process.
func (c Criterion) Typical() float64 {
	if c.UntilEnd {
		return 1000
	}
	return c.Remaining(0)
}

// Ahead is the factor by which the change of one iteration bounds all later changes.
func (c Criterion) Ahead() float64 {
	if c.UntilEnd {
		return c.Typical()
	}
	return c.Discount / (1 - c.Discount)
}

// Left is the share of an error that is left after some iterations.
func (c Criterion) Left(iterations int) float64 { return math.Pow(c.Discount, float64(iterations)) }

// PeriodsUntil is the number of periods after which the discount has fallen to a share.
func (c Criterion) PeriodsUntil(share float64) float64 { return math.Log(share) / math.Log(c.Discount) }

// Length is the number of periods that matter: the horizon, or as many as leave only the
// given share of the weight, but no more than most.
func (c Criterion) Length(share float64, most int) int {
	if !c.Endless() {
		return c.Horizon
	}
	return int(min(float64(most), math.Ceil(c.PeriodsUntil(share))))
}

// RolloutLength is the number of states in a rollout, unless the user gives one.
func (c Criterion) RolloutLength() int {
	if !c.Endless() {
		return c.Horizon
	}
	return int(math.Ceil(min(200, c.ForEver(4))))
}

// Enough is a number of plain iterations that reaches a relative tolerance with room to spare.
func (c Criterion) Enough(tolerance float64) float64 {
	if c.Vanishing() { // no number would do, and the policy is evaluated instead
		return 200
	}
	return 40 + 2*c.PeriodsUntil(tolerance*(1-c.Discount))
}
