package known

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

// A program is the least cost'x over x >= 0, with each row'x at most its limit.
type program struct {
	cost, limits []float64
	rows         [][]float64
}

// atMost adds a constraint. A short row ends in zeros.
func (p *program) atMost(row []float64, limit float64) {
	p.rows, p.limits = append(p.rows, row), append(p.limits, limit)
}

// solve gives each row a slack variable, and calls the simplex method.
func (p program) solve() (value float64, x []float64) {
	columns := len(p.cost)
	a := mat.NewDense(len(p.rows), columns+len(p.rows), nil)
	for i, row := range p.rows {
		copy(a.RawRowView(i), row)
		a.Set(i, columns+i, 1)
	}
	value, x, err := lp.Simplex(slices.Concat(p.cost, make([]float64, len(p.rows))), a, p.limits, tolerance, nil)
	return value, must(x, err)[:columns]
}

// A oneOff is a decision that is taken once, before one of several equally likely scenarios.
type oneOff struct {
	name, measure string
	controls      variables
	scenarios     int
	cost          func(control []float64, scenario int) float64
	// optimum returns the least risk, and controls that attain it.
	optimum func() (float64, []float64)
}

func (o oneOff) pose() Case {
	even := slices.Repeat([]float64{1}, o.scenarios)
	model := stateless(func(t *turn) float64 {
		if o.scenarios == 1 {
			return o.cost(t.Control, 0)
		}
		return o.cost(t.Control, t.Categorical(even...))
	})
	model.Controls = o.controls
	return over(1, o.measure).pose(o.name, model, sync.OnceValue(func() float64 {
		value, _ := o.optimum()
		return value
	}))
}
