package problem

import "math"

// An Interval is the numbers from Low to High.
type Interval struct{ Low, High float64 }

var (
	// Everything holds every finite number.
	Everything = Interval{-math.MaxFloat64, math.MaxFloat64}
	// Nothing is the interval to start from when joining others.
	Nothing = Interval{math.MaxFloat64, -math.MaxFloat64}
)

// Holds reports whether x lies in the interval.
func (i Interval) Holds(x float64) bool { return x >= i.Low && x <= i.High }

// Clip returns the number of the interval that is nearest to x.
func (i Interval) Clip(x float64) float64 { return min(max(x, i.Low), i.High) }

// Join returns the least interval that holds both.
func (i Interval) Join(other Interval) Interval {
	return Interval{min(i.Low, other.Low), max(i.High, other.High)}
}

// With returns the least interval that holds x too.
func (i Interval) With(x float64) Interval { return i.Join(Interval{x, x}) }

// Empty reports whether the interval holds no number.
func (i Interval) Empty() bool { return i.Low > i.High }

// Width is High - Low, or 0 if the interval is empty.
func (i Interval) Width() float64 { return max(0, i.High-i.Low) }

// Size is the largest absolute value in the interval, or 0 if it is empty.
func (i Interval) Size() float64 { return max(0, -i.Low, i.High) }
