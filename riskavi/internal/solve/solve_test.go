package solve

import (
	"math"
	"testing"

	assert "github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/paper"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem/problemtest"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func solved(t *testing.T, options Options) Result {
	s := assert.Must(New(problemtest.Regulator(1), risk.Mean(), options, 2))
	assert.OK(s.Run(t.Context()))
	return s.State.Current
}

func TestTheDriverStopsAtItsGoal(t *testing.T) {
	want := problemtest.Value(problemtest.BestGain, []float64{1})
	for _, accuracy := range []float64{0.1, 0.001} {
		r := solved(t, Options{Accuracy: accuracy})
		e := r.Estimate
		if r.Stop != method.Converged || e.Error > accuracy || math.Abs(e.Value-want) > e.Error {
			t.Errorf("want %v within %v, got %+v and %q", want, accuracy, *e, r.Stop)
		}
		assert.Near(t, "sum of the parts", e.NoiseError+e.SearchError+e.RepresentationError+e.CheckError, e.Error, 1e-12)
	}
}

func TestTheLargestErrorIsThatOfWhatWasStinted(t *testing.T) {
	e := solved(t, Options{Options: paper.Options{Draws: 2}}).Estimate
	if e.NoiseError < e.Error/2 {
		t.Errorf("with two draws: %+v", *e)
	}
	e = solved(t, Options{Options: paper.Options{Family: approx.Multilinear{Cells: []int{6}}}}).Estimate
	if e.RepresentationError < e.Error/2 {
		t.Errorf("with six cells: %+v", *e)
	}
}

func TestAGoalThatIsMissedIsNotCalledConverged(t *testing.T) {
	r := solved(t, Options{Accuracy: 1e-4, Options: paper.Options{Draws: 2}})
	if r.Stop == method.Converged || len(r.Warnings) == 0 {
		t.Errorf("got %q and the warnings %q", r.Stop, r.Warnings)
	}
}

func TestAnEarlierPolicyIsKeptOnlyIfItIsClearlyBetter(t *testing.T) {
	at := func(value, err float64) Result {
		return Result{Estimate: &Estimate{Value: value, Error: err, PolicyRisk: value, PolicyError: 0.1}}
	}
	for _, c := range []struct{ earlier, later, want Result }{
		{at(10, 2), at(9, 1), at(9, 1)},
		{at(10, 2), at(10.1, 1), at(10.1, 1)},
		{at(10, 2), at(10.5, 1), at(10, 1)},
		{at(10, 2), at(12, 1), at(10, 2)}, // the later estimate is plainly too small
	} {
		if got := c.later.orElse(&c.earlier, risk.Mean()); *got.Estimate != *c.want.Estimate {
			t.Errorf("after %+v and %+v: got %+v", *c.earlier.Estimate, *c.later.Estimate, *got.Estimate)
		}
	}

	sure, noisy := at(10, 0.2), Result{Estimate: &Estimate{Value: 10.5, Error: 1, PolicyRisk: 10.5, PolicyError: 1}}
	if got := noisy.orElse(&sure, risk.Mean()); got.Estimate.Value != 10 {
		t.Errorf("a noisy result took the place of a sure one: %+v", *got.Estimate)
	}
	if got := at(12, 1).orElse(at(10, 5).doubted(), risk.Mean()); got.Estimate.Value != 12 {
		t.Errorf("a method that gave way was trusted: %+v", *got.Estimate)
	}

	rough := at(10, 2)
	if got := at(12, 1).orElse(&rough, risk.CVaR(0.5)); got.Estimate.Value != 12 {
		t.Errorf("under CVaR a rough value was trusted: %+v", *got.Estimate)
	}
}
