package known

import (
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/riskavi"
)

// builtIn has the problems of package datasets. Their values are stated, not computed: each comment
// gives the source, and each doubt allows for its digits.
func builtIn() []Case {
	type set = datasets.Set
	var cases []Case
	add := func(name string, build func(set) (riskavi.Model, error), p set, measure string, truth, doubt float64) *Case {
		cases = append(cases, Case{Name: name, Model: must(build(p)), Measure: measure, Truth: constant(truth), Doubt: doubt})
		return &cases[len(cases)-1]
	}

	// Brock and Mirman's closed form is V(y) = V(1) - log y / (1 - share * discount).
	growth := func(output []float64) float64 { return 27.02875 - math.Log(output[0])/(1-0.4*0.96) }
	add("growth", datasets.Growth, nil, "mean", 27.02875, 1e-6).Value = growth
	add("growth top 100", datasets.Growth, set{"top": 100}, "mean", 27.02875, 1e-6).Value = growth

	// Riccati's equation.
	four := set{"d": 4, "a": 0.8, "sigma": 0.5}
	add("lq", datasets.LQ, nil, "mean", 32.07464, 1e-6)
	add("lq entropic", datasets.LQ, nil, "entropic:0.1", 40.87255, 1e-6)
	add("lq 4", datasets.LQ, four, "mean", 55.97785, 1e-6).Large = true
	add("lq 4 entropic", datasets.LQ, four, "entropic:0.02", 63.55946, 1e-6).Large = true
	add("lq 4 very entropic", datasets.LQ, four, "entropic:0.05", 135.615, 1e-5).Large = true

	// Exact dynamic programming.
	add("inventory", datasets.Inventory, nil, "mean", 732.7330, 1e-6)
	add("inventory cvar", datasets.Inventory, nil, "cvar:0.8", 900.6524, 1e-6)
	add("lostsales", datasets.LostSales, nil, "mean", 469.074, 2e-6)
	add("lostsales 3", datasets.LostSales, set{"lead": 3}, "mean", 503.517, 2e-6)
	add("lostsales 4", datasets.LostSales, set{"lead": 4}, "mean", 530.548, 2e-6)
	add("lostsales 5 cvar", datasets.LostSales, set{"lead": 5}, "cvar:0.5", 1027.73, 1e-5).Large = true
	add("mccall", datasets.McCall, nil, "mean", -3615.685, 1e-6)
	add("reservoir", datasets.Reservoir, nil, "mean", 1406.9, 4e-5)
	add("weibull", datasets.Weibull, nil, "mean", 4.13295, 2e-6)
	add("parts", datasets.Parts, nil, "mean", 142.141, 4e-6)
	add("parts cvar", datasets.Parts, nil, "cvar:0.95", 486.3964, 1e-6)
	add("parts 6", datasets.Parts, set{"d": 6}, "mean", 184.214, 4e-6).Large = true
	add("queue", datasets.Queue, nil, "mean", 287.5393, 1e-6)
	add("queue vast", datasets.Queue, set{"buffer": 1e7}, "mean", 287.5393, 1e-6)

	// Longstaff and Schwartz (2001) give 4.478 for the put. The calls on 5 and 10 assets are the middles
	// of the intervals of Becker, Cheridito and Jentzen (2019).
	add("put", datasets.Put, nil, "mean", -4.47782, 1e-5)
	add("maxcall 2", datasets.MaxCall, set{"d": 2}, "mean", -13.902, 1e-4)
	add("maxcall 5", datasets.MaxCall, nil, "mean", -26.156, 7e-4).Large = true
	add("maxcall 10", datasets.MaxCall, set{"d": 10}, "mean", -38.334, 9e-4).Large = true

	// The car's 102 steps are the fewest that a search found; the doubt is one step. A linear rule
	// balances the pole for ever.
	add("car", datasets.Car, nil, "mean", 64.125, 6e-3)
	add("pole", datasets.Pole, nil, "mean", 0, 0).Large = true

	// Quadrature on 60,000 points. The components wear in total as the one machine does.
	rarely := set{"q": 0.02}
	add("maintenance", datasets.Maintenance, nil, "mean", 71.4945, 3e-6)
	add("maintenance cvar", datasets.Maintenance, nil, "cvar:0.05", 73.3399, 3e-6)
	add("maintenance unbreakable", datasets.Maintenance, set{"q": 0}, "mean", 18.6650, 1e-5)
	for _, row := range []struct{ level, nested, total float64 }{{0.5, 39.0786, 36.349}, {0.8, 57.8388, 54.342}, {0.9, 72, 72}} {
		measure := cvar(row.level)
		add(fmt.Sprint("maintenance ", row.level), datasets.Maintenance, rarely, measure, row.nested, 1e-5)
		add(fmt.Sprint("maintenance total ", row.level), datasets.Maintenance, rarely, measure, row.total, 1e-4).Total = true
	}
	add("components 2", datasets.Components, set{"q": 0.02, "d": 2}, "cvar:0.5", 39.0786, 1e-5)
	add("components 5", datasets.Components, rarely, "cvar:0.5", 39.0786, 1e-5).Large = true
	total := add("components 10 total", datasets.Components, set{"q": 0.02, "d": 10}, "cvar:0.8", 54.342, 1e-4)
	total.Total, total.Large = true, true
	return cases
}
