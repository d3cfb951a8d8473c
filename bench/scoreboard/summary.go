package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/riskavi/go-riskavi/internal/known"
)

// every stands for all families, or both halves.
const every = "all"

var summaryColumns = []string{
	"family", "half", "models", "right", "silently_wrong", "false_warning", "inaccurate", "error",
	"covered", "tight", "box_probed", "box_right", "cpu_seconds",
}

// summary has a row for each family and half that was run, then for each half, and then for everything.
func summary(scores []score) (rows [][]string) {
	add := func(family string, half known.Half) {
		group := slices.DeleteFunc(slices.Clone(scores), func(s score) bool {
			return family != every && s.Family != family || half != every && s.Half != half
		})
		if len(group) > 0 {
			rows = append(rows, append([]string{family, string(half)}, tally(group)...))
		}
	}

	var families []string
	for _, s := range scores {
		families = append(families, s.Family)
	}
	for _, family := range append(slices.Compact(families), every) {
		add(family, known.Tune)
		add(family, known.Report)
	}
	add(every, every)
	return rows
}

// tally gives the columns of the summary from "models" on.
func tally(scores []score) []string {
	count := func(holds func(score) bool) string {
		n := 0
		for _, s := range scores {
			if holds(s) {
				n++
			}
		}
		return fmt.Sprint(n)
	}
	var took time.Duration
	for _, s := range scores {
		took += s.took
	}

	cells := []string{fmt.Sprint(len(scores))}
	for _, v := range []verdict{right, silentlyWrong, falseWarning, inaccurate, failed} {
		cells = append(cells, count(func(s score) bool { return s.verdict == v }))
	}
	return append(cells,
		count(func(s score) bool { return s.covered }),
		count(func(s score) bool { return s.tight }),
		count(func(s score) bool { return s.answered > 0 }),
		count(func(s score) bool { return s.answered > 0 && s.boxError <= accurateShare }),
		fmt.Sprintf("%.1f", took.Seconds()),
	)
}
