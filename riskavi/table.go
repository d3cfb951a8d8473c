package riskavi

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/parallel"
)

// Table returns the policy and value at the nodes of a grid, or else at up to
// 512 of the sampled states. See [Solution.TableAt] for the columns.
func (s *Solution) Table() *table.Table {
	if s == nil {
		return s.TableAt(nil)
	}
	return s.TableAt(s.shown)
}

// TableAt returns a row for each of the states: its coordinates, "action",
// "value", and the value of each action as "value_" and its name. Those of an
// absorbing state or an action that is not allowed are null. With a finite
// horizon there is a row for each period too, and "period" comes first.
func (s *Solution) TableAt(states [][]float64) *table.Table {
	if s == nil || len(s.stages) == 0 {
		return table.New().Fail(errors.New("riskavi: there is no solution to tabulate"))
	}
	m := s.model
	names := append([]string{"period"}, slices.Concat(m.StateNames, []string{"action", "value"})...)
	for _, action := range m.Actions {
		names = append(names, "value_"+action)
	}
	kinds, skip := slices.Repeat([]table.Kind{table.Float}, len(names)), pick(m.Horizon > 0, 0, 1)
	kinds[0], kinds[1+len(m.Low)] = table.Int, table.Text
	out := s.label(table.New(names[skip:]...).Declare(kinds[skip:]...))
	rows := make([][]any, len(s.stages)*len(states))
	err := parallel.For(context.Background(), parallel.Workers(0), len(rows), func(_, i int) (err error) {
		view, _ := s.Period(i / len(states))
		rows[i], err = view.row(states[i%len(states)])
		return err
	})
	for i := 0; i < len(rows) && err == nil; i++ {
		out.Add(rows[i][skip:]...)
	}
	return out.Fail(err)
}

func (s *Solution) row(state []float64) ([]any, error) {
	value, err := s.Value(state)
	if err != nil {
		return nil, err
	}
	row := make([]any, 3+len(state)+len(s.model.Actions))
	row[0], row[2+len(state)] = s.period, value
	for i, x := range state {
		row[1+i] = x
	}
	q, err := s.ActionValues(state)
	if errors.Is(err, errAbsorbing) {
		return row, nil
	} else if err != nil {
		return nil, err
	}
	action := slices.Index(q, slices.Min(q))
	if s.given != nil {
		if action, err = s.Action(state); err != nil {
			return nil, err
		}
	}
	row[1+len(state)] = s.model.Actions[action]
	for a, v := range q {
		if !math.IsInf(v, 1) {
			row[3+len(state)+a] = v
		}
	}
	return row, nil
}

// HistoryTable returns History with the columns "iteration", "change",
// "residual" and "held_out".
func (s *Solution) HistoryTable() *table.Table {
	out := s.label(table.New("iteration", "change", "residual", "held_out").Declare(table.Int, table.Float, table.Float, table.Float))
	for k, it := range s.History {
		out.Add(k+1, it.Change, it.Residual, pick[any](math.IsNaN(it.HeldOut), nil, it.HeldOut))
	}
	return out
}

func (s *Solution) label(t *table.Table) *table.Table {
	maps.Copy(t.Metadata, map[string]string{
		"model": s.model.Identity(), "risk": s.measure.String(), "seed": strconv.FormatUint(s.settings.Seed, 10),
		"options": s.settings.Options, "stop": string(s.Stop),
	})
	return t
}
