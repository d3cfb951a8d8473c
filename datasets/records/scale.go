package records

import (
	"math"
	"slices"
)

// A scale measures one state column for the hazard.
type scale struct {
	column        int
	named         bool
	direction     float64 // in which it wears, or 0
	isAge         bool    // it gains the same in nearly every period
	origin        float64 // of its logarithm, times the direction
	centre, width float64
	edges         []float64 // of its bins, which hold about equally many trials or failures
	bins          []int32   // of each trial
}

func newScale(l *Log, column int, direction float64, trials []trial) *scale {
	s := &scale{column: column, named: l.levels[column] != nil, direction: direction}
	reading := func(t trial) float64 { return t.state[column] }
	all := sampleOf(trials, reading)
	lost := sampleOf(filter(trials, func(t trial) bool { return t.lost }), reading)
	low := min(all.quantile(0.01), lost.quantile(0.1))
	high := max(all.quantile(0.99), lost.quantile(0.9))
	s.centre, s.width = lost.median(), high-low
	if s.width == 0 {
		s.width = all.width(0)
	}
	s.origin = min(direction*all[0], direction*all.quantile(1), direction*s.centre) - s.width/100
	s.isAge = direction != 0 && !s.named && gainsSteadily(l, column)
	const steps = 128
	for i := 0; i <= steps && !s.named; i++ {
		level := float64(i) / steps
		s.edges = append(s.edges, all.quantile(level), lost.quantile(level), low+level*(high-low))
	}
	slices.Sort(s.edges)
	s.edges = slices.Compact(s.edges)
	s.bins = make([]int32, len(trials))
	for i, t := range trials {
		s.bins[i] = s.bin(t.state)
	}
	return s
}

func gainsSteadily(l *Log, column int) bool {
	moves := filter(thin(l.moves, 1000), func(m move) bool { return m.to != nil })
	if len(moves) == 0 {
		return false
	}
	gains := sampleOf(moves, func(m move) float64 { return m.to.state[column] - m.from.state[column] })
	return gains.width(0.2) < math.Abs(gains.median())/10
}

func (s *scale) bin(state []float64) int32 {
	if s.named {
		return int32(state[s.column])
	}
	bin, _ := slices.BinarySearch(s.edges, state[s.column])
	return int32(bin)
}

// standard returns a state's reading as a share of the usual range, from the middle failure.
func (s *scale) standard(state []float64) float64 { return (state[s.column] - s.centre) / s.width }

// A term is a scale, or its logarithm, as a part of the log odds of failure.
type term struct {
	*scale
	logarithm bool
}

func (t term) at(state []float64) float64 {
	if !t.logarithm {
		return t.standard(state)
	}
	worn := max(t.direction*state[t.column]-t.origin, t.width/100)
	return t.direction * math.Log(worn/(t.direction*t.centre-t.origin))
}
