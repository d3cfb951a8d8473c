package mdp

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// That is the median decomposition. A constant added to all values must pass through as well.
func TestAMedianIsExactHoweverFarThePickedOutcomeMoves(t *testing.T) {
	const discount = 0.8
	rng := rand.New(rand.NewPCG(1, 2))
	for spec := range strings.FieldsSeq("var:0 var:0.3 var:0.9 worst") {
		measure := risk.Parse(spec)
		for range 200 {
			var next []int32
			var outcomes, probability []float64
			for left, n := 1.0, 1+rng.IntN(40); len(next) < n; left -= probability[len(next)-1] {
				next, outcomes = append(next, int32(len(next))), append(outcomes, rng.NormFloat64())
				probability = append(probability, left)
				if len(next) < n {
					probability[len(next)-1] *= 0.01 + 0.2*rng.Float64()
				}
			}
			medians := NewMedians(measure, discount, 1)
			before := medians.Set(0, false, measure.Evaluator(), next, outcomes, probability)
			medians.Set(0, true, measure.Evaluator(), next, outcomes, probability)

			moves := slices.Repeat([]float64{rng.NormFloat64()}, len(next))
			moves[slices.Index(outcomes, before)] += 3 * rng.NormFloat64()
			add(outcomes, moves, discount)
			var got [1]float64
			medians.Predict(0, moves, got[:])
			check.Near(t, spec, before+got[0], check.Must(measure.Of(outcomes, probability)), 1e-12)
		}
	}
}

func TestOnlyAMeasureThatPicksAnOutcomeHasMedians(t *testing.T) {
	for spec := range strings.FieldsSeq("mean cvar:0.5 entropic:1 0.5*var:0.5+0.5*worst") {
		if NewMedians(risk.Parse(spec), 0.9, 1) != nil {
			t.Errorf("%s has medians", spec)
		}
	}
}
