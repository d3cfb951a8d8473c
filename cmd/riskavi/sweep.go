package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/export/store"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/study"
)

var problems = map[string]func(datasets.Set) (riskavi.Model, error){
	"maintenance": datasets.Maintenance, "components": datasets.Components, "maxcall": datasets.MaxCall,
	"growth": datasets.Growth, "lq": datasets.LQ, "inventory": datasets.Inventory, "lostsales": datasets.LostSales,
	"put": datasets.Put, "mccall": datasets.McCall, "reservoir": datasets.Reservoir, "weibull": datasets.Weibull,
	"parts": datasets.Parts, "queue": datasets.Queue, "car": datasets.Car, "pole": datasets.Pole,
}

// problemHelp lists the problems with their parameters and defaults.
func problemHelp() string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(problems)) {
		model, _ := problems[name](nil) // the defaults are in range
		var defaults []string
		for _, parameter := range slices.Sorted(maps.Keys(model.Parameters)) {
			defaults = append(defaults, fmt.Sprint(parameter, "=", model.Parameters[parameter]))
		}
		fmt.Fprintf(&text, "  %-12s %s\n", name, strings.Join(defaults, ","))
	}
	return text.String()
}

func sweepCommand() *cobra.Command {
	s := study.Study{Options: datasets.Options}
	cmd := &cobra.Command{
		Use:   "sweep PROBLEM --out DIR",
		Short: "Solve a built-in problem over parameters, risk measures and seeds",
		Args:  oneArgument("PROBLEM"),
		Long: `Solve a built-in problem for every --set, --risk and seed, and print a row for each
run. Each finished run is stored in DIR at once, and a rerun does only what is missing.
The value is the nested risk from the start; with --total it is the risk of the total
cost, and with --average the cost per period. DIR holds only one of those.

` + problemHelp() + "\n" + specHelp}
	f := cmd.Flags()
	out := f.String("out", "", "`folder` of the Parquet dataset")
	specs := f.StringArray("risk", nil, "a risk measure, as a `SPEC`; repeat for more (default mean)")
	sets := f.StringArray("set", nil, "a set of `parameters`, such as d=20,q=0.02; repeat for more")
	f.IntVar(&s.Seeds, "seeds", 1, "number of seeds, which are 1, 2 and so on")
	f.BoolVar(&s.Total, "total", false, "minimise the risk of the total cost")
	average := f.Bool("average", false, "minimise the cost per period in the long run")
	shard := f.String("shard", "0/1", "do only part `I/N` of the runs; I counts from 0")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		s.Problem = problems[args[0]]
		if s.Problem == nil {
			return fmt.Errorf("there is no problem %q; use one of %s", args[0],
				strings.Join(slices.Sorted(maps.Keys(problems)), ", "))
		}
		if *average && s.Total {
			return errors.New("give --total or --average, not both")
		}
		if *average {
			s.Problem = perPeriod(s.Problem)
		}
		options, err := parseShard(*shard)
		if err = cmp.Or(require(cmd, "out"), named(cmd, "out"), counted(cmd, "seeds", s.Seeds), err); err != nil {
			return err
		}
		for _, spec := range *specs {
			s.Measures = append(s.Measures, risk.Parse(spec))
		}
		for _, text := range *sets {
			set, err := parseSet(text)
			if err != nil {
				return err
			}
			s.Parameters = append(s.Parameters, set)
		}
		options.Progress = progress(cmd)
		t, err := study.Run(cmd.Context(), s, store.Folder(*out), options)
		if t == nil {
			return err
		}
		warnOfRuns(cmd, t)
		return cmp.Or(t.WriteCSV(cmd.OutOrStdout()), err)
	}
	return cmd
}

// perPeriod returns a built-in problem with the average cost in place of its discount.
func perPeriod(problem func(datasets.Set) (riskavi.Model, error)) func(datasets.Set) (riskavi.Model, error) {
	return func(set datasets.Set) (riskavi.Model, error) {
		model, err := problem(set)
		_, discounted := set["gamma"]
		switch {
		case err != nil:
			return model, err
		case discounted:
			return model, errors.New("--average takes no discount, so leave out gamma")
		case model.Horizon > 0:
			return model, fmt.Errorf("%s ends after %d periods, so it has no --average", model.Name, model.Horizon)
		}
		model.Discount, model.Average = 1, true
		delete(model.Parameters, "gamma")
		return model, nil
	}
}

// warnOfRuns says how many runs have warnings, and gives the first.
func warnOfRuns(cmd *cobra.Command, runs *table.Table) {
	column := slices.Index(runs.Names(), "warnings")
	var warnings []any
	for i := 0; i < runs.Len() && column >= 0; i++ {
		if warning := runs.Row(i)[column]; warning != nil {
			warnings = append(warnings, warning)
		}
	}
	if warnings != nil {
		warn(cmd, fmt.Sprintf("%d of %d runs have warnings, the first: %v", len(warnings), runs.Len(), warnings[0]))
	}
}

func parseShard(text string) (study.Options, error) {
	before, after, _ := strings.Cut(text, "/")
	i, errI := strconv.Atoi(before)
	n, errN := strconv.Atoi(after)
	if errI != nil || errN != nil || i < 0 || i >= n {
		return study.Options{}, fmt.Errorf("--shard takes I/N with I from 0 to N - 1, got %q", text)
	}
	return study.Options{Shard: i, Shards: n}, nil
}
