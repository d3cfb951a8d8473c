package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/riskavi/go-riskavi/datasets/read"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func riskCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "risk FILE --risk SPEC", Short: "Print the risk of a column of costs", Args: oneArgument("FILE"),
		Long: "Print the risk of a column of costs in a CSV, TSV, xlsx, Parquet or Arrow file.\n" +
			"A column named reward is negated on the way in, and its risk on the way out.\n\n" + specHelp}
	f := cmd.Flags()
	spec := riskFlag(cmd)
	column := f.String("column", "", "`name` of the column (default cost, loss, reward, or the only one of numbers)")
	weights := f.String("weights", "", "`name` of a column of weights (default equal)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		measure := risk.Parse(*spec)
		if err := cmp.Or(require(cmd, "risk"), measure.Err()); err != nil {
			return err
		}
		sample, err := read.Costs(args[0], *column, *weights)
		if err != nil {
			return err
		}
		warn(cmd, sample.Warnings...)
		value, err := measure.Of(sample.Costs, sample.Weights)
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		if sample.Rewards {
			value = 0 - value
		}
		_, err = fmt.Fprintln(cmd.OutOrStdout(), value)
		return err
	}
	return cmd
}
