package read

import (
	"fmt"
	"math"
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
	{"cost", "reward", "costs", "rewards"},
}

var doneNames = []string{"done", "terminated", "dones", "is_done", "is_terminated", "episode_done"}

// modelColumns says where a table keeps the parts of a transition.
type modelColumns struct {
	state, action, next, probability, cost int
	done                                   int // -1 if there is none
	rewards, percent                       bool
	stacked                                bool // there is a column idoutcome
	unused                                 []unusedColumn
}

func findModelColumns(row *sheet.Row) (c modelColumns, err error) {
	var used []int
	for _, names := range modelNames {
		j, err := findColumn(row, names)
		if err != nil && isMatrix(row) {
			return c, fmt.Errorf("it looks like a transition matrix, but a model needs one row for each transition, "+
				"with the columns state, action, next_state, probability, and cost or reward: %w", err)
		}
		if err != nil {
			return c, err
		}
		used = append(used, j)
	}
	c = modelColumns{state: used[0], action: used[1], next: used[2], probability: used[3], cost: used[4]}
	c.done, err = row.Find(doneNames...)
	if err == nil && c.done >= 0 {
		err = row.Use(c.done)
	}
	outcome, _ := row.Find("idoutcome")
	c.stacked = outcome >= 0
	c.rewards = isRewardName(row.Names[c.cost])
	probabilities := profilesOf(row)[c.probability]
	c.percent = strings.Contains(probabilities.name, "%") &&
		slices.ContainsFunc(probabilities.values, func(p float64) bool { return p > 1.01 })
	c.unused = findUnused(row, append(used, c.done))
	return c, err
}

func findColumn(row *sheet.Row, names []string) (int, error) {
	j, err := row.Find(names[:2]...)
	if j < 0 && err == nil {
		j, err = row.Find(names...)
	}
	if err != nil {
		return j, err
	}
	if j < 0 {
		return row.Need(names[:2]...)
	}
	return j, row.Use(j)
}

// isMatrix reports whether a table has a column for each state. Its header then
// repeats the labels of its rows, or each row sums to 1.
func isMatrix(row *sheet.Row) bool {
	rows, labelled, stochastic := 0, 0, 0
	for ahead := range row.Ahead() {
		rows++
		if slices.Contains(row.Names[1:], ahead.Text(0)) && !ahead.Empty(0) {
			labelled++
		}
		if sumsToOne(ahead, 0) || sumsToOne(ahead, 1) {
			stochastic++
		}
	}
	return rows > 1 && len(row.Names) > 1 && (labelled == rows || stochastic == rows)
}

// sumsToOne reports whether a row has several numbers from some column on, which sum to 1.
func sumsToOne(row *sheet.Row, from int) bool {
	sum, count := 0.0, 0
	for j := from; j < len(row.Names); j++ {
		value, err := row.Number(j)
		if err == nil {
			sum += value
			count++
		}
	}
	return count > 1 && math.Abs(sum-1) <= 0.01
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
