package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func solveCommand() *cobra.Command {
	var options finite.Options
	cmd := &cobra.Command{
		Use: "solve FILE --risk SPEC --discount G", Short: "Solve a finite model exactly", Args: oneArgument("FILE"),
		Long: "Solve the finite model in a CSV, TSV, xlsx, Parquet or Arrow file, and print\n" +
			"state,action,value. The file has the columns state, action, next_state,\n" +
			"probability, and cost or reward.\n\n" + fileHelp + "\n\n" + specHelp}
	f := cmd.Flags()
	spec := riskFlag(cmd)
	discount := f.Float64("discount", 0, "from 0 up to 1; with --horizon it may be 1")
	f.IntVar(&options.Horizon, "horizon", 0, "number of decisions, of which the first is printed (default no end)")
	f.Float64Var(&options.Tolerance, "tol", 1e-8, "bound on the error to reach")
	out := f.String("out", "", "write to this .csv, .parquet or .arrow `file` in place of standard output")
	reading := readFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		measure := risk.Parse(*spec)
		if err := cmp.Or(require(cmd, "risk", "discount"), measure.Err(), counted(cmd, "horizon", options.Horizon), named(cmd, "out"), checkOut(*out, args[0])); err != nil {
			return err
		}
		if options.Tolerance == 0 { // as small as rounding allows, and not the library's default
			options.Tolerance = 1e-300
		}
		model, err := reading.Model(args[0])
		if err != nil {
			return err
		}
		warn(cmd, model.Warnings()...)
		solution, err := finite.Solve(cmd.Context(), model, measure, *discount, options)
		if err != nil {
			return err
		}
		warn(cmd, solution.Warnings...)
		cmd.PrintErrf("stop: %s; iterations: %d; error bound: %.3g\n", solution.Stop, solution.Iterations, solution.Bound)
		if *out != "" {
			err = export.Write(*out, solution.Table())
		} else {
			err = solution.Table().WriteCSV(cmd.OutOrStdout())
		}
		if err == nil && solution.Stop == riskavi.IterationCap {
			return fmt.Errorf("the values did not converge in %d iterations", solution.Iterations)
		}
		return err
	}
	return cmd
}

// checkOut finds a bad --out before the work is done, or the model is lost.
func checkOut(out, in string) error {
	if out == "" {
		return nil
	}
	target, errOut := os.Stat(out)
	source, errIn := os.Stat(in)
	if errOut == nil && errIn == nil && os.SameFile(target, source) {
		return fmt.Errorf("--out %s would overwrite the model", out)
	}
	return export.Check(out)
}
