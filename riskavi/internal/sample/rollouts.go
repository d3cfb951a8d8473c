package sample

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// Rollouts samples the states that the system visits. Its fields are those of
// riskavi.RolloutOptions.
type Rollouts struct {
	Exploration float64
	Length      int
	From        Sampler
}

// Sampler returns the rollouts as a Sampler.
func (r Rollouts) Sampler() Sampler {
	name := fmt.Sprintf("rollouts(exploration=%v,length=%d,from=%v)", r.Exploration, r.Length, r.From)
	return Sampler{name: name, Follows: true, Unnamed: r.From.Unnamed, draw: r.draw}
}

func (r Rollouts) draw(job Job, n int) ([][]float64, error) {
	p := job.Workers.Problem
	switch {
	case !(r.Exploration <= 1) || r.Length < 0:
		return nil, fmt.Errorf("rollouts need Exploration up to 1 and a Length that is not negative, got %v and %d",
			r.Exploration, r.Length)
	case !r.From.Given() && !p.HasStart():
		return nil, errors.New("rollouts need Model.Start, or RolloutOptions.From; " +
			"they are the default where a coordinate has an infinite limit, and from four dimensions")
	case !r.From.Given():
		r.From = Sampler{draw: drawStarts}
	}
	length := min(n, cmp.Or(r.Length, p.RolloutLength()))
	runs := (n + length - 1) / length
	starts, err := r.From.Sample(job, runs)
	if err != nil || len(starts) == 0 {
		return nil, err
	}
	states := newStates(n, p.Dimensions())
	err = job.Workers.For(job.Context, runs, func(o *backup.Operator, run int) error {
		var policy problem.Policy
		if job.Policy != nil {
			policy = func(period int, state []float64) (problem.Decision, error) { return job.Policy(o, period, state) }
		}
		path := states[run*length : min(n, (run+1)*length)]
		copy(path[0], starts[run%len(starts)])
		runner := o.Runner()
		runner.Seed(vec.Mix(job.Seed, uint64(run)))
		return r.follow(runner, policy, path)
	})
	return states, err
}

// follow fills a path from its first state. A step that ends the process, or runs away, is tried again
// with a random decision. If every try ends it, the path begins again.
func (r Rollouts) follow(runner *transition.Simulator, policy problem.Policy, path [][]float64) error {
	const tries = 16
	for t := 1; t < len(path); t++ {
		copy(path[t], path[0])
		period := min(t-1, runner.Problem.Stages()-1)
		following := policy
		for range tries {
			move, err := runner.Advance(following, cmp.Or(r.Exploration, 0.5), period, path[t-1])
			if errors.Is(err, problem.ErrNoDecision) {
				break
			}
			if err != nil {
				return err
			}
			if !move.Ended && (!problem.Runaway(move.Next) || problem.Runaway(path[0])) {
				copy(path[t], move.Next)
				break
			}
			following = nil
		}
	}
	return nil
}

func drawStarts(job Job, n int) ([][]float64, error) {
	runner := job.Workers.First().Runner()
	runner.Seed(vec.Mix(job.Seed))
	states := newStates(n, runner.Problem.Dimensions())
	for _, state := range states {
		if err := runner.DrawStart(state); err != nil {
			return nil, err
		}
	}
	return states, nil
}
