package search

import (
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// scatter tries the points at which a descent in several variables is most likely to begin well: the corners, where
// fixed costs vanish, and the diagonal at several scales, where controls that pay only together are all in use.
func (o *Optimiser) scatter(level int, fixed bool) {
	const mostCorners = 16
	if len(o.ordered) < 2 {
		return
	}
	for corner := range 1 << min(len(o.ordered), int(math.Log2(mostCorners))) {
		x := o.moved()
		for k, i := range o.ordered {
			limit := o.Variables[i].Low
			if corner>>(k%4)&1 == 1 {
				limit = o.Variables[i].High
			}
			if vec.Finite(limit) {
				x[i] = limit
			}
		}
		o.Try(x)
	}

	for share := 0.5; share > smallestScale(level); share /= scaleRatio {
		x := o.moved()
		for _, i := range o.ordered {
			x[i] = o.Variables[i].Nearest(0) + share*o.width(i)
		}
		o.Try(x)
	}
	for range 8 * level * len(o.ordered) {
		o.Try(o.randomPoint(fixed))
	}
}

// descend searches along each axis, which finds limits and jumps exactly, and then by a simplex, which follows the
// ridges that block every axis. It repeats both while they gain.
func (o *Optimiser) descend(level int, fixed bool) {
	const cycles = 20
	for cycle := range cycles {
		before := o.height
		if !fixed {
			o.sweepNamed()
		}
		for _, i := range o.ordered {
			l := o.lineAlong(i)
			if cycle == 0 {
				l.scan(level)
			}
			o.Endless = !l.minimise(o.height, level) || o.Endless
		}
		if o.Endless || len(o.ordered) == 1 && fixed {
			return
		}
		if len(o.ordered) > 1 {
			o.nelderMead(cycle)
			o.exchange()
		}
		// The next simplex has another size and direction, so a higher level gives it a try even without a gain.
		if !o.gains(before) && cycle >= level {
			return
		}
	}
}

// polish is coordinate descent from the best point so far, with no scan. It takes a few values for each variable from
// a start that is near a smooth minimum. It reports whether it had a start, and settled.
func (o *Optimiser) polish() bool {
	const cycles = 12
	for cycle := 0; cycle < cycles && len(o.named) == 0 && !problem.Forbidden(o.height); cycle++ {
		before := o.height
		for _, i := range o.ordered {
			l := o.lineAlong(i)
			if l.smooth = true; !l.minimise(o.height, 0) {
				return false
			}
		}
		if len(o.ordered) == 1 || !o.gains(before) {
			return true
		}
	}
	return false
}

// sweepNamed tries every value of each named variable in turn, while that gains.
func (o *Optimiser) sweepNamed() {
	for before := math.Inf(1); ; before = o.height {
		for _, i := range o.named {
			x := o.moved()
			for x[i] = o.Variables[i].Low; x[i] <= o.Variables[i].High; x[i]++ {
				o.Try(x)
			}
		}
		if !o.gains(before) {
			return
		}
	}
}

// exchange moves each pair of whole variables by one step. A simplex cannot tell such near neighbours apart.
func (o *Optimiser) exchange() {
	for k, i := range o.ordered {
		for _, j := range o.ordered[:k] {
			if !o.Variables[i].Whole || !o.Variables[j].Whole {
				continue
			}
			for _, steps := range [...][2]float64{{1, -1}, {-1, 1}, {1, 1}, {-1, -1}} {
				x := o.moved()
				x[i], x[j] = x[i]+steps[0], x[j]+steps[1]
				o.Try(x)
			}
		}
	}
}

// lineAlong returns the line through the point in hand along one variable.
func (o *Optimiser) lineAlong(i int) *line {
	o.origin = append(o.origin[:0], o.here...)
	v, l := &o.Variables[i], &o.line
	*l = line{
		optimiser: o, axis: i, low: v.Low, high: v.High, whole: v.Whole,
		from: o.here[i], width: o.width(i), precision: o.slack(), probes: l.probes[:0],
	}
	return l
}

// randomPoint returns scratch that holds a random point. It lies anywhere, or else near the point in hand or near
// zero, at a distance whose logarithm is uniform, since the limits may be far wider than the best control.
func (o *Optimiser) randomPoint(fixed bool) []float64 {
	x, kind := o.moved(), o.rng.IntN(3)
	scale := math.Pow(smallestScale(1), o.rng.Float64())
	for _, i := range o.ordered {
		v := &o.Variables[i]
		step := o.width(i) * scale * o.rng.NormFloat64()
		switch {
		case kind == 0 && v.Bounded():
			x[i] = v.At(o.rng.Float64())
		case kind == 1:
			x[i] = mirror(v.Nearest(0)+step, v.Low, v.High)
		default:
			x[i] += step
		}
		x[i] = v.Nearest(x[i])
	}
	for _, i := range o.named {
		if !fixed && (kind == 0 || o.rng.IntN(len(o.named)) == 0) {
			x[i] = o.Variables[i].At(o.rng.Float64())
		}
	}
	return x
}

// mirror folds x into some limits, as if they were mirrors.
func mirror(x, low, high float64) float64 {
	width := high - low
	switch {
	case x >= low && x <= high:
		return x
	case vec.Finite(width):
		return high - math.Abs(math.Mod(math.Abs(x-low), 2*width)-width)
	case x < low:
		return 2*low - x
	}
	return 2*high - x
}
