package grid

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// solveBackwards is backward induction. The table of a period may be that of the next again.
func solveBackwards(ctx context.Context, job *method.Job, tableOf func(period int) (*table, error)) (*backup.Answer, error) {
	p := job.Problem()
	answer := &backup.Answer{Settings: job.Settings, Stages: make([]backup.Stage, p.Horizon)}
	var barrier wall
	for period := p.Horizon - 1; period >= 0; period-- {
		t, err := tableOf(period)
		if err != nil {
			return nil, err
		}
		s := sweep{table: t, period: period, following: answer.Following(p, period)}
		if job.Last != nil && period >= job.Last.First {
			s.earlier = job.Last.Stage(p, period)
		}
		if err := s.scout(ctx); err != nil {
			return nil, err
		}

		values := make([]float64, len(t.states))
		err = job.Workers.For(ctx, len(values), func(o *backup.Operator, state int) (err error) {
			values[state], err = s.search(o, state)
			return err
		})
		if err == nil && (barrier.ceiling > 0 || slices.ContainsFunc(values, problem.Forbidden)) {
			err = barrier.raise(ctx, t, period, values)
		}
		if err != nil {
			return nil, err
		}

		dead := barrier.bury(values, nil)
		stage := backup.Stage{Value: t.value(values, dead), Policy: t.policy()}
		answer.Stages[period] = stage
		job.Note(method.Iteration{Change: change(stage.Value, s.following), HeldOut: math.NaN()}, nil, period+1)
	}
	answer.Finite, answer.Forbids = barrier.finite(), job.Workers.Forbade()
	return answer, nil
}

// change is the largest difference between a period's value and the next's at the same nodes, or else the largest value.
func change(value, following backup.Value) (most float64) {
	own := value.(backup.Gridded)
	next, _ := following.(backup.Gridded)
	for node, v := range own.Values {
		if next.Layout == own.Layout {
			v -= next.Values[node]
		}
		most = max(most, math.Abs(v))
	}
	return most
}
