package records

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/datasets/records/internal/calendar"
	"github.com/riskavi/go-riskavi/riskavi"
)

// A saved solution holds values, and decides by looking ahead with its model. So a solution that a release saved
// keeps its decisions only with the model that that release made of the log. This file makes those again.

// revisions returns Model.Revisions for the model that Resample has built of a log.
func (l *Log) revisions(options Options, built riskavi.Model) func(riskavi.Model) []riskavi.Revision {
	if l.columns.Until != "" || l.columns.Limit != nil {
		return nil // no release read such a log
	}
	start := slices.Clone(built.Start)
	return func(today riskavi.Model) (revisions []riskavi.Revision) {
		add := func(reading *Log, options Options, change string) {
			if options.check(reading) != nil {
				return // that release made no model of this log
			}
			earlier, _ := resample(reading, options)

			// What the user has added to the model, such as its name, was there then too.
			model := today
			model.Version = strings.Replace(today.Version, built.Version, earlier.Version, 1)
			model.Low, model.High, model.Actions = earlier.Low, earlier.High, earlier.Actions
			model.Step, model.Allowed, model.Absorbing = earlier.Step, earlier.Allowed, earlier.Absorbing
			model.Revisions = nil
			if slices.Equal(today.Start, start) {
				model.Start = earlier.Start
			}
			revisions = append(revisions, riskavi.Revision{
				Model: model, Change: "the log is now read differently (" + change + ")",
			})
		}

		// Release c060221 believed every row, and knew gains only by the name "reward".
		written := cmp.Or(l.written, l)
		change := "rows that cannot be true are now left out, and an action's spellings are one"
		if name := strings.ToLower(l.columns.Cost); l.rewards && name != "reward" && name != "rewards" {
			written, change = written.negated(), fmt.Sprintf("column %q now holds gains", l.columns.Cost)
		}
		if written != l {
			add(written, options, change)
		}
		first, stepped := written.firstReading(), options
		stepped.SteppedHazard = true
		add(first, stepped, written.changeSince(first))
		return revisions
	}
}

// negated returns the log with the opposite of each cost.
func (l *Log) negated() *Log {
	out, changes := *l, map[*record]record{}
	out.visits = nil
	for _, r := range l.visits {
		changed := *r
		changed.cost = 0 - r.cost
		changes[r], out.visits = changed, append(out.visits, &changed)
	}
	return out.amended(changes)
}

// changeSince says how today's model of the log differs from that of its first reading.
func (l *Log) changeSince(first *Log) string {
	sameRows := func(a, b move) bool { return a.from == b.from && a.to == b.to }
	change := "its chance of failure is now a smooth curve, and was in steps"
	switch {
	case !slices.EqualFunc(l.moves, first.moves, sameRows):
		change = fmt.Sprintf("a period is now %s, which gives %s, and there were %d",
			l.stepWords, plural(len(l.moves), "move"), len(first.moves))
	case slices.ContainsFunc(l.moves, func(m move) bool { return m.aftermath != 0 }):
		change = "the cost on a row that shows a failure now counts, and did not"
	}
	return change
}

// firstReading returns the log with the moves that release 7d127aa found. It kept every visit, and took no cost
// from a row that shows a failure.
func (l *Log) firstReading() *Log {
	first := *l
	first.rows, first.moves = l.visits, nil
	follows := first.followAtLeastStep()

	seen := map[string]bool{}
	for i, r := range first.rows {
		next := first.neighbour(i, 1)
		switch {
		case r.state == nil || r.action == "" || math.IsNaN(r.cost):
			continue
		case r.fails || follows[i] && next.failed:
			first.moves = append(first.moves, move{from: r})
		case follows[i] && next.state != nil:
			first.moves = append(first.moves, move{from: r, to: next})
		default:
			continue
		}
		seen[r.action] = true
	}
	first.actions = slices.Sorted(maps.Keys(seen))
	return &first
}

// followAtLeastStep reports, for each row, whether its unit's next row came a period later. To the release a
// period was the least step in the log, give or take 5%, on whichever of its clocks joined the most rows.
func (l *Log) followAtLeastStep() []bool {
	clocks := []calendar.Clock{{Times: l.periods.Numbers}}
	if l.periods.Numbers == nil {
		all, _ := l.ofRows(l.periods).Clocks() // they have been read once already
		clocks = filter(all, func(c calendar.Clock) bool { return c.Unit == "second" || c.Unit == "day" || c.Unit == "month" })
	}

	best, most := make([]bool, len(l.rows)), 0
	for _, c := range clocks {
		steps := make([]float64, len(l.rows))
		for i, r := range l.rows {
			steps[i] = math.Inf(1)
			if next := l.neighbour(i, 1); next != nil {
				steps[i] = next.on(c) - r.on(c)
			}
		}

		least := slices.Min(steps)
		follows, joined := make([]bool, len(steps)), 0
		for i, step := range steps {
			if follows[i] = step < 1.05*least; follows[i] {
				joined++
			}
		}
		if least > 0 && joined > most {
			best, most = follows, joined
		}
	}
	return best
}
