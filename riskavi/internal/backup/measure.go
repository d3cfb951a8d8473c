package backup

import (
	"slices"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/riskavi/internal/tail"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A measure applies a risk measure to one backup after another.
type measure struct {
	terms []term
	// guess, if not nil, is where the next outcomes to be valued keep the place at which their tail last began.
	guess *int32
	part  []float64
}

type term struct {
	formula.Term
	evaluator formula.Evaluator
	tail      *tailFinder // nil unless the term is a CVaR
	guessed   bool        // the last value came from the tail that was found
}

func newMeasure(of risk.Measure) (m measure) {
	for _, basic := range formula.Terms(of) {
		t := term{Term: basic, evaluator: formula.NewEvaluator(basic.Measure)}
		if t.Tail > 0 && t.Tail < 1 && t.MeanShare == 0 {
			t.tail = &tailFinder{mass: t.Tail, quantile: formula.NewEvaluator(risk.VaR(1 - t.Tail))}
		}
		m.terms = append(m.terms, t)
	}
	return m
}

// of is [formula.Evaluator.Of]. It takes its short cuts only if the draws are designed, since policies that were saved
// with other draws keep every bit of their answers.
func (m *measure) of(outcomes, weights []float64, designed bool) (total float64) {
	guess := m.guess
	m.guess = nil
	for i := range m.terms {
		t := &m.terms[i]
		var value float64
		t.guessed = designed && t.tail != nil && t.tail.find(outcomes, weights, guess)
		switch {
		case t.guessed:
			value, guess = t.tail.last.CVaR(t.tail.mass), nil
		case designed && weights != nil && (t.Aversion > 0 || t.Radius > 0): // several times as fast
			value, _ = t.evaluator.Linearise(outcomes, weights, nil)
		default:
			value = t.evaluator.Of(outcomes, weights)
		}
		total += float64(t.Weight * value)
	}
	return total
}

// A tailFinder finds the tails of a CVaR from guesses. It accepts a tail only if no other is near to fitting, so a
// guess changes the time that it takes, and never a bit of the result.
type tailFinder struct {
	mass     float64
	quantile formula.Evaluator
	// guesses has the place of the last cut, by the number of outcomes. Neighbouring states seldom differ in it.
	guesses [64]int32
	last    tail.Tail
}

// find reports whether it has found the tail of some outcomes. It updates the guess, which may be nil.
func (f *tailFinder) find(outcomes, weights []float64, guess *int32) bool {
	const fewest = 12 // the evaluator is quicker for fewer outcomes
	if len(outcomes) < fewest {
		return false
	}
	usual := &f.guesses[len(outcomes)%len(f.guesses)]
	at := int(*usual)
	if guess != nil && *guess >= 0 {
		at = int(*guess)
	}
	at, found := f.near(min(at, len(outcomes)-1), outcomes, weights)
	if !found {
		f.last = tail.From(f.quantile.Of(outcomes, weights), outcomes, weights)
		at, found = slices.Index(outcomes, f.last.Cut), f.fits()
	}
	*usual = int32(at)
	if guess != nil {
		*guess = int32(at)
	}
	return found
}

// near tries the outcome at a place as the cut, and then its neighbours while the outcomes there are in order.
func (f *tailFinder) near(at int, outcomes, weights []float64) (place int, found bool) {
	const tries = 3
	for range tries {
		f.last = tail.From(outcomes[at], outcomes, weights)
		if f.fits() {
			return at, true
		}
		if at == 0 || at == len(outcomes)-1 {
			break
		}
		rising := outcomes[at+1] > outcomes[at]
		if rising != (outcomes[at] > outcomes[at-1]) {
			break
		}
		if tooLow := f.last.Above > f.mass; tooLow == rising {
			at++
		} else {
			at--
		}
	}
	return at, false
}

// fits reports whether the mass ends inside the last cut, by far more than rounding.
func (f *tailFinder) fits() bool {
	const margin = 1e-11
	return f.last.Above < f.mass-margin && f.last.AtLeast > f.mass+margin
}
