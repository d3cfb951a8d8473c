package records

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// neighbours are the moves of one box, each as a local linear trend plus what
// that trend leaves over. A move is replayed from another state by keeping its
// residual. So a wear process shifts with the state and a repair does not,
// without either being declared.
type neighbours struct {
	centre    []float64
	trend     [][]float64 // for each next coordinate and then the cost: a level, and a slope for each coordinate
	residuals [][]float64 // for each move
}

func (n *neighbours) predict(output int, state []float64) float64 {
	value := n.trend[output][0]
	for k, x := range state {
		value += n.trend[output][1+k] * (x - n.centre[k])
	}
	return value
}

func output(m move, k int) float64 {
	if k < len(m.from.state) {
		return m.to.state[k]
	}
	return m.from.cost
}

// fitNeighbours fits the outputs from first on. Its misfit is twice the negative
// log likelihood of Laplace residuals, which a heavy tail does not upset. Floor
// has the size of residual that counts as none for each output.
func fitNeighbours(moves []move, first int, floor []float64) (n neighbours, misfit float64) {
	d, count := len(moves[0].from.state), float64(len(moves))
	n.centre, n.trend = make([]float64, d), make([][]float64, d+1)
	for _, m := range moves {
		for k, x := range m.from.state {
			n.centre[k] += x / count
		}
	}
	gram, sums, x := mat.NewSymDense(d, nil), mat.NewDense(d, d+1, nil), make([]float64, d)
	levels, g, s := make([]float64, d+1), gram.RawSymmetric().Data, sums.RawMatrix().Data
	for _, m := range moves {
		for k := range x {
			x[k] = m.from.state[k] - n.centre[k]
			for l := range k + 1 {
				g[l*d+k] += x[k] * x[l]
			}
		}
		for o := first; o <= d; o++ {
			y := output(m, o)
			levels[o] += y / count
			for k := range x {
				s[k*(d+1)+o] += x[k] * (y - output(moves[0], o))
			}
		}
	}
	for k := range d { // gives a coordinate that does not vary a slope of 0
		g[k*d+k] += 1e-10*g[k*d+k] + count*floor[k]*floor[k]
	}
	var factor mat.Cholesky
	if len(moves) < 4*(d+1) || !factor.Factorize(gram) {
		sums.Zero()
	} else {
		_ = factor.SolveTo(sums, sums) // the only error is a warning of the condition number
	}
	flat := make([]float64, len(moves)*(d+1))
	n.residuals = slices.Collect(slices.Chunk(flat, d+1))
	for o := first; o <= d; o++ {
		n.trend[o] = append([]float64{levels[o]}, mat.Col(nil, o, sums)...)
		size := 0.0
		for i, m := range moves {
			n.residuals[i][o] = output(m, o) - n.predict(o, m.from.state)
			size += math.Abs(n.residuals[i][o])
		}
		misfit += 2 * count * math.Log(size/count+1000*floor[o])
	}
	return n, misfit
}

// growNeighbours divides the moves only where they differ by more than chance, so
// that each box has as many as the data allow.
func growNeighbours(moves []move, first int, floor []float64) *tree[neighbours] {
	if len(moves) == 0 {
		return nil
	}
	d := len(floor) - 1
	t := grower[neighbours]{
		fit:   func(moves []move) (neighbours, float64) { return fitNeighbours(moves, first, floor) },
		price: priceOfSplit(d, first), fewest: fewestNeighbours(d),
	}.grow(moves)
	// In order, stratified draws of an index are stratified draws of the move.
	t.walk(floor, floor, func(n neighbours, _, _ []float64) {
		slices.SortStableFunc(n.residuals, func(a, b []float64) int { return cmp.Compare(a[first], b[first]) })
	})
	return t
}

// priceOfSplit grows with the parameters that one more box has, for d coordinates and the
// outputs from first on.
func priceOfSplit(d, first int) float64 { return 20 + 4*float64((d+2)*(d+1-first)) }

func fewestNeighbours(d int) int { return 40 + 10*d }

// growFailures estimates the chance of failure. It has a tree of its own, because
// a rare event needs far larger boxes than the other moves do.
func growFailures(moves []move) *tree[float64] {
	return grower[float64]{price: 16, fewest: 30, fit: func(moves []move) (chance, misfit float64) {
		failures, count := 0.0, float64(len(moves))
		for _, m := range moves {
			if m.to == nil {
				failures++
			}
		}
		chance = failures / count
		if chance > 0 && chance < 1 {
			misfit = -2 * (failures*math.Log(chance) + (count-failures)*math.Log1p(-chance))
		}
		return chance, misfit
	}}.grow(moves)
}
