package mesh

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Mark is a state that the policy visits.
type Mark struct {
	State []float64
	// Profile has the values in the period of the visit.
	Profile Profile
	// Weight is the discounted probability of the visit.
	Weight float64
	// Residual is what the visit adds to the error, as far as that was measured.
	Residual float64
	// Chosen says that a decision led to the state, so that another might have led beside it.
	Chosen bool
}

// A Refinement knows how much of the error at the start each cell of each axis causes. That is the error of
// interpolating in the cell times its discounted number of visits: a dual-weighted residual (Becker and Rannacher, 2001).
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
		r.cells[i] = make([]cell, len(m.axes[i].nodes)-1)
	}
	var corners Corners
	for _, mark := range marks {
		m.Locate(mark.State, &corners)
		r.add(mark, corners.nearest())
	}
	return r
}

func (r *Refinement) add(mark Mark, nearest int) {
	const (
		onNode   = 1e-9 // a share of a cell that is only rounding
		nearNode = 0.01 // one that a search may leave when it aims at a node
	)
	var between []*cell
	var bends []float64
	total := 0.0
	for i := range r.mesh.axes {
		a := &r.mesh.axes[i]
		first := nearest - a.place(nearest)*a.stride
		place, share := a.locate(mark.State[i])
		if mark.Chosen && min(share, 1-share) < nearNode {
			r.besideNode(i, first, place+int(math.Round(share)), mark)
		}
		if min(share, 1-share) < onNode {
			continue
		}

		c, bend := &r.cells[i][place], a.bend(mark.Profile, first, place)
		c.bend += mark.Weight * bend * min(1, 6*share*(1-share)) // the error vanishes at the ends
		c.inside = append(c.inside, mark.State[i])
		bend += math.SmallestNonzeroFloat32
		between, bends, total = append(between, c), append(bends, bend), total+bend
	}
	for k, c := range between {
		c.residual += mark.Residual * (bends[k] / total)
	}
}

// besideNode blames the cells on both sides of a node. Interpolation overestimates a convex value between nodes, so
// the policy may land only on nodes, where the residual is 0.
func (r *Refinement) besideNode(axis, first, node int, mark Mark) {
	a := &r.mesh.axes[axis]
	for k := max(0, node-1); k <= node && k < len(r.cells[axis]); k++ {
		share := 0.25
		if a.borders(mark.Profile, first, k) {
			share = 1
		}
		r.cells[axis][k].bend += mark.Weight * share * a.bend(mark.Profile, first, k)
	}
}

// Acquit takes back what the curvature predicts along an axis whose cells no decision can lead into.
func (r *Refinement) Acquit(axis int) {
	for k := range r.cells[axis] {
		r.cells[axis][k].bend = 0
	}
}

// blame is the error that a cell causes and that splitting it could remove.
func (r *Refinement) blame(axis, k int) float64 {
	nodes, c := r.mesh.axes[axis].nodes, &r.cells[axis][k]
	if r.variables[axis].Whole && nodes[k+1]-nodes[k] <= 1 {
		return 0
	}
	return max(c.bend, c.residual)
}

// Blame is the error that splitting could remove, over all cells.
func (r *Refinement) Blame() (total float64) {
	for i := range r.cells {
		total += r.BlameOf(i)
	}
	return total
}

// BlameOf is that of one axis.
func (r *Refinement) BlameOf(axis int) (total float64) {
	for k := range r.cells[axis] {
		total += r.blame(axis, k)
	}
	return total
}

// Dimensions is the number of axes that bear a fair part of the blame. The nodes that an accuracy takes grow with
// that power.
func (r *Refinement) Dimensions() (count int) {
	const fair = 0.02
	total := r.Blame()
	for i := range r.cells {
		if r.BlameOf(i) > fair*total {
			count++
		}
	}
	return count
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
	return r.mesh.splitWithin(r.variables, size, math.Sqrt(roots/(share*r.Blame())), func(axis, k int, factor float64) []float64 {
		return r.cuts(axis, k, factor*math.Cbrt(r.blame(axis, k))+0.7)
	})
}

// cuts returns where to cut a cell into about so many pieces, given where it was visited.
func (r *Refinement) cuts(axis, k int, pieces float64) []float64 {
	const fewestVisits = 8
	a, c := &r.mesh.axes[axis], &r.cells[axis][k]
	if pieces < 2 || len(c.inside) < fewestVisits {
		return a.cuts(k, pieces)
	}

	low, high, count := a.nodes[k], a.nodes[k+1], int(min(maxPieces, pieces))
	slices.Sort(c.inside)
	places := slices.Compact(slices.Clone(c.inside))
	first, last := places[0], places[len(places)-1]
	var cuts []float64
	switch {
	case len(places) <= 2*count && 2*len(places) <= len(c.inside):
		cuts = places // the state takes only these values, and nodes on them leave no error at all
	case last-first < (high-low)/4:
		cuts = append(evenCuts(first, last, count), first, last)
	default:
		return a.cuts(k, pieces)
	}

	// A short step from a node says nothing of where the next ones lead. And a path that keeps to a few places may
	// do so because the rest of the cell looks too dear.
	if r.FromNodes {
		return append(cuts, a.cuts(k, pieces)...)
	}
	return append(cuts, (low+high)/2)
}
