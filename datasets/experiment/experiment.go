// Package experiment runs the paper's maintenance experiment by three methods,
// and scores every policy on the true model. Package export/report presents it.
package experiment

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Options adjust [Run]. The zero value is the whole experiment.
type Options struct {
	// Methods are any of "paper" (the printed set-up), "avi" (this library's
	// defaults) and "grid" (a deterministic reference). Nil is all three.
	Methods []string
	// Alphas are the levels of CVaR. Nil is 0, 0.1, ..., 0.9.
	Alphas []float64
	// Seeds is the number of runs of a random method, with the seeds 1, 2 and so on.
	// Zero is 30 for "paper", and 3 for "avi", whose runs hardly differ.
	Seeds int
	// Parameters are those of [datasets.Maintenance].
	Parameters datasets.Set
	// Progress, if not nil, is called after each piece of work.
	Progress func(done, total int)
}

var methods = []string{"paper", "avi", "grid"}

func (o *Options) settle() error {
	if len(o.Methods) == 0 {
		o.Methods = methods
	}
	if len(o.Alphas) == 0 {
		o.Alphas = printedAlphas
	}
	for i, method := range o.Methods {
		if !slices.Contains(methods, method) || slices.Index(o.Methods, method) < i {
			return fmt.Errorf("the methods must be different ones among %q, got %q", methods, o.Methods)
		}
	}
	for i, alpha := range o.Alphas {
		if err := risk.CVaR(alpha).Err(); err != nil {
			return err
		}
		if slices.Index(o.Alphas, alpha) < i {
			return fmt.Errorf("alpha %v is given twice", alpha)
		}
	}
	if o.Seeds < 0 || o.Seeds > 100_000 {
		return fmt.Errorf("the number of seeds must be from 1 to 100000, got %d", o.Seeds)
	}
	return nil
}

func (o *Options) seeds(method string) int {
	return map[string]int{"paper": cmp.Or(o.Seeds, 30), "avi": cmp.Or(o.Seeds, 3), "grid": 1}[method]
}

// A run is one solve, and the score of its policy.
type run struct {
	method string
	alpha  float64
	seed   int

	rule               rule
	values             []float64 // at the wears of the Values table
	history            []riskavi.Iteration
	warnings           []string
	risk, expectedCost float64
}

// A group is the runs of one method at one alpha.
type group struct {
	runs []*run
	// typical has the median boundary, and stands for the group in figures.
	typical     *run
	neutralRisk float64
	simulated   *riskavi.Simulation
}

type laboratory struct {
	Options
	model  riskavi.Model
	grid   *finite.Grid
	groups map[string]map[float64]*group
}

// Run runs the experiment. Its result does not depend on the number of cores.
func Run(ctx context.Context, options Options) (*Result, error) {
	model, err := datasets.Maintenance(options.Parameters)
	if err != nil {
		return nil, err
	}
	if err := options.settle(); err != nil {
		return nil, fmt.Errorf("experiment: %w", err)
	}
	lab := &laboratory{Options: options, model: model, groups: map[string]map[float64]*group{}}
	if slices.Contains(lab.Methods, "grid") {
		if lab.grid, err = finite.Discretise(ctx, model, finite.GridOptions{}); err != nil {
			return nil, err
		}
	}
	runs, groups := lab.plan()
	tick := parallel.Counter(lab.Progress, len(runs)+len(groups))
	err = parallel.For(ctx, parallel.Workers(0), len(runs), func(_, i int) error {
		defer tick()
		if err := lab.solve(ctx, runs[i]); err != nil {
			return fmt.Errorf("experiment: method %s, alpha %v, seed %d: %w", runs[i].method, runs[i].alpha, runs[i].seed, err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, g := range groups {
		g.typical = g.sorted()[len(g.runs)/2]
	}
	err = parallel.For(ctx, parallel.Workers(0), len(groups), func(_, i int) error {
		defer tick()
		return lab.compare(ctx, groups[i])
	})
	if err != nil {
		return nil, err
	}
	return lab.result(), nil
}

// plan lists the work. Alpha 0 is always solved, for the risk-neutral policy.
func (lab *laboratory) plan() (runs []*run, groups []*group) {
	for _, method := range lab.Methods {
		lab.groups[method] = map[float64]*group{}
		for _, alpha := range append([]float64{0}, lab.Alphas...) {
			if lab.groups[method][alpha] != nil {
				continue
			}
			g := &group{}
			for seed := range lab.seeds(method) {
				g.runs = append(g.runs, &run{method: method, alpha: alpha, seed: seed + 1})
			}
			lab.groups[method][alpha], runs, groups = g, append(runs, g.runs...), append(groups, g)
		}
	}
	return runs, groups
}

func (g *group) sorted() []*run {
	return slices.SortedStableFunc(slices.Values(g.runs), func(a, b *run) int { return cmp.Compare(a.rule.boundary(), b.rule.boundary()) })
}

// compare simulates a group's typical policy, and finds the risk that the
// method's risk-neutral policy runs at the group's alpha.
func (lab *laboratory) compare(ctx context.Context, g *group) error {
	r := g.typical
	risks, err := lab.groups[r.method][0].typical.rule.score(ctx, lab.model, risk.CVaR(r.alpha))
	if err != nil {
		return err
	}
	g.neutralRisk = risks[0]
	g.simulated, err = riskavi.Simulate(ctx, lab.model, riskavi.Rule(r.rule.action), riskavi.SimulateOptions{Seed: 1, Workers: 1})
	return err
}
