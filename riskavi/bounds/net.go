package bounds

import (
	"cmp"
	"math"
)

func (p Problem) forNet(more ...error) (setting, error) {
	return p.settle(
		cmp.Or(more...),
		positive("the width", p.Width),
		atLeast("the number of dimensions", float64(p.Dimensions), 0),
		atLeast("the Lipschitz constant of the cost", p.CostLipschitz, 0),
		atLeast("the Lipschitz constant of the law", p.LawLipschitz, 0),
	)
}

// slope is the error that a net adds to an iteration, for each unit of its radius.
func (s setting) slope() float64 {
	if s.Printed { // the paper counts the whole diameter, and the whole range
		return 2 * (s.CostLipschitz + s.Discount*s.LawLipschitz*s.Range)
	}
	return s.CostLipschitz + s.LawLipschitz*s.outcomeRange()/2
}

// net starts a plan with the coarsest net that adds at most epsilon.
func (s setting) net(epsilon float64) Plan {
	cells := max(1, math.Ceil(s.Width*s.slope()/epsilon/2))
	plan := Plan{States: s.count(float64(s.Dimensions) * math.Log(cells)), Radius: s.Width / cells / 2}
	if states := math.Pow(cells, float64(s.Dimensions)); states < 1e15 {
		plan.States = s.whole(states)
	}
	return plan
}

// inside turns an error in a backup into the error that the lemma must give.
func (s setting) inside(epsilon float64) float64 {
	if s.Printed { // the paper estimates the risk of the next value, and then discounts it
		return epsilon / s.Discount
	}
	return epsilon
}

// netShares are the shares of an iteration's error that a plan tries giving to the net.
func (s setting) netShares() []float64 {
	if s.Printed {
		return []float64{0.5}
	}
	return []float64{1e-9, 0.1, 0.2, 1.0 / 3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}
}

// netIteration plans an iteration that errs by at most epsilon. Delta is a logarithm.
func (s setting) netIteration(epsilon, delta float64) Plan {
	return cheapest(s.netShares(), func(share float64) Plan {
		plan := s.net(share * epsilon)
		plan.Iterations, plan.Draws = s.whole(1), s.drawsFor(s.inside((1-share)*epsilon), delta, plan.States)
		return plan
	})
}

// NetPlan returns the work with which the value on an epsilon-net is within
// epsilon of the optimum at every state. The proven plan holds for any greater
// number of iterations too.
func (p Problem) NetPlan(epsilon, delta float64) (Plan, error) {
	s, err := p.forNet(positive("epsilon", epsilon), fraction("delta", delta))
	if err != nil {
		return Plan{}, err
	}
	return cheapest(forgetShares, func(share float64) Plan {
		iterations := s.forget(share * epsilon)
		plan := s.netIteration((epsilon-s.remains(iterations.Value))*(1-s.Discount), math.Log(delta)-iterations.log())
		plan.Iterations, plan.Error, plan.Failure = iterations, s.distance(epsilon, s.Range), s.distance(delta, 1)
		return plan
	}), nil
}

// NetGuarantee is the supremum-norm theorem read forwards. Given the error
// epsilon allowed to each iteration, half of it to the net, it returns that net,
// the error after the iterations, and the probability of exceeding it.
func (p Problem) NetGuarantee(epsilon float64, iterations int, draws float64) (Plan, error) {
	s, err := p.forNet(
		positive("epsilon", epsilon),
		atLeast("iterations", float64(iterations), 1),
		atLeast("draws", draws, 1),
	)
	if err != nil {
		return Plan{}, err
	}
	plan, floor, counted := s.net(epsilon/2), epsilon/(1-s.Discount), float64(iterations)
	if !s.Printed { // iterations before the last few add nothing worth their chance of failing
		counted = min(counted, s.forget(floor/1000).Value)
	}
	plan.Iterations = s.whole(float64(iterations))
	plan.Draws = s.whole(draws)
	plan.Error = s.distance(s.remains(counted)+floor, s.Range)
	estimates := math.Log(counted*float64(s.Actions)) + plan.States.log()
	plan.Failure = s.probability(estimates + s.tail(s.inside(epsilon/2), math.Log(draws)))
	return plan, nil
}

// NetBudget returns the plan of least error that the supremum-norm theorem offers
// for a total number of transitions.
func (p Problem) NetBudget(transitions, delta float64) (best Plan, err error) {
	s, err := p.forNet(atLeast("transitions", transitions, float64(p.Actions)), fraction("delta", delta))
	if err != nil {
		return best, err
	}
	actions, d := float64(s.Actions), float64(s.Dimensions)
	grow := func(n float64) float64 { return math.Ceil(n * 1.2) }
	for k := 1.0; k == 1 || k <= s.forget(s.Range/max(transitions, 1e3)).Value; k = grow(k) {
		finer := func(cells float64) float64 { return max(grow(cells), math.Floor(math.Pow(cells, 1.02))) }
		for cells := 1.0; k*actions*math.Pow(cells, d) <= transitions; cells = finer(cells) {
			backups, radius := k*actions*math.Pow(cells, d), s.Width/cells/2
			draws := math.Floor(transitions / backups)
			sampling := s.accuracy(math.Log(draws), math.Log(delta)-math.Log(backups)) / s.inside(1)
			each := sampling + s.slope()*radius
			if s.Printed {
				each = 2 * max(sampling, s.slope()*radius)
			}
			if total := s.remains(k) + each/(1-s.Discount); best.Radius == 0 || total < best.Error.Value {
				best = Plan{
					Iterations: s.whole(k),
					States:     s.whole(math.Pow(cells, d)),
					Draws:      s.whole(draws),
					Radius:     radius,
					Error:      s.distance(total, s.Range),
					Failure:    s.distance(delta, 1),
				}
			}
		}
	}
	return best, nil
}
