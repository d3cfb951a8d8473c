package known

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// historyCase draws its noise from a few hundred or thousand recorded rows, in no order.
func historyCase(r random, variant int) Case {
	rows := listOf(pick(r, 250, 730, 2000), func(int) float64 { return math.Exp(0.7 * r.NormFloat64()) })
	even := slices.Repeat([]float64{1}, len(rows))
	recorded := func(n *noise) float64 { return rows[n.Categorical(even...)] }

	switch variant {
	case 0:
		measure := pick(r, "cvar:0.95", "entropic:0.3", "var:0.9")
		return insurable(r, "losses", measure, riskOf(measure, rows, nil), recorded)
	case 1:
		const largest = 12
		s := randomShop(r)
		units := func(row float64) float64 { return min(largest, math.Round(2*row)) }
		s.demand = func(n *noise) float64 { return units(recorded(n)) }
		s.demandChances = make([]float64, largest+1)
		for _, row := range rows {
			s.demandChances[int(units(row))] += 1 / float64(len(rows))
		}
		return s.pose(discounted(pick(r, "mean", "cvar:0.5"), 0.9))
	}

	// Under the mean, a regulator's value depends only on the variance of its shocks.
	mean, deviation := stat.PopMeanStdDev(rows, nil)
	g := newRegulator(r, variant-1, 1, 0.95)
	g.shock = func(n *noise) float64 { return (recorded(n) - mean) / deviation }
	return g.pose("regulator", discounted("mean", 0.9))
}
