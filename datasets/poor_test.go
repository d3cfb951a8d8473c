package datasets_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func cells(counts ...int) approx.Family { return approx.Multilinear{Cells: counts} }

func TestPoorOptionsAreFoundOut(t *testing.T) {
	type options = riskavi.Options
	maintenance := textbookCase{build: datasets.Maintenance, set: datasets.Set{"q": 0.02}, measure: "cvar:0.5", value: 39.0786}
	find := func(name string) textbookCase {
		for _, c := range textbook {
			if c.name() == name {
				return c
			}
		}
		panic(name)
	}
	var runs, covered, tight int
	for _, c := range []struct {
		textbookCase
		options
	}{
		{maintenance, options{Family: cells(6)}},
		{maintenance, options{Family: approx.Polynomial{Degree: 2}, States: 200, Draws: 32}},
		{maintenance, options{Family: approx.PiecewiseConstant{Cells: []int{12}}, Draws: 64}},
		{maintenance, options{Draws: 4}},
		{maintenance, options{Iterations: 4, Draws: 64}},
		{find("queue mean"), options{Family: cells(256)}},
		{find("growth mean"), options{Family: cells(10), Draws: 16}},
		{find("lq mean"), options{Draws: 8}},
		{find("inventory mean"), options{Family: cells(8)}},
		{find("inventory cvar:0.8"), options{Draws: 8}},
		{find("lostsales mean"), options{Family: cells(5, 5)}},
		{find("reservoir mean"), options{Family: cells(8, 11), Draws: 8}},
		{find("weibull mean"), options{Family: cells(10)}},
		{find("mccall mean"), options{Draws: 16}},
		{find("put mean"), options{Family: approx.Polynomial{Degree: 2}, States: 200, Draws: 16}},
	} {
		for seed := range seeds(1, 5) {
			c.Seed = seed + 1
			s := check.Must(riskavi.Solve(t.Context(), check.Must(c.build(c.set)), risk.Parse(c.measure), c.options))
			off, size := math.Abs(s.Estimate.Value-c.value), math.Abs(c.value)
			summary := fmt.Sprintf("%s, %v, %d draws: off by %.3g, estimate %.3g", c.name(), c.Family, c.Draws, off, s.Estimate.Error)
			if off > size/50 && len(s.Warnings) == 0 {
				t.Errorf("no warning: %s", summary)
			}
			runs++
			if covers(s.Estimate, c.value) {
				covered++
			} else {
				t.Log("not covered:", summary)
			}
			fitted := math.Abs(check.Must(s.Value(s.Model().Start)) - c.value) // which the check has not corrected
			if s.Estimate.Error <= max(10*off, 10*fitted, size/100) {
				tight++
			} else {
				t.Log("loose:", summary, "and the fitted value by", fitted)
			}
		}
	}
	t.Logf("of %d estimates, %d cover the error and %d are tight", runs, covered, tight)
	if 10*min(covered, tight) < 9*runs {
		t.Error("that is fewer than 9 in 10")
	}
}

// asReleased writes a model as the first release had to, with every coordinate real.
func asReleased(m riskavi.Model) riskavi.Model {
	for i := range m.State {
		m.State[i].Whole = false
	}
	return m
}

func TestWholeNumbersNeedNotBeDeclared(t *testing.T) {
	for value, build := range map[float64]builder{287.5393: datasets.Queue, 1406.9: datasets.Reservoir} {
		s := check.Must(riskavi.Solve(t.Context(), asReleased(check.Must(build(nil))), risk.Mean(), riskavi.Options{}))
		check.Near(t, s.String(), s.Estimate.Value, value, value/200)
	}
}

func TestAFittedFamilyStaysWithinWhatTheCostsAllow(t *testing.T) {
	options := riskavi.Options{Family: approx.Polynomial{Degree: 3}, States: 1000}
	s := check.Must(riskavi.Solve(t.Context(), check.Must(datasets.Pole(nil)), risk.Mean(), options))
	values := check.Must(s.Table().Floats("value"))
	for _, value := range values {
		check.Near(t, "value", value, 0.5, 0.5)
	}
}

func TestIterationsDoNotGrowWithTheDiscount(t *testing.T) {
	for _, options := range []riskavi.Options{{}, {Family: approx.Polynomial{Degree: 3}, States: 300, Draws: 32}} {
		var iterations []int
		for _, gamma := range []float64{0.9, 0.999} {
			model := check.Must(datasets.LostSales(datasets.Set{"gamma": gamma}))
			iterations = append(iterations, len(check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), options)).History))
		}
		if iterations[1] > 2*iterations[0] {
			t.Errorf("%v took %v iterations", options.Family, iterations)
		}
	}
}

// Under CVaR 0.5 a repair in every period is best, and every state is worth 75.
func TestAFlatValueThatIsNearlyRightEarnsNoWarning(t *testing.T) {
	model := check.Must(datasets.Components(datasets.Set{"d": 5}))
	s := check.Must(riskavi.Solve(t.Context(), model, risk.CVaR(0.5), riskavi.Options{}))
	check.Near(t, "the value", check.Must(s.Value(model.Start)), 75, 0.1)
	if len(s.Warnings) > 0 {
		t.Errorf("got the warnings %q", s.Warnings)
	}
}
