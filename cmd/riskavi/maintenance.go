package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/datasets/experiment"
	"github.com/riskavi/go-riskavi/export/report"
)

func maintenanceCommand() *cobra.Command {
	var options experiment.Options
	var page report.Options
	var sets []string
	cmd := &cobra.Command{Use: "maintenance", Short: "Run the paper's maintenance experiment, and write a report", Args: cobra.NoArgs}
	f := cmd.Flags()
	out := f.String("out", "results", "`folder` for report.html, the figures and the tables")
	f.StringSliceVar(&options.Methods, "methods", nil, "any of paper,avi,grid (default all)")
	f.Float64SliceVar(&options.Alphas, "alphas", nil, "`levels` of CVaR (default 0,0.1,...,0.9)")
	f.IntVar(&options.Seeds, "seeds", 0, "runs of each random method (default 30 of paper, 3 of avi)")
	f.StringArrayVar(&sets, "set", nil, "`parameters` to change from q=0.2,c1=30,c2=120,beta=0.5,gamma=0.6")
	f.StringVar(&page.Script, "echarts", "", "`address` of the ECharts script, or none for static charts")
	f.Lookup("alphas").DefValue = ""
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if sets != nil {
			options.Parameters, err = parseSet(strings.Join(sets, ","))
		}
		_, unknown := datasets.Maintenance(options.Parameters)
		if err = cmp.Or(err, unknown, counted(cmd, "seeds", options.Seeds), named(cmd, "out"), named(cmd, "methods")); err != nil {
			return err
		}
		if info, err := os.Stat(*out); err == nil && !info.IsDir() {
			return fmt.Errorf("--out must be a folder, and %s is a file", *out)
		}
		options.Progress = progress(cmd)
		result, err := experiment.Run(cmd.Context(), options)
		if err != nil {
			return err
		}
		warn(cmd, result.Warnings...)
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Wear at which each policy first repairs (%s)\n\n%v\n\n"+
			"paper is the printed set-up: its median over seeds, and the 5th and 95th percentiles.\n"+
			"It fits through the broken state, so it and the printed table miss the optimum.\n"+
			"avi is this library's defaults, and grid a deterministic reference.\n\n",
			result.Summary.Metadata["parameters"], result.Summary)
		if err = cmp.Or(report.Write(*out, result, page), err); err != nil {
			return err
		}
		_, err = fmt.Fprintln(cmd.OutOrStdout(), "Report:", filepath.Join(*out, "report.html"))
		return err
	}
	return cmd
}
