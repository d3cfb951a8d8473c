package main

import (
	"context"
	"fmt"
	"time"

	"github.com/riskavi/go-riskavi/bench/internal/cpu"
	"github.com/riskavi/go-riskavi/internal/known"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

// An answer is what a solver said about a case.
type answer struct {
	err             error
	value, estimate float64
	warnings        []string
	stop            string
	took            time.Duration
	// valueAt is nil for the risk of the total, which has a value at the start alone.
	valueAt func(state []float64) (float64, error)
}

// solve cancels the solver once it has used the limit of CPU time.
func solve(c known.Case, seed uint64, limit time.Duration) answer {
	began := cpu.Time()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go func() {
		for ctx.Err() == nil && cpu.Time()-began < limit {
			time.Sleep(20 * time.Millisecond)
		}
		cancel()
	}()

	a := ask(ctx, c, seed)
	a.took = cpu.Time() - began
	if a.err != nil && ctx.Err() != nil {
		a.stop, a.err = "cpu limit", fmt.Errorf("no answer in %v of CPU time: %w", limit, a.err)
	}
	return a
}

func ask(ctx context.Context, c known.Case, seed uint64) answer {
	measure := risk.Parse(c.Measure)
	if c.Total {
		s, err := total.Solve(ctx, c.Model, measure, total.Options{Seed: seed})
		if err != nil {
			return answer{err: err}
		}
		return answer{value: s.Estimate.Value, estimate: s.Estimate.Error, warnings: s.Warnings, stop: string(s.Stop)}
	}

	s, err := riskavi.Solve(ctx, c.Model, measure, riskavi.Options{Seed: seed})
	if err != nil {
		return answer{err: err}
	}
	return answer{value: s.Estimate.Value, estimate: s.Estimate.Error, warnings: s.Warnings, stop: string(s.Stop), valueAt: s.Value}
}
