package search

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// An Effort says how hard to search. The zero value is the quickest.
type Effort struct {
	// Level runs from 0 to MaxLevel. Each takes about three times the work of the last.
	Level int `json:"level,omitempty"`
	// Precision is the risk that a search over real controls may leave.
	Precision float64 `json:"precision,omitempty"`
	// Hints are decisions that audits have found, which every search also starts from.
	Hints []problem.Decision `json:"hints,omitempty"`
	// Local keeps a search near its guesses, where it has any. It is for a risk that is known to be unimodal.
	Local bool `json:"-"`
}

const (
	// MaxLevel is the highest level of effort.
	MaxLevel = 3
	// mostHints keeps the hints from costing more than the quickest search does.
	mostHints = 12
	// mostListed is the most combinations of whole controls that level 0 enumerates.
	mostListed = 256
	// mostNamed is the most combinations of categories that any level enumerates. They have no order, so nothing
	// less can find the best.
	mostNamed = 1 << 16
)

// Hinted returns the effort with some more hints, which take the place of the oldest.
func (e Effort) Hinted(hints []problem.Decision) Effort {
	e.Hints = slices.CompactFunc(slices.Concat(hints, e.Hints), problem.Decision.Equal)
	e.Hints = e.Hints[:min(len(e.Hints), mostHints)]
	return e
}

// Fits reports whether an effort that was read from a file is safe to use on a problem.
func (e Effort) Fits(p *problem.Problem) bool {
	misfit := func(d problem.Decision) bool { return len(d.Control) != len(p.Controls) }
	return e.Level >= 0 && e.Level <= MaxLevel && !slices.ContainsFunc(e.Hints, misfit)
}

// Exhaustive reports whether the search tries every decision of a problem, and so has no error.
func (e Effort) Exhaustive(p *problem.Problem) bool { return enumerable(p.Controls, e.Level) }

// Backups is about the number of decisions that a search tries in one state.
func (e Effort) Backups(p *problem.Problem) float64 {
	actions := float64(len(p.Actions))
	if e.Exhaustive(p) {
		return actions * combinations(p.Controls)
	}
	// A line takes some 25 values, and a simplex more with the square of its dimension.
	ordered, named := split(p.Controls)
	each := 25 * float64(max(1, ordered*ordered)) * math.Pow(3, float64(e.Level))
	return actions * each * min(named, mostCases(e.Level))
}

// enumerable reports whether a level tries every combination of some variables.
func enumerable(variables []problem.Variable, level int) bool {
	count := combinations(variables)
	if count <= float64(int(mostListed)<<(2*level)) {
		return true
	}
	ordered, _ := split(variables)
	return ordered == 0 && count <= mostNamed
}

// combinations is the number of values that some variables take together.
func combinations(variables []problem.Variable) float64 {
	count := 1.0
	for i := range variables {
		v := &variables[i]
		if !v.Whole && v.High > v.Low {
			return math.Inf(1)
		}
		count *= v.High - v.Low + 1
	}
	return count
}

// split returns the number of variables that have an order, and the combinations of the others.
func split(variables []problem.Variable) (ordered int, named float64) {
	named = 1
	for i := range variables {
		switch v := &variables[i]; {
		case hasOrder(v):
			ordered++
		case v.Whole:
			named *= v.High - v.Low + 1
		}
	}
	return ordered, named
}

// hasOrder reports whether a variable can be searched along. A switch of two values gains nothing from its order.
func hasOrder(v *problem.Variable) bool {
	if v.Whole {
		return v.Levels == nil && v.High-v.Low > 1
	}
	return v.High > v.Low
}

// mostCases is the most combinations of unordered variables that each get their own search of the ordered ones.
func mostCases(level int) float64 { return float64(int(16) << (2 * level)) }
