package bounds

import (
	"cmp"
	"fmt"
	"math"
)

// DominanceOptions are the choices of the stochastic dominance analysis.
type DominanceOptions struct {
	// Accuracy is the error of the value to reach, the paper's epsilon_g. Epsilon is
	// the error allowed to each iteration.
	Accuracy, Epsilon float64
	// Delta1 is the chance of failure given to sampling, and Delta2 that given to
	// mixing. The proven chain mixes exactly, and ignores Delta2.
	Delta1, Delta2 float64
	// InNorm asks for the second part of the theorem, in the p-norm. The first is
	// about the epsilon-net. As printed, the second speaks of the policy's loss.
	InNorm bool
}

// A Dominance is the outcome of the stochastic dominance analysis.
type Dominance struct {
	Chain Chain
	// Plan is the theorem.
	Plan Plan
	// Asymptotic bounds the probability of a larger error than Accuracy in the limit
	// of many iterations, with AsymptoticDraws draws.
	Asymptotic, AsymptoticDraws Bound
	// NonAsymptotic bounds it after the plan's iterations.
	NonAsymptotic Bound
}

// Dominance bounds the error of the value by a [Chain]. In the proven version, a
// level counts the good iterations in a row that are still needed.
func (p Problem) Dominance(o DominanceOptions) (Dominance, error) {
	err := cmp.Or(positive("the accuracy", o.Accuracy), positive("epsilon", o.Epsilon), fraction("delta1", o.Delta1))
	if p.Printed {
		err = cmp.Or(err, fraction("delta2", o.Delta2))
	}
	s, failure := p.forNet(err)
	if o.InNorm {
		s, failure = p.forNorm(true, !p.Printed, err)
	}
	if failure != nil {
		return Dominance{}, failure
	}
	if s.Printed {
		s.source = s.flawed("the analysis spends delta1 on every iteration, " +
			"and takes the error to settle at epsilon, not epsilon / (1 - discount)")
	}
	iteration, each, gain := s.netIteration, o.Epsilon, 1/(1-s.Discount)
	if o.InNorm {
		iteration, each, gain = s.iteration, o.Epsilon+s.InherentError, 1+s.Discount*s.spread()/(1-s.Discount)
	}
	if s.Printed {
		gain = 1
	}
	if each*gain >= o.Accuracy {
		return Dominance{}, fmt.Errorf(
			"bounds: with epsilon %v the error settles at %v, which is not below the accuracy %v",
			o.Epsilon, each*gain, o.Accuracy)
	}
	if s.Printed {
		return s.printedDominance(o, iteration(o.Epsilon, math.Log(o.Delta1)))
	}
	run := s.forget(o.Accuracy - each*gain)
	success := math.Log1p(-o.Delta1) / run.Value
	d := Dominance{
		Chain: Chain{Levels: int(run.Value) + 1, Success: math.Exp(success)},
		Plan:  iteration(o.Epsilon, math.Log(-math.Expm1(success))),
	}
	d.Plan.Iterations, d.Plan.Error, d.Plan.Failure = run, s.distance(o.Accuracy, s.Range), s.distance(o.Delta1, 1)
	d.Asymptotic, d.AsymptoticDraws, d.NonAsymptotic = d.Plan.Failure, d.Plan.Draws, d.Plan.Failure
	return d, nil
}

func (s setting) printedDominance(o DominanceOptions, plan Plan) (Dominance, error) {
	d := Dominance{Chain: Chain{int(min(math.Ceil(s.Range/o.Accuracy), 1e18)), 1 - o.Delta1}, Plan: plan}
	d.Asymptotic, d.AsymptoticDraws = s.distance(o.Delta1, 1), plan.Draws
	if !o.InNorm {
		d.AsymptoticDraws = s.drawsFor(s.inside(o.Accuracy/2), math.Log(o.Delta1), plan.States)
	}
	mixing, err := d.Chain.PrintedMixingTime(o.Delta2)
	from := s.flawed(notReversible)
	d.Plan.Iterations = mixing
	d.Plan.Error = from.distance(o.Accuracy, s.Range)
	d.Plan.Failure = from.distance(o.Delta1+2*o.Delta2, 1)
	d.NonAsymptotic = from.distance(2*o.Delta2-math.Expm1(float64(d.Chain.Levels-1)*math.Log1p(-o.Delta1)), 1)
	return d, err
}

// A Comparison is a finite set of states, on which to compare the two analyses.
type Comparison struct {
	Epsilon, Delta     float64
	Iterations, States int
	// Constant is the C of the tail bound C exp(-m epsilon^2) that the printed
	// comparison assumes. Zero is 2.
	Constant float64
}

// CompareDraws returns the draws that the supremum-norm theorem and the dominance
// analysis ask for, the paper's m1 and m2. Either is vacuous if the iterations are
// too few. Proven, the second is never the larger, and stops growing with them.
func (p Problem) CompareDraws(c Comparison) (m1, m2 Bound, err error) {
	c.Constant = cmp.Or(c.Constant, 2)
	s, err := p.settle(positive("epsilon", c.Epsilon), fraction("delta", c.Delta), positive("the constant", c.Constant),
		atLeast("iterations", float64(c.Iterations), 1), atLeast("states", float64(c.States), 1))
	if err != nil {
		return m1, m2, err
	}
	g, k := s.Discount, float64(c.Iterations)
	if !s.Printed {
		window := func(k float64) Bound {
			if each := (c.Epsilon - s.remains(k)) * (1 - g); each > 0 {
				return s.drawsFor(each, math.Log(c.Delta/k), s.whole(float64(c.States)))
			}
			return s.count(math.Inf(1))
		}
		m1 = window(k)
		m2 = m1
		for last := s.forget(c.Epsilon).Value; last < k; last = math.Ceil(last * 1.02) {
			if m := window(last); m.Log10 < m2.Log10 {
				m2 = m
			}
		}
		return m1, m2, nil
	}
	draws := func(from source, each, failure float64) Bound {
		if each <= 0 || failure <= 0 {
			return from.count(math.Inf(1))
		}
		return from.whole(4 * g * g / (each * each) * math.Log(float64(s.Actions)*float64(c.States)*c.Constant/failure))
	}
	success := math.Log1p(-c.Delta) / k
	rarest := (math.Ceil(s.Range/c.Epsilon)-2)*success + min(success, math.Log(-math.Expm1(success)))
	return draws(s.source, (c.Epsilon-2*s.remains(k))*(1-g), -math.Expm1(success)),
		draws(s.flawed(notReversible), c.Epsilon, c.Delta-2*math.Exp(-k-rarest)), nil
}
