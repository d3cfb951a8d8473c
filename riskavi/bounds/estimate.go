package bounds

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// An Estimate is the risk of independent draws of a cost, as a stand-in for the
// risk of the cost itself.
type Estimate struct {
	Measure risk.Measure
	// Range is the length of an interval that holds every cost: the paper's Jmax.
	Range float64
	// Printed asks for the paper's lemma, which covers the mean, CVaR, OCE and the
	// two deviations. It reads the utility of OCE as that for costs.
	Printed bool
}

// ErrNotPrinted is matched by the error for a printed bound on a measure that the
// paper does not treat.
var ErrNotPrinted = errors.New("the paper gives no bound for this measure")

// Tail bounds the probability that the estimate from a number of samples errs by
// more than epsilon: the paper's theta.
func (e Estimate) Tail(epsilon, samples float64) (Bound, error) {
	l, err := e.lemma()
	err = cmp.Or(err, positive("epsilon", epsilon), atLeast("samples", samples, 1))
	if err != nil {
		return Bound{}, err
	}
	return l.probability(l.tail(epsilon, math.Log(samples))), nil
}

// Samples returns how many samples keep the error within epsilon, except with
// probability delta.
func (e Estimate) Samples(epsilon, delta float64) (Bound, error) {
	l, err := e.lemma()
	err = cmp.Or(err, positive("epsilon", epsilon), fraction("delta", delta))
	if err != nil {
		return Bound{}, err
	}
	b := l.count(l.samples(epsilon, math.Log(delta)))
	b.Vacuous = b.Vacuous || epsilon >= l.span
	return b, nil
}

// Accuracy returns the error that a number of samples exceed with probability
// at most delta.
func (e Estimate) Accuracy(samples, delta float64) (Bound, error) {
	l, err := e.lemma()
	err = cmp.Or(err, atLeast("samples", samples, 1), fraction("delta", delta))
	if err != nil {
		return Bound{}, err
	}
	return l.distance(l.accuracy(math.Log(samples), math.Log(delta)), l.span), nil
}

// A lemma relates an error, the logarithm of a number of samples and the
// logarithm of a probability. One of its two functions is the other's inverse.
type lemma struct {
	source
	span     float64 // the largest possible error
	tail     func(epsilon, samples float64) float64
	accuracy func(samples, delta float64) float64
	enough   func(epsilon, samples, delta float64) bool
}

func (l lemma) samples(epsilon, delta float64) float64 {
	return least(0, func(samples float64) bool { return l.enough(epsilon, samples, delta) })
}

func (e Estimate) lemma() (l lemma, err error) {
	if err := cmp.Or(e.Measure.Err(), positive("the range", e.Range)); err != nil {
		return l, err
	}
	parts := partsOf(e.Measure, e.Range)
	for _, p := range parts {
		if p.uncovered != "" {
			return l, fmt.Errorf("bounds: no sample size covers %v: %s", e.Measure, p.uncovered)
		}
		l.span += p.weight * p.span * e.Range
	}
	if !e.Printed {
		l.accuracy = func(samples, delta float64) float64 { return e.Range * provenError(parts, samples, delta) }
		l.enough = func(epsilon, samples, delta float64) bool {
			return min(l.span, l.accuracy(samples, delta)) <= epsilon
		}
		l.tail = func(epsilon, samples float64) float64 {
			// Search by the logarithm of -log(delta), for the last delta that is covered.
			x := least(-40, func(x float64) bool { return x > 700 || !l.enough(epsilon, samples, -math.Exp(x)) })
			if x == -40 {
				return 0
			}
			return -math.Exp(x) * (1 - 1e-12)
		}
		return l, nil
	}
	l.tail, l.source, err = printedTail(e.Measure, e.Range)
	if err != nil {
		return l, err
	}
	l.enough = func(epsilon, samples, delta float64) bool { return l.tail(epsilon, samples) <= delta }
	l.accuracy = func(samples, delta float64) float64 {
		return math.Exp(least(-700, func(x float64) bool { return x > 700 || l.enough(math.Exp(x), samples, delta) }))
	}
	return l, nil
}

// printedTerm returns the basic measure that the paper treats.
func printedTerm(measure risk.Measure) (formula.Term, error) {
	terms := formula.Terms(measure)
	switch t := terms[0]; {
	case len(terms) > 1:
	case t.Name == "mean":
		return formula.Term{Name: "cvar", Parameters: []float64{0}}, nil
	case t.Name == "cvar" || t.Name == "oce" || t.Name == "deviation" || t.Name == "semideviation":
		return t, nil
	}
	return formula.Term{}, fmt.Errorf("bounds: %v: %w", measure, ErrNotPrinted)
}

// printedScales returns the logarithms of the three lengths against which the
// paper's lemma for deviations measures an error, with the price b left out of
// the second if bare is set.
func printedScales(t formula.Term, span float64, bare bool) [3]float64 {
	b, p, j := t.Parameters[0], t.Parameters[1], math.Log(span)
	c := p*math.Log1p(span) + math.Log(-math.Expm1(-p*math.Log1p(1/span))) // (1 + J)^p - J^p
	second := logSum(0, c) + p*j
	if !bare {
		second += math.Log(b * p)
	}
	return [3]float64{j, second, math.Log(b*p) + logSum(0, c) + (2*p-1)*j}
}

// printedCover returns, for CVaR and OCE, the slope in the lemma's factor
// 1 + 4 slope / epsilon, and the length against which it measures an error.
func printedCover(t formula.Term, span float64) (slope, scale float64) {
	if t.Name == "oce" {
		return t.Parameters[1], t.Parameters[1] * span
	}
	alpha := t.Parameters[0]
	return 1 / (1 - alpha), (2 - alpha) * span / (1 - alpha)
}

func printedTail(measure risk.Measure, span float64) (func(epsilon, samples float64) float64, source, error) {
	t, err := printedTerm(measure)
	s := source{printed: true}
	if err != nil {
		return nil, s, err
	}
	exponent := func(epsilon, samples, scale float64) float64 {
		return -math.Exp(samples+2*(math.Log(epsilon)-scale)) / 2
	}
	if t.Name == "cvar" || t.Name == "oce" {
		slope, scale := printedCover(t, span)
		return func(epsilon, samples float64) float64 {
			cover := logSum(0, math.Log(4*slope)-math.Log(epsilon))
			return math.Ln2 + cover + exponent(epsilon, samples, math.Log(scale))
		}, s, nil
	}
	if t.Parameters[0] > 0 && t.Parameters[1] > 1 {
		s = s.flawed("the estimation lemma is false for deviations of order above 1")
	}
	return func(epsilon, samples float64) float64 {
		total := math.Inf(-1)
		for _, scale := range printedScales(t, span, false) {
			total = logSum(total, exponent(epsilon, samples, scale))
		}
		return math.Ln2 + total
	}, s, nil
}
