package backup

import (
	"context"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Workers runs backups on several goroutines, each with an Operator of its own.
type Workers struct {
	Problem   *problem.Problem
	Measure   risk.Measure
	operators []*Operator
	team      *parallel.Team
}

// NewWorkers returns count workers. Their operators are made on first use.
func NewWorkers(p *problem.Problem, measure risk.Measure, count int) *Workers {
	return &Workers{Problem: p, Measure: measure, operators: make([]*Operator, count), team: parallel.NewTeam(count)}
}

// Count is the number of workers.
func (w *Workers) Count() int { return len(w.operators) }

// First returns an operator for work that is not spread.
func (w *Workers) First() *Operator { return w.operator(0) }

func (w *Workers) operator(worker int) *Operator {
	if w.operators[worker] == nil {
		w.operators[worker] = NewOperator(w.Problem, w.Measure)
		w.operators[worker].Index = worker
	}
	return w.operators[worker]
}

// For calls do for each index below n, as [parallel.For] does.
func (w *Workers) For(ctx context.Context, n int, do func(o *Operator, index int) error) error {
	return w.team.For(ctx, len(w.operators), n, func(worker, index int) error {
		return do(w.operator(worker), index)
	})
}

// Work returns the work that has been done so far.
func (w *Workers) Work() (work float64) {
	for _, o := range w.operators {
		if o != nil {
			work += o.Work
		}
	}
	return work
}

// Release frees the draws that the operators have kept.
func (w *Workers) Release() {
	for _, o := range w.operators {
		if o != nil {
			o.Release()
		}
	}
}

// Forbade reports whether any backup has been infinite since the last call.
func (w *Workers) Forbade() (forbade bool) {
	for _, o := range w.operators {
		if o != nil {
			forbade, o.Forbade = forbade || o.Forbade, false
		}
	}
	return forbade
}
