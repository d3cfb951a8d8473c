package records

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A cloud is a sample of points, summed up by the means of a few clusters.
type cloud struct {
	means   [][]float64 // in order of their last coordinate
	members []member
}

// A member counts the points of one block that lie in one cluster.
type member struct {
	block   int16
	cluster int32
	count   float64
}

// newCloud takes a row for each point, and the block that it comes from. It never mixes
// points that differ in a coordinate whose scale is 0. Beyond that it makes up to some
// number of cuts, each through the cluster that is most spread out on the given scales.
// So tails get small clusters, and a few distinct points stay as they are.
func newCloud(points *mat.Dense, blockOf func(row int) int16, scales []float64, cuts int) cloud {
	var clusters []cluster
	for _, indices := range separate(points, scales) {
		clusters = append(clusters, newCluster(points, indices, scales))
	}
	for range cuts {
		widest := 0
		for i, c := range clusters {
			if c.spread > clusters[widest].spread {
				widest = i
			}
		}
		below, above := clusters[widest].cut(points)
		if clusters[widest].spread < 1e-12 || len(below) == 0 || len(above) == 0 {
			break
		}
		clusters[widest] = newCluster(points, below, scales)
		clusters = append(clusters, newCluster(points, above, scales))
	}
	last := len(scales) - 1
	slices.SortStableFunc(clusters, func(a, b cluster) int { return cmp.Compare(a.mean[last], b.mean[last]) })
	var out cloud
	for i, c := range clusters {
		out.means = append(out.means, c.mean)
		var counts [mostBlocks]float64
		for _, index := range c.indices {
			counts[blockOf(int(index))]++
		}
		for block, count := range counts {
			if count > 0 {
				out.members = append(out.members, member{int16(block), int32(i), count})
			}
		}
	}
	return out
}

// separate groups the points by the coordinates whose scale is 0.
func separate(points *mat.Dense, scales []float64) [][]int32 {
	var groups [][]int32
	places := map[uint64]int{}
	for i := range points.RawMatrix().Rows {
		key := uint64(0)
		for k, scale := range scales {
			if scale == 0 {
				key = vec.Mix(key, math.Float64bits(points.At(i, k)+0))
			}
		}
		place, known := places[key]
		if !known {
			place = len(groups)
			places[key] = place
			groups = append(groups, nil)
		}
		groups[place] = append(groups[place], int32(i))
	}
	return groups
}

// shares returns the weight of each cluster. They sum to 1.
func (c *cloud) shares(w *weights) []float64 {
	shares, total := make([]float64, len(c.means)), 0.0
	for _, m := range c.members {
		weight := m.count * w.of(m.block)
		shares[m.cluster] += weight
		total += weight
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares
}

type cluster struct {
	indices []int32
	mean    []float64
	axis    int     // along which it is most spread out
	spread  float64 // its sum of squares there
}

func newCluster(points *mat.Dense, indices []int32, scales []float64) cluster {
	first := points.RawRowView(int(indices[0]))
	sums, squares := make([]float64, len(scales)), make([]float64, len(scales))
	for _, i := range indices {
		for k, x := range points.RawRowView(int(i)) {
			sums[k] += x - first[k]
			squares[k] += (x - first[k]) * (x - first[k])
		}
	}
	c := cluster{indices: indices, mean: make([]float64, len(scales))}
	for k, scale := range scales {
		offset := sums[k] / float64(len(indices))
		c.mean[k] = first[k] + offset
		if scale == 0 {
			continue
		}
		spread := (squares[k] - offset*sums[k]) / (scale * scale)
		if spread > c.spread {
			c.axis, c.spread = k, spread
		}
	}
	return c
}

// cut divides a cluster at its mean.
func (c cluster) cut(points *mat.Dense) (below, above []int32) {
	for _, i := range c.indices {
		if points.At(int(i), c.axis) < c.mean[c.axis] {
			below = append(below, i)
		} else {
			above = append(above, i)
		}
	}
	return below, above
}
