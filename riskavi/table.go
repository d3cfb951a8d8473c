package riskavi

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// Table returns the policy and value at the nodes of a grid, or else at up to 512 of the states that the solver
// sampled. It keeps to the states whose value is known. See [Solution.TableAt] for the columns.
func (s *Solution) Table() *table.Table {
	if s.empty() {
		return s.TableAt(nil)
	}
	var failure error
	out := s.tableOf(func(view *Solution) [][]float64 {
		states, err := s.problem.Living(view.answer.States(s.problem, view.answer.First))
		failure = cmp.Or(failure, err)
		return slices.DeleteFunc(states, func(state []float64) bool { return view.checkTrusted(state) != nil })
	})
	return out.Fail(failure)
}

// TableAt returns a row for each of the states: its coordinates, "action" if the model has Actions, the
// controls, "value", and the value of each action as "value_" and its name. Those of an absorbing or infeasible state, or
// an action that is not allowed, are null. With a finite horizon there is a row for each period too, and "period"
// comes first. A category appears by name. A variable whose name is taken gets "state_" or "control_" before it.
func (s *Solution) TableAt(states [][]float64) *table.Table {
	if s.empty() {
		return table.New().Fail(errors.New("riskavi: there is no solution to tabulate"))
	}
	return s.tableOf(func(*Solution) [][]float64 { return states })
}

// tableOf tabulates each period at its states.
func (s *Solution) tableOf(statesOf func(period *Solution) [][]float64) *table.Table {
	var layout columns
	if !s.problem.Endless() {
		layout.add("period", table.Int)
	}
	layout.addStateAndDecision(s.problem)
	layout.add("value", table.Float)
	for _, action := range s.model.Actions {
		layout.add("value_"+action, table.Float)
	}
	out := s.label(layout.table())

	for period := range s.answer.Stages {
		view, err := s.Period(period)
		if err != nil {
			return out.Fail(err)
		}
		states := statesOf(view)
		rows := make([][]any, len(states))
		err = parallel.For(context.Background(), parallel.Workers(0), len(rows), func(_, i int) (err error) {
			rows[i], err = view.row(states[i])
			return err
		})
		if err != nil {
			return out.Fail(err)
		}
		for _, row := range rows {
			out.Add(row...)
		}
	}
	return out
}

func (s *Solution) row(state []float64) (row []any, err error) {
	p := s.problem
	value, err := s.Value(state)
	if err != nil {
		return nil, err
	}
	if !p.Endless() {
		row = append(row, s.answer.First)
	}
	row = stateCells(row, p, state)
	actionCells := make([]any, len(s.model.Actions))
	decision, err := s.Decide(state)
	switch {
	case errors.Is(err, problem.ErrAbsorbing) || errors.Is(err, problem.ErrNoDecision) || errors.Is(err, ErrInfeasible):
		return append(append(decisionCells(row, p, nil), value), actionCells...), nil
	case err != nil:
		return nil, err
	}
	if hasActions(p) {
		values, err := s.ActionValues(state)
		if err != nil {
			return nil, err
		}
		for action, v := range values {
			if !math.IsInf(v, 1) {
				actionCells[action] = v
			}
		}
	}
	return append(append(decisionCells(row, p, (*problem.Decision)(&decision)), value), actionCells...), nil
}

func (s *Solution) label(t *table.Table) *table.Table {
	t.Metadata["model"] = s.header.Model
	t.Metadata["risk"] = s.header.Measure.String()
	t.Metadata["seed"] = strconv.FormatUint(s.header.Seed, 10)
	t.Metadata["options"] = s.header.Options()
	t.Metadata["solver_version"] = strconv.Itoa(s.header.Solver)
	t.Metadata["stop"] = string(s.Stop)
	if s.Estimate != nil {
		t.Metadata["value_error"] = strconv.FormatFloat(s.Estimate.Error, 'g', 3, 64)
	}
	if len(s.Warnings) > 0 {
		t.Metadata["warnings"] = strings.Join(s.Warnings, "\n")
	}
	return t
}
