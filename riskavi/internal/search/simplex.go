package search

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A simplex is the scratch of the method of Nelder and Mead (1965). Its vertices may lie beyond the limits, where
// they have the value of the nearest point within. Moving them there would flatten the simplex against a limit.
type simplex struct {
	vertices         []vertex // the best first
	centre           []float64
	reflected, other []float64
}

type vertex struct {
	at    []float64
	value float64
}

// nelderMead descends from the point in hand. Each attempt starts with another size and direction, since on a kink
// a simplex may collapse short of the minimum.
func (o *Optimiser) nelderMead(attempt int) {
	const stepsPerVariable = 150
	n, s := len(o.ordered), &o.simplex
	o.buildSimplex(attempt)

	// These coefficients keep it from stalling in many dimensions (Gao and Han, 2012).
	expansion, contraction, shrinkage := 1+2/float64(n), 0.75-0.5/float64(n), 1-1/float64(n)
	for range stepsPerVariable * n {
		s.sort()
		best, worst := &s.vertices[0], &s.vertices[n]
		if problem.Forbidden(best.value) || worst.value-best.value <= o.slack() || o.collapsed() {
			return
		}
		s.findCentre()

		s.reflected = towards(s.reflected, s.centre, worst.at, -1)
		value := o.Try(s.reflected)
		factor := 0.0
		switch {
		case value < best.value:
			factor = -expansion
		case value >= worst.value:
			factor = contraction
		case value >= s.vertices[n-1].value:
			factor = -contraction
		default:
			worst.set(s.reflected, value)
			continue
		}

		s.other = towards(s.other, s.centre, worst.at, factor)
		switch other := o.Try(s.other); {
		case other < min(value, worst.value):
			worst.set(s.other, other)
		case factor == -expansion:
			worst.set(s.reflected, value)
		default:
			for k := 1; k <= n; k++ {
				v := &s.vertices[k]
				v.at = towards(v.at, best.at, v.at, shrinkage)
				v.value = o.Try(v.at)
			}
		}
	}
}

// buildSimplex steps from the point in hand along each axis, by a share of that variable's own size.
func (o *Optimiser) buildSimplex(attempt int) {
	s := &o.simplex
	for len(s.vertices) <= len(o.ordered) {
		s.vertices = append(s.vertices[:len(s.vertices):len(s.vertices)], vertex{})
	}
	s.vertices = s.vertices[:len(o.ordered)+1]
	s.vertices[0].set(o.here, o.height)

	// A variable that is at zero takes the scale of the others.
	used := 0.0
	for _, i := range o.ordered {
		used = max(used, math.Abs(o.here[i]-o.Variables[i].Nearest(0))/o.width(i))
	}
	if used == 0 {
		used = 0.5
	}
	share := used * [...]float64{0.5, 0.05, 0.2}[attempt%3]

	first := s.vertices[0].at
	for k, i := range o.ordered {
		v, step := &o.Variables[i], share*o.width(i)
		if v.Whole {
			step = max(step, 2)
		}
		if attempt > 0 && o.rng.IntN(2) == 0 {
			step = -step
		}
		if first[i]+step > v.High || first[i]+step < v.Low {
			step = -step
		}
		corner := &s.vertices[k+1]
		corner.set(first, 0)
		corner.at[i] += step
		corner.value = o.Try(corner.at)
	}
}

// collapsed reports whether the best and the worst vertex are all but the same point, as on the edge of a jump.
func (o *Optimiser) collapsed() bool {
	const resolution = 1e-10
	vertices := o.simplex.vertices
	best, worst := vertices[0].at, vertices[len(vertices)-1].at
	for _, i := range o.ordered {
		least := resolution * o.width(i)
		if o.Variables[i].Whole {
			least = 0.25
		}
		if math.Abs(best[i]-worst[i]) > least {
			return false
		}
	}
	return true
}

func (v *vertex) set(at []float64, value float64) { v.at, v.value = append(v.at[:0], at...), value }

// sort is by insertion, since a step mostly moves one vertex.
func (s *simplex) sort() {
	for k := 1; k < len(s.vertices); k++ {
		for j := k; j > 0 && s.vertices[j].value < s.vertices[j-1].value; j-- {
			s.vertices[j], s.vertices[j-1] = s.vertices[j-1], s.vertices[j]
		}
	}
}

// findCentre takes the mean of all the vertices but the worst.
func (s *simplex) findCentre() {
	others := s.vertices[:len(s.vertices)-1]
	s.centre = append(s.centre[:0], others[0].at...)
	for k, v := range others[1:] {
		s.centre = towards(s.centre, s.centre, v.at, 1/float64(k+2))
	}
}

// towards writes from + share * (to - from).
func towards(dst, from, to []float64, share float64) []float64 {
	dst = slices.Grow(dst[:0], len(from))[:len(from)]
	for i, x := range from {
		dst[i] = x + float64(share*(to[i]-x))
	}
	return dst
}
