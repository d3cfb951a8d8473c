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
func Budget(solution *total.Solution, period int) *Chart {
	policy := solution.Table()
	periods, err := policy.Floats("period")
	err = cmp.Or(policy.Err(), err)
	if err != nil {
		return new(Chart).fail(err)
	}
	rows := policy.Where("period", period)
	if rows.Len() == 0 {
		err = fmt.Errorf("the policy's table has periods 0 to %v, not %d", slices.Max(periods), period)
		return new(Chart).fail(err)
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
	title := fmt.Sprintf("Action in period %d, for the least %s of the total", period, policy.Metadata["risk"])
	meaning := "budget left"
	if policy.Metadata["unit"] == "reward" {
		meaning = "reward still to earn"
	}
	return Heat(cells, "state", "budget", "action").Titled(title).Labelled("state", meaning)
}

// budgetsAround returns some round numbers that reach a little beyond the given edges, of which NaN is none.
func budgetsAround(edges []float64) (budgets []float64) {
	edges = slices.DeleteFunc(slices.Clone(edges), math.IsNaN)
	if len(edges) == 0 {
		return []float64{0}
	}
	low, high := slices.Min(edges), slices.Max(edges)
	margin := (high - low) / 8
	if margin == 0 {
		margin = max(math.Abs(low)/4, 1)
	}
	const most = 60
	width := high - low + 2*margin
	step := math.Pow(10, math.Floor(math.Log10(width/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if width/step > most {
			step *= factor
		}
	}
	first := math.Floor((low - margin) / step)
	for k := range int(width/step) + 2 {
		budgets = append(budgets, (first+float64(k))*step)
	}
	return slices.Compact(budgets)
}
