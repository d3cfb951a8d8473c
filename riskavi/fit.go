package riskavi

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/approx"
)

// fit returns the next iterate, and its values at the states.
func (s *solver) fit(ctx context.Context, k int, q, targets []float64, previous *valuer) (*valuer, []float64, error) {
	count := 1
	if s.Fit == FitActions {
		count, targets = len(s.model.Actions), q
	}
	if s.fitters == nil {
		if err := s.prepare(targets, count); err != nil {
			return nil, nil, fmt.Errorf("riskavi: Options.Family: %w", err)
		}
	}
	next := s.valuer(make([]*approx.Function, count), s.Fit == FitActions)
	err := parallel.For(ctx, s.Workers, count, func(_, a int) (err error) {
		if s.fitters[a] == nil {
			return nil
		}
		column := make([]float64, len(s.rows[a]))
		for j, i := range s.rows[a] {
			column[j] = targets[i*count+a]
		}
		var start *approx.Function
		if len(previous.fitted) == count {
			start = previous.fitted[a]
		}
		if next.fitted[a], err = s.fitters[a].Fit(column, start); err != nil {
			return fmt.Errorf("riskavi: iteration %d: %w", k+1, err)
		}
		return nil
	})
	values := make([]float64, len(s.states))
	if err == nil {
		err = s.valuesOf(next, values)
	}
	return next, values, err
}

// prepare makes a fitter for each function, at the states where it has a target.
func (s *solver) prepare(targets []float64, count int) (err error) {
	fitters, settings := make([]*approx.Fitter, count), approx.Settings{
		Norm: s.Norm, Low: s.model.Low, High: s.model.High, Seed: vec.Mix(s.Seed, seedFit), Workers: s.Workers,
	}
	s.rows = make([][]int, count)
	for a := range count {
		points := make([][]float64, 0, s.fitted)
		s.rows[a] = make([]int, 0, s.fitted)
		for i, state := range s.states[:s.fitted] {
			if vec.Finite(targets[i*count+a]) {
				s.rows[a], points = append(s.rows[a], i), append(points, state)
			}
		}
		if twin := slices.IndexFunc(s.rows[:a], func(rows []int) bool { return slices.Equal(rows, s.rows[a]) }); twin >= 0 {
			fitters[a] = fitters[twin]
		} else if len(points) > 0 {
			if fitters[a], err = approx.NewFitter(s.Family, points, settings); err != nil {
				return err
			}
		}
	}
	s.fitters = fitters
	return nil
}

func (s *solver) valuesOf(v *valuer, out []float64) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
		if err != nil {
			err = fmt.Errorf("riskavi: valuing the sampled states: %w", err)
		}
	}()
	return v.at(s.crew.get(0), s.states, out)
}

// distance returns the mean distance between targets and values in the p-norm.
func (s *solver) distance(targets, values []float64) float64 {
	largest, total := 0.0, 0.0
	for i, t := range targets {
		largest = max(largest, math.Abs(t-values[i]))
	}
	for i := 0; i < len(targets) && largest > 0; i++ {
		if e := math.Abs(targets[i]-values[i]) / largest; s.Norm == 2 {
			total += float64(e * e)
		} else {
			total += math.Pow(e, s.Norm)
		}
	}
	return largest * math.Pow(total/float64(len(targets)), 1/s.Norm)
}
