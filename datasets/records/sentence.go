package records

import (
	"context"
	"fmt"
	"strings"

	"github.com/riskavi/go-riskavi/internal/shortrule"
)

// sentence says the rule in a few words, with its cost beside that of leaving the unit alone.
func (a *analysis) sentence(ctx context.Context) (string, error) {
	const (
		mostLeaves = 6
		exact      = 0.9999
		close      = 0.97
	)
	names, cases := a.shortRuleCases()
	var best *shortrule.Rule
	for leaves := 1; leaves <= mostLeaves; leaves++ {
		rule, err := shortrule.Fit(ctx, names, cases, leaves)
		if err != nil {
			return "", err
		}
		// A longer rule must be exact, or mend one that is not close.
		if best == nil || best.Agreement < close && rule.Agreement > best.Agreement || rule.Agreement > exact {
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
	verb := "costs"
	if a.log.rewards {
		verb = "earns"
	}
	return fmt.Sprintf("%s This %s %s %s, where %s %s %s.", text, verb, significant(a.value.estimate, 3), a.start(),
		a.baseline(), verb, significant(a.unattended.estimate, 3)), nil
}

// shortRuleCases weights each state by the log's periods there, and each action alike, lest a rare one be dropped.
func (a *analysis) shortRuleCases() (names shortrule.Names, cases []shortrule.Case) {
	for k, name := range a.log.columns.State {
		whole := a.spans[k].whole && !a.spans[k].named
		names.State = append(names.State, shortrule.Column{Name: name, Whole: whole, Levels: a.log.levels[k]})
	}
	for _, action := range a.actions {
		names.Actions = append(names.Actions, action.name)
	}

	const unvisited = 0.01 // of a period
	periods, _ := a.exposure()
	totals := make([]float64, len(a.actions))
	for node, action := range a.main.best.actions {
		if action != noAction && a.main.listed[node] {
			weight := float64(periods[node]) + unvisited
			cases = append(cases, shortrule.Case{State: a.main.state(node), Weight: weight, Action: action})
			totals[action] += weight
		}
	}
	for i, c := range cases {
		cases[i].Weight /= totals[c.Action]
	}
	return names, thin(cases, largestSample)
}
