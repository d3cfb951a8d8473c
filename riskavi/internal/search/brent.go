package search

import (
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// golden is the smaller part of the golden section.
const golden = 0.382

// narrow closes in on a minimum, from a best probe b and its neighbours. At a limit, b is its own neighbour. It is
// Brent's method (1973): the vertex of the parabola through the three, or the golden section where that is slow or
// a neighbour is forbidden. It ends when no convex function through them could be lower by more than the precision.
func (l *line) narrow(a, b, c probe) {
	const steps, resolution = 80, 1e-12
	if a == b || b == c {
		var ok bool
		if a, b, c, ok = l.leaveLimit(a, b, c); !ok {
			return
		}
	}
	before, beforeThat := math.Inf(1), math.Inf(1) // widths of the bracket
	for range steps {
		left, right := b.at-a.at, c.at-b.at
		fall, rise := (a.value-b.value)/left, (c.value-b.value)/right
		if left+right < resolution*(math.Abs(b.at)+l.width*resolution) || !(possibleGain(fall, rise, left, right) > l.precision) {
			return
		}

		move := (fall*right - rise*left) / (2 * (fall + rise))
		if l.smooth && (fall+rise)/(left+right)*move*move < l.precision { // the parabola's own gain
			return
		}
		wider := math.Copysign(max(left, right), right-left)
		least := math.Sqrt(l.precision*(left+right)/(fall+rise)) / 2 // a shorter move shows nothing
		if l.whole {
			least = max(least, 1)
		}
		switch {
		case left+right > beforeThat/2 || !vec.Finite(move):
			move = math.Copysign(max(golden*math.Abs(wider), least), wider)
		case math.Abs(move) < least:
			move = math.Copysign(least, wider)
		}
		before, beforeThat = left+right, before

		inside := func(x float64) bool { return x > a.at && x < c.at && x != b.at }
		x := l.nearest(b.at + move)
		if !inside(x) {
			x = l.nearest(b.at + wider/2)
		}
		if !inside(x) {
			return
		}
		a, b, c = bracket(a, b, c, probe{x, l.valueAt(x)})
	}
}

// possibleGain is how far a convex function can fall below the middle of three points, given the slopes and the
// widths on its two sides. A forbidden side has no slope to go by, so there the other's stands in.
func possibleGain(fall, rise, left, right float64) float64 {
	if vec.Finite(fall) != vec.Finite(rise) {
		return min(fall, rise) * (left + right)
	}
	return max(fall*right, rise*left)
}

// leaveLimit looks just inside a limit at which the value is lowest so far, and returns a bracket if it is lower there.
func (l *line) leaveLimit(a, b, c probe) (_, _, _ probe, ok bool) {
	const tries, closer = 6, 64
	limit, outer := b, a
	if a == b {
		outer = c
	}
	for range tries {
		span := outer.at - limit.at
		move := span / closer
		if l.whole {
			move = math.Copysign(1, span)
		}
		if !(math.Abs(move) < math.Abs(span)) {
			break
		}

		inner := probe{limit.at + move, l.valueAt(limit.at + move)}
		switch {
		case inner.value < limit.value && move > 0:
			return limit, inner, outer, true
		case inner.value < limit.value:
			return outer, inner, limit, true
		}

		// A convex function lies above the line through the other two.
		floor := inner.value - (outer.value-inner.value)/(span-move)*move
		if limit.value-floor <= l.precision {
			break
		}
		outer = inner
	}
	return a, b, c, false
}

// bracket returns the best of four probes and its neighbours.
func bracket(a, b, c, added probe) (_, _, _ probe) {
	switch {
	case added.value < b.value && added.at < b.at:
		return a, added, b
	case added.value < b.value:
		return b, added, c
	case added.at < b.at:
		return added, b, c
	}
	return a, b, added
}
