package mdp

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/internal/formula"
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
			before := medians.Set(0, false, formula.NewEvaluator(measure), next, outcomes, probability)
			medians.Set(0, true, formula.NewEvaluator(measure), next, outcomes, probability)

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

func TestLeapsReachWhatPlainStepsDo(t *testing.T) {
	const states, discount = 60, 0.9
	rng, measure := rand.New(rand.NewPCG(3, 4)), risk.VaR(0.5)
	for range 50 {
		medians, residuals := NewMedians(measure, discount, states), make([]float64, states)
		for state := range states {
			next := []int32{rng.Int32N(states), rng.Int32N(states), rng.Int32N(states)}
			outcomes := []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
			medians.Set(state, false, formula.NewEvaluator(measure), next, outcomes, []float64{0.3, 0.4, 0.3})
			residuals[state] = 0.3 * rng.NormFloat64()
		}

		// Near the limit each state follows the right outcome, so one leap ends there.
		near, limit, got := make([]float64, states), make([]float64, states), make([]float64, states)
		for step := range 400 {
			if step == 150 {
				copy(near, limit)
			}
			medians.Predict(0, slices.Clone(limit), limit)
			add(limit, residuals, 1)
		}
		medians.Leap(residuals, near, got)
		for state := range states {
			check.Near(t, "a move", got[state], limit[state], 1e-11)
		}
	}
}
