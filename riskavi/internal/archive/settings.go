package archive

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// The versions of the solver. A file keeps that of the solver that made it.
const (
	// PaperSolver is the paper's loop, with independent draws and its iterations given, which gives the same bits
	// in every release. It is also all that release 7d127aa had.
	PaperSolver = 1
	// lastSettledSolver is that of release c060221, the last to write [Settled] text.
	lastSettledSolver = 4
	// Solver rises whenever the same options come to give another answer, so that no cache takes an older
	// solver's answer for this one's.
	Solver = 5
)

// Options holds, by name, the options that a user set and that affect the result, but for the seed. Defaults are
// left out, so that a change of one locks no user out of a file.
type Options map[string]string

// String lists the options in order.
func (o Options) String() string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(o)) {
		pairs = append(pairs, name+"="+o[name])
	}
	return "{" + strings.Join(pairs, " ") + "}"
}

// Solver returns the version of the solver that runs on the options.
func (o Options) Solver() int {
	if o["independent"] != "" && o["iterations"] != "" {
		return PaperSolver
	}
	return Solver
}

// Settings say how a solve was asked for.
type Settings struct {
	Seed   uint64  `json:"seed"`
	Set    Options `json:"set,omitempty"`
	Solver int     `json:"solver"`
	// Settled stands in place of Set in what formats 1 and 2 held.
	Settled Settled `json:"options,omitempty"`
}

// Options lists the options, as the file has them.
func (s Settings) Options() string { return cmp.Or(string(s.Settled), s.Set.String()) }

// String lists the seed and the options.
func (s Settings) String() string { return fmt.Sprintf("seed=%d %s", s.Seed, s.Options()) }

// asks reports whether the settings of a file are those of a solve that is asked for now.
func (s Settings) asks(given Settings, p *problem.Problem) bool {
	if s.Settled != "" {
		return s.Seed == given.Seed && s.Settled.Admits(given.Set, p)
	}
	return s.Seed == given.Seed && maps.Equal(s.Set, given.Set)
}
