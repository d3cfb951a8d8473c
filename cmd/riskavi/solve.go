package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/internal/tablefile"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func solveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "solve FILE --risk SPEC --discount G", Short: "Solve a finite model exactly", Args: oneArgument("FILE"),
		Long: "Solve the finite model in a CSV, TSV, xlsx, Parquet or Arrow file, and print\n" +
			"state,action,value. The file has the columns state, action, next_state,\n" +
			"probability, and cost or reward.\n\n" + criterionHelp + "\n\n" + fileHelp + "\n\n" + specHelp}
	f := cmd.Flags()
	spec := riskFlag(cmd)
	goal := criterionFlags(cmd)
	out := f.String("out", "", "write to this .csv, .parquet or .arrow `file` in place of standard output")
	reading := readFlags(cmd)
	f.StringArrayVar(&reading.Ends, "end", nil,
		"`state` that has no rows on purpose, although it looks misspelt; may be repeated")
	f.BoolVar(&reading.Rescale, "rescale", false,
		"scale probabilities that sum to within 0.01 of 1, even if rounding does not explain it")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		measure := risk.Parse(*spec)
		err := cmp.Or(goal.check(), measure.Err(), named(cmd, "out"), checkOut(*out, args[0]))
		if err != nil {
			return err
		}
		reading.Discount = goal.discount
		model, err := reading.Model(args[0])
		if err != nil {
			return err
		}
		// The reader has refused any ending, or scaling of probabilities, that is in doubt.
		for _, message := range model.Warnings() {
			note(cmd, message)
		}
		result, err := goal.solve(model, measure)
		switch {
		case result == nil:
			return err
		case *out != "":
			return cmp.Or(export.Write(*out, result), err)
		}
		return cmp.Or(result.WriteCSV(cmd.OutOrStdout()), err)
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
	_, err := tablefile.FormatOf(out)
	return err
}
