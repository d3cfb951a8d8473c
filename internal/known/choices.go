package known

import (
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi"
)

// choicesCase has named choices whose prices follow no order. The pair or triple that is chosen sets a
// fee, and the size of a loss that strikes one time in ten. The truth is by enumeration.
func choicesCase(r random, variant int) Case {
	sizes := [][]int{{400}, {18, 25}, {7, 8, 9}, {4, 5, 4, 6}}[variant]
	c := discounted(pick(r, "mean", "cvar:0.8"), pick(r, 0.5, 0.9))

	var controls variables
	combinations := 1
	for i, size := range sizes {
		controls = append(controls, riskavi.Category(fmt.Sprint("supplier", i), labels("firm", size)...))
		combinations *= size
	}
	fees, losses := r.vector(combinations, 5, 500), r.vector(combinations, 0, 200)

	model := stateless(func(t *turn) float64 {
		k := 0
		for i, size := range sizes {
			k = k*size + int(t.Control[i])
		}
		return fees[k] + when(t.Chance(0.1), losses[k])
	})
	model.Controls = controls

	best, price := inf, riskOf(c.measure, []float64{0, 1}, []float64{0.9, 0.1})
	for k, fee := range fees {
		best = min(best, fee+price*losses[k])
	}
	return c.pose(fmt.Sprint("named-", len(sizes)), model, constant(best*c.annuity()))
}
