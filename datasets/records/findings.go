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
	found := []string{
		fmt.Sprintf("%s of %s gave %s and %s; a period is %s", plural(l.size, "row"), plural(l.units(), "unit"),
			plural(len(l.moves), "move"), plural(failures(l.trials), "failure"), l.step),
		fmt.Sprintf("the moves were learned by %s, on %s", a.method(), plural(a.main.size, "state")),
	}
	if form := a.hazards.forms[a.actions[0].index]; form != nil {
		found = append(found, form.describe(l.columns.State))
	}
	found = append(found, a.assumptions()...)
	if len(a.spans) == 1 {
		found = append(found, a.describeRule())
	}
	verb := "costs"
	if l.rewards {
		verb = "earns"
	}
	value, values := a.valueInterval(bestWhenNew)
	unattended, unattendeds := a.valueInterval(passiveWhenNew)
	baseline := fmt.Sprintf("always choosing %q", a.renewal.passive)
	if failures(l.trials) > 0 {
		baseline = "running to failure"
	}
	found = append(found, fmt.Sprintf("%s, the rule %s %s%s; %s %s %s%s",
		a.start(), verb, round(value), values, baseline, verb, round(unattended), unattendeds))
	if a.passiveIsExtrapolated() {
		found = append(found, "the log seldom leaves a unit alone to the end, so the figure for "+baseline+
			" covers only the states that the log shows, and may be too kind")
	}
	if len(a.resamples) > 0 {
		blocks := "units"
		if l.units() < fewestUnits {
			blocks = "stretches of rows"
		}
		found = append(found, fmt.Sprintf("in 95%% of %d resamples of %s, the rule is within %s of the best",
			len(a.resamples), blocks, a.share(a.interval(regretOf).high)))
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
			names = append(names, a.log.columns.State[k])
		}
	}
	return names
}

func (a *analysis) describeNew() string {
	var parts []string
	for k, name := range a.log.columns.State {
		s := sampleOf(a.renewal.rows, reading(k))
		low, high := a.describe(k, s.quantile(0.05)), a.describe(k, s.quantile(0.95))
		switch {
		case !a.renewal.columns[k]:
			parts = append(parts, name+" as before")
		case low == high:
			parts = append(parts, name+" "+low)
		default:
			parts = append(parts, name+" "+low+" to "+high)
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

// describeRule is for a state of one column.
func (a *analysis) describeRule() string {
	nodes, actions := a.main.axes[0], a.main.best.actions
	var parts []string
	for start := 0; start < len(nodes); {
		end := start
		for end+1 < len(nodes) && actions[end+1] == actions[start] {
			end++
		}
		where := "at " + a.describe(0, nodes[start])
		if end > start {
			where = "from " + a.describe(0, nodes[start]) + " to " + a.describe(0, nodes[end])
		}
		parts = append(parts, a.actionName(actions[start])+" "+where)
		start = end + 1
	}
	const most = 5
	if len(parts) > most {
		parts = append(parts[:most], "and so on")
	}
	text := fmt.Sprintf("the rule, by %s: %s", a.log.columns.State[0], strings.Join(parts, "; "))
	switch within := a.interval(thresholdOf); {
	case math.IsNaN(within.low):
	case within.low == within.high:
		text += " (nine in ten resamples agree on where it first acts)"
	default:
		text += fmt.Sprintf(" (in 90%% of resamples it first acts between %s and %s)",
			a.describe(0, within.low), a.describe(0, within.high))
	}
	return text
}

// passiveIsExtrapolated reports whether a unit that is left alone would often outlive the
// records, because the log takes other actions on more units than it lets fail.
func (a *analysis) passiveIsExtrapolated() bool {
	if !a.isMaintenance() || !slices.ContainsFunc(a.spans, func(s span) bool { return s.wears }) {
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

func (i interval) String() string {
	if math.IsNaN(i.low) {
		return ""
	}
	return fmt.Sprintf(" (90%%: %s to %s)", round(i.low), round(i.high))
}
