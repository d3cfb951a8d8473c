package records

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A column with few values is taken as grades, and one with up to mostValues as a lattice.
const (
	fewValues  = 12
	mostValues = 400
)

// The numbers of states in a grid.
const (
	usualNodes   = 200 // on a single continuous axis
	nodeBudget   = 4000
	latticeNodes = 20_000
	mostNodes    = 300_000
)

// A span is the values that one state column takes.
type span struct {
	named     bool
	wears     bool
	values    []float64 // all of them in order, if they repeat often enough to be states; else nil
	readings  sample
	low, high float64
	whole     bool    // every value is a whole number
	step      float64 // the root mean square of its passive changes
}

func newSpan(l *Log, w renewal, k int) span {
	rows := append(filter(l.rows, func(r *record) bool { return r.state != nil }), w.rows[0])
	s := span{named: l.levels[k] != nil, wears: w.directions[k] != 0, whole: true}
	s.readings = sampleOf(rows, reading(k))
	s.low, s.high = s.readings[0], s.readings[0]
	distinct := map[float64]bool{}
	for _, r := range rows {
		x := r.state[k] + 0
		s.low, s.high = min(s.low, x), max(s.high, x)
		s.whole = s.whole && x == math.Trunc(x)
		if (s.named || len(distinct) <= mostValues) && !distinct[x] {
			distinct[x] = true
			s.values = append(s.values, x)
		}
	}
	slices.Sort(s.values)
	repeats := len(s.values) <= mostValues && len(rows) >= 5*len(s.values)
	switch {
	case s.named || len(s.values) == 1 || repeats && len(s.values) <= fewValues:
	case s.whole && s.high-s.low < mostValues:
		s.values = floats.Span(make([]float64, int(s.high-s.low)+1), s.low, s.high)
		for i, x := range s.values {
			s.values[i] = math.Round(x)
		}
	case !repeats:
		s.values = nil
	}
	change := momentsOf(w.moves, func(m move) float64 { return m.to.state[k] - m.from.state[k] })
	s.step = math.Hypot(change.mean, math.Sqrt(change.variance()))
	return s
}

func (s span) isGrade() bool { return s.named || s.values != nil && len(s.values) <= fewValues }

// wanted is the number of nodes that would do the column justice. Splitting a state
// between two nodes adds spread, which is slight if they are much closer than a step.
func (s span) wanted() int {
	if s.values != nil {
		return len(s.values)
	}
	return int(min(max(usualNodes, 5*s.readings.width(0.001)/max(s.step, 1e-300)), nodeBudget))
}

// nodes returns at most some number of nodes, at round numbers. They are evenly spaced,
// but closer where the readings crowd.
func (s span) nodes(most int) []float64 {
	if s.values != nil && (s.isGrade() || len(s.values) <= most) {
		return s.values
	}
	for density := 1.3 * float64(most); ; density *= 0.95 {
		nodes := s.walk(density)
		if len(nodes) <= most {
			return nodes
		}
		if density < 2 {
			return []float64{s.low, s.high}
		}
	}
}

func (s span) walk(density float64) []float64 {
	// A reading that fills much of the log, such as a count of 0, needs only one node.
	var readings sample
	for i, x := range s.readings {
		if before := i - len(s.readings)/50 - 1; before < 0 || s.readings[before] != x {
			readings = append(readings, x)
		}
	}
	// No two nodes have more than three times their share of the readings between them.
	most := 1 + int(3*float64(len(readings))/density)

	nodes := []float64{s.low}
	for x := s.low; ; {
		spacing := (s.high - s.low) / density
		if passed, _ := slices.BinarySearch(readings, math.Nextafter(x, s.high)); passed+most < len(readings) {
			spacing = min(spacing, readings[passed+most]-x)
		}
		x = nextRound(x, spacing, s.whole)
		if x >= s.high || x <= nodes[len(nodes)-1] || len(nodes) > 2*nodeBudget {
			return append(nodes, s.high)
		}
		nodes = append(nodes, x)
	}
}

// nextRound returns the first multiple above x of a round number near the spacing.
func nextRound(x, spacing float64, whole bool) float64 {
	if whole {
		spacing = max(spacing, 1)
	}
	exponent := int(math.Floor(math.Log10(spacing))) - 1
	digits := 10.0
	for _, round := range []float64{20, 25, 40, 50, 100} {
		if round*math.Pow10(exponent) <= 1.25*spacing && (!whole || round != 25 || exponent >= 0) {
			digits = round
		}
	}
	multiple := digits * (math.Floor(x/(digits*math.Pow10(exponent))+0.2) + 1)
	if exponent < 0 { // dividing gives the nearest float to the decimal
		return multiple / math.Pow10(-exponent)
	}
	return multiple * math.Pow10(exponent)
}

