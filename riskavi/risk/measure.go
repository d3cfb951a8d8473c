package risk

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Measure is a risk measure: one basic measure or a mixture of several. It
// is immutable and safe for concurrent use. The zero Measure is invalid.
type Measure struct {
	terms []term
	err   error
}

// term is a basic measure and its share of a mixture. In value and worst,
// weights is nil for equal weights, or else positive with sum 1.
type term struct {
	share              float64
	name, label        string
	parameters         []float64
	coherent, monotone bool
	value              func(e *evaluator, costs, weights []float64) float64
	worst              func(e *evaluator, costs, weights, out []float64)
	// linear, if not nil, is [evaluator.Linearise]. Otherwise value and worst serve.
	linear func(e *evaluator, costs, weights, slopes []float64) float64
	// tail, if positive, says that the risk is meanShare * mean + (1 - meanShare) * CVaR at level 1 - tail.
	tail, meanShare float64
}

// meanAt returns the tail of a measure that is the mean when its parameter is 0.
func meanAt(parameter float64) float64 {
	if parameter == 0 {
		return 1
	}
	return 0
}

func basic(t term) Measure {
	t.share = 1
	t.monotone = t.monotone || t.coherent
	if t.label == "" {
		t.label = t.name
		for i, p := range t.parameters {
			if i == 0 {
				t.label += ":" + number(p)
			} else {
				t.label += "," + number(p)
			}
		}
	}
	return Measure{terms: []term{t}}
}

func number(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func invalid(format string, args ...any) Measure {
	return Measure{err: fmt.Errorf("risk: "+format, args...)}
}

// Err reports why the measure cannot be used, or nil if it can.
func (m Measure) Err() error {
	if m.err == nil && len(m.terms) == 0 {
		return errors.New("risk: no measure given; use risk.Mean(), risk.CVaR(alpha) or another constructor")
	}
	return m.err
}

// Coherent reports whether the measure is monotone, convex, positively
// homogeneous and moves one for one with a constant added to all costs.
func (m Measure) Coherent() bool {
	return m.Err() == nil && !slices.ContainsFunc(m.terms, func(t term) bool { return !t.coherent })
}

// Monotone reports whether higher costs never score lower, and a constant
// added to all costs is added to the score. Those two properties make the
// Bellman operator a contraction, so error bounds on a solve need them.
func (m Measure) Monotone() bool {
	return m.Err() == nil && !slices.ContainsFunc(m.terms, func(t term) bool { return !t.monotone })
}

// String returns the specification that [Parse] reads back. A custom measure
// prints as its name.
func (m Measure) String() string { return m.spell(func(t term) string { return t.label }) }

// spell writes the measure as a sum, given how to write a term.
func (m Measure) spell(label func(term) string) string {
	if m.Err() != nil {
		return "invalid"
	}
	if len(m.terms) == 1 {
		return label(m.terms[0])
	}
	parts := make([]string, len(m.terms))
	for i, t := range m.terms {
		parts[i] = number(t.share) + "*" + label(t)
	}
	return strings.Join(parts, "+")
}

// Of returns the risk of the costs. Weights may be nil for equal weights, and
// need not sum to 1. Neither slice is changed. A cost that is NaN or infinite
// is an error even where its weight is zero.
func (m Measure) Of(costs, weights []float64) (value float64, err error) {
	if weights == nil {
		value, ok := m.ofMany(costs)
		if ok {
			return value, nil
		}
	}
	s, err := m.prepare(costs, weights)
	if err != nil {
		return 0, err
	}
	defer m.catch(&err)
	e := m.borrow()
	value = e.Of(s.costs, s.weights) * s.unit
	evaluators.Put(e)
	if !finite(value) {
		return 0, fmt.Errorf("risk: %v of these costs is %v", m, value)
	}
	return value, nil
}

// WorstWeights returns the probabilities under which the mean of the costs
// equals their risk: the maximiser in the minimax form of a coherent measure.
// Tied costs share in proportion to their weights, and weight zero stays zero.
// It is an error if the measure is not coherent.
func (m Measure) WorstWeights(costs, weights []float64) (worst []float64, err error) {
	s, err := m.prepare(costs, weights)
	if err != nil {
		return nil, err
	}
	if !m.Coherent() {
		return nil, fmt.Errorf("risk: %v is not coherent, so it has no worst-case weights", m)
	}
	defer m.catch(&err)
	kept := make([]float64, len(s.costs))
	if !(&evaluator{terms: m.terms}).worstWeights(s.costs, s.weights, kept) {
		return nil, fmt.Errorf("risk: %v was defined without WorstWeights", m)
	}
	if s.index == nil {
		return kept, nil
	}
	worst = make([]float64, len(costs))
	for i, at := range s.index {
		worst[at] = kept[i]
	}
	return worst, nil
}

func (m Measure) catch(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("risk: %v panicked: %v", m, r)
	}
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
