package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/report"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func learnCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "learn LOG (--period COL --state COL[,COL] | --lifetime COL) --risk SPEC --discount G",
		Short: "Find the best rule from a log of records",
		Long: "Find what to do in each state from a log with a row for each unit and period, for each\n" +
			"spell or for each lifetime, and print the state columns, action and value. The rule in\n" +
			"words, what was assumed, how sure it is and which rows were left out go to standard error.\n" +
			"In a file with no header the columns are named by number, from 1.\n\n" + specHelp,
		Args: oneArgument("LOG"),
	}
	columns, options := columnFlags(cmd), new(records.LearnOptions)
	f := cmd.Flags()
	spec := riskFlag(cmd)
	f.Float64Var(&options.Discount, "discount", 0, "for one period of the log, or one unit of time of spells or lifetimes; above 0 and below 1")
	f.Float64("failure-cost", 0, "paid for a failure, after which the unit starts as new")
	f.Float64("failure-value", 0, "the value of all that follows a failure, which is the end")
	f.Float64("replace-cost", 0, "offer a replacement at this cost in every state; the log then needs no actions")
	f.Float64("limit", 0, "a unit has failed when its one state column first passes this level")
	fresh := f.StringSlice("new", nil, "`state` of a new unit, for a log that never shows one")
	out := f.String("out", "", "`folder` for report.html and the tables")
	reading := readFlags(cmd)
	f.Lookup("drop-missing").Usage = "take a word among numbers for a missing reading, and leave out rows with no cost"
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		measure := risk.Parse(*spec)
		needed := []string{"period", "state", "risk", "discount"}
		if cmd.Flags().Changed("lifetime") {
			needed = needed[2:]
		}
		err := cmp.Or(require(cmd, needed...), measure.Err(), checkLearnFlags(cmd), checkFolder(*out, args[0]))
		if err != nil {
			return err
		}
		options.FailureCost = givenNumber(cmd, "failure-cost")
		options.FailureValue = givenNumber(cmd, "failure-value")
		options.ReplaceCost = givenNumber(cmd, "replace-cost")
		columns.Limit = givenNumber(cmd, "limit")
		for _, value := range *fresh {
			options.New = append(options.New, value)
		}
		options.Progress = progress(cmd)
		var doubts []string // about the file; they belong in the report too
		reading.Warn = func(message string) { doubts = append(doubts, message) }
		log, err := reading.Log(args[0], *columns)
		warn(cmd, doubts...)
		if err != nil {
			return inFlagTerms{err}
		}
		rule, err := records.Learn(cmd.Context(), log, measure, *options)
		if err != nil {
			return inFlagTerms{err}
		}
		return presentRule(cmd, rule, doubts, *out)
	}
	return cmd
}

func columnFlags(cmd *cobra.Command) *records.Columns {
	c, f := new(records.Columns), cmd.Flags()
	f.StringVar(&c.Period, "period", "", "`column` of numbers or dates")
	f.StringSliceVar(&c.State, "state", nil, "`columns` of the state at the start of the period")
	f.StringVar(&c.Unit, "unit", "", "`column` that tells the units apart (default one unit)")
	f.StringVar(&c.Action, "action", "", "`column` of what was done in the period")
	f.StringVar(&c.BlankAction, "blank-action", "", "`name` of the action that an empty cell means")
	f.StringVar(&c.Cost, "cost", "", "`column` of the period's cost; one of gains, such as reward or profit, is maximised")
	f.StringVar(&c.Fails, "fails", "", "`column` that is true in a row during which the unit fails")
	f.StringVar(&c.Failed, "failed", "", "`column` that is true in a row at whose start the unit has failed")
	f.BoolVar(&c.EndsInFailure, "ends-in-failure", false, "each unit fails during its last row")
	f.StringVar(&c.Until, "until", "", "`column` of the time up to which each row lasts, as a spell in one state")
	f.StringVar(&c.Lifetime, "lifetime", "", "`column` of each unit's age when it failed or was last seen, one row a unit")
	f.StringVar(&c.Entry, "entry", "", "with --lifetime, `column` of the age from which the unit was watched")
	return c
}

