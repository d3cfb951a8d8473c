package records

import (
	"math"
	"slices"
)

// moments are the running mean and spread of some numbers.
type moments struct{ count, mean, squares float64 }

func (m *moments) add(x float64) {
	m.count++
	distance := x - m.mean
	m.mean += distance / m.count
	m.squares += distance * (x - m.mean)
}

// momentsOf takes a number from each of the items, or from evenly many of a long list.
func momentsOf[T any](items []T, number func(T) float64) (m moments) {
	for _, item := range thin(items, largestSample) {
		m.add(number(item))
	}
	return m
}

func (m moments) variance() float64 { return m.squares / max(m.count, 1) }

// standardError is that of the mean.
func (m moments) standardError() float64 { return math.Sqrt(m.variance() / max(m.count, 1)) }

// A sample is some numbers in increasing order. An empty one has no quantiles.
type sample []float64

const largestSample = 50_000

// sampleOf takes a number from each of the items, or from evenly many if they are too many to sort.
func sampleOf[T any](items []T, number func(T) float64) sample {
	items = thin(items, largestSample)
	s := make(sample, 0, len(items))
	for _, item := range items {
		s = append(s, number(item))
	}
	slices.Sort(s)
	return s
}

func (s sample) quantile(level float64) float64 { return s[int(math.Round(level*float64(len(s)-1)))] }

func (s sample) median() float64 { return s.quantile(0.5) }

// width is the length of the interval that is left when a share is cut from each end.
func (s sample) width(share float64) float64 { return s.quantile(1-share) - s.quantile(share) }

// bulk returns limits around the numbers that single linkage joins to the middle half. It takes in
// the nearer neighbour on either side, until that is more than some widths away. So a long
// tail belongs to the bulk, and a clump far from it does not.
func (s sample) bulk(apart float64) (low, high float64) {
	first, last := len(s)/4, len(s)-1-len(s)/4
	for {
		below, above, width := math.Inf(1), math.Inf(1), s[last]-s[first]
		if first > 0 {
			below = s[first] - s[first-1]
		}
		if last+1 < len(s) {
			above = s[last+1] - s[last]
		}
		switch gap := min(below, above); {
		case width == 0 && math.IsInf(gap, 1):
			return -gap, gap
		case width > 0 && gap > apart*width || math.IsInf(gap, 1):
			return s[first] - apart*width, s[last] + apart*width
		case below < above:
			first--
		default:
			last++
		}
	}
}

// thin returns at most some number of the items, in order. It takes one from each of
// that many equal stretches, at a place that varies, so as not to keep step with a cycle.
func thin[T any](items []T, most int) []T {
	if len(items) <= most {
		return items
	}
	out := make([]T, most)
	for i := range out {
		start, end := i*len(items)/most, (i+1)*len(items)/most
		_, place := math.Modf(float64(i) * math.Phi)
		out[i] = items[start+int(place*float64(end-start))]
	}
	return out
}

// filter returns the items for which a condition holds. That is the same slice if it holds for all.
func filter[T any](items []T, holds func(T) bool) []T {
	kept, count := make([]bool, len(items)), 0
	for i, item := range items {
		if holds(item) {
			kept[i] = true
			count++
		}
	}
	if count == len(items) {
		return slices.Clip(items)
	}
	out := make([]T, 0, count)
	for i, item := range items {
		if kept[i] {
			out = append(out, item)
		}
	}
	return out
}
