package iterate

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// findings are what random decisions show of a problem, before there is a policy.
type findings struct {
	// states are some that the solve may back up. Those that the system reaches come first.
	states  [][]float64
	reached int
	// lattice marks the coordinates that move, and keep to whole numbers.
	lattice []bool
	// random says that the same state and decision led to different next states.
	random bool
}

func (s *Solver) job(ctx context.Context, place int) sample.Job {
	return sample.Job{Context: ctx, Workers: s.Workers, Seed: draws.ForSurvey.Seed(s.Plan.Seed, place)}
}

// survey looks at the problem. It calls the model only where the solve itself may.
func (s *Solver) survey(ctx context.Context) (found findings, err error) {
	const count = 512
	p := s.problem()
	if err := s.tryStart(); err != nil {
		return found, err
	}
	if !s.Plan.Automatic {
		found.states, err = s.plannedStates(ctx, count)
		return found, err
	}
	rollouts := sample.Rollouts{Length: min(p.RolloutLength()+1, 64)}
	if !p.HasStart() && p.Bounded() {
		origins, err := s.roundedStates(ctx)
		if err != nil {
			return found, err
		}
		rollouts.From = sample.Among("", origins)
	}
	found.states, err = rollouts.Sampler().Sample(s.job(ctx, 0), count)
	if err != nil {
		return found, err
	}
	found.lattice = latticeOf(p, found.states, rollouts.Length)
	found.states = withoutRunaways(p, found.states, rollouts.Length)
	found.reached = len(found.states)
	if p.Bounded() && (p.Dimensions() <= 3 || len(found.states) == 0) {
		spread, err := sample.Uniform().Sample(s.job(ctx, 1), count/4)
		if err != nil {
			return found, err
		}
		found.states = append(found.states, spread...)
	}
	if len(found.states) == 0 {
		return found, errAllAbsorbing
	}
	found.random, err = s.isRandom(found.states)
	return found, err
}

// tryStart calls the model at its start before anywhere else. An error is easiest to follow there.
func (s *Solver) tryStart() error {
	p, o := s.problem(), s.Workers.First()
	living, err := p.Living([][]float64{p.Start})
	if p.Start == nil || len(living) == 0 || err != nil {
		return nil // Model.Check has seen to the start itself
	}
	q := &bellman.Query{Value: bellman.Direct{}, Precision: math.Inf(1)}
	q.State, q.Scheme = p.Start, draws.Scheme{Count: 16}
	if s.Plan.Given != nil {
		_, err = bellman.Given(s.Plan.Given).Decide(o, q)
	} else {
		_, err = o.Search(q, nil)
	}
	return err
}

// plannedStates returns some of the states that the options ask for.
func (s *Solver) plannedStates(ctx context.Context, count int) (states [][]float64, err error) {
	if nodes := s.Plan.fixed.nodes; nodes != nil {
		states, err = s.problem().Living(nodes)
	} else {
		job := s.job(ctx, 0)
		if given := s.Plan.Given; given != nil {
			job.Policy = askOf(given)
		}
		states, err = s.Plan.fixed.sampler.Sample(job, count)
	}
	if err == nil && len(states) == 0 {
		err = errAllAbsorbing
	}
	return states, err
}

func askOf(policy problem.Policy) func(*bellman.Operator, int, []float64) (problem.Decision, error) {
	return func(_ *bellman.Operator, period int, state []float64) (problem.Decision, error) {
		return policy(period, state)
	}
}

// roundedStates spreads states over the box, on whole numbers where it has room for them. From there
// a coordinate can show that it keeps to them.
func (s *Solver) roundedStates(ctx context.Context) ([][]float64, error) {
	p := s.problem()
	states, err := sample.Uniform().Sample(s.job(ctx, 2), 64)
	if err != nil {
		return nil, err
	}
	rounded := make([][]float64, len(states))
	for j, state := range states {
		rounded[j] = slices.Clone(state)
		for i, v := range p.Coordinates {
			if x := math.Round(state[i]); v.High-v.Low >= 1 && v.Holds(x) {
				rounded[j][i] = x
			}
		}
	}
	rounded, err = p.Living(rounded)
	switch {
	case err != nil || len(rounded) > 0:
		return rounded, err
	case len(states) == 0:
		return nil, errAllAbsorbing
	}
	return states, nil
}

func latticeOf(p *problem.Problem, paths [][]float64, length int) []bool {
	lattice := make([]bool, p.Dimensions())
	for i, v := range p.Coordinates {
		moves, whole := false, v.Low == math.Floor(v.Low) && v.High == math.Floor(v.High)
		for j, state := range paths {
			moves = moves || j%length > 0 && state[i] != paths[j-1][i]
			whole = whole && state[i] == math.Floor(state[i])
		}
		lattice[i] = v.Whole || moves && whole
	}
	return lattice
}

// withoutRunaways drops the states that lie vastly farther out than the first few of any path. Random
// decisions let an unstable system run away, and values there would drown those that matter in rounding.
func withoutRunaways(p *problem.Problem, paths [][]float64, length int) [][]float64 {
	const early, farther = 4, 30
	near := slices.Repeat([]problem.Interval{problem.Nothing}, p.Dimensions())
	for j, state := range paths {
		for i := 0; i < len(state) && j%length <= early; i++ {
			near[i] = near[i].With(state[i])
		}
	}
	return slices.DeleteFunc(paths, func(state []float64) bool {
		for i, x := range state {
			if width := near[i].Width(); width > 0 && math.Abs(x-near[i].Clip(x)) > farther*width {
				return true
			}
		}
		return false
	})
}

// isRandom reports whether some step from the states has more than one outcome.
func (s *Solver) isRandom(states [][]float64) (bool, error) {
	o := s.Workers.First()
	runner := o.Runner()
	runner.Seed(draws.ForSurvey.Seed(s.Plan.Seed, 3))
	design := &draws.Design{Floor: 1, Rows: draws.Sizes[0], MostDraws: 2}
	for j := 0; j < len(states); j += 8 {
		decision, err := runner.RandomDecision(states[j])
		if err != nil {
			return false, err
		}
		request := transition.Request{State: states[j], Scheme: draws.Scheme{Design: design}}
		summary, err := o.Each(&request, decision, func(*transition.Block) error { return nil })
		if err != nil || summary.Shape.Draws > 1 {
			return true, nil // an error here comes again in the solve, which names it better
		}
	}
	return false, nil
}
