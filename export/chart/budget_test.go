package chart

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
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

func TestBudgetDrawsUnevenNodesEvenlyAndHoldsOtherCoordinates(t *testing.T) {
	policy := table.New("period", "level", "price", "budget_from", "budget_to", "release")
	for _, level := range []float64{0, 1, 8} {
		policy.Add(0, level, 2.0, nil, 5.0, level)
		policy.Add(0, level, 2.0, 5.0, nil, 0.0)
		policy.Add(0, level, 9.0, nil, nil, 99.0)
	}
	start := table.New("level", "price")
	start.Add(1.0, 3.0)
	c := budgetMap(policy, start, 0)
	check.OK(c.check())
	got := fmt.Sprint(c.XLabel, " ", c.cells.name, " ", len(c.cells.columns), c.cells.high)
	if got != "level release 41 8" {
		t.Errorf("got %s", got)
	}
	for _, cell := range c.cells.values {
		level, budget := cell[0]/5, check.Must(strconv.ParseFloat(c.cells.rows[int(cell[1])], 64))
		if (cell[2] == 8) != (level > 4.5 && budget < 5) {
			t.Errorf("at level %v and budget %v it releases %v", level, budget, cell[2])
		}
	}
}
