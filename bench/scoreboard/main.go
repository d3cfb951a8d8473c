// Scoreboard solves models whose answers are known, with no option but the seed, and judges each answer
// and its estimated error. See docs/scoreboard.md.
package main

import (
	"encoding/csv"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"regexp"
	"slices"
	"time"

	"github.com/riskavi/go-riskavi/internal/known"
)

// settings are the command's flags.
type settings struct {
	names, half string
	large       bool
	seed        uint64
	limit       time.Duration
}

func main() {
	var s settings
	flag.StringVar(&s.names, "run", "", "solve only the models whose names match this regular `expression`")
	flag.StringVar(&s.half, "half", "", "solve only one `half`, tune or report")
	flag.BoolVar(&s.large, "large", false, "solve the models that need more than a grid, too")
	flag.Uint64Var(&s.seed, "seed", 0, "the solver's seed; the models do not depend on it")
	flag.DurationVar(&s.limit, "limit", 30*time.Second, "the CPU time after which a solve is cancelled")
	flag.Parse()

	log.SetFlags(0)
	if flag.NArg() > 0 {
		log.Fatalf("scoreboard: unexpected argument %q; choose models with -run", flag.Arg(0))
	}
	if err := run(s, os.Stdout, log.Default()); err != nil {
		log.Fatal("scoreboard: ", err)
	}
}

// run prints a row as each solve ends, and then the summary. Errors and warnings of solves go to the log.
func run(s settings, out io.Writer, notes *log.Logger) error {
	if s.limit <= 0 {
		return fmt.Errorf("-limit must be above 0, got %v", s.limit)
	}
	cases, err := s.choose(known.All())
	if err != nil {
		return err
	}

	table := csv.NewWriter(out)
	if err := table.WriteAll([][]string{scoreColumns}); err != nil {
		return err
	}
	var scores []score
	for _, c := range cases {
		a := solve(c, s.seed, s.limit)
		if a.err != nil {
			notes.Printf("%s: error: %v", c.Name, a.err)
		}
		for _, warning := range a.warnings {
			notes.Printf("%s: warning: %s", c.Name, warning)
		}
		score := judge(c, a)
		scores = append(scores, score)
		if err := table.WriteAll([][]string{score.row()}); err != nil {
			return err
		}
	}

	// An empty record is the blank line between the two tables.
	return table.WriteAll(slices.Concat([][]string{{}, summaryColumns}, summary(scores)))
}

func (s settings) choose(cases []known.Case) ([]known.Case, error) {
	names, err := regexp.Compile(s.names)
	if err != nil {
		return nil, fmt.Errorf("-run: %w", err)
	}
	half := known.Half(s.half)
	if !slices.Contains([]known.Half{"", known.Tune, known.Report}, half) {
		return nil, fmt.Errorf("-half must be %s or %s, got %q", known.Tune, known.Report, half)
	}

	cases = slices.DeleteFunc(cases, func(c known.Case) bool {
		return !names.MatchString(c.Name) || half != "" && c.Half != half || c.Large && !s.large
	})
	if len(cases) == 0 {
		return nil, fmt.Errorf("no model matches -run %q with -half %q and -large=%t", s.names, half, s.large)
	}
	return cases, nil
}
