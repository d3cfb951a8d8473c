package risk_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func of(t interface{ Fatal(...any) }, m risk.Measure, costs, weights []float64) float64 {
	v, err := m.Of(costs, weights)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestKnownAnswers(t *testing.T) {
	six, sixWeights := []float64{-4, -5, -1, -2, 1, 2}, []float64{.1, .2, .3, .1, .3, 0}
	ten := []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}
	for _, c := range []struct {
		spec           string
		costs, weights []float64
		want, within   float64
	}{
		{"cvar:0", six, sixWeights, -1.6, 1e-14},
		{"cvar:0.5", six, sixWeights, 0.2, 1e-14},
		{"cvar:0.99", six, sixWeights, 1, 0},
		{"worst", six, sixWeights, 1, 0},
		{"evar:0.99", six, sixWeights, 1, 0},
		{"evar:0.6", []float64{-1, -2, -3, -4, -5}, nil, -1.2942, 1e-4},
		{"entropic:1", []float64{-1, -2, -3}, []float64{.2, .3, .5}, -1.9728, 1e-4},
		{"oce:0.25,4", ten[:4], []float64{.1, .2, .3, .4}, 3.75, 1e-14},
		{"cvar:0.75", []float64{0, 1, 2, 3, 4}, nil, 3.8, 1e-14},
		{"cvar:0.9", ten, nil, 10, 1e-14},
		{"var:0.9", ten, nil, 9, 0},
		{"var:0.3", ten, slices.Repeat([]float64{0.1}, 10), 3, 0},
		{"var:0", six, sixWeights, -5, 0},
		{"cvar:0.5", []float64{1, 1, 1, 5}, nil, 3, 0},
		{"cvar:0.999", []float64{7}, nil, 7, 0},
		{"deviation:1,2", []float64{0, 1}, []float64{.1, .9}, 1.2, 1e-14},
		{"deviation:1,2", []float64{.5, 1}, []float64{.1, .9}, 1.1, 1e-14},
		{"semideviation:1,1000", []float64{0, 1e6}, nil, 5e5 + 5e5*math.Pow(.5, .001), 1e-6},
		{"entropic:1", []float64{1000, 2000}, nil, 2000 - math.Ln2, 1e-12},
		{"entropic:1e-12", []float64{0, 2}, nil, 1 + 5e-13, 1e-15},
		{"evar:1e-12", []float64{-1, 1}, nil, math.Sqrt(2e-12), 1e-12},
		{"expectile:0.9", []float64{0, 1}, nil, 0.9, 1e-15},
		{"mean", []float64{1e308, 1.5e308, -1e308}, nil, 0.5e308, 1e294},
		{"mean", []float64{1, 3}, []float64{1e308, 1e308}, 2, 0},
		{"0.5*mean + 0.5*CVaR:0.9", ten, nil, 7.75, 1e-14},
	} {
		if got := of(t, risk.Parse(c.spec), c.costs, c.weights); !(math.Abs(got-c.want) <= c.within) {
			t.Errorf("%s of %v = %v, want %v", c.spec, c.costs, got, c.want)
		}
	}
}

func TestEVaRScales(t *testing.T) {
	want := of(t, risk.EVaR(0.3), []float64{1, 2, 7}, nil)
	for scale := 1e-9; scale < 2e9; scale *= 10 {
		if got := of(t, risk.EVaR(0.3), []float64{scale, 2 * scale, 7 * scale}, nil) / scale; math.Abs(got-want) > 1e-13 {
			t.Errorf("at scale %g: %v, want %v", scale, got, want)
		}
	}
}

func TestSpectralWeighsBands(t *testing.T) {
	got := of(t, risk.Spectral(1, 1, 2, 6), []float64{40, 10, 30, 20}, nil)
	if want := (10 + 20 + 2*30 + 6*40) / 10.0; math.Abs(got-want) > 1e-13 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	one := []float64{1}
	panics := risk.Custom(risk.Definition{Name: "mine", Value: func(_, _ []float64) float64 { panic("boom") }})
	for _, c := range []struct {
		m              risk.Measure
		costs, weights []float64
		want           string
	}{
		{risk.Measure{}, one, nil, "no measure"},
		{risk.CVaR(1), one, nil, "alpha < 1, got 1"},
		{risk.EVaR(math.NaN()), one, nil, "NaN"},
		{risk.OCE(2, 0.5), one, nil, "b1 < 1 < b2"},
		{risk.Deviation(1, 0.5), one, nil, "order"},
		{risk.Spectral(2, 1), one, nil, "index 1"},
		{risk.Parse("0.5*mean+0.6*worst"), one, nil, "sum to 1.1"},
		{risk.Parse("cvar"), one, nil, "one parameter"},
		{risk.Parse("cvar:x"), one, nil, `"x"`},
		{risk.Parse("shortfall:1"), one, nil, `"shortfall"`},
		{risk.Mean(), nil, nil, "no costs"},
		{risk.Worst(), []float64{1, math.NaN()}, []float64{1, 0}, "index 1 is NaN"},
		{risk.Mean(), one, []float64{-1}, "index 0 is -1"},
		{risk.Mean(), one, []float64{0}, "all weights are zero"},
		{risk.Mean(), one, []float64{1, 1}, "2 weights for 1"},
		{panics, one, nil, "mine panicked: boom"},
	} {
		if _, err := c.m.Of(c.costs, c.weights); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
	if _, err := risk.VaR(0.5).WorstWeights(one, nil); err == nil {
		t.Error("VaR gave worst-case weights")
	}
}

func TestFlags(t *testing.T) {
	for spec, want := range map[string][2]bool{
		"deviation:0.5,1": {true, true}, "deviation:0.6,1": {}, "deviation:0.1,2": {},
		"semideviation:1,3": {true, true}, "semideviation:1.1,1": {}, "var:0.5": {false, true},
		"entropic:1": {false, true}, "expectile:0.2": {false, true}, "0.5*mean+0.5*var:0.9": {false, true},
	} {
		if m := risk.Parse(spec); [2]bool{m.Coherent(), m.Monotone()} != want {
			t.Errorf("%s: coherent %v, monotone %v", spec, m.Coherent(), m.Monotone())
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, spec := range []string{"mean", "oce:0.5,1e+30", "0.7*mean+0.3*cvar:0.95", "1e-3*worst+.999*evar:.1", "+*:,"} {
		f.Add(spec)
	}
	f.Fuzz(func(t *testing.T, spec string) {
		if m := risk.Parse(spec); m.Err() == nil && risk.Parse(m.String()).String() != m.String() {
			t.Errorf("%q prints as %q, which reads back as %q", spec, m, risk.Parse(m.String()))
		}
	})
}
