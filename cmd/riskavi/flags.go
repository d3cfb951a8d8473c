package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

const specHelp = `A risk SPEC is mean, worst, cvar:A, var:A, evar:A, entropic:B, expectile:T,
oce:B1,B2, deviation:B,P, semideviation:B,P, l1:R, chi2:R, kl:R, or a mixture such as
0.7*mean+0.3*cvar:0.95. A level A runs from 0, the mean, towards 1, the worst case.`

// require makes a command fail, naming them, unless some flags are given.
func require(cmd *cobra.Command, names ...string) error {
	var missing []string
	for _, name := range names {
		if !cmd.Flags().Changed(name) {
			missing = append(missing, "--"+name)
		}
	}
	if missing != nil {
		return fmt.Errorf("%s needs %s; see riskavi %[1]s --help", cmd.Name(), strings.Join(missing, ", "))
	}
	return nil
}

// counted refuses a count below 1, which the library would take for its default.
func counted(cmd *cobra.Command, name string, value int) error {
	if cmd.Flags().Changed(name) && value < 1 {
		return fmt.Errorf("--%s must be at least 1, got %d", name, value)
	}
	return nil
}

// named refuses a flag that is given as empty, as by an unset shell variable.
func named(cmd *cobra.Command, name string) error {
	if flag := cmd.Flags().Lookup(name); flag.Changed && strings.Trim(flag.Value.String(), "[] ") == "" {
		return fmt.Errorf("--%s is empty", name)
	}
	return nil
}

func oneArgument(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one %s, got %q; see riskavi %[1]s --help", cmd.Name(), what, args)
		}
		return nil
	}
}

// parseSet reads the value of --set.
func parseSet(text string) (map[string]float64, error) {
	set := map[string]float64{}
	for pair := range strings.SplitSeq(text, ",") {
		name, number, _ := strings.Cut(pair, "=")
		name = strings.TrimSpace(name)
		value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		if err != nil {
			return nil, fmt.Errorf("--set takes NAME=NUMBER pairs between commas, got %q", pair)
		}
		if _, twice := set[name]; twice {
			return nil, fmt.Errorf("--set gives %s twice", name)
		}
		set[name] = value
	}
	return set, nil
}

func warn(cmd *cobra.Command, warnings ...string) {
	for _, warning := range warnings {
		cmd.PrintErrln("warning:", warning)
	}
}

// progress returns a bar if standard error is a terminal, and else nil.
func progress(cmd *cobra.Command) func(done, total int) {
	file, ok := cmd.ErrOrStderr().(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return nil
	}
	var bar *progressbar.ProgressBar
	return func(done, total int) {
		if bar == nil {
			bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(file), progressbar.OptionSetDescription(cmd.Name()),
				progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
		}
		_ = bar.Set(done) // a bar that cannot be drawn must not stop the work
	}
}

// oneRisk is a --risk that may be given once, so that a second cannot hide the first.
type oneRisk struct{ spec *string }

func (oneRisk) Type() string     { return "SPEC" }
func (o oneRisk) String() string { return *o.spec }

func (o oneRisk) Set(spec string) error {
	if *o.spec != "" {
		return errors.New("this command takes one measure")
	}
	*o.spec = spec
	return nil
}

func riskFlag(cmd *cobra.Command) *string {
	flag := oneRisk{new(string)}
	cmd.Flags().Var(flag, "risk", "the risk measure")
	return flag.spec
}
