package main

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/export/store"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/study"
)

var problems = map[string]func(datasets.Set) (riskavi.Model, error){
	"maintenance": datasets.Maintenance, "components": datasets.Components, "maxcall": datasets.MaxCall,
}

func sweepCommand() *cobra.Command {
	s := study.Study{Options: datasets.Options}
	cmd := &cobra.Command{
		Use: "sweep PROBLEM --out DIR", Short: "Solve a built-in problem over parameters, risk measures and seeds", Args: oneArgument("PROBLEM"),
		Long: `Solve a built-in problem for every --set, --risk and seed, and print a row for each
run. Each finished run is stored in DIR at once, and a rerun does only what is missing.

  maintenance  q=0.2,c1=30,c2=120,beta=0.5,gamma=0.6
  components   the same, and d=5
  maxcall      d=5,spot=100,sigma=0.2

` + specHelp}
	f := cmd.Flags()
	out := f.String("out", "", "`folder` of the Parquet dataset")
	specs := f.StringArray("risk", nil, "a risk measure, as a `SPEC`; repeat for more (default mean)")
	sets := f.StringArray("set", nil, "a set of `parameters`, such as d=20,q=0.02; repeat for more")
	f.IntVar(&s.Seeds, "seeds", 1, "number of seeds, which are 1, 2 and so on")
	shard := f.String("shard", "0/1", "do only part `I/N` of the runs; I counts from 0")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if s.Problem = problems[args[0]]; s.Problem == nil {
			return fmt.Errorf("there is no problem %q; use maintenance, components or maxcall", args[0])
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
		if capped := t.Where("stop", string(riskavi.IterationCap)).Len(); capped > 0 {
			warn(cmd, fmt.Sprint(capped, " runs reached the iteration cap without converging; see the stop column"))
		}
		return cmp.Or(t.WriteCSV(cmd.OutOrStdout()), err)
	}
	return cmd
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
