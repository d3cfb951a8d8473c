package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func riskCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "risk FILE --risk SPEC", Short: "Print the risk of a column of costs", Args: oneArgument("FILE"),
		Long: "Print the risk of a column of costs in a CSV, TSV, xlsx, Parquet or Arrow file.\n" +
			"A column of gains, such as reward or profit, is negated on the way in, and its\n" +
			"risk on the way out.\n\n" + fileHelp + "\n\n" + specHelp}
	f := cmd.Flags()
	spec := riskFlag(cmd)
	column := f.String("column", "", "`name` of the column (default cost, loss, reward, or the only one of numbers)")
	weights := f.String("weights", "", "`name` of a column of weights (default a column of probabilities, or else equal)")
	reading := readFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		measure := risk.Parse(*spec)
		err := cmp.Or(require(cmd, "risk"), measure.Err())
		if err != nil {
			return err
		}
		if measure.String() == risk.Mean().String() && !reading.Losses {
			// The mean is the same for gains as for costs, so the name need not tell.
			reading.Gains = true
		}
		sample, err := reading.Costs(args[0], *column, *weights)
		if err != nil {
			return err
		}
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
