package mesh

import "slices"

// A Row sums weights at nodes. It is the transpose of interpolation.
type Row struct {
	// Owners gives the column of each node.
	Owners []int32

	sums    []float64 // by column
	columns []int32   // those with a weight
	weights []float64
	// nodes and shares are the weights along the axes on which some points differ.
	nodes  []int32
	shares []float64
}

// NewRow returns an empty row with so many columns.
func NewRow(owners []int32, columns int) *Row {
	return &Row{Owners: owners, sums: make([]float64, columns)}
}

// Spread shares a weight at each point among the nodes around it.
func (r *Row) Spread(p *Places, weights []float64) {
	r.nodes, r.shares = r.nodes[:0], r.shares[:0]
	for j, node := range p.nodes {
		r.split(p, j, node, len(p.steps), weights[j])
	}

	taken := len(r.columns)
	columns := slices.Grow(r.columns, len(r.nodes)*len(p.common.Nodes))
	columns, sums, shares := columns[:cap(columns)], r.sums, r.shares[:len(r.nodes)]
	for k, corner := range p.common.Nodes {
		owners, share := r.Owners[corner:], p.common.Shares[k]
		for j, node := range r.nodes {
			column := owners[node]
			columns[taken] = column
			taken += count(sums[column] == 0)
			sums[column] += float64(shares[j] * share)
		}
	}
	r.columns = columns[:taken]
}

// split shares the weight of a point from a node, along the first of the steps.
func (r *Row) split(p *Places, point int, node int32, steps int, weight float64) {
	for ; steps > 0 && weight != 0; steps-- {
		share := p.shares[(steps-1)*len(p.nodes)+point]
		r.split(p, point, node+p.steps[steps-1], steps-1, weight*share)
		weight *= 1 - share
	}
	if weight != 0 {
		r.nodes = append(r.nodes, node)
		r.shares = append(r.shares, weight)
	}
}

// Take returns the columns that have a weight and those weights times a factor, and empties the row. The next
// Spread overwrites both.
func (r *Row) Take(factor float64) (columns []int32, weights []float64) {
	columns, r.columns = r.columns, r.columns[:0]
	r.weights = slices.Grow(r.weights[:0], len(columns))[:len(columns)]
	for k, column := range columns {
		r.weights[k] = factor * r.sums[column]
		r.sums[column] = 0
	}
	return columns, r.weights
}
