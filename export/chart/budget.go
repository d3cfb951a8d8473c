package chart

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

// Budget draws the action that a policy for the total cost takes in one period, against the state and
// the budget that is left. It covers the budgets at which any state's action changes.
//
// For a simulator the state is the first coordinate that is not a category, with the others held near the
// start. If the model has no choice of action, the chart shows its first control. With no horizon, the last
// period of the policy's table stands for all later ones.
func Budget(solution *total.Solution, period int) *Chart {
	policy := solution.Table()
	periods, err := policy.Floats("period")
	err = cmp.Or(policy.Err(), err)
	if err != nil {
		return new(Chart).fail(err)
	}
	if len(periods) == 0 {
		return new(Chart).fail(errors.New("the policy decides nothing, since the process has ended at its start"))
	}
	shown := period
	if policy.Metadata["horizon"] == "0" {
		shown = min(period, int(slices.Max(periods)))
	}
	rows := policy.Where("period", shown)
	if rows.Len() == 0 {
		err = fmt.Errorf("the policy's table has periods 0 to %v, not %d", slices.Max(periods), period)
		return new(Chart).fail(err)
	}
	title := fmt.Sprintf(" in period %d, for the least %s of the total", period, policy.Metadata["risk"])
	if solution.Estimate != nil {
		return simulatorBudget(rows, solution.Summary(), title)
	}
	from, errFrom := rows.Floats("budget_from")
	to, errTo := rows.Floats("budget_to")
	actions, errActions := rows.Strings("action")
	cells := table.New("state", "budget", "action").Fail(errors.Join(errFrom, errTo, errActions))
	budgets := budgetsAround(from)
	for row, action := range actions {
		state := rows.Row(row)[1]
		for _, budget := range budgets {
			// A limit that is NaN is none.
			if action != "" && !(budget < from[row]) && !(budget >= to[row]) {
				cells.Add(state, budget, action)
			}
		}
	}
	meaning := "budget left"
	if policy.Metadata["unit"] == "reward" {
		meaning = "reward still to earn"
	}
	c := Heat(cells, "state", "budget", "action").Titled("Action"+title).Labelled("state", meaning)
	return c.withoutBudget(budgets)
}

// withoutBudget relabels the one row of a policy that does the same at every budget.
func (c *Chart) withoutBudget(budgets []float64) *Chart {
	if len(budgets) == 1 {
		c.cells.rows = []string{"any"}
	}
	return c
}

// budgetsAround returns some round numbers that reach a little beyond the given edges, of which NaN is none.
func budgetsAround(edges []float64) []float64 {
	edges = slices.DeleteFunc(slices.Clone(edges), math.IsNaN)
	if len(edges) == 0 {
		return []float64{0}
	}
	low, high := slices.Min(edges), slices.Max(edges)
	margin := (high - low) / 8
	if margin == 0 {
		margin = max(math.Abs(low)/4, 1)
	}
	return roundNumbers(low-margin, high+margin)
}

// roundNumbers returns up to about 60 evenly spaced ones that cover an interval.
func roundNumbers(low, high float64) (numbers []float64) {
	const most = 60
	width := high - low
	step := math.Pow(10, math.Floor(math.Log10(width/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if width/step > most {
			step *= factor
		}
	}
	first := math.Floor(low / step)
	for k := range int(width/step) + 2 {
		numbers = append(numbers, (first+float64(k))*step)
	}
	return slices.Compact(numbers)
}
