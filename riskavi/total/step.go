package total

import (
	"cmp"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// A step is one goroutine's means of finding a period's curves from the next period's.
type step struct {
	weight, unit float64
	highest      int64
	shape        shape
	later        []curve

	options []option // of the state in hand, in order of mean
	shifts  []int64  // holds those of the options
	sums    [block]float64
	chosen  [block]int32
}

// An option is a choice with its costs rounded.
type option struct {
	*mdp.Choice
	shifts     []int64 // each outcome's cost, in units
	paid       float64 // their mean, as money
	mean       float64 // of the rest of the total
	first, end int64   // as in a curve
}

func (s *step) begin(p *pass, period int, later []curve) {
	s.weight, s.unit, s.highest = p.weights[period], p.units[period], p.highest[period]
	s.shape, s.later = p.shapeAt(period), later
}

// round sets the options to a state's choices, and returns the range of the roundings from there on.
func (s *step) round(choices []mdp.Choice) mdp.Interval {
	roundings := mdp.EmptyInterval()
	s.options, s.shifts = s.options[:0], s.shifts[:0]
	for i := range choices {
		c := &choices[i]
		o := option{Choice: c, first: math.MaxInt64, end: math.MinInt64}
		for k, next := range c.Next {
			units, left := inUnits(s.weight, c.Cost[k], s.unit)
			later, shift := &s.later[next], asIndex(units)
			s.shifts = append(s.shifts, shift)
			o.paid += float64(c.Probability[k] * units * s.unit)
			o.mean += float64(c.Probability[k] * later.mean)
			o.first, o.end = min(o.first, later.first+shift), max(o.end, later.end+shift)
			roundings = roundings.Union(mdp.Interval{Low: later.roundings.Low + left, High: later.roundings.High + left})
		}
		o.mean += o.paid
		o.shifts = s.shifts[len(s.shifts)-len(c.Next):]
		s.options = append(s.options, o)
	}
	slices.SortStableFunc(s.options, func(a, b option) int { return cmp.Compare(a.mean, b.mean) })
	return roundings
}

// outline finds all of a state's curve but its values.
//
// No option is below the straight parts of the one with the least mean, and so the curve is straight where that
// one is. Without a share of the mean, it is also flat wherever any option is. For VaR all the options are the same
// below their values, so there it takes them all.
func (s *step) outline(choices []mdp.Choice, c *curve) {
	c.roundings = s.round(choices)
	cheapest := s.options[0]
	c.mean, c.first, c.end = cheapest.mean, cheapest.first, cheapest.end
	for _, o := range s.options {
		if s.shape.lowShare == 0 {
			c.first = min(c.first, o.first)
		}
		if s.shape.highShare == 0 {
			c.end = min(c.end, o.end)
		}
	}
	c.end = min(c.end, s.highest+1)
	c.first = min(c.first, c.end)
}

// fill finds the values of an outlined curve, and appends the state's decisions. Where options tie, as when the
// budget is sure to be met or missed, it takes the one of least mean.
func (s *step) fill(choices []mdp.Choice, c *curve, decisions []decision) []decision {
	s.round(choices)
	c.allocate()
	decide := func(from int64, o int32) {
		action := s.options[o].Action
		if len(decisions) == 0 || decisions[len(decisions)-1].action != action {
			decisions = append(decisions, decision{from: from, action: action})
		}
	}
	decide(c.first-1, 0)
	for done := 0; done < len(c.values); done += block {
		least := c.values[done:min(done+block, len(c.values))]
		from := c.first + int64(done)
		s.minimise(least, from)
		last := int32(-1)
		for k, o := range s.chosen[:len(least)] {
			if o != last {
				decide(from+int64(k), o)
				last = o
			}
		}
	}
	// Above the values, each budget takes the first option that is sure to meet it.
	for from := c.end; from <= s.highest; {
		safe := 0
		if s.shape.highShare == 0 {
			safe = slices.IndexFunc(s.options, func(o option) bool { return o.end <= from })
		}
		decide(from, int32(safe))
		from = math.MaxInt64
		for _, o := range s.options[:safe] {
			from = min(from, o.end)
		}
	}
	c.trim(s.shape)
	return decisions
}

// minimise writes the least of the options' losses at a block of budgets, and notes which option has it.
func (s *step) minimise(least []float64, from int64) {
	chosen := s.chosen[:len(least)]
	clear(chosen)
	s.loss(least, from, &s.options[0])
	sums := s.sums[:len(least)]
	for o := 1; o < len(s.options); o++ {
		s.loss(sums, from, &s.options[o])
		for k, loss := range sums {
			// Rounding alone must not break a tie, or the policy would flicker from budget to budget.
			if loss < least[k] && least[k]-loss > 0x1p-49*math.Abs(loss) {
				least[k], chosen[k] = loss, int32(o)
			}
		}
	}
}

// loss writes an option's expected loss at a block of budgets.
func (s *step) loss(sums []float64, from int64, o *option) {
	vec.Fill(sums, s.shape.highShare*o.paid)
	for k, next := range o.Next {
		later, shift := &s.later[next], o.shifts[k]
		if shift == asIndex(math.Inf(1)) { // too large for an index, and surely above every budget
			cost := float64(s.weight*o.Cost[k]) / s.unit
			addConstant(sums, o.Probability[k]*s.shape.slope*(float64(shift)-cost))
		}
		later.addTo(sums, from-shift, o.Probability[k], s.shape)
	}
}
