package bounds

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Interval returns an interval that holds the true risk except with probability
// delta, from independent draws of a cost that lies between the two limits. It
// covers every monotone measure, and any other that an [Estimate] covers. For the
// worst case its upper end is the upper limit.
func Interval(measure risk.Measure, costs []float64, limits [2]float64, delta float64) (low, high float64, err error) {
	value, err := measure.Of(costs, nil)
	err = cmp.Or(err, fraction("delta", delta), positive("the distance between the limits", limits[1]-limits[0]))
	if err != nil {
		return 0, 0, err
	}
	if i := slices.IndexFunc(costs, func(c float64) bool { return c < limits[0] || c > limits[1] }); i >= 0 {
		return 0, 0, fmt.Errorf("bounds: cost %v at index %d is outside the limits %v", costs[i], i, limits)
	}
	samples := float64(len(costs))
	if !measure.Monotone() {
		e, err := Estimate{Measure: measure, Range: limits[1] - limits[0]}.Accuracy(samples, delta)
		return max(limits[0], value-e.Value), value + e.Value, err
	}
	sorted := slices.Sorted(slices.Values(costs))
	each := bins{lows: sorted, highs: sorted, counts: slices.Repeat([]float64{1}, len(costs))}
	return each.interval(measure, limits, samples, math.Log(delta))
}

// bins are draws in increasing order, each known to lie between two numbers.
type bins struct{ lows, highs, counts []float64 }

// interval moves as much probability as a band around the empirical distribution
// allows to either limit, and takes the risk of each. Delta is a logarithm.
func (b bins) interval(measure risk.Measure, limits [2]float64, samples, delta float64) (low, high float64, err error) {
	// Half of delta goes to a band of even width, and half to one that narrows in the
	// tails, by Chernoff's bound for each order statistic on each side. That bound
	// implies both Bernstein's and Hellinger's, which have closed forms.
	even, l := math.Exp(deviationAt(4, math.Log(samples), delta)), math.Log(4*samples)-delta
	raise := func(share float64) float64 {
		a, h := samples+2*l, l*(4.0/3-2*share)
		bernstein := (h + math.Sqrt(h*h+2*a*l*max(0, share*(1-share)))) / a
		hellinger := l/samples + 2*math.Sqrt(share*l/samples)
		return min(1, share+min(even, bernstein, hellinger))
	}
	total, n := vec.Sum(b.counts), len(b.counts)
	shifted := func(limit float64, costs []float64, at func(k int) int) (float64, error) {
		moved, seen := raise(0), 0.0
		values, weights := append(make([]float64, 0, n+1), limit), append(make([]float64, 0, n+1), moved)
		for k := 0; k < n && moved < 1; k++ {
			seen += b.counts[at(k)]
			now := max(moved, raise(seen/total))
			values, weights, moved = append(values, costs[at(k)]), append(weights, now-moved), now
		}
		return measure.Of(values, weights)
	}
	low, errLow := shifted(limits[0], b.lows, func(k int) int { return k })
	high, errHigh := shifted(limits[1], b.highs, func(k int) int { return n - 1 - k })
	return low, high, cmp.Or(errLow, errHigh)
}

// A tally counts draws in even bins, so that its size does not grow with them.
// The first batch sets the bins; the two outer ones take what falls beyond.
type tally struct {
	from, width, least, most, total float64
	counts                          []int64
}

const tallyBins = 8192

func (t *tally) add(draws []float64) {
	least, most, _ := vec.Range(draws)
	if t.counts == nil {
		width := max((most-least)/(tallyBins-3), 1e-12*max(-least, most), 1e-300)
		*t = tally{from: least - 1.5*width, width: width, least: least, most: most, counts: make([]int64, tallyBins)}
	}
	t.least, t.most, t.total = min(t.least, least), max(t.most, most), t.total+float64(len(draws))
	counts, from, scale := (*[tallyBins]int64)(t.counts), t.from, 1/t.width
	for _, x := range draws {
		at := (x - from) * scale
		if at < 0 {
			at = 0
		} else if at > tallyBins-1 {
			at = tallyBins - 1
		}
		counts[int(at)&(tallyBins-1)]++
	}
}

func (t *tally) bins() (b bins) {
	for k, count := range t.counts {
		if count == 0 {
			continue
		}
		// The edges allow for rounding in the choice of a bin.
		low, high := max(t.least, t.from+(float64(k)-1e-3)*t.width), min(t.most, t.from+(float64(k)+1.001)*t.width)
		switch k {
		case 0:
			low = t.least
		case tallyBins - 1:
			high = t.most
		}
		b.lows, b.highs, b.counts = append(b.lows, low), append(b.highs, high), append(b.counts, float64(count))
	}
	return b
}
