package records

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// mostOrdered is the most names in a column whose order is sought, since the work grows with their cube.
const mostOrdered = 1000

// orderLevels numbers the names in each state column in the order in which units pass
// through them, if at least four changes in five follow one order.
func (l *Log) orderLevels() {
	for k, names := range l.levels {
		if names == nil || len(names) > mostOrdered {
			continue
		}
		moves, order := l.survivals(l.passiveAction()), make([]int, len(names))
		floats.ArgsortStable(heights(moves, k, len(names)), order)
		rank, ordered := make([]float64, len(names)), make([]string, len(names))
		for i, level := range order {
			rank[level], ordered[i] = float64(i), names[level]
		}

		net := 0
		for _, m := range moves {
			step := cmp.Compare(rank[int(m.to.state[k])], rank[int(m.from.state[k])])
			net += min(step, 4*step)
		}
		if net <= 0 {
			continue
		}

		l.levels[k] = ordered
		for _, r := range l.rows {
			if r.state != nil {
				r.state[k] = rank[int(r.state[k])]
			}
		}
	}
}

// heights places the levels of a column so that each change of level is as near as can be to one step up,
// by least squares. That is Massey's rating, whose normal equations have the Laplacian of the changes.
func heights(moves []move, k, levels int) []float64 {
	laplacian, net := mat.NewDense(levels, levels, nil), make([]float64, levels)
	add := func(i, j int, x float64) { laplacian.Set(i, j, laplacian.At(i, j)+x) }
	for level := range levels {
		add(level, level, 1e-3) // only differences are settled, so this pulls the mean to 0
	}
	for _, m := range moves {
		ends := [2]int{int(m.from.state[k]), int(m.to.state[k])}
		for side, level := range ends {
			add(level, level, 1)
			add(level, ends[1-side], -1)
			net[level] += float64(2*side - 1)
		}
	}

	height := mat.NewVecDense(levels, net)
	_ = height.SolveVec(laplacian, height) // it only warns of the condition number
	return net
}
