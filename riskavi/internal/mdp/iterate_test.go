package mdp

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// eachModel calls test with small models under measures of every kind, and their optimal values.
func eachModel(test func(m *plainModel, want []float64)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for spec := range strings.FieldsSeq("mean cvar:0.6 evar:0.3 entropic:0.4 worst var:0.5 expectile:0.2") {
		for i := range 12 {
			m := randomModel(rng, risk.Parse(spec), []float64{0, 0.6, 0.9}[i%3])
			m.noSlopes = i%4 == 0
			test(m, m.optimum())
		}
	}
}

func TestIterateFindsTheOptimum(t *testing.T) {
	eachModel(func(m *plainModel, want []float64) {
		settings, values, sweeps := m.settings(nil, PolicyIteration), make([]float64, len(want)), 0
		settings.Tolerance = 1e-8
		settings.Observe = func(float64) error { sweeps++; return nil }
		if !check.Must(Iterate(t.Context(), m, values, settings)) || sweeps != m.improvements {
			t.Errorf("%v: %d sweeps were observed, of %d", m.measure, sweeps, m.improvements)
		}
		for state := range want {
			check.Near(t, m.measure.String(), values[state], want[state], 1e-4)
		}
	})
}

func TestTheSpanBoundHoldsForEveryMethodWhereverItStops(t *testing.T) {
	eachModel(func(m *plainModel, want []float64) {
		for _, method := range []Method{PolicyIteration, ValueIteration, Optimistic} {
			for _, sweeps := range []int{1, 2, 10_000} {
				span := m.span(1e-9)
				settings := m.settings(span, method)
				settings.Sweeps = sweeps
				converged := check.Must(Iterate(t.Context(), m, make([]float64, len(want)), settings))

				what := fmt.Sprint(m.measure, " by method ", method)
				if converged != span.Reached() || sweeps > 2 && !converged {
					t.Errorf("%s: converged is %v at the bound %v", what, converged, span.Bound())
				}
				for state, got := range span.Values() {
					check.Near(t, what, got, want[state], span.Bound()+1e-12)
				}
			}
		}
	})
}

func TestASpanStopsWhereRoundingAllowsNoMore(t *testing.T) {
	eachModel(func(m *plainModel, want []float64) {
		span := m.span(1e-300)
		converged := check.Must(Iterate(t.Context(), m, make([]float64, len(want)), m.settings(span, Optimistic)))
		if !converged || span.Reached() || span.Bound() > 1e-10 {
			t.Errorf("%v: converged is %v at the bound %v", m.measure, converged, span.Bound())
		}
	})
}

// A cycle does not mix, so cheap steps alone would need about a million periods.
func TestOptimismGivesWayToLinearSolves(t *testing.T) {
	const states, discount = 50, 0.99999
	m := &plainModel{measure: risk.Mean(), discount: discount, policy: make([]int, states), slopes: make([][]float64, states)}
	for state := range int32(states) {
		c := Choice{Next: []int32{(state + 1) % states}, Probability: []float64{1}, Cost: []float64{float64(state % 2)}}
		m.choices = append(m.choices, []Choice{c})
	}
	span := m.span(1e-3)
	check.Must(Iterate(t.Context(), m, make([]float64, states), m.settings(span, Optimistic)))
	check.Near(t, "value", span.Values()[1], 1/(1-discount*discount), 1e-3)
	if m.improvements > mostSetbacks+4 {
		t.Errorf("it took %d improvements", m.improvements)
	}
}

// misleading predicts the opposite of what happens, and too much of it.
type misleading struct{ *plainModel }

func (m misleading) Predict(ctx context.Context, moves, out []float64) error {
	err := m.plainModel.Predict(ctx, moves, out)
	for i := range out {
		out[i] *= -1.1
	}
	return err
}

func TestABadPredictorCannotKeepOptimismFromTheOptimum(t *testing.T) {
	eachModel(func(m *plainModel, want []float64) {
		span := m.span(1e-7)
		check.Must(Iterate(t.Context(), misleading{m}, make([]float64, len(want)), m.settings(span, Optimistic)))
		check.Near(t, m.measure.String(), span.Values()[0], want[0], 1e-7)
	})
}

type refusing struct{ Converger }

var errRefused = errors.New("refused")

func (refusing) Converged(_, _ []float64) (bool, error) { return true, errRefused }

func TestAConvergersErrorIsNoConvergence(t *testing.T) {
	m := randomModel(rand.New(rand.NewPCG(1, 1)), risk.Mean(), 0.5)
	converged, err := Iterate(t.Context(), m, make([]float64, len(m.choices)), m.settings(refusing{}, PolicyIteration))
	if converged || !errors.Is(err, errRefused) {
		t.Errorf("got %v and %v", converged, err)
	}
}
