package mesh

// Interpolate writes the values at the points, given those at the nodes. Spare is scratch as long as dst.
func (p *Places) Interpolate(dst, spare, values []float64) {
	p.interpolateFrom(dst, values[p.common.Nodes[0]:])
	if len(p.common.Nodes) == 1 {
		return
	}

	// Summing differences keeps a constant exact.
	first := spare[:len(dst)]
	copy(first, dst)
	for k, corner := range p.common.Nodes[1:] {
		from, share := values[corner:], p.common.Shares[k+1]
		for j, node := range p.nodes {
			dst[j] += float64(share * (p.valueAt(from, j, node, len(p.steps)) - first[j]))
		}
	}
}

// interpolateFrom interpolates along the axes on which the points differ.
func (p *Places) interpolateFrom(dst, values []float64) {
	nodes := p.nodes[:len(dst)]
	switch len(p.steps) {
	case 0:
		for j, node := range nodes {
			dst[j] = values[node]
		}
	case 1:
		shares, step := p.shares[:len(dst)], p.steps[0]
		for j, node := range nodes {
			dst[j] = along(values, node, step, shares[j])
		}
	case 2:
		shares, across := p.shares[:len(dst)], p.shares[len(dst):][:len(dst)]
		for j, node := range nodes {
			near := along(values, node, p.steps[0], shares[j])
			far := along(values, upper(node, p.steps[1], across[j]), p.steps[0], shares[j])
			dst[j] = blend(near, far, across[j])
		}
	default:
		for j, node := range nodes {
			dst[j] = p.valueAt(values, j, node, len(p.steps))
		}
	}
}

// valueAt interpolates for a point from a node, along the first of the steps.
func (p *Places) valueAt(values []float64, point int, node int32, steps int) float64 {
	if steps == 0 {
		return values[node]
	}
	step, share := p.steps[steps-1], p.shares[(steps-1)*len(p.nodes)+point]
	if steps == 1 {
		return along(values, node, step, share)
	}
	near := p.valueAt(values, point, node, steps-1)
	if share == 0 {
		return near
	}
	return blend(near, p.valueAt(values, point, node+step, steps-1), share)
}

// along interpolates from a node towards the next on one axis.
func along(values []float64, node, step int32, share float64) float64 {
	return blend(values[node], values[upper(node, step, share)], share)
}

// upper returns the next node on an axis, or the node itself if that one has no share. The last node has no next.
func upper(node, step int32, share float64) int32 { return node + step&-int32(count(share > 0)) }

func blend(a, b, share float64) float64 { return a + float64(share*(b-a)) }
