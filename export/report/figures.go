package report

import (
	"errors"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/datasets/experiment"
	"github.com/riskavi/go-riskavi/export/chart"
	"github.com/riskavi/go-riskavi/export/table"
)

func figures(r *experiment.Result) (map[string]*chart.Chart, error) {
	alphas, errAlphas := r.Summary.Floats("alpha")
	printed, errPrinted := r.Summary.Floats("printed")
	costs, errCosts := r.Policies.Floats("expected_cost")
	se, errSE := r.Policies.Floats("expected_cost_se")
	if err := errors.Join(errAlphas, errPrinted, errCosts, errSE); err != nil {
		return nil, err
	}
	charts := map[string]*chart.Chart{
		"distributions": chart.Lines(r.Distributions, "cost", "density", "distribution").
			Titled("Two costs with the same mean can differ widely in CVaR"),
		"boundaries": chart.Lines(r.Boundaries, "alpha", "boundary", "method").
			Titled("Where each method starts to repair: median, and 5th to 95th percentile over seeds").
			Labelled("alpha", "wear at the first repair"),
		"cost": chart.Lines(r.Policies, "alpha", "expected_cost", "method").
			Titled("What each policy costs on average: 5,000 runs, with two standard errors").
			Labelled("alpha", "expected discounted cost"),
		"risk": chart.Lines(r.Policies, "alpha", "policy_risk", "method").
			Titled("Nested CVaR of the risk-aware policy (solid) and the risk-neutral one (dashed)").
			Labelled("alpha", "nested CVaR of a new machine"),
		"values": byAlpha(r.Values, alphas, "wear", "value").Titled("The value that each method finds"),
	}
	if hasPrinted(r.Summary) {
		charts["boundaries"].Add(chart.Series{Name: "printed table", Style: chart.Points, X: alphas, Y: printed})
	}
	for i, s := range charts["distributions"].Series {
		row := r.Distributions.Where("distribution", s.Name).Select("mean", "cvar").Row(0)
		name, cvar := fmt.Sprintf("%s: mean %.3g, CVaR 0.9 (dashed) %.3g", s.Name, row[0], row[1]), row[1].(float64)
		mark := chart.Series{Name: name, Style: chart.Dashed, X: []float64{cvar, cvar}, Y: []float64{0, 0.15}}
		charts["distributions"].Add(mark).Series[i].Name = name
	}
	for i := range charts["cost"].Series {
		s := &charts["cost"].Series[i]
		for _, alpha := range s.X {
			row := i*len(alphas) + slices.Index(alphas, alpha)
			s.Low, s.High = append(s.Low, costs[row]-2*se[row]), append(s.High, costs[row]+2*se[row])
		}
	}
	for _, s := range chart.Lines(r.Policies, "alpha", "neutral_risk", "method").Series {
		s.Style = chart.Dashed
		charts["risk"].Add(s)
	}
	for _, name := range []string{"boundaries", "cost", "risk"} {
		dotReference(charts[name])
	}
	if r.Convergence.Len() > 0 {
		charts["convergence"] = byAlpha(r.Convergence, alphas, "iteration", "change").
			Titled("Shared draws let the iteration settle; fresh draws leave a floor of noise").
			Labelled("iteration", "largest change of the value")
		charts["convergence"].LogY = true
	}
	return charts, nil
}

// byAlpha draws a line for each method, with a slider over the levels from the lowest.
func byAlpha(t *table.Table, alphas []float64, x, y string) *chart.Chart {
	const most = 100
	alphas = slices.Sorted(slices.Values(alphas))
	count := min(len(alphas), most)
	var shown []float64
	for k := range count {
		shown = append(shown, alphas[k*(len(alphas)-1)/max(count-1, 1)])
	}
	return chart.Slider("alpha", shown, func(alpha float64) *chart.Chart {
		return dotReference(chart.Lines(t.Where("alpha", alpha), x, y, "method"))
	})
}

func dotReference(c *chart.Chart) *chart.Chart {
	for i, s := range c.Series {
		if s.Name == "grid" {
			c.Series[i] = dotted(s)
		}
	}
	return c
}

// dotted turns the reference into points, or it would hide the line that agrees with it.
func dotted(s chart.Series) chart.Series {
	out := chart.Series{Name: s.Name, Style: chart.Points}
	for i := 0; i < len(s.X); i += 1 + len(s.X)/30 {
		out.X, out.Y = append(out.X, s.X[i]), append(out.Y, s.Y[i])
	}
	return out
}
