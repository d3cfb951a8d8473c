package records

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/formula"
)

// The shares of a new unit's value beyond which a doubt is worth a warning.
const (
	notableRegret    = 0.15
	notableGridError = 0.1 // between grids, of which the finer is out by a third to all of that
	notableGain      = 0.03
)

func (a *analysis) warnings() []string {
	warnings := a.log.doubts()
	for _, check := range []func() string{
		a.checkFailures, a.checkNew, a.checkEnds, a.checkReach, a.checkRegret, a.checkGrid, a.checkTail, a.checkMemory,
		a.checkModel,
	} {
		if warning := check(); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	if !a.measure.Monotone() {
		warnings = append(warnings, fmt.Sprintf("%v is not monotone, so the rule need not be the best", a.measure))
	}
	return warnings
}

func (a *analysis) checkFailures() string {
	lost := failures(a.log.trials)
	priced := a.options.FailureCost != nil || a.options.FailureValue != nil
	switch {
	case lost == 0 && priced:
		return "the log shows no failure, so the rule takes failing to be impossible"
	case lost == 0:
		return ""
	case lost < scarceFailures:
		return fmt.Sprintf("the chance of failure rests on %s, so the values are rough", plural(lost, "failure"))
	}
	return ""
}

func (a *analysis) checkNew() string {
	switch {
	case !a.usesRenewal():
		return ""
	case !slices.Contains(a.renewal.columns, true):
		return "no state column ever changes, so a new unit is like an old one; add a column of age or wear"
	case a.renewal.guessed:
		return "no unit is seen to start as new, so the least worn rows stand for a new unit; say what is new with LearnOptions.New"
	}
	return ""
}

// checkEnds finds the states that the log enters and never leaves.
func (a *analysis) checkEnds() string {
	var ends []int
	for node, action := range a.main.best.actions {
		if action == noAction && a.main.listed[node] {
			ends = append(ends, node)
		}
	}
	if ends == nil {
		return ""
	}
	return fmt.Sprintf("no move leaves %s, such as %v; each is taken to cost for ever the most that any period does",
		plural(len(ends), "state"), a.cells(a.main.state(ends[0])))
}

// checkReach finds a rule that is held back by what the operators never tried.
func (a *analysis) checkReach() string {
	gain := bestWhenNew(a.base) - a.base.whenNew(a.bold.values)
	if a.relative(gain) < notableGain || !a.modelHolds() {
		return a.checkUntried()
	}
	counts := make([]int, len(a.actions))
	for node, action := range a.bold.actions {
		if action != noAction && !a.base.supported(node, action) {
			counts[action]++
		}
	}
	return fmt.Sprintf("the rule takes %q only in the states where the log shows it; "+
		"if its trends hold beyond them, a rule that is %s better exists",
		a.actions[slices.Index(counts, slices.Max(counts))].name, a.share(gain))
}

// checkUntried is checkReach for names, which have no trend to follow. It finds an action
// that is unknown in a state where the log spends much of its time.
func (a *analysis) checkUntried() string {
	moves := thin(a.log.moves, largestSample)
	for index, action := range a.actions {
		if action.index < 0 {
			continue
		}
		unknown := filter(moves, func(m move) bool {
			node := a.main.nearest(m.from.state)
			s := a.main.sources[node][index]
			return s.moves == nil && s.losses == nil && a.mightSuit(index, node)
		})
		if 50*len(unknown) > len(moves) {
			return fmt.Sprintf("the log never shows %q in some states, such as %v, so the rule cannot take it there",
				action.name, a.cells(unknown[0].from.state))
		}
	}
	return ""
}

// mightSuit reports whether the rule takes an action in a state next to a node. Names that
// have no order are all next to each other.
func (a *analysis) mightSuit(action, node int) bool {
	for k, axis := range a.main.axes {
		stride := a.main.strides[k]
		own := node / stride % len(axis)
		for other := range axis {
			next := other == own-1 || other == own+1 || a.spans[k].named && a.renewal.directions[k] == 0
			if next && a.main.best.actions[node+(other-own)*stride] == action {
				return true
			}
		}
	}
	return false
}

func (a *analysis) checkRegret() string {
	regret := a.regret().high
	if !(a.relative(regret) > notableRegret) {
		return ""
	}
	return fmt.Sprintf("the log is too short to settle the rule: "+
		"in one resample of twenty it loses %s or more to the best",
		a.share(regret))
}

func (a *analysis) checkGrid() string {
	change := bestWhenNew(a.coarse) - bestWhenNew(a.main)
	if a.relative(change) < notableGridError || a.valueIsReplayed() {
		return ""
	}
	return fmt.Sprintf("the grid of states is coarse: halving it moves the value by %s, "+
		"so it may be out by up to as much",
		a.share(change))
}

// checkTail finds a measure that looks further into the tail than the log does.
func (a *analysis) checkTail() string {
	for _, term := range formula.Terms(a.measure) {
		switch term.Name {
		case "worst":
			return "a log cannot show the worst case; a fitted chance of failure, however small, counts as certain"
		case "cvar", "var", "evar":
			periods, _ := a.exposure()
			watched := 0
			for _, count := range periods {
				watched += count
			}
			inTail := float64(watched) * (1 - term.Parameters[0])
			if inTail < fewestInTail {
				return fmt.Sprintf("%v looks at a tail that holds only %.2g of the log's moves", term.Measure, inTail)
			}
		}
	}
	return ""
}

// checkModel finds a model that the lives do not bear out, where the rule and its value still rest on it.
func (a *analysis) checkModel() string {
	v := a.replays
	if !v.doubted || a.isMean() {
		return ""
	}
	return fmt.Sprintf("the fitted model cannot be trusted: it gives the rule a mean of %s, and the log's own lives give %v; "+
		"under the mean the rule is chosen on those lives", round(v.modelled), v.own.figure())
}

// checkMemory finds changes that depend on the one before, given the state. Then the state
// leaves something out, as when units wear at rates of their own or readings are noisy.
// It is for a rule that could not be replayed.
func (a *analysis) checkMemory() string {
	if a.replays.own.backtest != nil {
		return ""
	}
	moves := a.renewal.moves[:min(len(a.renewal.moves), largestSample)]
	for k, s := range a.spans {
		if s.isGrade() || a.renewal.directions[k] == 0 {
			continue
		}
		var earlier, later []float64
		last := math.NaN()
		for i, m := range moves {
			surprise := a.surprise(m, k)
			if i > 0 && moves[i-1].to == m.from && !math.IsNaN(last+surprise) {
				earlier, later = append(earlier, last), append(later, surprise)
			}
			last = surprise
		}
		if len(later) < 30 {
			continue
		}
		correlation := stat.Correlation(earlier, later, nil)
		if math.Abs(correlation) > 0.1+3/math.Sqrt(float64(len(later))) {
			return fmt.Sprintf("one change in %q foretells the next (correlation %.2f), "+
				"as if units differ or readings are noisy; "+
				"the values assume that the state columns hold all that matters", a.log.columns.State[k], correlation)
		}
	}
	return ""
}

// surprise is how far a column ends from where its patch expects it, in that patch's
// standard deviations. It is NaN where the column moves without chance.
func (a *analysis) surprise(m move, k int) float64 {
	p := a.main.sources[a.main.nearest(m.from.state)][0].moves
	if p == nil {
		return math.NaN()
	}
	spread := math.Sqrt(p.spreads[k].variance())
	if spread < 0.05*a.spans[k].step {
		return math.NaN()
	}
	return (p.residual(m, k) - p.spreads[k].mean) / spread
}
