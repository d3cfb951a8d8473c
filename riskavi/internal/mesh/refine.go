package mesh

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Mark is a state that the policy visits.
type Mark struct {
	State []float64
	// Values are those at the nodes, in the period of the visit.
	Values []float64
	// Weight is the discounted probability of the visit.
	Weight float64
	// Residual is what the visit adds to the error, as far as that was measured.
	Residual float64
}

// A Refinement knows how much of a value's error each cell of each axis causes.
type Refinement struct {
	// FromNodes says that each mark is one step from a node, and not part of a path.
	FromNodes bool

	mesh      *Mesh
	variables []problem.Variable
	cells     [][]cell
}

// A cell is the stretch of an axis between two nodes.
type cell struct {
	bend     float64 // the error that the curvature of the values predicts
	residual float64 // the error that was measured
	inside   []float64
}

// NewRefinement shares out the error at some marks among the cells.
func NewRefinement(m *Mesh, variables []problem.Variable, marks []Mark) *Refinement {
	r := &Refinement{mesh: m, variables: variables, cells: make([][]cell, len(m.axes))}
	for i := range m.axes {
		r.cells[i] = make([]cell, len(m.axes[i].nodes))
	}
	var corners Corners
	for _, mark := range marks {
		m.Locate(mark.State, &corners)
		nearest := corners.Nodes[slices.Index(corners.Shares, slices.Max(corners.Shares))]
		r.add(mark, int(nearest))
	}
	return r
}

func (r *Refinement) add(mark Mark, nearest int) {
	const onNode = 1e-9 // a share of a cell that is only rounding
	var between []*cell
	var bends []float64
	total := 0.0
	for i := range r.mesh.axes {
		a := &r.mesh.axes[i]
		place, share := a.locate(mark.State[i])
		line := mark.Values[nearest-a.place(nearest)*a.stride:]
		if share > 1-onNode {
			place, share = place+1, 0
		}
		if share < onNode {
			// The policy may keep to a node because the cells beside it look too dear.
			for side := max(0, place-1); side <= place && side+1 < len(a.nodes); side++ {
				r.cells[i][side].bend += mark.Weight * a.bend(line, side) / 4
			}
			continue
		}
		c, bend := &r.cells[i][place], a.bend(line, place)
		c.bend += mark.Weight * bend
		c.inside = append(c.inside, mark.State[i])
		between, bends = append(between, c), append(bends, bend+1e-300)
		total += bend + 1e-300
	}
	for k, c := range between {
		c.residual += mark.Residual * bends[k] / total
	}
}

// bend estimates the mean error of linear interpolation in a cell, from the change of slope
// at its two ends. The values along the axis are a stride apart in line.
func (a *axis) bend(line []float64, cell int) float64 {
	width := func(k int) float64 { return a.nodes[k+1] - a.nodes[k] }
	slope := func(k int) float64 { return (line[(k+1)*a.stride] - line[k*a.stride]) / width(k) }
	curvature := 0.0
	for _, other := range [2]int{cell - 1, cell + 1} {
		if other >= 0 && other+1 < len(a.nodes) {
			curvature = max(curvature, 2*math.Abs(slope(cell)-slope(other))/(width(cell)+width(other)))
		}
	}
	return curvature * width(cell) * width(cell) / 12
}

// blame is the error that a cell causes and that splitting it could remove.
func (r *Refinement) blame(axis, k int) float64 {
	nodes, c := r.mesh.axes[axis].nodes, &r.cells[axis][k]
	if k+1 == len(nodes) || r.variables[axis].Whole && nodes[k+1]-nodes[k] <= 1 {
		return 0
	}
	return max(c.bend, c.residual)
}

// Blame is the error that splitting could remove, over all cells.
func (r *Refinement) Blame() (total float64) {
	for i := range r.cells {
		for k := range r.cells[i] {
			total += r.blame(i, k)
		}
	}
	return total
}

// Bend is the part of the error that the curvature of the values explains.
func (r *Refinement) Bend() (total float64) {
	for i := range r.cells {
		for k, c := range r.cells[i] {
			total += min(c.bend, r.blame(i, k))
		}
	}
	return total
}

// Axes returns finer axes that are expected to leave the given share of the error, or as
// little as a mesh of the given size can.
func (r *Refinement) Axes(share, size float64) [][]float64 {
	// An error falls with the square of the pieces of its cell. For a given number of nodes,
	// the total is least when the pieces go with the cube root of the error.
	roots := 0.0
	for i := range r.cells {
		for k := range r.cells[i] {
			roots += math.Cbrt(r.blame(i, k))
		}
	}
	if roots == 0 {
		return r.mesh.Axes()
	}
	for factor := math.Sqrt(roots / (share * r.Blame())); ; factor *= 0.9 {
		axes := r.split(factor)
		if Size(axes) <= max(size, float64(r.mesh.size)) {
			return axes
		}
	}
}

// maxPieces is the most pieces that a cell is split into at a time. Its error is known only
// roughly, and the next solution will say where within it to go on.
const maxPieces = 8

func (r *Refinement) split(factor float64) [][]float64 {
	axes := r.mesh.Axes()
	for i, nodes := range axes {
		var more []float64
		for k := range len(nodes) - 1 {
			pieces := int(min(maxPieces, factor*math.Cbrt(r.blame(i, k))+0.7))
			more = append(more, r.cells[i][k].cuts(nodes[k], nodes[k+1], pieces, r.FromNodes)...)
		}
		axes[i] = Add(r.variables[i], nodes, more...)
	}
	return axes
}

// cuts returns where to cut a cell into about so many pieces.
func (c *cell) cuts(low, high float64, pieces int, fromNodes bool) []float64 {
	if pieces < 2 {
		return nil
	}
	slices.Sort(c.inside)
	places := slices.Compact(slices.Clone(c.inside))
	var cuts []float64
	switch {
	case len(c.inside) < 8: // too few visits to go by
		return evenCuts(low, high, pieces)
	case len(places) <= 2*pieces && 2*len(places) <= len(c.inside):
		// The state takes only these values, and nodes on them leave no error at all.
		cuts = places
	case places[len(places)-1]-places[0] < (high-low)/4:
		first, last := places[0], places[len(places)-1]
		cuts = append(evenCuts(first, last, pieces), first, last)
	default:
		return evenCuts(low, high, pieces)
	}
	// A short step from a node says nothing of where the next ones lead.
	deep := func(x float64) bool { return min(x-low, high-x) > (high-low)/4 }
	if fromNodes && !slices.ContainsFunc(places, deep) {
		cuts = append(cuts, evenCuts(low, high, pieces)...)
	}
	return cuts
}

func evenCuts(low, high float64, pieces int) (cuts []float64) {
	for k := 1; k < pieces; k++ {
		cuts = append(cuts, low+(high-low)*float64(k)/float64(pieces))
	}
	return cuts
}
