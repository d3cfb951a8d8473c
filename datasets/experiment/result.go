package experiment

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// The paper's table of boundaries, shown for comparison and used for nothing else.
var (
	printedAlphas     = []float64{0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}
	printedBoundaries = []float64{5.3, 5.1, 5.0, 3.5, 3.2, 3.0, 2.6, 0.8, 0, 0}
)

// A Result holds the tables of the experiment. A boundary is the wear at which a
// policy first repairs. Risks and costs are those of a new machine.
type Result struct {
	// Boundaries has a row for each run: "method", "alpha", "seed" (null for the
	// grid), "boundary", "value" (what the method believes), and the true
	// "policy_risk" and "expected_cost" of its policy.
	Boundaries *table.Table
	// Summary has a row for each "alpha": the "printed" boundary (null unless the
	// parameters are the paper's), each method's median under its name, and
	// "paper_low" and "paper_high", the 5th and 95th percentiles over seeds.
	Summary *table.Table
	// Policies describes the run of median boundary for each "method" and "alpha":
	// its "boundary" and "policy_risk"; the "neutral_risk" that the method's
	// risk-neutral policy runs at that alpha; and "expected_cost" and
	// "expected_cost_se" over 5,000 simulated runs.
	Policies *table.Table
	// Values has "method", "alpha", "wear" and "value" for the same runs.
	Values *table.Table
	// Convergence has their "method", "alpha", "iteration", "change" and "residual".
	Convergence *table.Table
	// Distributions has the "density" of two costs with one "mean" and a different
	// "cvar" at 0.9, by "distribution" and "cost".
	Distributions *table.Table
	// Warnings are those of the solves by "avi" and "grid".
	Warnings []string
}

// Tables returns the tables under their names in lower case.
func (r *Result) Tables() map[string]*table.Table {
	return map[string]*table.Table{"boundaries": r.Boundaries, "summary": r.Summary, "policies": r.Policies,
		"values": r.Values, "convergence": r.Convergence, "distributions": r.Distributions}
}

func (lab *laboratory) result() *Result {
	const text, float, whole = table.Text, table.Float, table.Int
	out := &Result{
		Boundaries:    table.New("method", "alpha", "seed", "boundary", "value", "policy_risk", "expected_cost").Declare(text, float, whole, float, float, float, float),
		Summary:       lab.summary(),
		Policies:      table.New("method", "alpha", "boundary", "policy_risk", "neutral_risk", "expected_cost", "expected_cost_se"),
		Values:        table.New("method", "alpha", "wear", "value"),
		Convergence:   table.New("method", "alpha", "iteration", "change", "residual").Declare(text, float, whole, float, float),
		Distributions: distributions(),
	}
	var seeds []string
	for _, method := range lab.Methods {
		if method != "grid" {
			seeds = append(seeds, fmt.Sprintf("%s 1 to %d", method, lab.seeds(method)))
		}
		for _, alpha := range lab.Alphas {
			out.add(lab.groups[method][alpha])
		}
	}
	for _, t := range out.Tables() {
		t.Metadata["model"], t.Metadata["methods"] = lab.model.Identity(), strings.Join(lab.Methods, ",")
		t.Metadata["alphas"], t.Metadata["seed"] = fmt.Sprint(lab.Alphas), strings.Join(seeds, ", ")
		t.Metadata["parameters"] = strings.TrimPrefix(strings.ReplaceAll(strings.Trim(fmt.Sprint(lab.model.Parameters), "]"), ":", "="), "map[")
	}
	return out
}

func (r *Result) add(g *group) {
	for _, one := range g.runs {
		var seed any
		if one.method != "grid" {
			seed = one.seed
		}
		r.Boundaries.Add(one.method, one.alpha, seed, one.rule.boundary(), one.values[0], one.risk, one.expectedCost)
	}
	t := g.typical
	r.Policies.Add(t.method, t.alpha, t.rule.boundary(), t.risk, g.neutralRisk, g.simulated.Mean, g.simulated.StandardError)
	for i, value := range t.values {
		r.Values.Add(t.method, t.alpha, wearStep*float64(i), value)
	}
	for k, iteration := range t.history {
		r.Convergence.Add(t.method, t.alpha, k+1, iteration.Change, iteration.Residual)
	}
	for _, warning := range t.warnings {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s at alpha %v: %s", t.method, t.alpha, warning))
	}
}

func (lab *laboratory) summary() *table.Table {
	names := []string{"alpha", "printed"}
	for _, method := range lab.Methods {
		if names = append(names, method); method == "paper" {
			names = append(names, "paper_low", "paper_high")
		}
	}
	t := table.New(names...).Declare(slices.Repeat([]table.Kind{table.Float}, len(names))...)
	standard, err := datasets.Maintenance(nil)
	for _, alpha := range lab.Alphas {
		row := []any{alpha, nil}
		if i := slices.Index(printedAlphas, alpha); i >= 0 && maps.Equal(standard.Parameters, lab.model.Parameters) {
			row[1] = printedBoundaries[i]
		}
		for _, method := range lab.Methods {
			var b []float64
			for _, r := range lab.groups[method][alpha].sorted() {
				b = append(b, r.rule.boundary())
			}
			if row = append(row, (b[len(b)/2]+b[(len(b)-1)/2])/2); method == "paper" {
				row = append(row, stat.Quantile(0.05, stat.Empirical, b, nil), stat.Quantile(0.95, stat.Empirical, b, nil))
			}
		}
		t.Add(row...)
	}
	return t.Fail(err)
}

// distributions stands for the paper's first figure, with two gamma laws.
func distributions() *table.Table {
	t := table.New("distribution", "cost", "density", "mean", "cvar")
	for i, name := range []string{"light tail", "heavy tail"} {
		shape := []float64{25, 2}[i]
		law := distuv.Gamma{Alpha: shape, Beta: shape / 10}
		costs, weights := make([]float64, 20_000), make([]float64, 20_000)
		for k := range costs {
			costs[k] = (float64(k) + 0.5) / 100
			weights[k] = law.Prob(costs[k])
		}
		cvar, err := risk.CVaR(0.9).Of(costs, weights)
		for cost := 0.0; cost <= 40; cost += 0.25 {
			t.Fail(err).Add(name, cost, law.Prob(cost), law.Mean(), cvar)
		}
	}
	return t
}
