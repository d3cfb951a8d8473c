package noise

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// walkDominant walks the few Chances that hold most of the variance among many that are sampled, such as a breakdown
// among twenty small faults. Each doubles the runs, and is worth that if it takes away two thirds of the variance.
func (p *pilot) walkDominant(t *trial) (*trial, error) {
	const (
		pairs, mostWalked, gain = 4, 3, 3
		// With fewer Chances the walks above serve, and with more the search, which is quadratic, would be dear.
		fewest, most = 8, 512
		// rest is a share of their variance that stands for that of the other calls.
		rest = 0.01
	)
	count, design := t.shape.Chances, *t.design
	if design.Walk == draws.WalkAll || !design.HasRows() || count < fewest || count > most || t.paths() > smallTree {
		return t, nil
	}

	design.Floor = min(design.Floor, floors[deepFloors-1]) // a walk of no calls has the floor 1
	variances := make([]float64, count)
	for k, pair := range p.some(t, pairs) {
		point := normalPoint(p.rng(7, k), design.Calls, 0, 1)
		design.Walked = nil
		walked := p.variance(pair, design, point)
		for chance := range variances {
			design.Walked = []int{chance}
			variances[chance] += pair.Weight * max(0, p.variance(pair, design, point)-walked)
		}
	}

	var largest []int
	left := vec.Sum(variances)
	others := rest * left
	least, price := left+others, 1.0
	design.Walked = nil
	for range mostWalked {
		chance := floats.MaxIdx(variances)
		largest, left, price = append(largest, chance), left-variances[chance], price*gain
		variances[chance] = 0
		if price*(left+others) < least {
			design.Walked, least = slices.Clone(largest), price*(left+others)
		}
	}
	if design.Walked == nil {
		return t, nil
	}
	design.Calls, design.Tilts = 0, firstTilts(walk{design.Walk, design.Rare})
	return p.shaped(design)
}

// variance returns that of a pair's outcome over the walked calls, given one row. It is 0 if the model fails there.
func (p *pilot) variance(pair *Pair, design draws.Design, point []float64) float64 {
	outcomes, weights, err := p.outcomesAt(p.workers.First(), pair, design, point)
	if err != nil {
		return 0
	}
	if variance := stat.PopVariance(outcomes, weights); vec.Finite(variance) {
		return variance
	}
	return 0
}
