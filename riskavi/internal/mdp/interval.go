package mdp

import (
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// An Interval is the range of some numbers.
type Interval struct{ Low, High float64 }

// EmptyInterval is the range of no numbers.
func EmptyInterval() Interval { return Interval{Low: math.Inf(1), High: math.Inf(-1)} }

// RangeOf returns the range of some finite numbers.
func RangeOf(x []float64) Interval {
	low, high, _ := vec.Range(x)
	return Interval{Low: low, High: high}
}

// With widens the interval to hold a number.
func (i Interval) With(x float64) Interval { return i.Union(Interval{Low: x, High: x}) }

// Union widens the interval to hold another.
func (i Interval) Union(j Interval) Interval {
	return Interval{Low: min(i.Low, j.Low), High: max(i.High, j.High)}
}

// Width is the span of the numbers.
func (i Interval) Width() float64 { return i.High - i.Low }

// Middle is halfway between the ends.
func (i Interval) Middle() float64 { return (i.Low + i.High) / 2 }

// Size is the largest absolute value in the interval.
func (i Interval) Size() float64 { return max(-i.Low, i.High) }

// Centre subtracts the middle of their range from some values. Near discount 1 that constant would take up most of
// their digits.
func Centre(values []float64) { shift(values, values, -RangeOf(values).Middle()) }

// shift sets dst to x plus a constant.
func shift(dst, x []float64, constant float64) { vec.Combine(dst, x, 0, []float64{1}, constant) }

// subtract sets dst to x - y, and returns its range.
func subtract(dst, x, y []float64) Interval {
	copy(dst, x)
	add(dst, y, -1)
	return RangeOf(dst)
}
