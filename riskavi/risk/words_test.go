package risk_test

import (
	"fmt"
	"testing"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func ExampleMeasure_Words() {
	fmt.Println(risk.CVaR(0.95).Words())
	fmt.Println(risk.CVaR(0.05).Words())
	// Output:
	// the mean of the worst 5%
	// the mean of the worst 95%
}

func TestEveryMeasureHasWords(t *testing.T) {
	for spec, want := range map[string]string{
		"mean":                   "the mean",
		"cvar:0":                 "the mean",
		"cvar:0.9999":            "the mean of the worst 0.01%",
		"oce:0.5,3":              "a weight of 50% on the mean, and 50% on the mean of the worst 20%",
		"0.25*mean+0.75*var:0.9": "a weight of 25% on the mean, and 75% on the outcome at which the worst 10% begin",
		"worst":                  "the worst outcome",
		"evar:0.7":               "the entropic bound on the mean of the worst 30%",
		"entropic:2":             "the certainty equivalent of exponential utility, with aversion 2",
		"expectile:0.8":          "the balance of worse outcomes, weighted 80%, and better ones, weighted 20%",
		"deviation:0.5,2":        "the mean, with a penalty of 0.5 times the deviation of order 2",
		"semideviation:1,1":      "the mean, with a penalty of 1 times the adverse deviation of order 1",
		"l1:0.2":                 "the worst mean if 10% of the probability may move",
		"kl:0.1":                 "the worst mean within a relative entropy of 0.1",
		"chi2:0.1":               "the worst mean within a chi-square distance of 0.1",
		"cvar:2":                 "invalid",
	} {
		if got := risk.Parse(spec).Words(); got != want {
			t.Errorf("%s is %q", spec, got)
		}
	}

	own := risk.Custom(risk.Definition{Name: "kl:0.1", Value: func(costs, _ []float64) float64 { return costs[0] }})
	if got := own.Words(); got != "kl:0.1" {
		t.Errorf("a custom measure is %q", got)
	}
}