func checkLearnFlags(cmd *cobra.Command) error {
	textFlags := []string{
		"period", "state", "unit", "action", "blank-action", "cost", "fails", "failed", "until", "lifetime", "entry", "new", "out",
	}
	for _, name := range textFlags {
		if err := named(cmd, name); err != nil {
			return err
		}
	}
	for _, rivals := range [][]string{
		{"fails", "failed", "ends-in-failure"}, {"limit", "ends-in-failure"}, {"failure-cost", "failure-value"},
	} {
		var given []string
		for _, name := range rivals {
			if cmd.Flags().Changed(name) {
				given = append(given, "--"+name)
			}
		}
		if len(given) > 1 {
			return fmt.Errorf("give only one of %s", strings.Join(given, " and "))
		}
	}
	return nil
}

// checkFolder finds a bad --out before the work is done, or the log is overwritten.
func checkFolder(folder, log string) error {
	if folder == "" {
		return nil
	}
	if info, err := os.Stat(folder); err == nil && !info.IsDir() {
		return fmt.Errorf("--out must be a folder, and %s is a file", folder)
	}
	for _, name := range []string{"rule", "details", "summary", "left-out", "lives"} {
		for _, format := range []string{".csv", ".parquet", ".arrow"} {
			if checkOut(filepath.Join(folder, name+format), log) != nil {
				return fmt.Errorf("--out %s would overwrite the log", folder)
			}
		}
	}
	return nil
}

// givenNumber returns a flag's value, or nil if it was not given.
func givenNumber(cmd *cobra.Command, name string) *float64 {
	value, err := cmd.Flags().GetFloat64(name)
	if err != nil || !cmd.Flags().Changed(name) {
		return nil
	}
	return &value
}

func presentRule(cmd *cobra.Command, rule *records.Rule, doubts []string, folder string) error {
	cmd.PrintErrln("rule:", rule.Sentence)
	for _, finding := range rule.Findings {
		cmd.PrintErrln("note:", finding)
	}
	for i, warning := range rule.Warnings {
		rule.Warnings[i] = flagTerms.Replace(warning)
	}
	warn(cmd, rule.Warnings...)
	err := rule.Table.WriteCSV(cmd.OutOrStdout())
	if folder == "" {
		return err
	}
	rule.Warnings = append(doubts, rule.Warnings...)
	if err := errors.Join(err, report.WriteRule(folder, rule, report.Options{})); err != nil {
		return err
	}
	cmd.PrintErrln("report:", filepath.Join(folder, "report.html"))
	return nil
}

// flagTerms turns the library's advice into that of the command line.
var flagTerms = strings.NewReplacer(
	"records: ", "", ", or set Columns.DateLayout", "", ", or Resample", "",
	"Columns.Period", "--period", "Columns.State", "--state", "Columns.Unit", "--unit",
	"Columns.Action", "--action", "Columns.BlankAction", "--blank-action", "Columns.Cost", "--cost",
	"Columns.Fails", "--fails", "Columns.Failed", "--failed", "Columns.EndsInFailure", "--ends-in-failure",
	"Columns.Until", "--until", "Columns.Lifetime", "--lifetime", "Columns.Entry", "--entry", "Columns.Limit", "--limit",
	"Columns.DropBlankCosts", "--drop-missing", "LearnOptions.New", "--new",
	"LearnOptions.Discount", "--discount", "LearnOptions.ReplaceCost", "--replace-cost",
	"LearnOptions.FailureCost", "--failure-cost", "LearnOptions.FailureValue", "--failure-value",
)

// inFlagTerms is an error of the library, worded for the command line.
type inFlagTerms struct{ error }

func (e inFlagTerms) Error() string { return flagTerms.Replace(e.error.Error()) }
func (e inFlagTerms) Unwrap() error { return e.error }
