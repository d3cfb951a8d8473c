package main

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi/bounds"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func boundsCommand() *cobra.Command {
	var p bounds.Problem
	cmd := &cobra.Command{
		Use: "bounds --risk SPEC --range R --epsilon E --delta D", Short: "Say how many samples buy an accuracy", Args: cobra.NoArgs,
		Long: `Say how many samples keep a risk estimate within epsilon, except with probability
delta: as the paper prints it, and as proven.

With --discount, plan a whole solve. --width and the Lipschitz constants give the
plan for an epsilon-net, which bounds the value. --pseudo-dimension and
--concentrability give the plan for a fit in the p-norm, which bounds the policy's loss.

` + specHelp}
	f := cmd.Flags()
	f.SortFlags = false
	spec := riskFlag(cmd)
	f.Float64Var(&p.Range, "range", 0, "length of an interval that holds every cost; with --discount, every value")
	epsilon, delta := f.Float64("epsilon", 0, "the error to allow"), f.Float64("delta", 0, "the probability of a larger error")
	f.Float64Var(&p.Discount, "discount", 0, "plan a solve with this discount")
	solve := pflag.NewFlagSet("", pflag.ContinueOnError)
	solve.SortFlags = false
	solve.IntVar(&p.Actions, "actions", 2, "number of actions")
	solve.BoolVar(&p.FixedCosts, "fixed-costs", false, "the cost depends on the state and action alone")
	solve.Float64Var(&p.Width, "width", 0, "net: longest side of the box of states")
	solve.IntVar(&p.Dimensions, "dimensions", 1, "net: dimensions of that box")
	solve.Float64Var(&p.CostLipschitz, "cost-lipschitz", 0, "net: Lipschitz constant of the cost")
	solve.Float64Var(&p.LawLipschitz, "law-lipschitz", 0, "net: Lipschitz constant of the worst-case laws, in L1")
	solve.IntVar(&p.PseudoDimension, "pseudo-dimension", 0, "p-norm: pseudo-dimension of the function family")
	solve.Float64Var(&p.Concentrability, "concentrability", 0, "p-norm: concentrability coefficient")
	solve.Float64Var(&p.Norm, "norm", 2, "p-norm: p")
	solve.Float64Var(&p.InherentError, "inherent-error", 0, "p-norm: inherent Bellman error of the family")
	f.AddFlagSet(solve)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		p.Measure = risk.Parse(*spec)
		err := cmp.Or(require(cmd, "risk", "range", "epsilon", "delta"), p.Measure.Err())
		solve.VisitAll(func(flag *pflag.Flag) {
			if flag.Changed {
				err = cmp.Or(err, require(cmd, "discount"))
			}
		})
		if err != nil {
			return err
		}
		tabulate := estimateTable
		if f.Changed("discount") {
			tabulate = planTable
		}
		return tabulate(cmd, p, *epsilon, *delta).WriteCSV(cmd.OutOrStdout())
	}
	return cmd
}

func label(printed bool) string { return map[bool]string{true: "printed", false: "proven"}[printed] }

func caveats(cmd *cobra.Command, b bounds.Bound) {
	if b.Flaw != "" {
		warn(cmd, "the printed bound is known to fail: "+b.Flaw)
	}
	if b.Vacuous {
		warn(cmd, "the "+label(b.Printed)+" bound is vacuous: it says no more than the range does")
	}
}

// Counts are written as text, because they can exceed a float.
func estimateTable(cmd *cobra.Command, p bounds.Problem, epsilon, delta float64) *table.Table {
	t := table.New("bound", "samples")
	for _, printed := range []bool{true, false} {
		b, err := bounds.Estimate{Measure: p.Measure, Range: p.Range, Printed: printed}.Samples(epsilon, delta)
		if errors.Is(err, bounds.ErrNotPrinted) {
			warn(cmd, bounds.ErrNotPrinted.Error())
			t.Add(label(printed), nil)
			continue
		}
		caveats(cmd, b)
		t.Fail(err).Add(label(printed), b.Number())
	}
	return t
}

func planTable(cmd *cobra.Command, p bounds.Problem, epsilon, delta float64) *table.Table {
	t := table.New("bound", "samples", "states", "iterations", "error", "form")
	given := cmd.Flags().Changed
	forms := []struct {
		name  string
		flags []string
		plan  func(bounds.Problem, float64, float64) (bounds.Plan, error)
	}{
		{"net", []string{"width", "cost-lipschitz", "law-lipschitz"}, bounds.Problem.NetPlan},
		{"norm", []string{"pseudo-dimension", "concentrability"}, bounds.Problem.NormPlan},
	}
	for _, form := range forms {
		if !given(form.flags[0]) && !given(form.flags[1]) && !given(form.flags[len(form.flags)-1]) {
			continue
		}
		if err := require(cmd, form.flags...); err != nil {
			return t.Fail(err)
		}
		for _, p.Printed = range []bool{true, false} {
			plan, err := form.plan(p, epsilon, delta)
			if errors.Is(err, bounds.ErrNotPrinted) {
				warn(cmd, bounds.ErrNotPrinted.Error())
				t.Add(label(true), nil, nil, nil, nil, form.name)
				continue
			}
			caveats(cmd, plan.Error)
			t.Fail(err).Add(label(p.Printed), plan.Draws.Number(), plan.States.Number(), plan.Iterations.Number(), plan.Error.Value, form.name)
		}
	}
	if t.Len() == 0 {
		t.Fail(errors.New("a plan needs the model's constants: --width, --cost-lipschitz and --law-lipschitz for an epsilon-net, or --pseudo-dimension and --concentrability for the p-norm"))
	}
	return t
}
