package read

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// modelNames holds the names of each needed column. The first two of each are sought
// first, so that a column "source" of notes does no harm.
var modelNames = [...][]string{
	{"state", "idstatefrom", "state_from", "from_state", "from", "source", "current_state"},
	{"action", "idaction"},
	{"next_state", "idstateto", "state_to", "to_state", "to", "next", "target", "destination"},
	{"probability", "prob", "p"},
	{"cost", "reward", "costs", "rewards", "loss", "profit", "payoff", "gain"},
}

// The names of the optional columns of flags.
var (
	doneNames = []string{"done", "terminated", "terminal", "dones", "terminals", "terminates", "is_done", "is_terminated",
		"is_terminal", "episode_done"}
	allowedNames   = []string{"allowed", "feasible", "legal", "admissible", "permitted", "is_allowed", "is_feasible", "is_legal"}
	forbiddenNames = []string{"forbidden", "infeasible", "illegal", "disallowed", "prohibited", "is_forbidden"}
)

// modelConcerns returns the kinds of column that a model cannot leave unread.
func modelConcerns(discount float64) []concern {
	const (
		mayEnd    = "may mark where the process ends; name it done if nothing follows the outcomes that it marks"
		mayForbid = "may say which actions are on offer; name it allowed or forbidden if so"
	)
	otherDiscount := func(row *sheet.Row, j int, _ string) bool {
		value, err := row.Number(j)
		return err == nil && value != 0 && value != discount
	}
	return []concern{
		{costWords, hasAmount, "holds costs as well; add it to the others"},
		{gainWords, hasAmount, "holds gains as well; add it to the rewards or take it from the costs"},
		{vocabularyOf("discount gamma"), otherDiscount, "holds a discount that was not asked for (--discount); make the two agree"},
		{vocabularyOf("terminal terminate terminated absorbing final end ends ended finished done"), flagIsNot(false), mayEnd},
		{vocabularyOf("forbidden infeasible illegal disabled blocked banned invalid unavailable not"), flagIsNot(false), mayForbid},
		{vocabularyOf("allowed allow feasible valid available legal permitted enabled possible"), flagIsNot(true), mayForbid},
		{vocabularyOf("duration sojourn stage period epoch horizon"), varies,
			"varies, but every transition takes one period and is the same in all; make it part of the state"},
		{vocabularyOf("probability prob weight weights"), varies, "looks like probabilities as well; multiply it into the others"},
	}
}

// modelColumns says where a table keeps the parts of a transition.
type modelColumns struct {
	state, action, next, probability, cost int
	done, allowed, forbidden               int // -1 if there is none
	percent                                bool
	stacked                                bool // there is a column idoutcome
	unused                                 watch
}

func findModelColumns(row *sheet.Row, discount float64) (c modelColumns, err error) {
	var used []int
	for _, names := range modelNames {
		j, err := findColumn(row, names)
		if j < 0 && err == nil {
			err = fmt.Errorf("there is no column %s or %s among %s; a model needs one row for each transition, not a matrix, "+
				"with the columns state, action, next_state, probability, and cost or reward", names[0], names[1], sheet.List(row.Names))
		}
		if err != nil {
			return c, err
		}
		used = append(used, j)
	}
	for _, names := range [][]string{doneNames, allowedNames, forbiddenNames} {
		j, err := findColumn(row, names)
		if err != nil {
			return c, err
		}
		used = append(used, j)
	}
	c = modelColumns{state: used[0], action: used[1], next: used[2], probability: used[3], cost: used[4],
		done: used[5], allowed: used[6], forbidden: used[7]}

	outcome, _ := row.Find("idoutcome")
	c.stacked = outcome >= 0
	profiles := profilesOf(row)
	c.percent = strings.Contains(row.Names[c.probability], "%") &&
		slices.ContainsFunc(profiles[c.probability].values, func(p float64) bool { return p > 1.01 })
	c.unused.add(row, used, modelConcerns(discount)...)
	c.unused.addCurrencies(row, profiles, c.cost)
	return c, nil
}

// findColumn returns the column with one of the names, or -1.
func findColumn(row *sheet.Row, names []string) (int, error) {
	j, err := row.Find(names[:2]...)
	if j < 0 && err == nil {
		j, err = row.Find(names...)
	}
	if j < 0 {
		return j, err
	}
	return j, row.Use(j)
}

// parseFraction reads two whole numbers with a stroke between them.
func parseFraction(text string) (float64, bool) {
	above, below, found := strings.Cut(text, "/")
	if !found {
		return 0, false
	}
	numerator, errAbove := strconv.ParseUint(strings.TrimSpace(above), 10, 53)
	denominator, errBelow := strconv.ParseUint(strings.TrimSpace(below), 10, 53)
	return float64(numerator) / float64(denominator), errAbove == nil && errBelow == nil && denominator > 0
}
