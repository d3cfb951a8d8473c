package bounds

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/lent"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// CertifyOptions adjust [Certify].
type CertifyOptions struct {
	// Seed chooses the draws, which are independent of any solve's.
	Seed uint64
	// Delta is the probability that the certificate is wrong. Zero is 0.05.
	Delta float64
	// Transitions is about how many to draw in all. Zero is 1e8. In d dimensions a
	// rigorous certificate shrinks as their (d + 2)th root.
	Transitions float64
	// States is about how many to check. Zero suits the transitions.
	States int
	// Model is the model whose optimum is meant, if the solution is of a stand-in for
	// it. They must have the same box, actions and horizon. Nil is the solution's.
	Model *riskavi.Model
	// AbsorbedTogether vouches for what a rigorous certificate needs of a model that
	// has both absorbing states and a Regularity.Shift: where the Shift pairs two next
	// states, it never pairs one that is absorbing with one that is not, or two that
	// are absorbing with different values. Regularity.Absorb must cover all such cases.
	AbsorbedTogether bool
	// Workers and Progress are as in [riskavi.Options].
	Workers  int
	Progress func(done, total int)
}

// withDefaults checks the options, and fills in those that are zero.
func (o CertifyOptions) withDefaults() (CertifyOptions, error) {
	if o.Delta == 0 {
		o.Delta = 0.05
	}
	if o.Transitions == 0 {
		o.Transitions = 1e8
	}
	if o.States > maxStates {
		return o, fmt.Errorf("bounds: CertifyOptions.States must be at most %d, got %d", maxStates, o.States)
	}
	return o, cmp.Or(
		fraction("CertifyOptions.Delta", o.Delta),
		atLeast("CertifyOptions.Transitions", o.Transitions, 1),
		atLeast("CertifyOptions.States", float64(o.States), 0),
		atLeast("CertifyOptions.Workers", float64(o.Workers), 0),
	)
}

// count returns the number of states to check: the option, or else as many of those
// wanted as leave each action some thousands of draws.
func (o CertifyOptions) count(m riskavi.Model, wanted float64) int {
	if o.States > 0 {
		return o.States
	}
	affordable := o.Transitions / float64(4096*max(1, m.Horizon)*len(m.Actions))
	return max(1, int(min(wanted, affordable, maxStates)))
}

// Certify bounds the errors of a solution from its Bellman residual on fresh,
// independent draws. The bounds are rigorous for an endless horizon on a bounded
// box, if the model has a CostRange and a Regularity and allows every action
// everywhere; see also [CertifyOptions.AbsorbedTogether]. The measure must be monotone.
func Certify(ctx context.Context, solution *riskavi.Solution, options CertifyOptions) (Certificate, error) {
	model, err := modelFor(solution, options.Model)
	if err != nil {
		return Certificate{}, err
	}
	options, err = options.withDefaults()
	if err != nil {
		return Certificate{}, err
	}
	if !solution.Measure().Monotone() {
		return Certificate{}, notMonotone(solution.Measure())
	}
	if model.Discount == 1 && model.Horizon == 0 {
		return Certificate{}, errors.New("bounds: a certificate needs a discount below 1 or a horizon; " +
			"read the solution's Estimate")
	}
	if len(model.Controls) > 0 {
		return Certificate{}, errors.New("bounds: a certificate backs up every action, so it cannot take Controls; " +
			"read the solution's Estimate")
	}
	reason := obstacle(model, solution, options)
	if reason == "" {
		dimensions := float64(len(model.Low))
		grid := newCellGrid(model, options.count(model, 2*math.Pow(options.Transitions, dimensions/(dimensions+2))))
		centres, err := living(model, grid.centres())
		if err != nil {
			return Certificate{}, err
		}
		if len(centres) == grid.size() {
			return prove(ctx, model, solution, options, grid, centres)
		}
		reason = "Model.Absorbing holds within the limits of the state, and the checked states may miss what lies beside it"
	}
	return estimate(ctx, model, solution, options, reason)
}

// prove bounds the residual at the centres of a grid, and between them by the model's constants.
func prove(ctx context.Context, model riskavi.Model, solution *riskavi.Solution, options CertifyOptions,
	grid cellGrid, centres [][]float64,
) (Certificate, error) {
	tick := parallel.Counter(options.Progress, 2*len(centres))
	a := audit{options: options, model: model, solution: solution, states: centres, tick: tick}
	r, err := a.residual(ctx, 0)
	if err != nil {
		return Certificate{}, err
	}
	c := Certificate{Rigorous: true, Delta: options.Delta, States: len(centres), Policy: grid.policy(r.actions)}
	c.add(model, 0, r, a.between(grid.radius(), r.values))
	c.Vacuous = vacuous(c.Bound, model, r.values)
	return c, nil
}

