package approx

import (
	"cmp"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// PiecewiseConstant is the family of functions that are constant on each cell
// of a regular grid. The centres of the cells are the paper's epsilon-net. A
// cell without data takes the value of the nearest one with some.
type PiecewiseConstant struct {
	// Cells is the number of cells along each axis: one number for all axes, or
	// one for each. Nil is 256 in one dimension, 64 in two, 20 in three and 8 beyond.
	Cells []int
	// Radius is the epsilon of the net, in place of Cells: no coordinate of any
	// point is farther than this from its cell's centre.
	Radius float64
}

func (p PiecewiseConstant) String() string {
	return fmt.Sprintf("piecewise-constant(cells=%v,radius=%v)", p.Cells, p.Radius)
}

// Multilinear is the family of continuous functions that are linear along each
// axis within each cell of a regular grid.
type Multilinear struct {
	// Cells is as in [PiecewiseConstant].
	Cells []int
}

func (m Multilinear) String() string { return fmt.Sprintf("multilinear(cells=%v)", m.Cells) }

type gridFamily interface {
	grid(low, high []float64) (Function, error)
}

func (m Multilinear) grid(low, high []float64) (Function, error) {
	return newGrid(kindNodes, m.Cells, 0, low, high)
}

func (p PiecewiseConstant) grid(low, high []float64) (Function, error) {
	return newGrid(kindCells, p.Cells, p.Radius, low, high)
}

const maxNodes = 4 << 20

func newGrid(kind string, cells []int, radius float64, low, high []float64) (Function, error) {
	d := len(low)
	f := Function{stored: stored{Kind: kind, Inputs: d}}
	switch {
	case d == 0 || len(high) != d:
		return f, fmt.Errorf("approx: a grid needs a box, got %v to %v", low, high)
	case len(cells) > 1 && len(cells) != d:
		return f, fmt.Errorf("approx: Cells has %d numbers for %d dimensions", len(cells), d)
	case radius != 0 && len(cells) > 0:
		return f, fmt.Errorf("approx: give Cells or Radius, not both (%v and %v)", cells, radius)
	}
	if err := nonNegative("Radius", radius); err != nil {
		return f, err
	}
	for i := range d {
		width, count := high[i]-low[i], []int{256, 64, 20, 8}[min(d, 4)-1]
		if !vec.Finite(width) || width <= 0 {
			return f, fmt.Errorf("approx: a grid needs a bounded box, but axis %d runs from %v to %v", i, low[i], high[i])
		}
		if radius > 0 {
			count = int(min(math.Ceil(width/(2*radius)), 1e15))
		} else if len(cells) > 0 {
			count = cells[i%len(cells)]
		}
		if count < 1 {
			return f, fmt.Errorf("approx: Cells must be positive, got %v", cells)
		}
		f.Cells, f.Centre, f.Scale = append(f.Cells, count), append(f.Centre, low[i]), append(f.Scale, float64(count)/width)
	}
	if size := f.gridSize(); size > maxNodes {
		return f, fmt.Errorf("approx: a grid of %v cells has %.3g points, and the limit is %d; use fewer cells, or Network, Kernel or Polynomial", f.Cells, size, maxNodes)
	}
	return f, nil
}

// Nodes returns the points that fix a member of a grid family on a box: the
// centres of the cells or their corners, with the first axis changing fastest.
// It returns nil for other families.
func Nodes(family Family, low, high []float64) ([][]float64, error) {
	g, ok := family.(gridFamily)
	if !ok {
		return nil, nil
	}
	f, err := g.grid(low, high)
	if err != nil {
		return nil, err
	}
	offset := 0.0
	if f.Kind == kindCells {
		offset = 0.5
	}
	nodes := make([][]float64, int(f.gridSize()))
	flat := make([]float64, len(nodes)*f.Inputs)
	for k := range nodes {
		nodes[k] = flat[k*f.Inputs:][:f.Inputs:f.Inputs]
		for i, rest := 0, k; i < f.Inputs; i, rest = i+1, rest/f.along(i) {
			nodes[k][i] = min(high[i], low[i]+float64((high[i]-low[i])*(float64(rest%f.along(i))+offset))/float64(f.Cells[i]))
		}
	}
	return nodes, nil
}

// along returns the number of weights along an axis.
func (f *Function) along(axis int) int {
	if f.Kind == kindNodes {
		return f.Cells[axis] + 1
	}
	return f.Cells[axis]
}

func (f *Function) gridSize() float64 {
	size := 1.0
	for i, count := range f.Cells {
		if count < 1 || count == math.MaxInt {
			return math.Inf(1)
		}
		size *= float64(f.along(i))
	}
	return size
}

// locate returns the cell of a scaled coordinate, and how far across it lies.
func locate(t float64, cells int) (int, float64) {
	if t >= float64(cells) {
		return cells - 1, 1
	}
	if t > 0 {
		k := int(t)
		return k, t - float64(k)
	}
	return 0, 0
}

func (f *Function) cell(x matrix, j int) int {
	index := 0
	for i := f.Inputs - 1; i >= 0; i-- {
		k, _ := locate((x.data[i*x.stride+j]-f.Centre[i])*f.Scale[i], f.Cells[i])
		index = index*f.Cells[i] + k
	}
	return index
}

// corners appends the weights that point j depends on, and its share of each.
func (f *Function) corners(x matrix, j int, index []int, share []float64) ([]int, []float64) {
	if f.Kind == kindCells {
		return append(index, f.cell(x, j)), append(share, 1)
	}
	first, step := len(index), 1
	index, share = append(index, 0), append(share, 1)
	for i, cells := range f.Cells {
		k, t := locate(float64((x.data[i*x.stride+j]-f.Centre[i])*f.Scale[i]), cells)
		for c, end := first, len(index); c < end; c++ {
			index[c] += k * step
			index, share = append(index, index[c]+step), append(share, share[c]*t)
			share[c] *= 1 - t
		}
		step *= cells + 1
	}
	return index, share
}

func between(a, b, t float64) float64 { return a + float64(t*(b-a)) }

func (f *Function) interpolate(dst []float64, x matrix) {
	w, low, scale, cells := f.Weights, f.Centre[0], f.Scale[0], f.Cells[0]
	switch f.Inputs {
	case 1:
		for j, v := range x.row(0) {
			k, t := locate(float64((v-low)*scale), cells)
			dst[j] = between(w[k], w[k+1], t)
		}
	case 2:
		for j, v := range x.row(0) {
			k, t := locate(float64((v-low)*scale), cells)
			l, u := locate(float64((x.data[x.stride+j]-f.Centre[1])*f.Scale[1]), f.Cells[1])
			k += l * (cells + 1)
			dst[j] = between(between(w[k], w[k+1], t), between(w[k+cells+1], w[k+cells+2], t), u)
		}
	default:
		index, share := make([]int, 0, 16), make([]float64, 0, 16)
		for j := range dst {
			index, share = f.corners(x, j, index[:0], share[:0])
			dst[j] = 0
			for c, k := range index {
				dst[j] += float64(share[c] * w[k])
			}
		}
	}
}

// neighbours calls visit for each pair of weights that are adjacent on an axis.
func (f *Function) neighbours(visit func(axis, k, next int)) {
	size := int(f.gridSize())
	for i, step := 0, 1; i < f.Inputs; i, step = i+1, step*f.along(i) {
		for k := range size {
			if k/step%f.along(i) < f.along(i)-1 {
				visit(i, k, k+step)
			}
		}
	}
}

func (f *Function) gridVariation(radius float64) float64 {
	jumps, total := make([]float64, f.Inputs), 0.0
	f.neighbours(func(axis, k, next int) { jumps[axis] = max(jumps[axis], math.Abs(f.Weights[next]-f.Weights[k])) })
	for i, jump := range jumps {
		crossed := radius * f.Scale[i]
		if f.Kind == kindCells {
			crossed = math.Floor(crossed) + 1
		}
		total += jump * crossed
	}
	low, high, _ := vec.Range(f.Weights)
	return min(total, high-low)
}

func (m Multilinear) prepare(points matrix, settings Settings) (fitFunc, error) {
	return prepareGrid(m, points, settings)
}

func (p PiecewiseConstant) prepare(points matrix, settings Settings) (fitFunc, error) {
	return prepareGrid(p, points, settings)
}

func prepareGrid(family gridFamily, points matrix, settings Settings) (fitFunc, error) {
	low, high := settings.Low, settings.High
	for i := 0; i < points.rows && settings.Low == nil && settings.High == nil; i++ {
		least, most, _ := vec.Range(points.row(i))
		low, high = append(low, least), append(high, least+cmp.Or(most-least, 1))
	}
	if len(low) != points.rows {
		return nil, fmt.Errorf("approx: Low has %d numbers for points of %d", len(low), points.rows)
	}
	shape, err := family.grid(low, high)
	if err != nil {
		return nil, err
	}
	d, err := newSparse(&shape, points)
	if err != nil {
		return nil, err
	}
	return func(targets []float64, _ *Function) (*Function, error) {
		return shape.with(minimise(d, targets, settings.Norm))
	}, nil
}
