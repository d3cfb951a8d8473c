package finite_test

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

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

// A chance of 1e-12 of a cost of 1e13 adds 10 to the mean, and 10 over the tail's mass to a CVaR.
func TestARareHugeCostCountsByItsProbability(t *testing.T) {
	const states, actions, chance, huge = 50, 3, 1e-12, 1e13
	for spec, adds := range map[string]float64{"mean": 10, "cvar:0": 10, "cvar:0.5": 20, "0.5*mean+0.5*cvar:0.9": 55} {
		var rare, sure finite.Builder
		rng := rand.New(rand.NewPCG(7, 8))
		for pair := range states * actions {
			state, action, cost := pair/actions, pair%actions, 10*rng.Float64()
			for range 4 {
				next := rng.IntN(states)
				rare.Add(state, action, next, (1-chance)/4, cost)
				sure.Add(state, action, next, 0.25, cost+adds)
			}
			rare.Add(state, action, state, chance, huge)
		}
		got := check.Must(finite.Solve(t.Context(), check.Must(rare.Build()), risk.Parse(spec), 0.99, finite.Options{}))
		want := check.Must(finite.Solve(t.Context(), check.Must(sure.Build()), risk.Parse(spec), 0.99, finite.Options{}))
		if len(got.Warnings) > 0 {
			t.Errorf("%s: got the warnings %q", spec, got.Warnings)
		}
		for state := range states {
			check.Near(t, spec, check.Must(got.Value(state)), check.Must(want.Value(state)), 1e-7)
		}
	}
}

// One state leads back to itself, so its value is the CVaR of its costs over 1 - discount. That is found here in
// exact fractions.
func TestTheBoundHoldsBesideRareHugeCostsOfEitherSign(t *testing.T) {
	check.Property(t, func(r *rapid.T) {
		alpha := rapid.SampledFrom([]float64{0x1p-20, 0.25, 0.5, 0.875, 1 - 0x1p-30}).Draw(r, "alpha")
		type outcome struct{ chance, cost float64 }
		var outcomes []outcome
		left := 1.0 // the chances are powers of 2, so they sum to exactly 1
		for range rapid.IntRange(1, 40).Draw(r, "count") {
			rarity := rapid.IntRange(6, 45).Draw(r, "rarity")
			cost := math.Ldexp(rapid.Float64Range(-1, 1).Draw(r, "cost"), rarity+rapid.IntRange(0, 12).Draw(r, "size"))
			outcomes = append(outcomes, outcome{math.Ldexp(1, -rarity), cost})
			left -= math.Ldexp(1, -rarity)
		}
		outcomes = append(outcomes, outcome{0.25, 1.1}, outcome{left - 0.25, 0.3})
		slices.SortFunc(outcomes, func(a, b outcome) int { return cmp.Compare(b.cost, a.cost) })
		exact := func(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }
		var b finite.Builder
		sum, mass := new(big.Rat), 1-alpha
		for _, o := range outcomes {
			b.Add(0, 0, 0, o.chance, o.cost)
			taken := min(mass, o.chance)
			sum.Add(sum, new(big.Rat).Mul(exact(taken), exact(o.cost)))
			mass -= taken
		}
		want, _ := sum.Quo(sum, exact((1-alpha)*0.125)).Float64()
		s := check.Must(finite.Solve(t.Context(), check.Must(b.Build()), risk.CVaR(alpha), 0.875, finite.Options{}))
		if math.Abs(s.Values[0]-want) > s.Bound+0x1p-52*math.Abs(want) {
			r.Fatalf("got %v with the bound %v, want %v", s.Values[0], s.Bound, want)
		}
	})
}