// estimate bounds the residual at scattered states, and at those where a search finds it largest.
func estimate(ctx context.Context, model riskavi.Model, solution *riskavi.Solution, options CertifyOptions,
	reason string,
) (Certificate, error) {
	const searchShare = 1.0 / 8
	count := options.count(model, 512)
	periods := max(1, model.Horizon)
	c := Certificate{Reason: reason, Delta: options.Delta, Policy: solution.Policy()}
	options.Transitions /= float64(periods)
	options.Delta /= float64(periods)
	search, err := newSearch(ctx, model, solution, options, count, searchShare*options.Transitions)
	if err != nil {
		return Certificate{}, err
	}
	options.Transitions *= 1 - searchShare
	c.States = search.wanted()
	tick := parallel.Counter(options.Progress, 2*periods*c.States)
	var values []float64
	for period := range periods {
		view, err := solution.Period(period)
		if err != nil {
			return Certificate{}, err
		}
		states, drawn, err := search.find(ctx, view)
		if err != nil {
			return Certificate{}, err
		}
		a := audit{options: options, model: model, solution: view, states: states, tick: tick}
		r, err := a.residual(ctx, period)
		if err != nil {
			return Certificate{}, err
		}
		r.drawn += drawn
		c.add(model, period, r, 0)
		if period == 0 {
			values = r.values
		}
	}
	c.Vacuous = vacuous(c.Bound, model, values)
	return c, nil
}

func modelFor(solution *riskavi.Solution, other *riskavi.Model) (riskavi.Model, error) {
	if solution == nil || solution.Stop == "" {
		return riskavi.Model{}, errors.New("bounds: the solution is empty; it must come from Solve, Evaluate or Load")
	}
	own := solution.Model()
	if other == nil {
		return own, nil
	}
	if err := other.Check(); err != nil {
		return own, err
	}
	sameBox := slices.EqualFunc(problem.Of(own).Coordinates, problem.Of(*other).Coordinates, func(a, b problem.Variable) bool {
		return a.Low == b.Low && a.High == b.High && a.Whole == b.Whole
	})
	if !sameBox || !slices.Equal(own.Actions, other.Actions) || own.Horizon != other.Horizon {
		return own, errors.New("bounds: the Model option must have the limits, actions and horizon " +
			"of the solution's model")
	}
	filled := *other
	filled.Low, filled.High = own.Low, own.High
	return filled, nil
}

// obstacle says what keeps a certificate from being rigorous, or is empty.
func obstacle(m riskavi.Model, solution *riskavi.Solution, options CertifyOptions) string {
	switch {
	case m.Horizon > 0:
		return "the horizon is finite"
	case m.CostRange == [2]float64{}:
		return "the model has no CostRange"
	case m.Regularity == nil:
		return "the model has no Regularity"
	case m.Allowed != nil:
		return "the allowed actions may change between the checked states"
	case slices.ContainsFunc(m.State, func(v riskavi.Variable) bool { return v.Whole }):
		return "a coordinate is whole, and the proof is for real ones"
	case !bounded(m):
		return "a coordinate has an infinite limit"
	case !vec.Finite(lent.Variation(solution, 1)):
		return "the family has no known Lipschitz constant"
	case (m.Absorbing != nil || m.Move != nil) && m.Regularity.Shift > 0 && !options.AbsorbedTogether:
		return "the process may end at one next state and not at another within the Shift of it, " +
			"and CertifyOptions.AbsorbedTogether does not rule that out"
	case options.Model != nil && solution.Model().Absorbing != nil:
		return "the solution's own absorbing states may not be those of the Model option"
	}
	return ""
}

// valueLimits returns the range of values that the CostRange allows with no horizon.
func valueLimits(m riskavi.Model) (limits [2]float64, known bool) {
	limits = [2]float64{m.CostRange[0] / (1 - m.Discount), m.CostRange[1] / (1 - m.Discount)}
	return limits, m.Horizon == 0 && m.CostRange != [2]float64{}
}

// between bounds how much the residual can differ between a checked state and any
// state within the radius. Values are the solution's at the checked states.
func (a *audit) between(radius float64, values []float64) float64 {
	k, g, measure := a.model.Regularity, a.model.Discount, a.solution.Measure()
	limits := a.limits()
	span, own := limits[1]-limits[0], lent.Variation(a.solution, radius)
	parts, total := partsOf(measure, span), own+k.Cost*radius
	if k.Shift > 0 {
		total += g * lent.Variation(a.solution, k.Shift*radius)
	}
	jump := g * (slices.Max(values) - slices.Min(values) + 2*own)
	switch {
	case measure.Coherent():
		return total + jump*modulus(parts, math.Log(k.Jump*radius)) + span*modulus(parts, math.Log(k.Absorb*radius))
	case k.Absorb == 0:
		return total + min(jump, span*modulus(parts, math.Log(k.Jump*radius)))
	}
	return total + span*modulus(parts, math.Log((k.Jump+k.Absorb)*radius))
}
