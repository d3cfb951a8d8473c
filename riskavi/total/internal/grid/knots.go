package grid

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A ruler places the knots of an axis. With nothing else to go by, it puts them evenly within a few spreads of
// the centre, and geometrically beyond, out to the rarest outcome. There is always a knot at 0.
type ruler struct {
	// spread is about that of the total.
	spread float64
}

const (
	coreReach, coreStep = 2.4, 0.2 // in the inverse hyperbolic sine of slack over spread
	wingStep            = 0.8
)

// mark returns the place of a slack on the ruler, whose whole numbers are its plain knots.
func (r ruler) mark(slack float64) float64 {
	u := math.Asinh(math.Abs(slack) / r.spread)
	return math.Copysign(min(u, coreReach)/coreStep+max(0, u-coreReach)/wingStep, slack)
}

// slack is the inverse of mark.
func (r ruler) slack(mark float64) float64 {
	const core = coreReach / coreStep
	u := min(math.Abs(mark), core)*coreStep + max(0, math.Abs(mark)-core)*wingStep
	return math.Copysign(r.spread*math.Sinh(u), mark)
}

// plain returns the knots of the core.
func (r ruler) plain() []float64 {
	var knots []float64
	for mark := -12; mark <= 12; mark++ {
		knots = append(knots, r.slack(float64(mark)))
	}
	return knots
}

// cover adds knots at both ends until they span an interval, or a vast multiple of the spread.
func (r ruler) cover(knots []float64, span problem.Interval) []float64 {
	const farthest = 48
	knots = slices.Clone(knots)
	for mark := r.mark(knots[0]); knots[0] > span.Low && mark > -farthest; mark-- {
		knots = slices.Insert(knots, 0, r.slack(mark-1))
	}
	for mark := r.mark(slices.Max(knots)); slices.Max(knots) < span.High && mark < farthest; mark++ {
		knots = append(knots, r.slack(mark+1))
	}
	return knots
}

// inSteps returns every multiple of a step that the knots span, if there are at most so many. Otherwise it moves
// each knot away from 0 to a multiple.
func inSteps(knots []float64, step, most float64) (moved []float64) {
	first, last := math.Floor(knots[0]/step), math.Ceil(knots[len(knots)-1]/step)
	if last-first <= most {
		for k := first; k <= last; k++ {
			moved = append(moved, k*step)
		}
		return moved
	}
	for _, knot := range knots {
		moved = append(moved, math.Copysign(math.Ceil(math.Abs(knot)/step)*step, knot))
	}
	return slices.Compact(moved)
}

// respace returns about so many knots over the range of an axis, given the error that each of its pieces
// causes. No two are closer than the finest distance.
func (r ruler) respace(a *axis, blames []float64, count int, finest float64) []float64 {
	// A piece that is fine enough causes no error, so a share of the knots stays where they were.
	const plainShare, keptShare = 0.2, 0.25
	old := a.knots
	roots, plain := make([]float64, len(old)-1), make([]float64, len(old)-1)
	for cell := range roots {
		// A piece beside a busy one matters too, to a policy that keeps away from it.
		roots[cell] = math.Cbrt(max(blames[cell+1], blames[cell]/4, blames[cell+2]/4))
		plain[cell] = r.mark(old[cell+1]) - r.mark(old[cell])
	}
	shares := plain
	vec.Combine(shares, plain, 0, []float64{plainShare / vec.Sum(plain)}, keptShare/float64(len(shares)))
	total := vec.Sum(roots)
	if total > 0 {
		vec.AddClipped(shares, roots, (1-plainShare-keptShare)/total, 0, math.MaxFloat64)
	}
	step, zero := vec.Sum(shares)/float64(count), slices.Index(old, 0)
	below := r.divide(old[:zero+1], shares[:zero], step)
	above := r.divide(old[zero:], shares[zero:], step)
	var knots []float64
	for _, knot := range slices.Concat(below[:len(below)-1], above) {
		near := math.Abs(knot) < finest || len(knots) > 0 && knot-knots[len(knots)-1] < finest
		if knot == 0 || !near {
			knots = append(knots, knot)
		}
	}
	return knots
}

// divide cuts the cells between some knots into parts that hold about equal steps of their shares.
func (r ruler) divide(old, shares []float64, step float64) []float64 {
	total := vec.Sum(shares)
	parts := max(2, int(math.Round(total/step)))
	knots := []float64{old[0]}
	cell, before := 0, 0.0
	for part := 1; part < parts; part++ {
		wanted := total * float64(part) / float64(parts)
		for cell+1 < len(shares) && before+shares[cell] < wanted {
			before += shares[cell]
			cell++
		}
		from, to := r.mark(old[cell]), r.mark(old[cell+1])
		knots = append(knots, r.slack(from+(to-from)*(wanted-before)/shares[cell]))
	}
	return append(knots, old[len(old)-1])
}