// A grid is the states of a finite model: every combination of the nodes of its axes, with
// the last axis changing fastest.
type grid struct {
	axes    [][]float64
	strides []int
	size    int
	exact   bool // every value of every column is a node
}

// newGrid shares out a budget of states among the columns. Coarsening, which is 1 or more,
// then divides the number of nodes on each axis that does not have every value.
func newGrid(spans []span, coarsening int) (*grid, error) {
	counts, budget := make([]int, len(spans)), float64(latticeNodes)
	for k, s := range spans {
		counts[k] = s.wanted()
		if s.values == nil {
			budget = nodeBudget
		}
	}
	for product(counts) > budget {
		k := longest(spans, counts)
		if k < 0 {
			break
		}
		counts[k] -= 1 + counts[k]/20
	}

	axes, exact := make([][]float64, len(spans)), true
	for k, s := range spans {
		if counts[k] != len(s.values) {
			counts[k], exact = max(2, counts[k]/coarsening+1), false
		}
		axes[k] = s.nodes(counts[k])
		counts[k] = len(axes[k])
	}
	if product(counts) > mostNodes {
		return nil, fmt.Errorf("the state columns make %.3g states, and the limit is %d; "+
			"use fewer columns, or Resample", product(counts), mostNodes)
	}

	g := gridOf(axes)
	g.exact = exact
	return g, nil
}

func gridOf(axes [][]float64) *grid {
	g := &grid{axes: axes, strides: make([]int, len(axes)), size: 1}
	for k, axis := range slices.Backward(axes) {
		g.strides[k] = g.size
		g.size *= len(axis)
	}
	return g
}

func product(counts []int) float64 {
	total := 1.0
	for _, count := range counts {
		total *= float64(count)
	}
	return total
}

// longest returns the axis that can best spare nodes, or -1 if none can. A lattice is
// spared for longer, because it is exact while it is whole; and so is a column that wears,
// because the rule turns on it.
func longest(spans []span, counts []int) int {
	best, most := -1, 0.0
	for k, s := range spans {
		length := float64(counts[k])
		if counts[k] == len(s.values) {
			length /= 2
		}
		if s.wears {
			length /= 4
		}
		if !s.isGrade() && counts[k] > 3 && length > most {
			best, most = k, length
		}
	}
	return best
}

func (g *grid) state(node int) []float64 {
	state := make([]float64, len(g.axes))
	for k, axis := range g.axes {
		state[k] = axis[node/g.strides[k]%len(axis)]
	}
	return state
}

// locate returns the node at or below x on an axis, and how far x is towards the next.
func locate(axis []float64, x float64) (below int, fraction float64) {
	above, _ := slices.BinarySearch(axis, x)
	if above == 0 || above == len(axis) {
		return max(above-1, 0), 0
	}
	const rounding = 1e-7
	fraction = (x - axis[above-1]) / (axis[above] - axis[above-1])
	if fraction > 1-rounding {
		return above, 0
	}
	if fraction < rounding {
		fraction = 0
	}
	return above - 1, fraction
}

func (g *grid) nearest(state []float64) int {
	node := 0
	for k, axis := range g.axes {
		below, fraction := locate(axis, state[k])
		node += (below + int(math.Round(fraction))) * g.strides[k]
	}
	return node
}

// split shares a state among the corners of its simplex, so that their mean is the state.
// A state beyond the grid counts as its edge.
func (g *grid) split(state []float64, visit func(node int, share float64)) {
	type edge struct {
		stride   int
		fraction float64
	}
	edges, node := make([]edge, 0, 8), 0
	for k, axis := range g.axes {
		below, fraction := locate(axis, state[k])
		node += below * g.strides[k]
		if fraction > 0 {
			edges = append(edges, edge{g.strides[k], fraction})
		}
	}
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Compare(b.fraction, a.fraction) })
	left := 1.0
	for _, e := range edges {
		if left > e.fraction {
			visit(node, left-e.fraction)
		}
		node, left = node+e.stride, e.fraction
	}
	visit(node, left)
}

// interpolate returns the value in a state of a function that is known at the nodes.
func (g *grid) interpolate(state []float64, at func(node int) float64) float64 {
	total := 0.0
	g.split(state, func(node int, share float64) { total += share * at(node) })
	return total
}
