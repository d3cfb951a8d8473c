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
// A simulator is drawn along its first coordinate, with the others held near its start. If it has no
// actions, the chart shows its first control.
func Budget(solution *total.Solution, period int) *Chart {
	policy := solution.Table()
	if policy.Err() != nil {
		return new(Chart).fail(policy.Err())
	}
	return budgetMap(policy, solution.Summary(), period)
}

// budgetMap draws a policy whose columns are the period, the state, two budgets and the decision.
// The columns of its start begin with those of the state.
func budgetMap(policy, start *table.Table, period int) *Chart {
	periods, err := policy.Floats("period")
	if err != nil {
		return new(Chart).fail(err)
	}
	if len(periods) == 0 {
		return new(Chart).fail(errors.New("the policy decides nothing, since its start is absorbing"))
	}
	rows := policy.Where("period", period)
	if rows.Len() == 0 {
		err = fmt.Errorf("the policy's table has periods 0 to %v, not %d", slices.Max(periods), period)
		return new(Chart).fail(err)
	}
	names := policy.Names()
	limits := slices.Index(names, "budget_from")
	for column := 2; column < limits; column++ {
		rows = near(rows, column, start.Row(0)[column-1])
	}
	state, decision := names[1], names[limits+2]
	from, errFrom := rows.Floats("budget_from")
	to, errTo := rows.Floats("budget_to")
	cells := table.New("state", "budget", "decision").Fail(errors.Join(errFrom, errTo))
	budgets, placesOf := budgetsAround(from), places(rows, state)
	for i := range from {
		row := rows.Row(i)
		for _, budget := range budgets {
			if budget < from[i] || budget >= to[i] { // a limit that is NaN is none
				continue
			}
			for _, place := range placesOf(row[1]) {
				cells.Add(place, budget, row[limits+2])
			}
		}
	}
	meaning := "budget left"
	if policy.Metadata["unit"] == "reward" {
		meaning = "reward still to earn"
	}
	c := Heat(cells, "state", "budget", "decision").Labelled(state, meaning)
	c.cells.name = decision
	if len(budgets) == 1 {
		c.cells.rows = []string{"any"}
	}
	return c.Titled(fmt.Sprintf("Policy in period %d, for the least %s of the total", period, policy.Metadata["risk"]))
}

// near keeps the rows whose cell in a column is nearest to a wanted one, or else like that of the middle row.
func near(rows *table.Table, column int, wanted any) *table.Table {
	name := rows.Names()[column]
	if wanted == nil {
		wanted = rows.Row(rows.Len() / 2)[column]
	}
	number, isReal := wanted.(float64)
	if isReal {
		nodes, _ := rows.Floats(name) // the start and the policy have the same kinds
		wanted = nearest(nodes, number)
	}
	kept := rows.Where(name, wanted)
	if kept.Len() == 0 {
		return near(rows, column, nil)
	}
	return kept
}

func nearest(nodes []float64, x float64) float64 {
	return slices.MinFunc(nodes, func(a, b float64) int { return cmp.Compare(math.Abs(a-x), math.Abs(b-x)) })
}

// places says where each state is drawn. The nodes of a simulator's real coordinate are uneven, so each
// stands for those of some even steps that are nearest to it. Any other state has one place.
func places(rows *table.Table, name string) func(state any) []any {
	if rows.Kinds()[1] != table.Float {
		return func(state any) []any { return []any{state} }
	}
	nodes, _ := rows.Floats(name) // it is of that kind
	byNode := map[any][]any{}
	for _, x := range slices.Compact(steps(slices.Min(nodes), slices.Max(nodes), 41)) {
		node := nearest(nodes, x)
		byNode[node] = append(byNode[node], x)
	}
	return func(state any) []any { return byNode[state] }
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
