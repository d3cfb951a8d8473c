package known

import (
	"math"
	"math/rand/v2"
)

// hiddenCase has a disaster with a chance from 1e-5 to 1e-3, which lies in no tail of a draw, or is
// drawn through Source. It carries most of the risk.
func hiddenCase(r random, variant int) Case {
	rows := pick(r, 1000, 10_000, 100_000)
	chance, bad, from := 1/float64(rows), r.whole(rows/10, 9*rows/10), r.between(0.1, 0.9)
	inBand := func(u float64) bool { return from <= u && u < from+chance }

	ways := []struct {
		name    string
		strikes func(*noise) bool
	}{
		{"row", func(n *noise) bool { return int(float64(rows)*n.Uniform()) == bad }},
		{"band", func(n *noise) bool { return inBand(n.Uniform()) }},
		{"band-of-a-normal", func(n *noise) bool { return inBand(above(n.Normal())) }},
		{"band-of-a-later-draw", func(n *noise) bool {
			sumOfNormals(n, 3)
			return inBand(math.Exp(-n.Exp()))
		}},
		{"source-tail", func(n *noise) bool { return rand.New(n.Source()).Float64() < chance }},
		{"source-row", func(n *noise) bool { return rand.New(n.Source()).IntN(rows) == bad }},
	}
	way := ways[variant]

	usual, disaster, measure := r.between(0.2, 1), r.between(2, 8)/chance, pick(r, "mean", "mean", "cvar:0.9")
	risk := riskOf(measure, []float64{usual, usual + disaster}, []float64{1 - chance, chance})
	return insurable(r, way.name, measure, risk, func(n *noise) float64 { return usual + when(way.strikes(n), disaster) })
}
