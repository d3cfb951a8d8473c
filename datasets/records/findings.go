package records

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// method names the way in which most of the passive moves were used.
func (a *analysis) method() string {
	if a.log.lives != nil {
		return "lifetimes"
	}
	counted, moves := 0, thin(a.renewal.moves, largestSample)
	for _, m := range moves {
		if a.main.sources[a.main.nearest(m.from.state)][0].counted {
			counted++
		}
	}
	if 2*counted > len(moves) {
		return "counting"
	}
	return "resampling"
}

func (a *analysis) findings() []string {
	l := a.log
	lost := plural(failures(l.trials), "failure")
	found := []string{
		fmt.Sprintf("%s of %s gave %s and %s; a period is %s", plural(l.size, "row"), plural(l.units(), "unit"),
			plural(len(l.moves), "move"), lost, l.stepWords),
		fmt.Sprintf("the moves were learned by %s, on %s", a.method(), plural(a.main.size, "state")),
	}
	if l.lives != nil {
		found = []string{fmt.Sprintf("%s gave %s; a period is %s", plural(len(l.lives), "lifetime"), lost, l.stepWords)}
	}
	if l.timeWords != "period" {
		found = append(found, fmt.Sprintf("the discount of %v applies to one %s, so that of a period is %s",
			a.discount, l.timeWords, significant(a.options.Discount, 6)))
	}
	if form := a.hazards.forms[a.actions[0].index]; form != nil {
		found = append(found, form.describe(l.stateWords()))
	}
	return slices.Concat(found, l.notes, a.assumptions(), a.judgement(), a.certainty())
}

func (a *analysis) baseline() string {
	if failures(a.log.trials) > 0 {
		return "running to failure"
	}
	return fmt.Sprintf("always choosing %q", a.renewal.passive)
}

func (a *analysis) verb() string {
	if a.log.rewards {
		return "earns"
	}
	return "costs"
}

// judgement says where the values come from, and what else the lives showed.
func (a *analysis) judgement() (found []string) {
	v, verb := a.replays, a.verb()
	say := func(format string, args ...any) { found = append(found, fmt.Sprintf(format, args...)) }
	say("%s, the rule %s %v; %s %s %v", a.start(), verb, a.value, a.baseline(), verb, a.unattended)

	switch {
	case v.own.backtest != nil:
		say("on average the fitted model's rule %s %s in that model, and %v on lives that it was not learned from",
			verb, round(v.modelled), v.own.figure())
	case a.isMaintenance():
		say("too few lives are followed from new until the rule acts, so it could not be replayed on them")
	}
	if v.chosen.isThreshold() {
		say("the lives favour a threshold on %s, so that is the rule", a.chosen().words[a.chosen().column])
	}
	if a.smoothed != nil {
		say("the table has that rule as smoothed_action; its action and value are for a single reading, "+
			"and going by that alone %s %v", verb, v.single.figure())
	}
	if a.passiveIsExtrapolated() {
		say("the log seldom leaves a unit alone to the end, so the figure for %s covers only the states that "+
			"the log shows, and may be too kind", a.baseline())
	}
	return found
}

// certainty says how far the resamples agree.
func (a *analysis) certainty() (found []string) {
	p := a.chosen()
	switch within := p.threshold; {
	case math.IsNaN(within.low) || within.low == within.high && math.IsInf(within.low, 0):
	case within.low == within.high:
		found = append(found, "95% of the resamples agree on where the rule first acts")
	default:
		found = append(found, fmt.Sprintf("in 95%% of resamples the rule first acts between %s and %s",
			a.describe(p.column, within.low), a.describe(p.column, within.high)))
	}
	if regret := a.regret(); !math.IsNaN(regret.high) {
		blocks := "units"
		if a.log.units() < fewestUnits {
			blocks = "stretches of rows"
		}
		found = append(found, fmt.Sprintf("in 95%% of %d resamples of %s, the rule is within %s of the best",
			len(a.resamples), blocks, a.share(regret.high)))
	}
	return found
}

func (a *analysis) start() string {
	if a.isMaintenance() {
		return "from new"
	}
	return "from the start"
}

func (a *analysis) assumptions() []string {
	var found []string
	lost := failures(a.log.trials) > 0
	if a.log.rewards {
		found = append(found, "the log has rewards, so values are rewards")
	}
	if a.usesRenewal() {
		found = append(found, "a new unit has "+a.describeNew())
	}
	priced := a.options.FailureCost != nil || a.options.FailureValue != nil
	switch {
	case lost && priced && a.log.chargesFailures():
		found = append(found, fmt.Sprintf("the log itself charges about %s for a failure, "+
			"and the given price comes on top",
			round(a.excess)))
	case lost && !priced && a.restarts:
		found = append(found, "a failure costs what the log says, and a new unit follows")
	case lost && !priced:
		found = append(found, "a failure is the end, and nothing more is earned")
	}
	for _, action := range a.actions {
		if action.index >= 0 && action.renews() {
			found = append(found, fmt.Sprintf("%q leaves %s as new, so it is on offer in every state",
				action.name, strings.Join(a.namesOf(action.columns), " and ")))
		}
	}
	return found
}

func (a *analysis) usesRenewal() bool {
	return a.options.ReplaceCost != nil || a.restarts && failures(a.log.trials) > 0
}

func (a *analysis) namesOf(columns []bool) []string {
	var names []string
	for k, marked := range columns {
		if marked {
			names = append(names, a.log.stateWords()[k])
		}
	}
	return names
}

func (a *analysis) describeNew() string {
	var parts []string
	for k, name := range a.log.stateWords() {
		s := sampleOf(a.renewal.rows, reading(k))
		low, high := a.describe(k, s.quantile(0.05)), a.describe(k, s.quantile(0.95))
		switch {
		case !a.renewal.columns[k]:
			parts = append(parts, name+" as before")
		case low == high:
			parts = append(parts, name+" at "+low)
		default:
			parts = append(parts, name+" from "+low+" to "+high)
		}
	}
	return strings.Join(parts, ", ")
}

// describe returns one coordinate of a state in words.
func (a *analysis) describe(k int, x float64) string {
	switch {
	case math.IsInf(x, 0):
		return "never"
	case a.spans[k].named:
		return strconv.Quote(a.log.levels[k][int(x)])
	}
	return significant(x, 6)
}

// passiveIsExtrapolated reports whether a unit that is left alone would often outlive the
// records, because the log takes other actions on more units than it lets fail.
func (a *analysis) passiveIsExtrapolated() bool {
	if a.age != nil || !a.isMaintenance() || !slices.ContainsFunc(a.spans, func(s span) bool { return s.wears }) {
		return false
	}
	return a.otherTrials()+a.log.omitted(unrecordedRenewal) > failures(a.log.trials)
}

// relative returns a difference of costs as a share of the value of a new unit.
func (a *analysis) relative(difference float64) float64 {
	return math.Abs(difference) / (math.Abs(bestWhenNew(a.main)) + 10*a.tolerance() + 1e-300)
}

func (a *analysis) share(difference float64) string {
	return significant(max(1, math.Ceil(1000*a.relative(difference)))/10, 2) + "%"
}

func round(x float64) string { return significant(x, 4) }

// significant writes a number to some digits, without an exponent unless it is extreme.
func significant(x float64, digits int) string {
	text := strconv.FormatFloat(x+0, 'g', digits, 64)
	rounded, _ := strconv.ParseFloat(text, 64)
	if math.Abs(rounded) > 1e-5 && math.Abs(rounded) < 1e12 {
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return text
}
