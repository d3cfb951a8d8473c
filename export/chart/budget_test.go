package chart

import (
	"strconv"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

func TestBudgetShowsWhereTheActionChanges(t *testing.T) {
	// In the last period, insuring for 3 is best only while the budget can bear it and not a loss of 10.
	var b finite.Builder
	b.Add("home", "insure", "home", 1, 3)
	b.Add("home", "gamble", "home", 0.9, 0)
	b.Add("home", "gamble", "home", 0.1, 10)
	model := check.Must(b.Build())
	solution := check.Must(total.SolveFinite(t.Context(), model, "home", risk.VaR(0.95), 1, total.Options{Horizon: 9}))
	c := Budget(solution, 8)
	check.OK(c.check())
	seen := map[string]bool{}
	for _, cell := range c.cells.values {
		budget, action := check.Must(strconv.ParseFloat(c.cells.rows[int(cell[1])], 64)), c.cells.levels[int(cell[2])]
		seen[action] = true
		if (action == "insure") != (budget >= 2.5 && budget < 9.5) {
			t.Errorf("at budget %v it shows %s", budget, action)
		}
	}
	if len(seen) != 2 {
		t.Errorf("it shows %v", seen)
	}
	neutral := check.Must(total.SolveFinite(t.Context(), model, "home", risk.Mean(), 1, total.Options{Horizon: 2}))
	rows := Budget(neutral, 0).cells.rows
	if len(rows) != 1 || rows[0] != "any" {
		t.Errorf("the mean needs no budget, but it shows %v", rows)
	}
	check.Error(t, Budget(solution, 9).check(), "periods 0 to 8")
	check.Error(t, Budget(nil, 0).check(), "empty")
}

func TestBudgetDrawsASimulatorAlongItsFirstNumber(t *testing.T) {
	// Insuring costs the size of the house, and a fire costs 10.
	model := riskavi.Model{
		State:   []riskavi.Variable{riskavi.Category("town", "a", "b"), riskavi.Whole("size", 2, 5)},
		Actions: []string{"gamble", "insure"}, Start: []float64{1, 3}, Discount: 1, Horizon: 2,
		Move: func(t *riskavi.Turn) float64 {
			switch {
			case t.Action == 1:
				return t.State[1] + 100*(1-t.State[0])
			case t.Chance(0.1):
				return 10
			}
			return 0
		},
	}
	solution := check.Must(total.Solve(t.Context(), model, risk.VaR(0.95), total.Options{}))
	c := Budget(solution, 1)
	check.OK(c.check())
	for _, cell := range c.cells.values {
		size := check.Must(strconv.ParseFloat(c.cells.columns[int(cell[0])], 64))
		budget := check.Must(strconv.ParseFloat(c.cells.rows[int(cell[1])], 64))
		action := c.cells.levels[int(cell[2])]
		if (action == "insure") != (budget >= size && budget < 10) {
			t.Errorf("at size %v and budget %v it shows %s", size, budget, action)
		}
	}
	if c.XLabel != "size" || len(c.cells.columns) != 4 || len(c.cells.levels) != 2 {
		t.Errorf("it shows %v along %s %v", c.cells.levels, c.XLabel, c.cells.columns)
	}
	check.Error(t, Budget(solution, 2).check(), "periods 0 to 1")
}
