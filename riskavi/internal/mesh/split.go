package mesh

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// maxPieces is the most equal pieces that a cell is split into at a time. Its error is known only
// roughly, and the next solution will say where within it to go on.
const maxPieces = 8

// splitWithin returns the axes with the cuts of the largest factor, up to the given one, that keeps the mesh within
// a size.
func (m *Mesh) splitWithin(
	variables []problem.Variable, size, factor float64, cuts func(axis, cell int, factor float64) []float64,
) [][]float64 {
	for ; ; factor *= 0.85 {
		axes := m.Axes()
		for i, nodes := range axes {
			var more []float64
			for k := range len(nodes) - 1 {
				more = append(more, cuts(i, k, factor)...)
			}
			axes[i] = Add(variables[i], nodes, more...)
		}
		if Size(axes) <= max(size, float64(m.size)) {
			return axes
		}
	}
}

// cuts returns where to cut a cell into about so many pieces. An outermost cell that needs far more than it may get is
// also halved again and again towards the limit, since a value such as log x or 1 / x is singular there.
func (a *axis) cuts(k int, pieces float64) []float64 {
	const mostHalvings = 12
	low, high := a.nodes[k], a.nodes[k+1]
	cuts := evenCuts(low, high, int(min(maxPieces, pieces)))
	step := (high - low) / maxPieces
	for range int(min(mostHalvings, 3*math.Log2(max(1, pieces/maxPieces)))) {
		step /= 2
		if k == 0 {
			cuts = append(cuts, low+step)
		}
		if k == len(a.nodes)-2 {
			cuts = append(cuts, high-step)
		}
	}
	return cuts
}

func evenCuts(low, high float64, pieces int) (cuts []float64) {
	for k := 1; k < pieces; k++ {
		cuts = append(cuts, low+(high-low)*float64(k)/float64(pieces))
	}
	return cuts
}
