package total

import (
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// A curve is a state's least expected loss in one period, for each budget. With Y for the rest of the total,
// the loss is 1 if Y > budget, for VaR; and for a mixture with share w of CVaR, it is
//
//	(1 - w) Y + w max(Y - budget, 0) / (1 - alpha).
//
// Below some budget Y surely exceeds it, and above another it surely does not. There the curve is straight.
type curve struct {
	first, end int64        // the budgets between the straight parts
	values     []float64    // at those budgets
	buffer     []float64    // holds the values
	mean       float64      // the least mean of Y
	roundings  mdp.Interval // holds the true Y less the rounded one, along every path
}

// A shape gives the straight parts of a curve from its mean.
type shape struct {
	constant, lowShare, slope float64 // below the values: constant + lowShare * mean + slope * budget
	highShare                 float64 // above them: highShare * mean
	// negligible is how near to a straight part a value must be to be dropped.
	negligible float64
}

func (c *curve) below(budget int64, s shape) float64 {
	return s.constant + float64(s.lowShare*c.mean) + float64(s.slope*float64(budget))
}

func (c *curve) above(s shape) float64 { return s.highShare * c.mean }

func (c *curve) at(budget int64, s shape) float64 {
	switch {
	case budget < c.first:
		return c.below(budget, s)
	case budget >= c.end:
		return c.above(s)
	}
	return c.values[budget-c.first]
}

// allocate makes room for the values, in the buffer of an earlier period if it is large enough.
func (c *curve) allocate() {
	count := int(c.end - c.first)
	if cap(c.buffer) < count {
		c.buffer = make([]float64, count+count/2)
	}
	c.values = c.buffer[:count]
}

// trim drops the values at either end that lie on the straight parts. A sum of many costs is almost never near
// its limits, so this saves most of the work at a high discount.
func (c *curve) trim(s shape) {
	for len(c.values) > 0 && c.values[len(c.values)-1]-c.above(s) <= s.negligible {
		c.values = c.values[:len(c.values)-1]
		c.end--
	}
	for len(c.values) > 0 {
		straight := c.below(c.first, s)
		if math.Abs(c.values[0]-straight) > s.negligible+0x1p-50*math.Abs(straight) {
			break
		}
		c.values = c.values[1:]
		c.first++
	}
}

// coarsen doubles the unit of the budgets.
func (c *curve) coarsen() {
	first, end := (c.first+1)>>1, (c.end+1)>>1
	for budget := first; budget < end; budget++ {
		c.values[budget-first] = c.values[2*budget-c.first]
	}
	c.first, c.end, c.values = first, end, c.values[:end-first]
}

// block is the number of budgets that are worked on together, to stay in cache.
const block = 1024

// ramp is 0, 1, 2 and so on.
var ramp = func() (r [block]float64) {
	for i := range r {
		r[i] = float64(i)
	}
	return r
}()

// addTo adds the curve, times a probability, to at most a block of sums. The first is for the given budget.
func (c *curve) addTo(sums []float64, budget int64, probability float64, s shape) {
	count := int64(len(sums))
	first, end := min(max(c.first-budget, 0), count), min(max(c.end-budget, 0), count)
	if first > 0 {
		addConstant(sums[:first], probability*c.below(budget, s))
		if s.slope != 0 {
			vec.AddClipped(sums[:first], ramp[:first], probability*s.slope, 0, block)
		}
	}
	if first < end {
		values := c.values[budget+first-c.first:][:end-first]
		vec.AddClipped(sums[first:end], values, probability, -math.MaxFloat64, math.MaxFloat64)
	}
	if end < count && s.highShare != 0 {
		addConstant(sums[end:], probability*c.above(s))
	}
}

func addConstant(sums []float64, x float64) { vec.AddClipped(sums, ramp[:len(sums)], x, 1, 1) }
