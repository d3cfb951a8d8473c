package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

const criterionHelp = `The risk is nested: the measure acts again in every period. With --discount 1 and no
--horizon the value is the cost until the end, and with --average the cost per period.
With --total the measure acts once, on the total cost from --start, and one row is printed.`

// A criterion holds the flags that say what to minimise in a finite model.
type criterion struct {
	cmd      *cobra.Command
	discount float64
	options  finite.Options
	total    bool
	start    string
}

func criterionFlags(cmd *cobra.Command) *criterion {
	c := &criterion{cmd: cmd}
	f := cmd.Flags()
	f.Float64Var(&c.discount, "discount", 0, "from 0 to 1")
	f.IntVar(&c.options.Horizon, "horizon", 0, "number of decisions, of which the first is printed (default no end)")
	f.Float64Var(&c.options.Tolerance, "tol", 1e-8,
		"bound on the error to reach; if not given, --total takes 0.1% of the total's range")
	f.BoolVar(&c.options.Average, "average", false, "minimise the cost per period in the long run")
	f.BoolVar(&c.total, "total", false, "minimise the risk of the total cost")
	f.StringVar(&c.start, "start", "", "the `state` from which --total counts")
	return c
}

// check refuses flags that are missing, or that contradict each other.
func (c *criterion) check() error {
	given := c.cmd.Flags().Changed
	needed := []string{"risk", "discount"}
	switch {
	case c.total && c.options.Average:
		return errors.New("give --total or --average, not both")
	case c.options.Average && (given("discount") || given("horizon")):
		return errors.New("--average takes no --discount and no --horizon")
	case given("start") && !c.total:
		return errors.New("--start is for --total; without that, every state is solved")
	case c.options.Average:
		needed = needed[:1]
	case c.total:
		needed = append(needed, "start")
	}
	return cmp.Or(require(c.cmd, needed...), counted(c.cmd, "horizon", c.options.Horizon), named(c.cmd, "start"))
}

// solve prints the warnings and the bound, and returns the table. If the iterations ran out, it returns
// both the table and an error.
func (c *criterion) solve(model *finite.Model, measure risk.Measure) (*table.Table, error) {
	if c.options.Tolerance == 0 { // as small as can be had, and not the library's default
		c.options.Tolerance = 1e-300
	}
	if c.total {
		return c.solveTotal(model, measure)
	}
	if c.options.Average {
		c.discount = 1
	}
	if c.discount == 1 && c.options.Horizon == 0 && !c.cmd.Flags().Changed("tol") {
		c.options.Tolerance = 0 // the library's default, which here allows for the size of the values
	}
	solution, err := finite.Solve(c.cmd.Context(), model, measure, c.discount, c.options)
	if err != nil {
		return nil, err
	}
	warn(c.cmd, solution.Warnings...)
	c.cmd.PrintErrf("stop: %s; iterations: %d; error bound: %.3g\n", solution.Stop, solution.Iterations, solution.Bound)
	if solution.Stop == riskavi.IterationCap {
		err = fmt.Errorf("the values did not converge in %d iterations", solution.Iterations)
	}
	return solution.Table(), err
}

func (c *criterion) solveTotal(model *finite.Model, measure risk.Measure) (*table.Table, error) {
	options := total.Options{Horizon: c.options.Horizon}
	if c.cmd.Flags().Changed("tol") {
		options.Tolerance = c.options.Tolerance
	}
	solution, err := total.SolveFinite(c.cmd.Context(), model, c.start, measure, c.discount, options)
	if err != nil {
		return nil, err
	}
	warn(c.cmd, solution.Warnings...)
	c.cmd.PrintErrf("error bound: %.3g\n", solution.Bound)
	return solution.Summary(), nil
}
