package finite_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// builderOf returns a builder that holds the plain model.
func builderOf(plain [][]pair) *finite.Builder {
	b := new(finite.Builder)
	for s, pairs := range plain {
		for a, p := range pairs {
			for o, next := range p.next {
				b.Add(s, a, next, p.odds[o], p.costs[o])
			}
		}
	}
	return b
}

// intrusions add huge costs to a model of some states, and change none of their values.
var intrusions = map[string]func(b *finite.Builder, states int, huge float64){
	"forbidden actions": func(b *finite.Builder, states int, huge float64) {
		for s := range states {
			b.Add(s, -1, 0, 1, huge)
		}
	},
	"an avoidable trap": func(b *finite.Builder, states int, huge float64) {
		b.Add(0, -1, states, 1e-3, -1)
		b.Add(0, -1, 0, 1-1e-3, -1)
		b.Add(states, 0, states, 1, huge)
	},
	"states that none reaches": func(b *finite.Builder, states int, huge float64) {
		b.Add(states, 0, states, 0.5, -huge)
		b.Add(states, 0, 0, 0.5, -huge)
		b.Add(states+1, 0, states+1, 1, math.Sqrt(huge))
	},
}

func TestHugeCostsSpoilNoOtherValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	specs := "mean worst cvar:0.6 var:0.5 evar:0.3 entropic:0.7 expectile:0.3 chi2:0.5 deviation:0.6,1"
	for _, spec := range strings.Fields(specs) {
		measure := risk.Parse(spec)
		for name, intrude := range intrusions {
			if name == "an avoidable trap" && spec == "var:0.5" { // VaR overlooks so small a chance
				continue
			}
			for i, huge := range []float64{1e9, 1e15, 1e30, 1e280} {
				clean, plain := random(rng)
				b := builderOf(plain)
				intrude(b, len(plain), huge)
				model := check.Must(b.Build())
				options := finite.Options{Method: methods[i%3], Horizon: []int{0, 0, 7}[rng.IntN(3)]}
				discount := []float64{0.5, 0.9, 0.99}[rng.IntN(3)]
				what := fmt.Sprintf("%s, %s at %v, %v over %d", spec, name, huge, discount, options.Horizon)
				want, err := finite.Solve(t.Context(), clean, measure, discount, options)
				if err != nil || name == "an avoidable trap" && options.Horizon > 0 { // it is free in the last period
					continue
				}
				got := check.Must(finite.Solve(t.Context(), model, measure, discount, options))
				scored := check.Must(finite.Evaluate(t.Context(), model, got.Actions, measure, discount, options))
				for s, value := range want.Values {
					within := 1e-7
					if measure.Monotone() {
						bound := check.Must(got.BoundAt(s))
						check.Near(t, what+": bound", bound, 0, 1e-8)
						within = bound + want.Bound
					}
					check.Near(t, what, got.Values[s], value, within)
					if options.Horizon == 0 { // with a horizon, Actions are for the first period alone
						check.Near(t, what+": policy", scored.Values[s], value, 1e-7)
					}
				}
				if got.Stop != want.Stop || name == "forbidden actions" && len(got.Warnings) != len(want.Warnings) {
					t.Errorf("%s: %s, %q", what, got.Stop, got.Warnings)
				}
			}
		}
	}
}

func TestHugeCostsCountByTheirWeight(t *testing.T) {
	for _, c := range []struct {
		spec                     string
		chance, cost, eachPeriod float64
	}{
		{"mean", 1e-30, 1e30, 3},
		{"var:0.9", 0.01, 1e30, 2},
		{"cvar:0.5", 0.25, -1e30, 2},
		{"entropic:1", 0.5, -1e30, 2 - math.Ln2},
	} {
		var b finite.Builder
		b.Add(0, 0, 0, 1-c.chance, 2)
		b.Add(0, 0, 0, c.chance, c.cost)
		s := check.Must(finite.Solve(t.Context(), check.Must(b.Build()), risk.Parse(c.spec), 0.9, finite.Options{}))
		check.Near(t, c.spec, s.Values[0], 10*c.eachPeriod, 1e-8)
		if s.Warnings != nil {
			t.Errorf("%s: %q", c.spec, s.Warnings)
		}
	}
}

func TestAValueLostInRoundingIsNamed(t *testing.T) {
	var b finite.Builder
	b.Add("bet", "go", "safe", 0.5, 1e30)
	b.Add("bet", "go", "safe", 0.5, -1e30)
	b.Add("safe", "go", "safe", 1, 1)
	model := check.Must(b.Build())
	for _, horizon := range []int{0, 400} {
		s := check.Must(finite.Solve(t.Context(), model, risk.Mean(), 0.9, finite.Options{Horizon: horizon}))
		check.Near(t, "safe", s.Values[1], 10, 1e-8)
		check.Near(t, "bet", s.Values[0], 9, check.Must(s.BoundAt("bet")))
		if s.Stop != riskavi.NoiseFloor || !strings.Contains(fmt.Sprint(s.Warnings), "state bet cannot be resolved") {
			t.Errorf("%s, %q", s.Stop, s.Warnings)
		}
	}
}
