package chart

import (
	"errors"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
)

// simulatorBudget is [Budget] for one period's rows of a simulator's policy. The summary has the start.
func simulatorBudget(rows, summary *table.Table, title string) *Chart {
	names, kinds := rows.Names(), rows.Kinds()
	limits := slices.Index(names, "budget_from")
	along := 1 + max(0, slices.IndexFunc(kinds[1:limits], func(kind table.Kind) bool { return kind != table.Text }))
	for column := 1; column < limits; column++ {
		if column != along && summary.Err() == nil {
			rows = rows.Where(names[column], nearestCell(rows, column, summary.Row(0)[column-1]))
		}
	}
	decision := limits + 2
	if names[decision] == "action" && decision+1 < len(names) && sameCells(rows, decision) {
		decision++
	}
	from, errFrom := rows.Floats("budget_from")
	to, errTo := rows.Floats("budget_to")
	cells := table.New("state", "budget", "decision").Fail(errors.Join(summary.Err(), errFrom, errTo))
	if cells.Err() != nil {
		return new(Chart).fail(cells.Err())
	}
	budgets := budgetsAround(inner(from))
	for _, state := range statesAlong(rows, along) {
		node := nearestCell(rows, along, state)
		for row := range rows.Len() {
			own := rows.Row(row)
			for _, budget := range budgets {
				if own[along] == node && !(budget < from[row]) && !(budget >= to[row]) {
					cells.Add(state, budget, own[decision])
				}
			}
		}
	}
	c := Heat(cells, "state", "budget", "decision")
	c.cells.name = names[decision]
	return c.Titled("Choice of "+names[decision]+title).Labelled(names[along], "budget left").withoutBudget(budgets)
}

// inner returns the numbers without NaN, and without the outermost twentieth on each side. A grid reaches far
// beyond what matters, and is sparse there.
func inner(numbers []float64) []float64 {
	numbers = slices.DeleteFunc(slices.Clone(numbers), math.IsNaN)
	slices.Sort(numbers)
	return numbers[len(numbers)/20 : len(numbers)-len(numbers)/20]
}

// statesAlong returns the values of a coordinate to draw: evenly spaced ones, since the nodes are not.
func statesAlong(rows *table.Table, column int) (states []any) {
	nodes, err := rows.Floats(rows.Names()[column])
	if err != nil {
		for row := range rows.Len() {
			states = append(states, rows.Row(row)[column])
		}
		return slices.Compact(states)
	}
	nodes = slices.Compact(nodes)
	low, high := nodes[0], nodes[len(nodes)-1]
	if low == high {
		return []any{low}
	}
	busy := inner(nodes)
	if busy[len(busy)-1]-busy[0] < (high-low)/2 {
		low, high = busy[0], busy[len(busy)-1]
	}
	whole := rows.Kinds()[column] == table.Int
	for _, x := range roundNumbers(low, high) {
		if whole {
			x = math.Round(x)
		}
		if x >= low && x <= high {
			states = append(states, x)
		}
	}
	return slices.Compact(states)
}

// nearestCell returns the cell of a column that is nearest to a value, or for null, the one in the middle.
func nearestCell(rows *table.Table, column int, value any) any {
	numbers, err := rows.Floats(rows.Names()[column])
	var x float64
	switch v := value.(type) {
	case float64:
		x = v
	case int64:
		x = float64(v)
	case string:
		return v
	}
	if value == nil || err != nil {
		return rows.Row(rows.Len() / 2)[column]
	}
	best := 0
	for row, number := range numbers {
		if math.Abs(number-x) < math.Abs(numbers[best]-x) {
			best = row
		}
	}
	return rows.Row(best)[column]
}

func sameCells(rows *table.Table, column int) bool {
	for row := range rows.Len() {
		if rows.Row(row)[column] != rows.Row(0)[column] {
			return false
		}
	}
	return true
}
