package risk

import (
	"slices"
	"sync"
)

// An evaluator applies a measure in an inner loop. It reuses its buffers and
// checks nothing: the measure must be valid, costs must be finite and not
// empty, and weights must be nil or positive with sum 1. Use [Measure.Of] for
// anything else. An evaluator is not safe for concurrent use.
type evaluator struct {
	terms   []term
	buffers [8][]float64
	hint    *float32 // during LineariseFrom
	// Vetting asks a sift to check the costs, and vetted says that it found them all of moderate size.
	vetting, vetted bool
}

// Internal is how this module's solvers reach the inside of a measure. It is of no use to other programs, and what it
// returns may change in any release.
func (m Measure) Internal() any { return &evaluator{terms: m.terms} }

// EachTerm tells of each basic measure that the measure mixes.
func (e *evaluator) EachTerm(tell func(name string, parameters []float64, weight, tail, meanShare float64, basic Measure)) {
	for _, t := range e.terms {
		tell(t.name, slices.Clone(t.parameters), t.share, t.tail, t.meanShare, basic(t))
	}
}

var evaluators = sync.Pool{New: func() any { return new(evaluator) }}

func (m Measure) borrow() *evaluator {
	e := evaluators.Get().(*evaluator)
	e.terms = m.terms
	return e
}

// Of returns the risk of the costs. It changes neither slice.
func (e *evaluator) Of(costs, weights []float64) float64 { return e.sum(e.terms, costs, weights) }

// sum returns the value of a mixture.
func (e *evaluator) sum(terms []term, costs, weights []float64) float64 {
	total := 0.0
	for i := range terms {
		t := &terms[i]
		total += float64(t.share * t.value(e, costs, weights))
	}
	return total
}

// worstWeights writes the worst-case probabilities to out, which has the length
// of costs, and reports whether the measure has them.
func (e *evaluator) worstWeights(costs, weights, out []float64) bool {
	return e.sumWeights(e.terms, costs, weights, out, e.buffer(partBuffer, len(costs)))
}

// sumWeights is worstWeights for a mixture. Part is scratch for the weights of one term.
func (e *evaluator) sumWeights(terms []term, costs, weights, out, part []float64) bool {
	clear(out)
	for i := range terms {
		t := &terms[i]
		if !t.coherent || t.worst == nil {
			return false
		}
		t.worst(e, costs, weights, part)
		for j, w := range part {
			out[j] += t.share * w
		}
	}
	return true
}

// Buffers 0 to 3 belong to whichever basic measure is running.
const (
	partBuffer      = 4
	sampleBuffer    = 5
	innerPartBuffer = 6 // of a term that is itself a mixture
	insideBuffer    = 7 // of a bracket
)

// buffer returns n values of scratch, with room behind them for the widest vector.
func (e *evaluator) buffer(which, n int) []float64 {
	if cap(e.buffers[which]) < n+widest {
		e.buffers[which] = make([]float64, n+widest, n+n/8+16)
	}
	return e.buffers[which][:n]
}
