package bounds

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/lent"
)

// A search chooses the states of a certificate that is not rigorous. A fit can be
// badly wrong in one cell of a thousand, which an even scatter would miss. So it takes
// a rough residual at many candidates, and adds the most extreme to the scatter.
type search struct {
	model      riskavi.Model
	scattered  [][]float64
	candidates [][]float64
	extremes   int // how many candidates to add, of each sign
	seed       uint64
	workers    int
}

const (
	// searchDraws are shared by all candidates, so their noise does not rank them.
	searchDraws   = 32
	maxCandidates = 1 << 15
)

// newSearch prepares to choose about count states, with about budget draws for each period.
func newSearch(ctx context.Context, model riskavi.Model, solution *riskavi.Solution, options CertifyOptions,
	count int, budget float64,
) (*search, error) {
	s := &search{model: model, seed: vec.Mix(options.Seed, 0x5ea2c), workers: parallel.Workers(options.Workers)}
	s.extremes = min(16, max(1, count/8))
	var err error
	s.scattered, err = scatter(ctx, model, solution, max(1, count-2*s.extremes), options.Seed)
	if err != nil {
		return nil, err
	}
	candidates := int(min(maxCandidates, budget/float64(searchDraws*len(model.Actions))))
	s.candidates, err = scatter(ctx, model, solution, max(candidates, count), s.seed)
	if err != nil {
		return nil, err
	}
	s.extremes = min(s.extremes, len(s.candidates)/2)
	return s, nil
}

// wanted returns the number of states that find returns.
func (s *search) wanted() int { return len(s.scattered) + 2*s.extremes }

// find returns the states at which to check one period's solution, and the draws that it made.
func (s *search) find(ctx context.Context, solution *riskavi.Solution) (states [][]float64, drawn float64, err error) {
	probes := make([]*probe, s.workers)
	for i := range probes {
		stepper, err := riskavi.NewStepper(s.model, riskavi.StepOptions{Draws: searchDraws, Seed: s.seed})
		if err != nil {
			return nil, 0, err
		}
		probes[i] = &probe{model: s.model, solution: solution, stepper: stepper}
	}
	residuals := make([]float64, len(s.candidates))
	order := make([]int, len(s.candidates))
	err = parallel.For(ctx, s.workers, len(s.candidates), func(worker, k int) (err error) {
		order[k] = k
		residuals[k], err = probes[worker].residual(s.candidates[k])
		return err
	})
	if err != nil {
		return nil, 0, err
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(residuals[a], residuals[b]) })
	states = slices.Clone(s.scattered)
	for rank := range s.extremes {
		states = append(states, s.candidates[order[rank]], s.candidates[order[len(order)-1-rank]])
	}
	for _, p := range probes {
		drawn += float64(p.drawn)
	}
	return states, drawn, nil
}

// A probe is one goroutine's means of taking rough residuals.
type probe struct {
	model    riskavi.Model
	solution *riskavi.Solution
	stepper  *riskavi.Stepper
	drawn    int
}

// residual returns the Bellman step at a state, less the value there.
func (p *probe) residual(state []float64) (float64, error) {
	least := math.Inf(1)
	for action := range p.model.Actions {
		if p.model.Allowed != nil && !p.model.Allowed(state, action) {
			continue
		}
		outcomes, weights, err := lent.Outcomes(p.stepper, p.solution, state, action)
		if err != nil {
			return 0, err
		}
		p.drawn += len(outcomes)
		risk, err := p.solution.Measure().Of(outcomes, weights)
		if err != nil {
			return 0, err
		}
		least = min(least, risk)
	}
	value, err := p.solution.Value(state)
	return least - value, err
}
