package actor

import (
	"math"
	"sort"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Scale standardises a number x to (x - Centre) / Unit.
type Scale struct {
	Centre float64 `json:"centre"`
	Unit   float64 `json:"unit"`
}

// follow moves the scale some way towards that of some numbers, whose mean and variance are given. It returns the
// new scale as seen from the old one.
func (s *Scale) follow(mean, variance, rate float64) (shift, factor float64) {
	// A number that stops varying keeps a little of its unit, and of its digits.
	const leastShrinking, rounding = 0.7, 1e-12
	old, moved := *s, mean-s.Centre
	s.Centre += rate * moved
	unit := math.Sqrt((1-rate)*old.Unit*old.Unit + rate*variance + rate*(1-rate)*moved*moved)
	if square := variance + moved*moved; square < old.Unit*old.Unit { // by a ratio, since it may have far to fall
		unit = old.Unit * math.Pow(square/(old.Unit*old.Unit), rate/2)
	}
	if variance > 0 {
		s.Unit = max(unit, rounding*math.Abs(s.Centre), min(1-rate, leastShrinking)*old.Unit)
	}
	return (s.Centre - old.Centre) / old.Unit, s.Unit / old.Unit
}

// An encoding turns a state and a period into a network's inputs: each coordinate standardised, then the logarithms
// of some, the levels of each category, and the period.
type encoding struct {
	// growing lists the real coordinates that have only a lower limit, as wealth and prices do. They often move by factors,
	// and the value is steep near that limit, so the logarithm of the distance from it is an input too.
	growing []int
	lows    []float64
	// categories are the coordinates that have an input for each level.
	categories []problem.Variable
	places     []int
	// The period has a ramp, and a hat function at each of some knots. The hats let a value follow a daily cycle.
	horizon, knots int
	// memory has the knots of the last coordinate, if that is one. Its limits lie far beyond the values that matter, so it
	// enters as the period does: by its place among those knots.
	memory []float64
	size   int
}

func newEncoding(p *problem.Problem) encoding {
	const mostLevels, mostKnots = 64, 24
	e := encoding{size: p.Dimensions()}
	for i, v := range p.Coordinates {
		if !v.Whole && vec.Finite(v.Low) && !v.Bounded() {
			e.growing, e.lows, e.size = append(e.growing, i), append(e.lows, v.Low), e.size+1
		}
		if len(v.Levels) > 2 && len(v.Levels) <= mostLevels {
			e.categories, e.places, e.size = append(e.categories, v), append(e.places, i), e.size+len(v.Levels)
		}
	}
	if p.Memory != nil && len(p.Memory.Knots) > 1 {
		e.memory, e.size = p.Memory.Knots, e.size+len(p.Memory.Knots)
	}
	if p.Horizon > 1 {
		e.horizon, e.knots = p.Horizon, min(p.Horizon, mostKnots)
		e.size += 1 + e.knots
	}
	return e
}

// write writes the agent's inputs.
func (a *Agent) write(inputs []float32, state []float64, period int) {
	e, scales := &a.encoding, a.States
	// An unstable policy may lead anywhere, and the squared terms must not overflow.
	const farthest = 1e6
	for i, x := range state {
		z := (x - scales[i].Centre) / scales[i].Unit
		if math.Abs(z) > farthest {
			z = math.Copysign(farthest, z)
		}
		inputs[i] = float32(z)
	}
	rest := inputs[len(state):]
	if len(rest) == 0 {
		return
	}

	clear(rest)
	for k, i := range e.growing {
		// The first is a share of the usual distance. Beyond the second, in standard deviations, only the logarithm goes on,
		// since the squares would swamp the value in so heavy a tail.
		const nearest, tail = 1e-6, 8
		inputs[i] = min(inputs[i], tail)
		rest[k] = quickLog(float32(nearest + min((state[i]-e.lows[k])/a.Distances[k], farthest)))
	}
	rest = rest[len(e.growing):]
	for k, v := range e.categories {
		rest[int(state[e.places[k]])], rest = 1, rest[len(v.Levels):]
	}
	if e.memory != nil {
		last, cells := len(state)-1, len(e.memory)-1
		knot, beyond := among(e.memory, state[last])
		inputs[last] = float32(math.Sqrt(12) * ((float64(knot)+beyond)/float64(cells) - 0.5))
		rest[knot], rest[knot+1], rest = float32(1-beyond), float32(beyond), rest[len(e.memory):]
	}
	if e.knots > 0 {
		share := float64(period) / float64(e.horizon-1)
		knot := min(int(share*float64(e.knots-1)), e.knots-2)
		beyond := share*float64(e.knots-1) - float64(knot)
		rest[0] = float32(math.Sqrt(12) * (share - 0.5)) // which has a variance of 1
		rest[1+knot], rest[2+knot] = float32(1-beyond), float32(beyond)
	}
}

// quickLog is the logarithm of a positive number to within 1e-4, in a quarter of the time. With x = m 2^e and m within a
// factor of the root of 2 of 1, it takes two terms of log m = 2 artanh((m - 1) / (m + 1)).
func quickLog(x float32) float32 {
	const mantissaBits = 23
	bits := int32(math.Float32bits(x))
	exponent := (bits - int32(math.Float32bits(1/math.Sqrt2))) >> mantissaBits
	m := math.Float32frombits(uint32(bits - exponent<<mantissaBits))
	s := (m - 1) / (m + 1)
	return float32(exponent)*math.Ln2 + 2*s*(1+s*s/3)
}

// among returns the cell of some knots that holds x, and how far through it x lies.
func among(knots []float64, x float64) (cell int, share float64) {
	cell = max(0, min(sort.SearchFloat64s(knots, x), len(knots)-1)-1)
	return cell, (x - knots[cell]) / (knots[cell+1] - knots[cell])
}
