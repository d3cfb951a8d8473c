package records

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/internal/shortrule"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// sentence says the chosen rule in a few words, with its cost beside that of leaving the unit alone.
func (a *analysis) sentence(ctx context.Context) (string, error) {
	const (
		mostLeaves = 6
		exact      = 0.9999
		near       = 0.97
	)
	names, cases := a.shortRuleCases(a.chosen())
	var best *shortrule.Rule
	for leaves := 1; leaves <= mostLeaves; leaves++ {
		rule, err := shortrule.Fit(ctx, names, cases, leaves)
		if err != nil {
			return "", err
		}
		// A longer rule must be exact, or mend one that is not near.
		if best == nil || best.Agreement < near && rule.Agreement > best.Agreement || rule.Agreement > exact {
			best = rule
		}
		if best.Agreement > exact {
			break
		}
	}

	text := strings.ReplaceAll(best.String(), "\n", " ")
	if best.Agreement <= exact {
		text += " (That is the table in short.)"
	}
	text += fmt.Sprintf(" This %s %s %s, where %s %s %s.", a.verb(), significant(a.value.estimate, 3), a.start(),
		a.baseline(), a.verb(), significant(a.unattended.estimate, 3))
	guards := a.actingGuards()
	if a.smoothed != nil { // a glitch on either side would move a median
		guards = a.main.guards()
	}
	for _, g := range guards {
		text += fmt.Sprintf(" Pass over a reading of %s beyond %s, which is a glitch.",
			a.log.stateWords()[g.column], significant(g.cut(), 3))
	}
	return text, nil
}

// shortRuleCases weights each state by the log's periods there, and each action alike, lest a rare one be dropped.
func (a *analysis) shortRuleCases(p *plan) (names shortrule.Names, cases []shortrule.Case) {
	groups := make([][]float64, len(a.spans))
	for k, name := range p.words {
		column := shortrule.Column{Name: name, Whole: a.spans[k].whole && !a.spans[k].named}
		if a.spans[k].named {
			column.Levels, groups[k] = a.groupLevels(p, k)
		}
		names.State = append(names.State, column)
	}
	for _, action := range a.actions {
		names.Actions = append(names.Actions, action.name)
	}

	const unvisited = 0.01 // of a period
	periods, _ := a.exposure()
	totals := make([]float64, len(a.actions))
	for node, action := range p.actions {
		if action != noAction && a.main.listed[node] {
			weight := float64(periods[node]) + unvisited
			state := a.main.state(node)
			for k, group := range groups {
				if group != nil {
					state[k] = group[int(state[k])]
				}
			}
			cases = append(cases, shortrule.Case{State: state, Weight: weight, Action: action})
			totals[action] += weight
		}
	}
	for i, c := range cases {
		cases[i].Weight /= totals[c.Action]
	}
	return names, thin(cases, largestSample)
}

// groupLevels joins the names of a column that the rule treats alike, so that one test serves them all.
// It returns the words for each group, such as "poor or bad", and the group of each name.
func (a *analysis) groupLevels(p *plan, k int) (words []string, groupOf []float64) {
	axis, levels := a.main.axes[k], a.log.levels[k]
	treatments := make([]uint64, len(levels))
	for node, action := range p.actions {
		level := int(axis[node/a.main.strides[k]%len(axis)])
		treatments[level] = vec.Mix(treatments[level], uint64(action+2))
	}

	groups, members := map[uint64]int{}, [][]string{}
	for level, treatment := range treatments {
		if _, known := groups[treatment]; !known {
			groups[treatment], members = len(members), append(members, nil)
		}
		group := groups[treatment]
		members[group], groupOf = append(members[group], levels[level]), append(groupOf, float64(group))
	}

	const mostNamed = 8
	for _, names := range members {
		if len(names) > mostNamed {
			names = append(names[:mostNamed-1], fmt.Sprintf("%d others", len(names)-mostNamed+1))
		}
		words = append(words, strings.Join(names, " or "))
	}
	return words, groupOf
}

// stateWords returns what sentences call the state columns, some of which may have only a number.
func (l *Log) stateWords() []string {
	words := slices.Clone(l.columns.State)
	for k, name := range words {
		if _, err := strconv.Atoi(name); err == nil {
			words[k] = "column " + name
		}
	}
	return words
}
