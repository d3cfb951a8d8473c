package mesh

// A Spreader shares weights at points among the nodes around them. It is the transpose of interpolation.
type Spreader struct {
	// Nodes and Weights are the result. A node may come more than once.
	Nodes   []int32
	Weights []float64

	corners Corners
}

// Spread replaces the result by that of some points, which are laid out as for [Mesh.Interpolate].
func (s *Spreader) Spread(m *Mesh, columns []float64, stride int, weights []float64) {
	s.Nodes, s.Weights = s.Nodes[:0], s.Weights[:0]
	if i, ok := m.line(columns, stride, len(weights), &s.corners); ok {
		s.along(&m.axes[i], columns[i*stride:], weights)
		return
	}
	onNodes := m.onNodes(columns, stride, len(weights), &s.corners)
	for j, weight := range weights {
		switch {
		case weight > 0 && onNodes:
			s.Nodes, s.Weights = append(s.Nodes, s.corners.Nodes[j]), append(s.Weights, weight)
		case weight > 0:
			m.locate(columns[j:], stride, &s.corners)
			s.add(0, weight)
		}
	}
}

// along spreads points on the line of the corners. It sums those that follow one another in a cell.
func (s *Spreader) along(a *axis, coordinates, weights []float64) {
	cell, near, far := 0, 0.0, 0.0
	for j, weight := range weights {
		if weight == 0 {
			continue
		}
		node, share := a.locate(coordinates[j])
		if node != cell {
			s.add(cell*a.stride, near)
			s.add((cell+1)*a.stride, far)
			cell, near, far = node, 0, 0
		}
		near += float64(weight * (1 - share))
		far += float64(weight * share)
	}
	s.add(cell*a.stride, near)
	s.add((cell+1)*a.stride, far)
}

// add shares a weight among the corners, moved by some nodes.
func (s *Spreader) add(offset int, weight float64) {
	if weight == 0 {
		return
	}
	for k, node := range s.corners.Nodes {
		s.Nodes, s.Weights = append(s.Nodes, node+int32(offset)), append(s.Weights, weight*s.corners.Shares[k])
	}
}
