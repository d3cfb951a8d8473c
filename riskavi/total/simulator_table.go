package total

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	checked "github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

func (s *Solution) simulatorSummary() *table.Table {
	sim := s.simulator
	out := s.newSimulatorTable(nil, nil, []string{"value"})
	row := make([]any, len(out.Names()))
	row[len(row)-1] = s.Value
	start := sim.model.Start
	if start != nil {
		cells := cellsOf(sim.problem.Coordinates, start)
		d, err := sim.decide(0, start, sim.policy.Budget())
		switch {
		case err == nil:
			cells = append(cells, sim.decisionCells(d)...)
		case !errors.Is(err, checked.ErrAbsorbing):
			return out.Fail(err)
		}
		copy(row, cells)
	}
	out.Add(row...)
	return out
}

func (s *Solution) simulatorTable() *table.Table {
	sim := s.simulator
	out := s.newSimulatorTable([]string{"period"}, []string{"budget_from", "budget_to"}, nil)
	rules, err := sim.policy.Rules()
	if err != nil {
		return out.Fail(err)
	}
	for _, rule := range rules {
		out.Add(slices.Concat(
			[]any{rule.Period}, cellsOf(sim.problem.Coordinates, rule.State),
			[]any{limitCell(rule.From), limitCell(rule.To)}, sim.decisionCells(rule.Decision),
		)...)
	}
	return out
}

// newSimulatorTable returns a table with some columns of whole numbers, the coordinates, some columns of real
// numbers, the decision, and some more of those. A variable whose name is taken gets a prefix.
func (s *Solution) newSimulatorTable(before, between, after []string) *table.Table {
	sim := s.simulator
	var names []string
	var kinds []table.Kind
	taken := slices.Concat(before, between, after, []string{"action"})
	add := func(kind table.Kind, own ...string) {
		for _, name := range own {
			names, kinds = append(names, name), append(kinds, kind)
		}
	}
	addVariables := func(prefix string, variables []checked.Variable) {
		for _, v := range variables {
			for slices.Contains(taken, v.Name) {
				v.Name = prefix + v.Name
			}
			taken = append(taken, v.Name)
			add(kindOf(v), v.Name)
		}
	}
	add(table.Int, before...)
	addVariables("state_", sim.problem.Coordinates)
	add(table.Float, between...)
	if len(sim.model.Actions) > 0 {
		add(table.Text, "action")
	}
	addVariables("control_", sim.problem.Controls)
	add(table.Float, after...)

	out := table.New(names...).Declare(kinds...)
	out.Metadata["model"] = sim.model.Identity()
	out.Metadata["risk"] = s.about.Measure
	out.Metadata["seed"] = strconv.FormatUint(sim.seed, 10)
	out.Metadata["options"] = "total=true"
	out.Metadata["horizon"] = strconv.Itoa(sim.model.Horizon)
	out.Metadata["value_error"] = strconv.FormatFloat(sim.policy.Result.Estimate.Error, 'g', 3, 64)
	if len(s.Warnings) > 0 {
		out.Metadata["warnings"] = strings.Join(s.Warnings, "\n")
	}
	return out
}

func kindOf(v checked.Variable) table.Kind {
	switch {
	case v.Levels != nil:
		return table.Text
	case v.Whole:
		return table.Int
	}
	return table.Float
}

// cellsOf writes a category by its name. An absorbing state may have a number that a whole variable cannot show.
func cellsOf(variables []checked.Variable, numbers []float64) []any {
	cells := make([]any, len(variables))
	for i, v := range variables {
		x := numbers[i]
		switch {
		case !v.Whole:
			cells[i] = x
		case v.Levels != nil && v.Holds(x):
			cells[i] = v.Levels[int(x)]
		case v.Levels == nil && float64(int64(x)) == x:
			cells[i] = int64(x)
		}
	}
	return cells
}

func (sim *simulator) decisionCells(d checked.Decision) (cells []any) {
	if len(sim.model.Actions) > 0 {
		cells = append(cells, sim.model.Actions[d.Action])
	}
	return append(cells, cellsOf(sim.problem.Controls, d.Control)...)
}

func limitCell(budget float64) any {
	if math.IsNaN(budget) {
		return nil
	}
	return budget
}
