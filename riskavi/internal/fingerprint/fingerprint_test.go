package fingerprint_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/fingerprint"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

func of(m riskavi.Model) *fingerprint.Fingerprint {
	check.OK(m.Check())
	return fingerprint.Of(problem.Of(m))
}

// machine wears at an ordinary cost, to which extra adds.
func machine(extra func(t *riskavi.Turn) float64) riskavi.Model {
	return riskavi.Model{
		State: []riskavi.Variable{riskavi.Real("wear", 0, 10)}, Actions: []string{"run", "service"},
		Start: []float64{0}, Discount: 0.9,
		Move: func(t *riskavi.Turn) float64 {
			if t.Action == 1 {
				t.Next[0] = 0
				return 10
			}
			t.Next[0] = min(10, t.State[0]+t.Exp())
			return t.State[0] + extra(t)
		},
	}
}

func when(event bool, cost float64) float64 {
	if event {
		return cost
	}
	return 0
}

// Each of these extra costs depends on a number x, in a place that is hard to reach.
var extras = map[string]func(t *riskavi.Turn, x float64) float64{
	"the price of a rare event":  func(t *riskavi.Turn, x float64) float64 { return when(t.Chance(1e-9), x) },
	"the chance of a rare event": func(t *riskavi.Turn, x float64) float64 { return when(t.Chance(1e-9*x), 1) },
	"a nearly sure event":        func(t *riskavi.Turn, x float64) float64 { return when(t.Chance(1-1e-9*x), 1) },
	"rare events within others": func(t *riskavi.Turn, x float64) float64 {
		return when(t.Chance(1e-3) && t.Chance(1e-4) && t.Chance(1e-5) && t.State[0] > 9, x)
	},
	"the last of many events": func(t *riskavi.Turn, x float64) float64 {
		for range 500 {
			t.Chance(1e-6)
		}
		return when(t.Chance(1e-6), x)
	},
	"a rare category":      func(t *riskavi.Turn, x float64) float64 { return when(t.Categorical(1, 1e-9, 0, 1) == 1, x) },
	"a far upper tail":     func(t *riskavi.Turn, x float64) float64 { return when(t.Normal() > 6, x) },
	"a far lower tail":     func(t *riskavi.Turn, x float64) float64 { return when(t.Uniform() < 1e-8, x) },
	"a far threshold":      func(t *riskavi.Turn, x float64) float64 { return when(t.Normal() > 5*x, 1) },
	"a near threshold":     func(t *riskavi.Turn, x float64) float64 { return when(t.Uniform() < 0.02*x, 1) },
	"a rare count":         func(t *riskavi.Turn, x float64) float64 { return x * t.Binomial(1, 1e-7) },
	"a count's mean":       func(t *riskavi.Turn, x float64) float64 { return t.Poisson(1e-7 * x) },
	"a gamma's tail":       func(t *riskavi.Turn, x float64) float64 { return when(t.Gamma(2) > 20, x) },
	"a source's tail":      func(t *riskavi.Turn, x float64) float64 { return when(rand.New(t.Source()).Float64() < 1e-7, x) },
	"a narrow band":        func(t *riskavi.Turn, x float64) float64 { return when(t.State[0] > 7 && t.State[0] < 7.03, x) },
	"the edge":             func(t *riskavi.Turn, x float64) float64 { return when(t.State[0] == 10, x) },
	"beside a long tail":   func(t *riskavi.Turn, x float64) float64 { return t.LogNormal(0, 30) + when(t.Chance(1e-6), x) },
	"beside infinity":      func(t *riskavi.Turn, x float64) float64 { return when(t.Chance(0.5), math.Inf(1)) + x },
	"where it is infinite": func(t *riskavi.Turn, x float64) float64 { return when(t.State[0] > 5*x, math.Inf(1)) },
	"beside a panic": func(t *riskavi.Turn, x float64) float64 {
		return []float64{x}[int(t.Exp())]
	},
	"an ending": func(t *riskavi.Turn, x float64) float64 {
		if t.Chance(1e-6) {
			t.End(x)
		}
		return 0
	},
	"a branching process": func(t *riskavi.Turn, x float64) (cost float64) {
		for alive := 1.0; alive > 0; alive-- {
			alive += when(t.Chance(0.1), 5)
			cost += x
		}
		return cost
	},
}

