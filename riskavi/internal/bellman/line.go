package bellman

import (
	"cmp"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A line is a function of one number to minimise, from low to high. Its risk function notes
// the best that it is asked about, so the search returns nothing.
type line struct {
	risk      func(t float64) float64
	low, high float64 // on either side of 0; they may be infinite
	unit      float64 // a first step, where the limits give none
	whole     bool
	jagged    bool // it may have teeth
	precision float64
}

// A probe is a place on the line, and the risk there.
type probe struct{ at, risk float64 }

// minimise searches from 0, where the risk is known, after looking at the ends of so many equal
// intervals. It reports false if the risk falls without end.
func (l *line) minimise(atZero float64, scan int) bool {
	var room [48]probe
	probes := append(room[:0], probe{0, atZero})
	step := l.unit
	if width := l.high - l.low; vec.Finite(width) {
		step = width / 64
		for k := 0; k <= scan && scan > 0; k++ {
			probes = l.look(probes, l.low+width*float64(k)/float64(scan))
		}
	} else if scan > 0 {
		for _, t := range [...]float64{l.low, l.high, -4 * step, 4 * step} {
			probes = l.look(probes, t)
		}
	}
	if l.whole {
		step = max(step, 1)
	}
	probes = l.look(l.look(probes, -step), step)
	probes, ok := l.widen(probes)
	if !ok {
		return false
	}
	if scan > 0 && l.jagged && l.showsTeeth(probes) {
		probes = l.beam(probes)
	}
	first, second := lowestTwo(probes)
	for _, k := range [2]int{first, second} {
		if k >= 0 {
			l.narrow(probes[max(0, k-1)], probes[k], probes[min(k+1, len(probes)-1)])
		}
	}
	return true
}

// look adds a probe, keeping them in order.
func (l *line) look(probes []probe, t float64) []probe {
	t = l.nearest(t)
	k, found := slices.BinarySearchFunc(probes, t, func(p probe, t float64) int { return cmp.Compare(p.at, t) })
	if found || !vec.Finite(t) {
		return probes
	}
	return slices.Insert(probes, k, probe{t, l.risk(t)})
}

func (l *line) nearest(t float64) float64 {
	if l.whole {
		t = math.Round(t)
	}
	return max(l.low, min(t, l.high))
}

// widen looks farther out while the risk is lowest at an outermost probe.
func (l *line) widen(probes []probe) (_ []probe, ok bool) {
	const tries = 30
	for range tries {
		last := len(probes) - 1
		lowest, _ := lowestTwo(probes)
		width := probes[last].at - probes[0].at
		switch {
		case last == 0:
			return probes, true
		case lowest == 0 && probes[0].at > l.low && probes[0].risk < probes[1].risk-l.precision:
			probes = l.look(probes, probes[0].at-2*width)
		case lowest == last && probes[last].at < l.high && probes[last].risk < probes[last-1].risk-l.precision:
			probes = l.look(probes, probes[last].at+2*width)
		default:
			return probes, true
		}
	}
	return probes, false
}

// lowestTwo returns the two lowest local minima among the probes. The second may be -1.
func lowestTwo(probes []probe) (first, second int) {
	first, second = -1, -1
	for k, p := range probes {
		switch {
		case k > 0 && probes[k-1].risk <= p.risk, k+1 < len(probes) && probes[k+1].risk < p.risk:
		case first < 0 || p.risk < probes[first].risk:
			first, second = k, first
		case second < 0 || p.risk < probes[second].risk:
			second = k
		}
	}
	return max(first, 0), second
}

// narrow closes in on a minimum, from a best probe b and its neighbours. At a limit, b is its
// own neighbour. It takes the vertex of the parabola through the three, as Brent's method does,
// or the golden section where that is slow. It ends when no convex function through them could
// be lower by more than the precision.
func (l *line) narrow(a, b, c probe) {
	const steps, golden = 60, 0.382
	if a == b || b == c {
		var ok bool
		if a, b, c, ok = l.leaveLimit(a, b, c); !ok {
			return
		}
	}
	before, beforeThat := math.Inf(1), math.Inf(1)
	for range steps {
		left, right := b.at-a.at, c.at-b.at
		fall, rise := (a.risk-b.risk)/left, (c.risk-b.risk)/right
		if !(max(fall*right, rise*left) > l.precision) || left+right < 1e-9*(math.Abs(b.at)+l.unit) {
			return
		}
		curvature := (fall + rise) / (left + right)
		move := (fall*right - rise*left) / (2 * (fall + rise))
		wider := math.Copysign(max(left, right), right-left)
		least := math.Sqrt(l.precision/curvature) / 2
		if l.whole {
			least = max(least, 1)
		}
		switch {
		case left+right > beforeThat/2:
			move = math.Copysign(max(golden*math.Abs(wider), least), wider)
		case math.Abs(move) < least:
			move = math.Copysign(least, wider)
		}
		before, beforeThat = left+right, before
		t := l.nearest(b.at + move)
		if !(t > a.at && t < c.at && t != b.at) {
			t = l.nearest(b.at + wider/2)
		}
		if !(t > a.at && t < c.at && t != b.at) {
			return
		}
		a, b, c = bracket(a, b, c, probe{t, l.risk(t)})
	}
}

// leaveLimit looks just inside a limit at which the risk is lowest so far, and returns a
// bracket if it is lower there.
func (l *line) leaveLimit(a, b, c probe) (_, _, _ probe, ok bool) {
	const tries = 8
	limit, outer := b, a
	if a == b {
		outer = c
	}
	for range tries {
		span := outer.at - limit.at
		move := span / 64
		if l.whole {
			move = math.Copysign(1, span)
		}
		if !(math.Abs(move) < math.Abs(span)) {
			break
		}
		inner := probe{limit.at + move, l.risk(limit.at + move)}
		switch {
		case inner.risk < limit.risk && move > 0:
			return limit, inner, outer, true
		case inner.risk < limit.risk:
			return outer, inner, limit, true
		}
		// A convex function lies above the line through the other two.
		floor := inner.risk - (outer.risk-inner.risk)/(span-move)*move
		if !(limit.risk-floor > l.precision) {
			break
		}
		outer = inner
	}
	return a, b, c, false
}

// bracket returns the best of four probes and its neighbours.
func bracket(a, b, c, added probe) (_, _, _ probe) {
	switch {
	case added.risk < b.risk && added.at < b.at:
		return a, added, b
	case added.risk < b.risk:
		return b, added, c
	case added.at < b.at:
		return added, b, c
	}
	return a, b, added
}
