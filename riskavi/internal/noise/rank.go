package noise

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// mostStrata is the most that a ranking is cut into. A record that needs more is walked whole, or sampled.
const mostStrata = 2048

// rankRecords ranks the records that a trial has met for the first time, and reports whether there were any.
func (p *pilot) rankRecords(design draws.Design, t *trial) (ranked bool) {
	for index := len(p.rankings); index < draws.MaxRecords && t.shape.Records[index] > 0; index++ {
		outcomes := int(t.shape.Records[index])
		p.rankings = append(slices.Clip(p.rankings), rank(p.effects(design.Listing(index, outcomes), outcomes, t)))
		ranked = true
	}
	return ranked
}

// effects returns a point for each outcome of a listed record. Its coordinates are the costs and the next states that
// the outcome gives at a few pairs, each in units of its own standard deviation.
func (p *pilot) effects(listing *draws.Design, outcomes int, t *trial) [][]float64 {
	// A clamp may hide the effect at some pairs, and a rare Chance may hide the record, so more are tried than are used.
	const tries, mostPairs, mostColumns = 16, 6, 24
	var columns [][]float64
	wanted, pairs := max(2, min(mostPairs, trialWork/outcomes)), p.some(t, tries)
	for k := 0; k < len(pairs) && wanted > 0 && len(columns) < mostColumns; k++ {
		// Steps of 7 visit all the tries, and spread the first few among them.
		traced, _ := trace(p.workers.First(), pairs[7*k%tries], listing, draws.ForPilot.Seed(p.goal.Seed, 5, k), nil)
		before := len(columns)
		for _, column := range traced {
			mean, deviation := stat.PopMeanStdDev(column, nil)
			if deviation > 1e-12*math.Abs(mean) && vec.Finite(deviation) {
				vec.Combine(column, column, 0, []float64{1 / deviation}, -mean/deviation)
				columns = append(columns, column)
			}
		}
		if len(columns) > before {
			wanted--
		}
	}

	numbers, points := make([]float64, 0, outcomes*len(columns)), make([][]float64, outcomes)
	for outcome := range points {
		for _, column := range columns {
			numbers = append(numbers, column[outcome])
		}
		points[outcome] = numbers[outcome*len(columns):]
		points[outcome] = points[outcome][:len(columns)]
	}
	return points
}

// A cluster is a stretch of a ranking, sorted along its longest axis.
type cluster struct {
	first, cut, end int
	axis            []float64
	// priority is its size times its standard deviation along the axis, which is how Neyman allocates a sample.
	priority float64
}

// rank orders points by divisive clustering (Boley, 1998): it splits the cluster of highest priority in two along its
// axis, again and again. An outlier is soon a cluster of its own. Points on a line come out in their order along it.
func rank(points [][]float64) (r draws.Ranking) {
	for outcome := range points {
		r.Order = append(r.Order, int32(outcome))
	}

	along := make([]float64, len(points))
	whole := sorted(points, r.Order, cluster{end: len(points)}, along)

	// The two ends stand alone in any case. They decide a worst case, and whether a decision is forbidden.
	last := len(points) - 1
	r.Cuts, r.Scores = []int32{1, int32(last)}, scores(points)
	open := []cluster{sorted(points, r.Order, cluster{first: 1, end: last, axis: whole.axis}, along)}
	for len(r.Cuts) < min(mostStrata, len(points)/2) {
		c := open[len(open)-1]
		if c.priority == 0 {
			break
		}
		open, r.Cuts = open[:len(open)-1], append(r.Cuts, int32(c.cut))
		for _, half := range [2]cluster{{first: c.first, end: c.cut, axis: c.axis}, {first: c.cut, end: c.end, axis: c.axis}} {
			half = sorted(points, r.Order, half, along)
			at, _ := slices.BinarySearchFunc(open, half, func(a, b cluster) int { return cmp.Compare(a.priority, b.priority) })
			open = slices.Insert(open, at, half)
		}
	}
	return r
}

// scores returns the first two principal components of some points of mean 0, each scaled to variance 1. It leaves out
// one that has next to none of their variance.
func scores(points [][]float64) (all [][]float32) {
	const most, least = 2, 1e-3 // the second is a ratio of standard deviations
	if len(points[0]) == 0 {
		return nil
	}
	data := mat.NewDense(len(points), len(points[0]), slices.Concat(points...))
	var svd mat.SVD
	if !svd.Factorize(data, mat.SVDThinU) {
		return nil
	}

	var components mat.Dense
	svd.UTo(&components)
	values := svd.Values(nil)
	for k := 0; k < min(most, len(values)) && values[k] > least*values[0]; k++ {
		column := make([]float32, len(points))
		for outcome := range column {
			column[outcome] = float32(components.At(outcome, k) * math.Sqrt(float64(len(points))))
		}
		all = append(all, column)
	}
	return all
}

// sorted gives a cluster its own axis in place of its parent's, sorts its stretch of the order, and finds its cut.
// Along is room for a number for each point.
func sorted(points [][]float64, order []int32, c cluster, along []float64) cluster {
	members := order[c.first:c.end]

	// The axis joins two points that are far apart, as in FastMap (Faloutsos and Lin, 1995). It points the parent's way.
	from := farthest(points, members, points[members[0]])
	axis := floats.SubTo(make([]float64, len(from)), farthest(points, members, from), from)
	length := math.Sqrt(vec.Dot(axis, axis))
	if length == 0 {
		return c
	}
	if c.axis != nil && vec.Dot(axis, c.axis) < 0 {
		length = -length
	}
	floats.Scale(1/length, axis)

	mean := 0.0
	for _, k := range members {
		along[k] = vec.Dot(points[k], axis)
		mean += along[k] / float64(len(members))
	}
	slices.SortFunc(members, func(a, b int32) int { return cmp.Or(cmp.Compare(along[a], along[b]), cmp.Compare(a, b)) })

	// The cut is that of 2-means. With s the sum of the k deviations before it, it makes s^2 / (k (n - k)) largest.
	var sum, squares, best float64
	c.cut = c.first + 1
	for k, member := range members {
		deviation := along[member] - mean
		sum, squares = sum+deviation, squares+float64(deviation*deviation)
		if after := len(members) - k - 1; after > 0 && sum*sum > best*float64((k+1)*after) {
			c.cut, best = c.first+k+1, sum*sum/float64((k+1)*after)
		}
	}
	c.axis, c.priority = axis, math.Sqrt(float64(len(members))*squares)
	return c
}

func farthest(points [][]float64, members []int32, from []float64) []float64 {
	found, most := from, 0.0
	for _, k := range members {
		squares := 0.0
		for i, x := range points[k] {
			squares += float64((x - from[i]) * (x - from[i]))
		}
		if squares > most {
			found, most = points[k], squares
		}
	}
	return found
}