// Each of these changes a part of the model other than its Move.
var parts = map[string]func(m *riskavi.Model, x float64){
	"Terminal": func(m *riskavi.Model, x float64) {
		m.Horizon, m.Terminal = 1000, func(state []float64) float64 { return x * state[0] }
	},
	"a late period": func(m *riskavi.Model, x float64) {
		m.Horizon, m.Move = 200, machine(func(t *riskavi.Turn) float64 { return when(t.Period() == 150, x) }).Move
	},
	"Absorbing's value": func(m *riskavi.Model, x float64) {
		m.Absorbing = func(state []float64) (float64, bool) { return x, state[0] == 10 }
	},
	"Absorbing's states": func(m *riskavi.Model, x float64) {
		m.Absorbing = func(state []float64) (float64, bool) { return 0, state[0] > 8*x }
	},
	"Allowed": func(m *riskavi.Model, x float64) {
		m.Allowed = func(state []float64, action int) bool { return action == 0 || state[0] > x }
	},
	"Limits": func(m *riskavi.Model, x float64) {
		m.Controls = []riskavi.Variable{riskavi.Real("a", 0, 1), riskavi.Real("b", math.Inf(-1), math.Inf(1))}
		m.Limits = func(_ []float64, _ int, _, high []float64) { high[1] = x }
	},
	"RandomStart": func(m *riskavi.Model, x float64) {
		m.Start, m.RandomStart = nil, func(n *riskavi.Noise, state []float64) { state[0] = when(n.Chance(1e-6), x) }
	},
	"StepMany": func(m *riskavi.Model, x float64) {
		m.Move, m.StepMany = nil, func(_ []float64, _ int, b *riskavi.Batch) float64 {
			for j, hit := range b.Chance(1e-6) {
				b.Next(0)[j] = when(hit, x)
			}
			return 1
		}
	},
	"tiny costs": func(m *riskavi.Model, x float64) {
		move := m.Move
		m.Move = func(t *riskavi.Turn) float64 { return 1e-15 * x * move(t) }
	},
	"far out, without limits": func(m *riskavi.Model, x float64) {
		m.State[0].High = math.Inf(1)
		m.Move = func(t *riskavi.Turn) float64 { return when(t.State[0] > 40, x) }
	},
}

func models(x float64) map[string]riskavi.Model {
	all := map[string]riskavi.Model{}
	for name, extra := range extras {
		all[name] = machine(func(t *riskavi.Turn) float64 { return extra(t, x) })
	}
	for name, change := range parts {
		m := machine(func(*riskavi.Turn) float64 { return 0 })
		change(&m, x)
		all[name] = m
	}
	return all
}

func TestAnEditIsSeenAndRoundingIsNot(t *testing.T) {
	edited, rounded := models(1.1), models(1+4e-16)
	for name, model := range models(1) {
		f := of(model)
		if !f.Differs(of(edited[name])) {
			t.Errorf("%s: an edit of 10%% is not seen", name)
		}
		if name != "Allowed" && f.Differs(of(rounded[name])) { // Allowed compares a whole state with x
			t.Errorf("%s: rounding is taken for an edit", name)
		}
	}
}

func TestChaosDoesNotMagnifyRounding(t *testing.T) {
	logistic := func(rate float64) riskavi.Model {
		m := machine(nil)
		m.Start = []float64{3}
		m.Move = func(t *riskavi.Turn) float64 {
			t.Next[0] = rate * t.State[0] * (1 - t.State[0]/10)
			return t.Next[0]
		}
		return m
	}
	if of(logistic(3.987654321)).Differs(of(logistic(math.Nextafter(3.987654321, 4)))) {
		t.Error("a change of the last bit is taken for an edit")
	}
}

// Files hold fingerprints, so those of one method must never change.
func TestFingerprintsAreThoseThatWereStored(t *testing.T) {
	var stored map[string]*fingerprint.Fingerprint
	check.OK(json.Unmarshal(check.Must(os.ReadFile("testdata/method1.json")), &stored))
	all := models(1)
	for name, want := range stored {
		if got := of(all[name]); got.Method != want.Method || got.Differs(want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func BenchmarkOf(b *testing.B) {
	p := problem.Of(models(1)["an ending"])
	for b.Loop() {
		fingerprint.Of(p)
	}
}
