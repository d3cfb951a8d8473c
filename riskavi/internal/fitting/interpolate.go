package fitting

import "math"

// A piecewiseConstant has one value in each cell.
type piecewiseConstant struct {
	*lattice
	weights []float64
}

func (p piecewiseConstant) with(weights []float64) member {
	p.weights = weights
	return p
}

// cell returns the index of the cell that holds column j of x.
func (p piecewiseConstant) cell(x matrix, j int) int {
	index := 0
	for axis := len(p.cells) - 1; axis >= 0; axis-- {
		k, _ := locate((x.data[axis*x.stride+j]-p.centre[axis])*p.scale[axis], p.cells[axis])
		index = index*p.cells[axis] + k
	}
	return index
}

func (p piecewiseConstant) corners(x matrix, j int, index []int, share []float64) ([]int, []float64) {
	return append(index, p.cell(x, j)), append(share, 1)
}

func (p piecewiseConstant) eval(dst []float64, x matrix, _ *Workspace) {
	for j := range dst {
		dst[j] = p.weights[p.cell(x, j)]
	}
}

func (p piecewiseConstant) variation(_, _ []float64, radius float64) float64 {
	return p.variationOf(p.weights, radius, func(widths float64) float64 { return math.Floor(widths) + 1 })
}

func (p piecewiseConstant) describe() stored { return p.describeWith(kindCells, p.weights) }

// A multilinear interpolates between the values at the corners of each cell.
type multilinear struct {
	*lattice
	weights []float64
}

func (m multilinear) with(weights []float64) member {
	m.weights = weights
	return m
}

func (m multilinear) corners(x matrix, j int, index []int, share []float64) ([]int, []float64) {
	first := len(index)
	index = append(index, 0)
	share = append(share, 1)
	stride := 1
	for axis, cells := range m.cells {
		// Each corner so far splits into one on either side of the cell.
		cell, across := m.locate(axis, x.data[axis*x.stride+j])
		end := len(index)
		for c := first; c < end; c++ {
			index[c] += cell * stride
			index = append(index, index[c]+stride)
			share = append(share, share[c]*across)
			share[c] *= 1 - across
		}
		stride *= cells + 1
	}
	return index, share
}

func (m multilinear) eval(dst []float64, x matrix, _ *Workspace) {
	switch len(m.cells) {
	case 1:
		m.evalLine(dst, x.row(0))
	case 2:
		m.evalPlane(dst, x.row(0), x.row(1))
	default:
		m.evalAny(dst, x)
	}
}

func between(a, b, t float64) float64 { return a + float64(t*(b-a)) }

func (m multilinear) evalLine(dst, xs []float64) {
	low, scale, cells := m.centre[0], m.scale[0], m.cells[0]
	for j, x := range xs {
		k, across := locate(float64((x-low)*scale), cells)
		dst[j] = between(m.weights[k], m.weights[k+1], across)
	}
}

func (m multilinear) evalPlane(dst, xs, ys []float64) {
	xLow, xScale, columns := m.centre[0], m.scale[0], m.cells[0]
	yLow, yScale, rows := m.centre[1], m.scale[1], m.cells[1]
	for j, x := range xs {
		column, across := locate(float64((x-xLow)*xScale), columns)
		row, up := locate(float64((ys[j]-yLow)*yScale), rows)
		below := column + row*(columns+1)
		above := below + columns + 1
		lower := between(m.weights[below], m.weights[below+1], across)
		upper := between(m.weights[above], m.weights[above+1], across)
		dst[j] = between(lower, upper, up)
	}
}

func (m multilinear) evalAny(dst []float64, x matrix) {
	index := make([]int, 0, 16)
	share := make([]float64, 0, 16)
	for j := range dst {
		index, share = m.corners(x, j, index[:0], share[:0])
		total := 0.0
		for c, k := range index {
			total += float64(share[c] * m.weights[k])
		}
		dst[j] = total
	}
}

func (m multilinear) variation(_, _ []float64, radius float64) float64 {
	return m.variationOf(m.weights, radius, func(widths float64) float64 { return widths })
}

func (m multilinear) describe() stored { return m.describeWith(kindNodes, m.weights) }
