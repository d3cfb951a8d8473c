package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A line is the optimiser's function along one variable. The optimiser notes the best value that is asked for, so
// a search of the line returns none.
type line struct {
	optimiser *Optimiser
	axis      int
	low, high float64 // they may be infinite
	whole     bool
	// from is where the search begins, and width is the stretch that a scan covers.
	from, width float64
	precision   float64
	smooth      bool    // a parabola can be trusted to say what is left to gain
	probes      []probe // in order
}

// A probe is a place on the line, and the value there.
type probe struct{ at, value float64 }

// scaleRatio is that between the distances of a geometric scan.
const scaleRatio = 4

// smallestScale is the least share of a variable's range that a level looks at.
func smallestScale(level int) float64 { return 1e-3 * math.Pow(0.01, float64(level)) }

func (l *line) valueAt(x float64) float64 {
	point := l.optimiser.origin
	point[l.axis] = x
	return l.optimiser.Try(point)
}

func (l *line) nearest(x float64) float64 {
	if l.whole {
		x = math.Round(x)
	}
	return max(l.low, min(x, l.high))
}

// place returns where a probe belongs, and whether there is one there already.
func (l *line) place(x float64) (int, bool) {
	return slices.BinarySearchFunc(l.probes, x, func(p probe, x float64) int { return cmp.Compare(p.at, x) })
}

// look adds a probe.
func (l *line) look(x float64) {
	x = l.nearest(x)
	if k, found := l.place(x); !found && vec.Finite(x) {
		l.probes = slices.Insert(l.probes, k, probe{x, l.valueAt(x)})
	}
}

// know adds a probe whose value is known.
func (l *line) know(x, value float64) {
	if k, found := l.place(x); !found {
		l.probes = slices.Insert(l.probes, k, probe{x, value})
	}
}

// lookEvenly looks at the limits and at the ends of equal intervals, which are shifted by a share of one.
func (l *line) lookEvenly(intervals int, shift float64) {
	first := l.low
	if !vec.Finite(l.high - l.low) {
		first = max(l.low, min(l.from-l.width/2, l.high-l.width))
	}
	l.look(l.low)
	l.look(l.high)
	for k := range intervals {
		l.look(first + l.width*(float64(k)+shift)/float64(intervals))
	}
}

// scan looks evenly along the line, and geometrically closer to zero, since limits are often far above the best
// control. A whole variable is followed down to its least step.
func (l *line) scan(level int) {
	intervals := 8 << (2 * level)
	l.lookEvenly(intervals, 0)
	for _, hint := range l.optimiser.hints {
		l.look(hint[l.axis])
	}

	zero, least := l.nearest(0), l.width*smallestScale(level)
	if l.whole {
		least = 0.5
	}
	l.look(zero)
	for step := l.width / float64(intervals) / scaleRatio; step > least; step /= scaleRatio {
		l.look(zero + step)
		l.look(zero - step)
	}
}

// minimise narrows the lowest few of the local minima among the probes and the start, whose value is given. It
// reports false if the value falls without end.
func (l *line) minimise(atStart float64, level int) bool {
	l.know(l.from, atStart)

	// The start is often near the minimum, which close neighbours then bracket at once.
	step := min(l.width, max(math.Abs(l.from-l.nearest(0))*4, l.width*smallestScale(level))) / 64
	if l.whole {
		step = max(step, 1)
	}
	if atStart <= l.probes[l.lowest()].value {
		l.look(l.from - step)
		l.look(l.from + step)
	}
	if !l.widen() {
		return false
	}

	var room [16]int
	minima := l.localMinima(room[:0])
	l.optimiser.multimodal = l.optimiser.multimodal || len(minima) > 1
	for _, k := range minima[:min(len(minima), 2<<level)] {
		l.narrow(l.probes[max(0, k-1)], l.probes[k], l.probes[min(k+1, len(l.probes)-1)])
	}
	return true
}

func (l *line) lowest() (lowest int) {
	for k, p := range l.probes {
		if p.value < l.probes[lowest].value {
			lowest = k
		}
	}
	return lowest
}

// widen looks farther out while the value is lowest at an outermost probe, and reports whether that ends.
func (l *line) widen() bool {
	const triplings = 40
	for range triplings {
		probes, last := l.probes, len(l.probes)-1
		lowest, span := l.lowest(), probes[last].at-probes[0].at
		switch {
		case last == 0:
			return true
		case lowest == 0 && probes[0].at > l.low && probes[0].value < probes[1].value-l.precision:
			l.look(probes[0].at - 2*span)
		case lowest == last && probes[last].at < l.high && probes[last].value < probes[last-1].value-l.precision:
			l.look(probes[last].at + 2*span)
		default:
			return true
		}
	}
	return false
}

// localMinima appends the places of the probes that are finite and lower than their neighbours, the lowest first.
func (l *line) localMinima(minima []int) []int {
	for k, p := range l.probes {
		belowLast := k == 0 || p.value < l.probes[k-1].value
		belowNext := k+1 == len(l.probes) || p.value <= l.probes[k+1].value
		if belowLast && belowNext && !problem.Forbidden(p.value) {
			minima = append(minima, k)
		}
	}
	slices.SortStableFunc(minima, func(a, b int) int { return cmp.Compare(l.probes[a].value, l.probes[b].value) })
	return minima
}
