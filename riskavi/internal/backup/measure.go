package backup

import (
	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A measure applies a risk measure to one backup after another.
type measure struct {
	terms []term
	part  []float64
}

type term struct {
	formula.Term
	evaluator formula.Evaluator
}

func newMeasure(of risk.Measure) (m measure) {
	for _, basic := range formula.Terms(of) {
		m.terms = append(m.terms, term{basic, formula.NewEvaluator(basic.Measure)})
	}
	return m
}

// of returns the risk of some outcomes. An exponential tilt is found several times sooner by Linearise, but with other
// rounding. So that is only for designed draws, and policies that were saved with others keep every bit of their answers.
func (m *measure) of(outcomes, weights []float64, designed bool) (total float64) {
	for i := range m.terms {
		t := &m.terms[i]
		var value float64
		if designed && weights != nil && (t.Aversion > 0 || t.Radius > 0) {
			value, _ = t.evaluator.Linearise(outcomes, weights, nil)
		} else {
			value = t.evaluator.Of(outcomes, weights)
		}
		total += float64(t.Weight * value)
	}
	return total
}
