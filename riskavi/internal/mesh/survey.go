package mesh

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Survey knows, for each cell of each axis, how many times too large the error of interpolating in it is at the
// worst place in the mesh. Unlike a [Refinement], it does not care where the policy goes.
type Survey struct {
	mesh      *Mesh
	variables []problem.Variable
	excess    [][]float64
}

// NewSurvey surveys some profiles. Allowed gives the error that is allowed beside a value.
func NewSurvey(m *Mesh, variables []problem.Variable, profiles []Profile, allowed func(value float64) float64) *Survey {
	s := &Survey{mesh: m, variables: variables, excess: make([][]float64, len(m.axes))}
	for i := range m.axes {
		a := &m.axes[i]
		s.excess[i] = make([]float64, len(a.nodes)-1)
		for k := range s.excess[i] {
			if !s.divisible(i, k) {
				continue
			}
			for _, p := range profiles {
				s.excess[i][k] = max(s.excess[i][k], a.worstExcess(p, k, allowed))
			}
		}
	}
	return s
}

// SurveyAlong surveys one axis, on the lines through the nodes nearest to some marks. Allowed is the error that is allowed,
// and a cell that is no wider than the finest is not worth splitting.
func SurveyAlong(m *Mesh, variables []problem.Variable, axis int, marks []Mark, allowed, finest float64) *Survey {
	s := &Survey{mesh: m, variables: variables, excess: make([][]float64, len(m.axes))}
	for i := range m.axes {
		s.excess[i] = make([]float64, len(m.axes[i].nodes)-1)
	}
	if variables[axis].Whole {
		finest = max(finest, 1)
	}

	a := &m.axes[axis]
	var corners Corners
	for _, mark := range marks {
		m.Locate(mark.State, &corners)
		nearest := corners.nearest()
		for k, excess := range s.excess[axis] {
			if bend := a.bend(mark.Profile, nearest-a.place(nearest)*a.stride, k); bend > 0 && a.nodes[k+1]-a.nodes[k] > finest {
				s.excess[axis][k] = max(excess, bend/allowed)
			}
		}
	}
	return s
}

// divisible reports whether a cell is still worth splitting. A jump keeps its error however narrow its cell, so
// cells stop at a small share of their distance from a limit. Towards a limit they may go on shrinking with it.
func (s *Survey) divisible(axis, k int) bool {
	const ofDistance, ofAxis = 2e-3, 1e-7
	nodes := s.mesh.axes[axis].nodes
	first, last, width := nodes[0], nodes[len(nodes)-1], nodes[k+1]-nodes[k]
	if s.variables[axis].Whole {
		return width > 1
	}
	return width > max(ofDistance*min(nodes[k]-first, last-nodes[k+1]), ofAxis*(last-first))
}

func (a *axis) worstExcess(p Profile, k int, allowed func(float64) float64) (worst float64) {
	for block := 0; block < len(p.Values); block += a.stride * len(a.nodes) {
		for first := block; first < block+a.stride; first++ {
			lower := min(p.Values[first+k*a.stride], p.Values[first+(k+1)*a.stride])
			if bend := a.bend(p, first, k); bend > 0 {
				worst = max(worst, bend/allowed(lower))
			}
			if a.leaks(p, first, k) {
				worst = max(worst, maxPieces*maxPieces) // which asks for the most pieces
			}
		}
	}
	return worst
}

// KeepWithin forgets the cells that lie outside a range of each axis. Nil has no limits.
func (s *Survey) KeepWithin(ranges []problem.Interval) {
	for axis, within := range ranges {
		nodes := s.mesh.axes[axis].nodes
		for k := range s.excess[axis] {
			if nodes[k+1] < within.Low || nodes[k] > within.High {
				s.excess[axis][k] = 0
			}
		}
	}
}

// Needed returns about the number of nodes that would leave no more than some excess, and along how many axes they
// are wanted.
func (s *Survey) Needed(left float64) (size float64, dimensions int) {
	size = 1
	for axis, cells := range s.excess {
		nodes := 1.0
		for _, excess := range cells {
			nodes += max(1, min(math.Sqrt(excess/left), maxPieces))
		}
		if size *= nodes; s.WorstOf(axis) > 1 {
			dimensions++
		}
	}
	return size, dimensions
}

// Worst is the largest excess.
func (s *Survey) Worst() (worst float64) {
	for axis := range s.excess {
		worst = max(worst, s.WorstOf(axis))
	}
	return worst
}

// WorstOf is the largest excess along one axis.
func (s *Survey) WorstOf(axis int) float64 {
	return slices.Max(append([]float64{0}, s.excess[axis]...))
}

// Axes returns finer axes on which no error is too large, or the nearest to that within a size.
func (s *Survey) Axes(size float64) [][]float64 {
	return s.mesh.splitWithin(s.variables, size, 1, func(axis, k int, factor float64) []float64 {
		return s.mesh.axes[axis].cuts(k, math.Ceil(factor*math.Sqrt(min(s.excess[axis][k], 1e12))))
	})
}
