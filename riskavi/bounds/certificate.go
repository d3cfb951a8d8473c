package bounds

import (
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
)

// A Certificate bounds the errors of a solution. If it is Rigorous, the bounds hold
// except with probability Delta. Otherwise they are estimates, and have no stated
// probability: Delta then covers the draws at the checked states, and nothing between.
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
	// Vacuous says that Bound is no less than the range of the values: of those at the
	// checked states, or of all that the CostRange allows. Where the value is the same
	// at every checked state, its size stands in for that range.
	Vacuous bool
	// States were checked, with Transitions draws in all.
	States      int
	Transitions float64
}

// String sums up the certificate.
func (c Certificate) String() string {
	var text string
	if c.Rigorous {
		const format = "value within %.3g of the optimum, greedy policy within %.3g, at %.4g%% confidence (rigorous"
		text = fmt.Sprintf(format, c.Bound, c.GreedyLoss, 100*(1-c.Delta))
	} else {
		text = fmt.Sprintf("value about %.3g or less from the optimum, greedy policy %.3g (an estimate, because %s",
			c.Bound, c.GreedyLoss, c.Reason)
	}
	if c.Vacuous {
		text += ", but vacuous: the values themselves differ by less"
	}
	return text + ")"
}

// add takes in one period's residual, which may be off by between at states that were not checked.
func (c *Certificate) add(m riskavi.Model, period int, r residual, between float64) {
	// An absorbing state has no residual, so each side reaches at least to 0.
	below := max(0, between-r.low)
	above := max(0, between+r.high)
	taken := max(0, between+r.taken)
	weight := 1 / (1 - m.Discount)
	if m.Horizon > 0 {
		weight = math.Pow(m.Discount, float64(period))
	}
	c.Bound += weight * max(below, above)
	c.PolicyLoss += weight * (below + taken)
	c.Transitions += r.drawn
	if m.Horizon == 0 {
		c.GreedyLoss = m.Discount * weight * (below + above)
	} else if period > 0 {
		c.GreedyLoss += weight * (below + above)
	}
}

// vacuous reports whether a bound is as wide as the range of a model's values, of
// which some are given.
func vacuous(bound float64, m riskavi.Model, values []float64) bool {
	low, high := slices.Min(values), slices.Max(values)
	width, size := high-low, max(-low, high)
	if width <= 1e-6*size {
		width = size
	}
	limits, known := valueLimits(m)
	if known {
		width = min(width, limits[1]-limits[0])
	}
	return bound > 0 && bound >= width
}
