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
	// Workers and Progress are as in [riskavi.Options].
	Workers  int
	Progress func(done, total int)
}

// A Certificate bounds the errors of a solution, except with probability Delta.
type Certificate struct {
	// Bound limits the distance of the value from the optimum, at every state that
	// is not absorbing.
	Bound float64
	// GreedyLoss bounds how far the nested risk of the exact greedy policy of that
	// value exceeds the optimum.
	GreedyLoss float64
	// PolicyLoss does so for Policy, which can be run: it takes the solution's own
	// action at the nearest checked state. Unless Rigorous, it is the solution's policy.
	PolicyLoss float64
	Policy     riskavi.Policy
	Delta      float64
	// Rigorous says that the bounds are proven. Otherwise they are estimates from the
	// checked states alone, and Reason says why.
	Rigorous bool
	Reason   string
	// Vacuous says that Bound is no less than the range of all values.
	Vacuous bool
	// States were checked, with Transitions draws in all.
	States      int
	Transitions float64
}

// String sums up the certificate.
func (c Certificate) String() string {
	kind := "rigorous"
	if !c.Rigorous {
		kind = "an estimate, because " + c.Reason
	}
	if c.Vacuous {
		kind += ", but vacuous"
	}
	return fmt.Sprintf("value within %.3g of the optimum, greedy policy within %.3g, at %.4g%% confidence (%s)", c.Bound, c.GreedyLoss, 100*(1-c.Delta), kind)
}

// Certify bounds the errors of a solution from its Bellman residual on fresh,
// independent draws. The bounds are rigorous for an endless horizon on a bounded
// box, if the model has a CostRange and a Regularity and allows every action
// everywhere. The measure must be monotone.
func Certify(ctx context.Context, solution *riskavi.Solution, options CertifyOptions) (Certificate, error) {
	options.Delta, options.Transitions = cmp.Or(options.Delta, 0.05), cmp.Or(options.Transitions, 1e8)
	model, err := modelFor(solution, options.Model)
	err = cmp.Or(err, fraction("CertifyOptions.Delta", options.Delta), atLeast("CertifyOptions.Transitions", options.Transitions, 1),
		atLeast("CertifyOptions.States", float64(options.States), 0), atLeast("CertifyOptions.Workers", float64(options.Workers), 0))
	switch {
	case err != nil:
		return Certificate{}, err
	case !solution.Measure().Monotone():
		return Certificate{}, notMonotone(solution.Measure())
	case options.States > maxStates:
		return Certificate{}, fmt.Errorf("bounds: CertifyOptions.States must be at most %d, got %d", maxStates, options.States)
	}
	c := Certificate{Delta: options.Delta, Reason: obstacle(model, solution), Policy: solution.Policy()}
	if c.Reason == "" && options.Model != nil && solution.Model().Absorbing != nil {
		c.Reason = "the solution's own absorbing states may not be those of the Model option"
	}
	count, periods := 512.0, max(1, model.Horizon)
	if d := float64(len(model.Low)); c.Reason == "" {
		count = min(2*math.Pow(options.Transitions, d/(d+2)), maxStates)
	}
	count = min(count, options.Transitions/float64(4096*periods*len(model.Actions)))
	checked, err := spread(ctx, model, solution, cmp.Or(options.States, max(1, int(count))), c.Reason == "", options.Seed)
	if err != nil {
		return Certificate{}, err
	}
	if c.Reason == "" && !checked.whole {
		c.Reason = "some of the box is absorbing, and the checked states may miss what lies beside it"
	}
	a := audit{CertifyOptions: options, model: model, states: checked.states, tick: parallel.Counter(options.Progress, 2*periods*len(checked.states))}
	a.Transitions, a.Delta = a.Transitions/float64(periods), a.Delta/float64(periods)
	for period := range periods {
		if a.solution, err = solution.Period(period); err != nil {
			return Certificate{}, err
		}
		r, err := a.residual(ctx, period)
		if err != nil {
			return Certificate{}, err
		}
		// An absorbing state has no residual, so each side reaches at least to 0.
		between, weight := 0.0, math.Pow(model.Discount, float64(period))
		if c.Reason == "" {
			between, c.Rigorous, c.Policy = a.between(checked.radius, r.values), true, checked.nearest(r.actions)
		}
		if model.Horizon == 0 {
			weight = 1 / (1 - model.Discount)
		}
		below, above, taken := max(0, between-r.low), max(0, between+r.high), max(0, between+r.taken)
		c.Bound, c.PolicyLoss, c.Transitions = c.Bound+weight*max(below, above), c.PolicyLoss+weight*(below+taken), c.Transitions+r.drawn
		if model.Horizon == 0 {
			c.GreedyLoss = model.Discount * weight * (below + above)
		} else if period > 0 {
			c.GreedyLoss += weight * (below + above)
		}
	}
	limits, known := valueLimits(model)
	c.States, c.Vacuous = len(checked.states), known && c.Bound >= limits[1]-limits[0]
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
	if !slices.Equal(own.Low, other.Low) || !slices.Equal(own.High, other.High) || !slices.Equal(own.Actions, other.Actions) || own.Horizon != other.Horizon {
		return own, errors.New("bounds: the Model option must have the box, actions and horizon of the solution's model")
	}
	return *other, other.Check()
}

// obstacle says what keeps a certificate from being rigorous, or is empty.
func obstacle(m riskavi.Model, solution *riskavi.Solution) string {
	switch {
	case m.Horizon > 0:
		return "the horizon is finite"
	case m.CostRange == [2]float64{}:
		return "the model has no CostRange"
	case m.Regularity == nil:
		return "the model has no Regularity"
	case m.Allowed != nil:
		return "the allowed actions may change between the checked states"
	case !bounded(m):
		return "the box is unbounded"
	case !vec.Finite(solution.Variation(1)):
		return "the family has no known Lipschitz constant"
	}
	return ""
}

func valueLimits(m riskavi.Model) (limits [2]float64, known bool) {
	return [2]float64{m.CostRange[0] / (1 - m.Discount), m.CostRange[1] / (1 - m.Discount)}, m.Horizon == 0 && m.CostRange != [2]float64{}
}

// between bounds how much the residual can differ between a checked state and any
// state within the radius. Values are the solution's at the checked states.
func (a *audit) between(radius float64, values []float64) float64 {
	k, g, measure := a.model.Regularity, a.model.Discount, a.solution.Measure()
	limits := a.limits()
	span, own := limits[1]-limits[0], a.solution.Variation(radius)
	parts, total := partsOf(measure, span), own+k.Cost*radius
	if k.Shift > 0 {
		total += g * a.solution.Variation(k.Shift*radius)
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
