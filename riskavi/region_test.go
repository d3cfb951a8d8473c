package riskavi_test

import (
	"errors"
	"math"
	"path/filepath"
	"testing"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// The growth model's value is linear in the logarithm of output, and its saving rate is constant.
func TestValuesHoldAllOverABoundedGrid(t *testing.T) {
	const share, discount, atOne = 0.4, 0.96, 27.02875
	s := solved(t, check.Must(datasets.Growth(nil)), risk.Mean())
	for _, output := range []float64{0.01, 0.05, 0.3, 2, 4} {
		want := atOne - math.Log(output)/(1-share*discount)
		check.Near(t, "value", check.Must(s.Value([]float64{output})), want, 0.01*want)
		check.Near(t, "saving rate", check.Must(s.Decide([]float64{output})).Control[0], share*discount, 0.01)
	}
}

func TestAnUncheckedValueIsAnErrorAndThePolicyStillDecides(t *testing.T) {
	s, far := solved(t, check.Must(datasets.LQ(nil)), risk.Mean()), []float64{30}
	if _, err := s.Value(far); !errors.Is(err, riskavi.ErrUnchecked) {
		t.Errorf("got %v", err)
	}
	if control := check.Must(s.Decide(far)).Control[0]; control >= 0 {
		t.Errorf("the control is %v, and should steer back", control)
	}
}

func TestTheActorsSolutionIsTabledAndSaved(t *testing.T) {
	check.Slow(t)
	model, watched := check.Must(datasets.LostSales(datasets.Set{"lead": 6})), 0
	options := riskavi.Options{Accuracy: 6, Watch: func(riskavi.Estimate) { watched++ }}
	s := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), options))
	runs := check.Must(riskavi.SimulateController(t.Context(), model, s.Controller(), riskavi.SimulateOptions{Runs: 2000}))
	check.Near(t, "simulated", runs.Mean, s.Estimate.Value, 4*runs.StandardError+s.Estimate.PolicyError)
	check.Near(t, "value", check.Must(s.Value(model.Start)), s.Estimate.Value, 1e-3)
	if watched < 2 || s.Table().Len() == 0 {
		t.Errorf("%d estimates were shown, and the table is %v", watched, s.Table())
	}

	path := filepath.Join(t.TempDir(), "actor.json")
	check.OK(s.Save(path))
	if loaded := check.Must(riskavi.Load(path, model, riskavi.LoadOptions{})); everything(loaded) != everything(s) {
		t.Errorf("saved: %v\nloaded: %v", s, loaded)
	}
}

// Four integrators in a chain run far away under a poor policy. The value is from Riccati's equation.
func TestTheActorTamesAnUnstableSystem(t *testing.T) {
	check.Slow(t)
	const want = 1250.313
	model := check.Must(datasets.LQ(datasets.Set{"d": 4}))
	s := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), riskavi.Options{}))
	check.Near(t, s.String(), s.Estimate.Value, want, 0.01*want)
}
