package finite

import (
	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// tails remembers at which outcome the tail of each state's pair began, under a CVaR. That seldom changes once the
// values have settled, and one pass then both confirms it and gives the risk.
type tails struct {
	mass float64
	cuts []int32 // the place of that outcome among the pair's
}

// rememberTails gives the operator tails if the model is large and the measure is a CVaR.
func (t *operator) rememberTails() {
	terms := formula.Terms(t.measure)
	if !t.large || t.linear || len(terms) != 1 || terms[0].Tail == 0 || terms[0].MeanShare != 0 {
		return
	}
	t.tails = &tails{mass: terms[0].Tail, cuts: make([]int32, t.model.size())}
	for _, w := range t.workers {
		w.quantile = formula.NewEvaluator(risk.VaR(1 - terms[0].Tail))
	}
}

// linearise is [formula.Evaluator.Linearise] for the pair that a state has taken.
func (t *operator) linearise(w *worker, state int, outcomes, probability, slopes []float64) (value float64, known bool) {
	c := t.tails
	if c == nil {
		return w.measure.LineariseFrom(&t.hints[t.policy[state]], outcomes, probability, slopes)
	}

	found := mdp.TailFrom(outcomes[min(int(c.cuts[state]), len(outcomes)-1)], outcomes, probability)
	fits := mdp.Fits(found, c.mass)
	if !fits {
		found, fits = mdp.FindTail(w.quantile, outcomes, probability, c.mass)
		place := 0
		for o, outcome := range outcomes { // a search that stopped would have a branch that cannot be foreseen
			place = max(place, o*count(outcome == found.Cut))
		}
		c.cuts[state] = int32(place)
	}
	if !fits || found.AtLeast == found.Above {
		return w.measure.Linearise(outcomes, probability, slopes)
	}

	if slopes != nil {
		found.Weights(slopes, outcomes, probability, c.mass)
	}
	return found.CVaR(c.mass), true
}

// count compiles to no branch, where the processor could not foresee one.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
