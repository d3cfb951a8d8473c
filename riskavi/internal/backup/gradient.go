package backup

import (
	"cmp"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// gradient writes the derivative of the measure with respect to each of some weighted outcomes.
func (m *measure) gradient(outcomes, weights, out []float64) {
	if len(m.terms) == 1 {
		m.terms[0].gradient(outcomes, weights, out)
		return
	}
	clear(out)
	m.part = resize(m.part, len(out))
	for i := range m.terms {
		m.terms[i].gradient(outcomes, weights, m.part)
		vec.AddClipped(out, m.part, m.terms[i].Weight, 0, 1)
	}
}

func (t *term) gradient(outcomes, weights, out []float64) {
	if t.Tail == 1 {
		copy(out, weights)
	} else if _, known := t.evaluator.Linearise(outcomes, weights, out); !known {
		differences(t.evaluator, outcomes, weights, out)
	}
}

// differences serves any measure. It cuts the sorted outcomes into bands, raises them one more
// band at a time from the top, and shares each rise of the risk among that band.
func differences(measure formula.Evaluator, outcomes, weights, out []float64) {
	const bands = 16
	order := make([]int, len(outcomes))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(outcomes[b], outcomes[a]) })
	top, bottom := outcomes[order[0]], outcomes[order[len(order)-1]]
	step := 1e-6*(top-bottom) + 1e-10*math.Abs(top)
	raised, before := slices.Clone(outcomes), measure.Of(outcomes, weights)
	for band := range slices.Chunk(order, (len(order)+bands-1)/bands) {
		mass := 0.0
		for _, j := range band {
			raised[j] += step
			mass += weights[j]
		}
		after := measure.Of(raised, weights)
		for _, j := range band {
			out[j] = max(0, after-before) * weights[j] / mass
		}
		before = after
	}
	if !(vec.Sum(out) > 0) {
		copy(out, weights)
	}
	normalise(out)
}
