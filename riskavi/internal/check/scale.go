package check

import (
	"cmp"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// findScale sets the scale on which errors are judged. It is the spread of the policy's costs. But a policy may always
// pay about the same, and an error then does no harm if it is small beside both the value and the stakes.
func (c *Check) findScale(r *Report) (err error) {
	// The stakes of random decisions grow with the limits of the controls, so they may raise the scale only so far.
	const ofStakes, mostRaising, least = 0.1, 6, 1e-3
	if c.Scale > 0 {
		r.Spread, r.Scale = c.Scale, c.Scale
		return nil
	}
	r.Spread = spreadOfCosts(c.Workers.Problem, r.Visits)
	if r.Stakes, err = c.stakes(r); err != nil {
		return err
	}
	harmless := min(ofStakes*r.Stakes, math.Abs(r.Value))
	r.Scale = max(r.Spread, min(harmless, mostRaising*r.Spread), least*harmless)
	if r.Spread <= 1e3*r.Rounding() {
		r.Scale = cmp.Or(harmless, math.Abs(r.Value))
	}
	return nil
}

// stakes returns the median of what a random decision loses at a visit, times the number of periods.
func (c *Check) stakes(r *Report) (float64, error) {
	const count = 24
	o, rng := c.Workers.First(), newRand(c.Seed, groups-1)
	o.Runner().Seed(rng.Uint64())
	var losses []float64
	picks := r.Pick(count, nil, rng)
	for k := 0; k < count && picks != nil && c.Chooses; k++ {
		v := r.Visits[picks[k%len(picks)].Index]
		d, err := o.Runner().RandomDecision(v.State)
		if err != nil {
			return 0, err
		}
		q := c.Answer.Query(o.Problem, v.Period, v.State)
		// The model need not bear a decision that the solver would never take.
		if risk, err := o.Risk(&q, d); err == nil && risk < c.Answer.Infinite() && !d.Equal(v.Decision) {
			losses = append(losses, loss(risk, v.Value+v.Own))
		}
	}
	if losses == nil {
		return 0, nil
	}
	slices.Sort(losses)
	return losses[len(losses)/2] * r.Periods, nil
}

// costs sums up what one backup pays.
type costs struct {
	paid spread
	// relief is the mean outcome under the measure's weights less the risk. It is 0 for a coherent measure.
	relief float64
	// ended is the probability that the process ends, or that the horizon does, and end is the
	// value that it is then left with.
	ended float64
	end   spread
}

// A spread is a mean, and a mean distance from the median.
type spread struct{ mean, distance float64 }

var medianOf = risk.VaR(0.5)

// spreadOf ignores the numbers whose weight is 0. The weights need not sum to 1.
func spreadOf(numbers, weights []float64) spread {
	if low, high, _ := vec.Range(numbers); low == high { // most costs are not random
		return spread{mean: low}
	}
	median, err := medianOf.Of(numbers, weights)
	if err != nil { // there is no weight
		return spread{}
	}
	var s spread
	total := 0.0
	for j, x := range numbers {
		total += weights[j]
		s.mean += float64(weights[j] * (x - median))
		s.distance += float64(weights[j] * math.Abs(x-median))
	}
	return spread{median + s.mean/total, s.distance / total}
}

// costsOf weights each transition half by its probability and half as the measure does. The
// second alone may rest on a single cost, which has no spread.
func costsOf(p *problem.Problem, period int, s *backup.Sample) (c costs) {
	weight := func(j int) float64 { return (s.Weights[j] + s.Tilted[j]) / 2 }
	var weights, ends, endWeights []float64
	last := p.Last(period)
	for j, ended := range s.Ended {
		if ended || last {
			ends = append(ends, (s.Outcomes[j]-s.Costs[j])/p.Discount)
			endWeights = append(endWeights, weight(j))
			c.ended += weight(j)
		}
	}
	if low, high, _ := vec.Range(s.Costs); low < high { // else they have no spread, whatever their weights
		weights = make([]float64, len(s.Costs))
		for j := range weights {
			weights[j] = weight(j)
		}
	}
	c.paid = spreadOf(s.Costs, weights)
	c.relief = vec.Dot(s.Tilted, s.Outcomes) - s.Risk
	if ends != nil {
		c.end = spreadOf(ends, endWeights)
	}
	return c
}

// A stream is the costs of many periods, each with its own spread.
type stream struct {
	means, weights []float64
	total, within  float64
}

func (s *stream) add(weight float64, cost spread) {
	s.means, s.weights = append(s.means, cost.mean), append(s.weights, weight)
	s.total += weight
	s.within += weight * cost.distance
}

// distance is a lower bound on the weighted sum of the costs' distances from their median.
func (s *stream) distance() float64 {
	return max(s.within, s.total*spreadOf(s.means, s.weights).distance)
}

// steadyScale is the least scale of an average. A policy that settles in a steady state has no spread in the long
// run, so a hundredth of that on its way there serves, unless the average itself is smaller.
func (s *stream) steadyScale() float64 {
	low, high, _ := vec.Range(s.means)
	return min(s.total*max(0, high-low), math.Abs(vec.Dot(s.weights, s.means))) / 100
}

// spreadOfCosts counts an ending as an equal cost in each remaining period, so that it shifts along with
// a constant cost. What is paid at the horizon is measured from its own median.
func spreadOfCosts(p *problem.Problem, visits []*Visit) float64 {
	var running, final stream
	relief := 0.0
	for _, v := range visits {
		if v.Measured == 0 || v.Forbidden {
			continue
		}
		c := v.costs
		running.add(v.Measured, c.paid)
		relief += v.Measured * c.relief
		switch ending := v.Measured * p.Discount * c.ended; {
		case ending == 0:
		case p.Last(v.Period):
			final.add(ending, c.end)
		default:
			periods := p.Remaining(v.Period + 1)
			running.add(ending*periods, spread{c.end.mean / periods, c.end.distance / periods})
		}
	}
	scale := running.distance() + final.distance()
	if p.Average {
		scale = max(scale, running.steadyScale())
	}
	// Entropic risk weights the worst paths far beyond what it charges for them.
	return max(scale-max(0, relief), scale/16)
}
