package archive_test

import (
	"testing"

	"github.com/riskavi/go-riskavi/riskavi/internal/archive"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// The releases wrote these texts for a model with one bounded coordinate, at a discount of 0.8.
func TestSettledTextAdmitsItsOwnOptionsAlone(t *testing.T) {
	const check = " accelerated=true accuracy=0 check=true solver=4"
	cases := map[archive.Settled]archive.Options{
		"family=automatic draws=designed fit_value=false tolerance=0 warm_start=none" + check: {},
		"family=automatic draws=1024 fit_value=false tolerance=0 warm_start=none" + check:     {"draws": "1024"},
		"family=automatic draws=designed fit_value=true tolerance=0.5 warm_start=none" + check: {
			"fit": "value", "tolerance": "0.5",
		},
		"family=multilinear(cells=[40]) sampler=nodes states=41 draws=100 independent=false noise_sets=1 norm=2 " +
			"fit=value iterations=136 exactly=false tolerance=0 held_out=3 warm_start=none": {
			"family": "multilinear(cells=[40])", "draws": "100",
		},
		"family=multilinear(cells=[40]) sampler=nodes states=41 draws=100 independent=false noise_sets=1 norm=2 " +
			"fit=value iterations=12 exactly=false tolerance=0 held_out=3 warm_start=none": {
			"family": "multilinear(cells=[40])", "draws": "100", "iterations": "12",
		},
		`family=features(name="of norm=3",count=2,ridge=0,lipschitz=0) sampler=uniform states=1024 draws=designed ` +
			"independent=false noise_sets=1 norm=2 fit=actions iterations=116 exactly=false tolerance=0 held_out=0 " +
			"warm_start=none" + check: {
			"family": `features(name="of norm=3",count=2,ridge=0,lipschitz=0)`, "held_out": "none",
		},
	}
	p := &problem.Problem{
		Criterion: problem.NewCriterion(0.8, 0, false), Coordinates: []problem.Variable{{High: 10}},
	}
	for text := range cases {
		for other, set := range cases {
			if got := text.Admits(set, p); got != (text == other) {
				t.Errorf("%s admits %v: got %v", text, set, got)
			}
		}
	}
}
