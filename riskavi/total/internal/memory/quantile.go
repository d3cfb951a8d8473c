package memory

import "math"

// probabilityRounding is the share of VaR's tail by which a probability may pass it, and still count as within it.
const probabilityRounding = 1e-6

// quantile is the reading of a probability of overrunning the budget. What the check adds to the curve at the budget that
// it was given is taken to hold for the budgets near that.
type quantile struct {
	*opener
	curve curve
	// checked is the curve's height at that budget.
	checked, rounding float64
	// exact says that no draw is continuous, so that the curve's steps are the model's own and not those of its draws.
	exact bool
}

// slackAt returns the quantile, given the probability at the budget that was checked.
func (q quantile) slackAt(probability float64) float64 {
	const near = 0.25
	tail, shift := q.Loss.Tail*(1+probabilityRounding), q.checked-probability
	z := q.curve.crossing(tail)
	along := func(part float64) float64 { return (q.curve.crossing(tail+part*shift) - z) / part }

	// A correction says nothing of the curve's far parts, so the move is by a secant that keeps near the tail.
	part := min(1, near*min(tail, 1-tail)/math.Abs(shift))
	move := math.Abs(along(part))
	if q.exact { // where the curve blurs a jump, a correction only says on which side of that the budget lies
		move = min(move, math.Abs(along(near*part)))
	}
	z += math.Copysign(move, -shift)
	if q.Unit > 0 {
		return math.Ceil(z)
	}
	return z
}

func (q quantile) Told(probability float64) float64 {
	return q.origin + q.unit()*q.slackAt(probability)
}

// Doubt is that of the error, and of the part of the correction that a step of the draws has swallowed.
func (q quantile) Doubt(probability, err float64) float64 {
	moved := math.Abs(q.slackAt(probability) - q.slackAt(q.checked))
	swallowed := max(0, q.leastSlope()*math.Abs(probability-q.checked)-moved)
	return q.unit()*(q.spread(probability, err)+swallowed) + q.rounding
}

// spread is how far an error of the probability may move the slack.
func (q quantile) spread(probability, err float64) float64 {
	z := q.slackAt(probability)
	return max(q.slackAt(probability+err)-z, z-q.slackAt(probability-err), q.leastSlope()*err)
}

// leastSlope is the least slack that a unit of probability is taken to be worth. Where a continuous draw decides whether
// the budget is met, the curve falls in steps, one for each row of the design, and looks like that of a total with atoms.
// So this goes by its whole upper half. For a normal total, it is about the true slope at tails from 0.01 to 0.5.
func (q quantile) leastSlope() float64 {
	if q.exact || q.Unit > 0 {
		return 0
	}
	return q.curve.upperHalf(q.Loss.Tail) / min(4*q.Loss.Tail, 0.5)
}

// Leeway bisects. An error as large as the tail is never allowed, and one within its rounding always is.
func (q quantile) Leeway(probability, doubt float64) float64 {
	const halvings = 12
	if doubt == 0 {
		return 0
	}
	low, high := probabilityRounding*q.Loss.Tail/2, q.Loss.Tail
	for range halvings {
		if middle := math.Sqrt(low * high); q.unit()*q.spread(probability, middle) <= doubt {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
