package bounds

import (
	"cmp"
	"fmt"
	"math"
)

// forNorm checks the constants of the p-norm. Fitting needs the family's size, and
// carrying an error through iterations needs the concentrability.
func (p Problem) forNorm(fits, iterates bool, more ...error) (setting, error) {
	s, err := p.settle(more...)
	if err != nil {
		return s, err
	}
	err = cmp.Or(atLeast("the norm", s.Norm, 1), atLeast("the inherent error", s.InherentError, 0))
	if fits {
		err = cmp.Or(err, atLeast("the pseudo-dimension", float64(s.PseudoDimension), 1))
	}
	if err != nil || !iterates {
		return s, err
	}
	if !s.Printed && !s.Measure.Coherent() {
		return s, fmt.Errorf("bounds: %v is not coherent, so it has no worst-case laws "+
			"to carry an error in the p-norm; use the epsilon-net", s.Measure)
	}
	if t, _ := printedTerm(s.Measure); s.Printed && s.Concentrability == 0 && t.Name == "cvar" {
		s.Concentrability = 1 / (1 - t.Parameters[0])
		s.source = s.flawed("1 / (1 - alpha) bounds a density against the transition law, " +
			"not against the sampled states")
	}
	return s, atLeast("the concentrability", s.Concentrability, 1)
}

// cover is Haussler's bound on the logarithm of the family's covering number, at
// a radius given as the logarithm of its ratio to the range.
func (s setting) cover(radius float64) float64 {
	v := float64(s.PseudoDimension)
	return 1 + math.Log(v+1) + v*max(0, 1+math.Ln2-radius)
}

// iteration plans one fit. Delta is a logarithm.
func (s setting) iteration(epsilon, delta float64) Plan {
	p, ratio := s.Norm, math.Log(epsilon)-math.Log(s.Range)
	plan := Plan{
		Iterations: s.whole(1),
		Error:      s.distance(s.InherentError+epsilon, s.Range),
		Failure:    s.probability(delta),
	}
	if s.Printed {
		cover := s.cover(p*math.Log(epsilon/4) - math.Log(8*s.Range))
		plan.States = s.count(math.Log(128) + 2*p*(math.Log(8)-ratio) + math.Log(math.Log(32)+cover-delta))
		plan.Draws = s.drawsFor(epsilon/4, delta-math.Log(4), plan.States)
		return plan
	}
	// A share of epsilon goes to the sampled states, and the rest twice to the backups.
	return cheapest([]float64{0.5, 0.6, 0.7, 0.8, 0.9, 0.95}, func(share float64) Plan {
		eta := p * (ratio + math.Log(share/(1+math.Pow(16, -1/p))))
		events := logSum(0, math.Log(8)+s.cover(eta-math.Log(8*p)))
		plan.States = s.count(math.Log(128) - 2*eta + math.Log(events+math.Ln2-delta))
		plan.Draws = s.drawsFor(epsilon*(1-share)/2, delta-math.Ln2, plan.States)
		return plan
	})
}

// OneIteration returns the states and draws with which one fit lies within
// InherentError + epsilon of the Bellman step, in the p-norm.
func (p Problem) OneIteration(epsilon, delta float64) (Plan, error) {
	s, err := p.forNorm(true, false, positive("epsilon", epsilon), fraction("delta", delta))
	if err != nil {
		return Plan{}, err
	}
	return s.iteration(epsilon, math.Log(delta)), nil
}

// Corollary is [Problem.OneIteration] with the paper's closed form for the draws.
// The proven plan inverts its tail bound numerically, and so is the same as there.
func (p Problem) Corollary(epsilon, delta float64) (Plan, error) {
	plan, err := p.OneIteration(epsilon, delta)
	if err != nil || !p.Printed {
		return plan, err
	}
	t, _ := printedTerm(p.Measure)
	from := source{true, plan.Draws.Flaw}
	events, scale := math.Log(8*float64(p.Actions))+plan.States.log()-math.Log(delta), 0.0
	if t.Name == "cvar" || t.Name == "oce" {
		slope, length := printedCover(t, p.Range)
		events, scale = events+math.Log1p(16*slope/epsilon), math.Log(length)
	} else {
		scales := printedScales(t, p.Range, true)
		scale = min(scales[0], scales[1], scales[2])
		from = from.flawed("the corollary takes the smallest of three terms for the largest, " +
			"drops a factor b p, and has 8n for 24n")
	}
	plan.Draws = from.count(math.Log(32) + 2*(scale-math.Log(epsilon)) + math.Log(events))
	plan.Error.Flaw, plan.Failure.Flaw = from.flaw, from.flaw
	return plan, nil
}

// spread turns an error in the p-norm into one under any worst-case law.
func (s setting) spread() float64 { return math.Pow(s.Concentrability, 1/s.Norm) }

// gain is the loss of the greedy policy for each unit of error in every fit.
func (s setting) gain() float64 {
	return 2 * s.Discount * s.spread() / (1 - s.Discount) / (1 - s.Discount)
}

// Loss bounds what the greedy policy loses after some iterations, if each fit errs
// by at most epsilon in the p-norm. The printed bound is in a weighted p-norm; the
// proven one holds at every state.
func (p Problem) Loss(iterations int, epsilon float64) (Bound, error) {
	s, err := p.forNorm(false, true, atLeast("iterations", float64(iterations), 1), atLeast("epsilon", epsilon, 0))
	if err != nil {
		return Bound{}, err
	}
	g, k := s.Discount, float64(iterations)
	start := 2 * g / (1 - g) * s.remains(k)
	if s.Printed {
		start = 2 * g / (1 - g) / (1 - g) * s.Range * math.Pow(math.Pow(g, k)*(1-g), 1/s.Norm) *
			math.Pow(1-math.Pow(g, k+1), 1-1/s.Norm)
	}
	return s.distance(start+s.gain()*epsilon, s.Range), nil
}

// NormPlan returns the work with which the greedy policy loses at most epsilon
// more than the family's inherent error forces. The plan's Error is their sum.
func (p Problem) NormPlan(epsilon, delta float64) (Plan, error) {
	s, err := p.forNorm(true, true, positive("epsilon", epsilon), fraction("delta", delta))
	if err != nil {
		return Plan{}, err
	}
	g, shares := s.Discount, forgetShares
	if s.Printed {
		shares = []float64{0.5}
	}
	return cheapest(shares, func(share float64) Plan {
		iterations := s.forget(share * epsilon * (1 - g) / (2 * g))
		if s.Printed {
			iterations = s.whole(s.Norm * math.Log(epsilon/2*(1-g)*(1-g)/(2*g*s.Range)) / math.Log(g))
		}
		plan := s.iteration((1-share)*epsilon/s.gain(), math.Log(delta)-iterations.log())
		plan.Iterations = iterations
		plan.Error = s.distance(s.gain()*s.InherentError+epsilon, s.Range)
		plan.Failure = s.distance(delta, 1)
		return plan
	}), nil
}
