package finite_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// modelOf builds a model from rows of "state action next probability cost", between semicolons.
func modelOf(rows string) *finite.Model {
	var b finite.Builder
	for row := range strings.SplitSeq(rows, ";") {
		var state, action, next string
		var probability, cost float64
		check.Must(fmt.Sscan(row, &state, &action, &next, &probability, &cost))
		b.Add(state, action, next, probability, cost)
	}
	return check.Must(b.Build())
}

func TestCostUntilTheEnd(t *testing.T) {
	const coin = "a flip a .5 1; a flip end .5 1"
	inf := math.Inf(1)
	for _, c := range []struct {
		rows, spec      string
		value           float64
		action, warning string
	}{
		{coin, "mean", 2, "flip", ""},
		{coin, "cvar:0.4", 6, "flip", ""},
		{coin, "cvar:0.499", 501, "flip", ""},
		{coin, "cvar:0.5", inf, "flip", "infinite (+Inf) in state a"},
		{coin, "var:0.5", 1, "flip", ""},
		{coin, "var:0.6", inf, "flip", "for ever in state a"},
		{coin, "entropic:0.5", 2 * math.Log(math.Exp(0.5)/(2-math.Exp(0.5))), "flip", ""},
		{coin, "entropic:0.7", inf, "flip", "for ever in state a"},
		{coin + "; a quit end 1 1e6", "cvar:0.5", 1e6, "quit", ""},
		{coin + "; a forbidden end 1 1e30", "mean", 2, "flip", ""},
		{coin + "; end rest end 1 0; end kick end 1 5", "mean", 2, "flip", ""},
		{"a flip a .5 -1; a flip end .5 -1", "cvar:0.5", -1, "flip", ""},
		{"a flip a .5 0; a flip end .5 1", "cvar:0.8", 1, "flip", ""},
		{"a flip a .5 0; a flip end .5 -1", "cvar:0.8", 0, "flip", ""},
		{"a go b 1e-20 1; a go end 1 1; b stay b 1 1e-9", "mean", inf, "go", "in states a, b: under mean"},
		{"a go b .01 1; a go end .99 1; b stay b 1 1", "var:0.9", 1, "go", "from state a the process may never end"},
		{"a quit end 1 0; a go b 1 -3; b go a 1 2", "mean", -inf, "go", "gaining as it goes"},
		{"a wait a 1 0; a go end 1 -1", "mean", -1, "go", ""},
		{"a wait a 1 0; a go end 1 0; b go a 1 1", "worst", 0, "", ""},
		{"a wait b 1 0; b wait a 1 0; b go end 1 0; a go end 1 1", "mean", 0, "wait", ""},
		{"a wait a 1 0; a dear end 1 9; a go b 1 1; b go end 1 1", "mean", 2, "go", "never ending would do better"},
		{"a wait a 1 0; a grab b 1 -1; b pay end 1 5", "mean", 4, "grab", "never ending would do better"},
		{"a buy b 1 1; b sell a 1 -1; a quit end 1 7; b quit end 1 3", "mean", 4, "buy", "never ending"},
		{"a go b .5 1; a go end .5 -9; b go a 1 -1", "worst", 0.5, "go", "costs that cancel"},
		{"a go b 1 3; b go b .5 0; b go end .5 -1", "worst", 3, "go", ""},
		{coin + "; a wait a 1 0", "cvar:0.5", inf, "flip", "infinite"},
	} {
		s := check.Must(finite.Solve(t.Context(), modelOf(c.rows), risk.Parse(c.spec), 1, finite.Options{}))
		warnings := strings.Join(s.Warnings, "\n")
		right := s.Values[0] == c.value || math.Abs(s.Values[0]-c.value) < 1e-8
		warned := strings.Contains(warnings, c.warning) && (c.warning == "") == (warnings == "")
		if !right || !warned || c.action != "" && s.Actions[0] != c.action || s.Stop != riskavi.Converged {
			t.Errorf("%s under %s: %v, %q, %s, %q", c.rows, c.spec, s.Values, s.Actions, s.Stop, warnings)
		}
	}
	_, err := finite.Solve(t.Context(), modelOf("a go b 1 1; b go a 1 0"), risk.Mean(), 1, finite.Options{})
	check.Error(t, err, "never ends")
	_, err = finite.Solve(t.Context(), modelOf(coin), risk.Deviation(1, 2), 1, finite.Options{})
	check.Error(t, err, "not monotone")
	_, err = finite.Solve(t.Context(), modelOf(coin), risk.Mean(), 0.9, finite.Options{Average: true})
	check.Error(t, err, "discount 1")
}

// withEnd adds a free, absorbing state to a plain model, leads some outcomes there, and sets the costs.
func withEnd(rng *rand.Rand, plain [][]pair, cost func() float64) [][]pair {
	for _, pairs := range plain {
		for _, p := range pairs {
			for o := range p.next {
				p.costs[o] = cost()
				if rng.IntN(4) == 0 {
					p.next[o] = len(plain)
				}
			}
		}
	}
	plain[0][0].next[0] = len(plain)
	return append(plain, []pair{{next: []int{len(plain)}, costs: []float64{0}, odds: []float64{1}}})
}

var endlessSpecs = strings.Fields("mean cvar:0.25 cvar:0.6 worst var:0.5 l1:0.2 chi2:0.2 entropic:0.13 expectile:0.3")

func TestCostUntilTheEndIsTheLimitOfLongHorizons(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for i := range trials(90, 900) {
		_, plain := random(rng)
		plain = withEnd(rng, plain, func() float64 { return float64(1 + rng.IntN(4)) })
		model, measure := check.Must(builderOf(plain).Build()), risk.Parse(endlessSpecs[i%len(endlessSpecs)])
		s := check.Must(finite.Solve(t.Context(), model, measure, 1, finite.Options{}))
		long := check.Must(finite.Solve(t.Context(), model, measure, 1, finite.Options{Horizon: 3000}))
		half := check.Must(long.Period(1500))
		if measure.String() == "var:0.5" && strings.Contains(fmt.Sprint(s.Warnings), "never ending would do better") {
			continue // VaR overlooks a small chance of a trap, which a policy that ends must avoid
		}
		for state, value := range s.Values {
			growth := long.Values[state] - half.Values[state]
			if math.IsInf(value, 1) && growth > 0.01 || math.Abs(value-long.Values[state]) < 1e-7+growth && growth < 1 {
				continue
			}
			t.Errorf("model %d, %v: %v, %q, but 3000 periods give %v", i, measure, s.Values, s.Warnings, long.Values)
			break
		}
	}
}

// trials returns the number of cases for a quick test, or for a slow one if those are asked for.
func trials(quick, slow int) int {
	if os.Getenv("RISKAVI_SLOW") != "" {
		return slow
	}
	return quick
}

// ends reports whether a policy reaches the last state from every other.
func ends(plain [][]pair, policy []int) bool {
	reaches := make([]bool, len(plain))
	reaches[len(plain)-1] = true
	for range plain {
		for s, action := range policy {
			for _, next := range plain[s][action].next {
				reaches[s] = reaches[s] || reaches[next]
			}
		}
	}
	return !slices.Contains(reaches, false)
}

// everyPolicy calls visit with each stationary policy of a plain model.
func everyPolicy(plain [][]pair, policy []int, visit func(policy []int, names []string)) {
	if len(policy) == len(plain) {
		visit(policy, strings.Fields(strings.Trim(fmt.Sprint(policy), "[]")))
		return
	}
	for action := range plain[len(policy)] {
		everyPolicy(plain, append(policy, action), visit)
	}
}

func TestWithFreeLoopsThePolicyIsTheBestThatEnds(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for i := range trials(60, 1000) {
		_, plain := random(rng)
		plain = withEnd(rng, plain, func() float64 { return float64(max(0, rng.IntN(8)-4)) })
		// Every state can also quit, at a price, so that some policy ends.
		for s := range plain[:len(plain)-1] {
			quit := pair{next: []int{len(plain) - 1}, costs: []float64{float64(rng.IntN(12) - 2)}, odds: []float64{1}}
			plain[s] = append(plain[s][:min(2, len(plain[s]))], quit)
		}
		if len(plain) > 6 {
			continue
		}
		model, measure := check.Must(builderOf(plain).Build()), []risk.Measure{risk.Mean(), risk.CVaR(0.2)}[i%2]
		s := check.Must(finite.Solve(t.Context(), model, measure, 1, finite.Options{}))
		least := slices.Repeat([]float64{math.Inf(1)}, len(plain))
		everyPolicy(plain, nil, func(policy []int, names []string) {
			if !ends(plain, policy) {
				if slices.Equal(names, s.Actions) {
					t.Errorf("model %d: the policy %v does not end", i, names)
				}
				return
			}
			scored := check.Must(finite.Evaluate(t.Context(), model, names, measure, 1, finite.Options{}))
			for state, value := range scored.Values {
				least[state] = min(least[state], value)
			}
		})
		for state, value := range least {
			check.Near(t, fmt.Sprint("model ", i), s.Values[state], value, 1e-8)
		}
	}
}

func TestAverageCostIsTheSlopeOfLongHorizons(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	const horizon = 1680 // every cycle of up to seven states divides its half
	for i := range trials(90, 900) {
		model, _ := random(rng)
		measure := risk.Parse(endlessSpecs[i%len(endlessSpecs)])
		s := check.Must(finite.Solve(t.Context(), model, measure, 1, finite.Options{Average: true}))
		scored := check.Must(finite.Evaluate(t.Context(), model, s.Actions, measure, 1, finite.Options{Average: true}))
		long := check.Must(finite.Solve(t.Context(), model, measure, 1, finite.Options{Horizon: horizon}))
		half := check.Must(long.Period(horizon / 2))
		what := fmt.Sprint("model ", i, " under ", measure)
		for state, value := range s.Values {
			slope := (long.Values[state] - half.Values[state]) / (horizon / 2)
			if math.Abs(value-slope) > 1e-4 { // a rare model takes longer to find its slope
				long = check.Must(finite.Solve(t.Context(), model, measure, 1, finite.Options{Horizon: 100 * horizon}))
				slope = (long.Values[state] - check.Must(long.Period(50 * horizon)).Values[state]) / (50 * horizon)
			}
			check.Near(t, what, value, slope, 1e-4)
			check.Near(t, what+": policy", scored.Values[state], value, 1e-7)
		}
		check.Near(t, what+": action value", slices.Min(check.Must(s.ActionValues(0))), s.Values[0], 1e-7)
		if s.Stop != riskavi.Converged || s.Warnings != nil {
			t.Errorf("%s: %s, %q", what, s.Stop, s.Warnings)
		}
	}
}

func TestAverageCostLooksPastAnyPriceAndAnyWait(t *testing.T) {
	for rows, want := range map[string][]float64{
		"a stay a 1 1; a move b 1 1e4; b stay b 1 0.999":                      {0.999, 0.999},
		"a stay a 0.9999999 1; a stay b 1e-7 1; b stay b 1 2":                 {2, 2},
		"a stay a 1 1; a stay b 1e-30 1; b stay b 1 2":                        {2, 2},
		"a go b .25 0; a go c .75 0; b stay b 1 4; c stay c 1 8":              {7, 4, 8},
		"a go b 1 1; b go a 1 2; a jump trap 1 0; trap stay trap 1 1e30":      {1.5, 1.5, 1e30},
		"a go b 1 1; b go a 1 2; a forbidden a 1 1e30; b forbidden b 1 1e200": {1.5, 1.5},
	} {
		s := check.Must(finite.Solve(t.Context(), modelOf(rows), risk.Mean(), 1, finite.Options{Average: true}))
		for state, value := range want {
			check.Near(t, rows, s.Values[state], value, 1e-8*value)
		}
	}
}

// A fair walk from 0, reflected there, takes n (n + 1) steps to reach n. On a square it does so on
// either axis. Neither mixes, so no iteration would find that quickly.
func TestSlowWalksAreSolvedExactly(t *testing.T) {
	const n = 2000
	var line, square finite.Builder
	for s := range n {
		line.Add(s, 0, s+1, 0.5, 1)
		line.Add(s, 0, max(0, s-1), 0.5, 1)
	}
	const side = 60
	for s := range side * side {
		x, y := s%side, s/side
		for _, next := range []int{side*y + max(0, x-1), side*y + min(side-1, x+1), side*max(0, y-1) + x, s + side} {
			square.Add(s, 0, min(next, side*side), 0.25, 1)
		}
	}
	for want, b := range map[float64]*finite.Builder{n * (n + 1): &line, 2 * side * (side + 1): &square} {
		s := check.Must(finite.Solve(t.Context(), check.Must(b.Build()), risk.Mean(), 1, finite.Options{}))
		check.Near(t, "steps", s.Values[0], want, min(1e-9*want, s.Bound))
	}
}

func TestARareMoveOutOfACycleSetsItsAverage(t *testing.T) {
	model := modelOf("a go b 1 1; b go a 0.9999999999 1; b go c 1e-10 1; c stay c 1 2; d stay d 1 0")
	s := check.Must(finite.Solve(t.Context(), model, risk.Mean(), 1, finite.Options{Average: true}))
	check.Near(t, "average", s.Values[0], 2, min(s.Bound, 1e-4))
}

func TestEachStateOfARuinHasItsOwnAverage(t *testing.T) {
	const rich, win = 150, 0.6
	var b finite.Builder
	for s := 1; s < rich; s++ {
		b.Add(s, "bet", s+1, win, 0)
		b.Add(s, "bet", s-1, 1-win, 0)
		b.Add(s, "wait", s, 1, 0)
	}
	b.Add(rich, "wait", rich, 1, -1)
	s := check.Must(finite.Solve(t.Context(), check.Must(b.Build()), risk.Mean(), 1, finite.Options{Average: true}))
	for state, value := range s.Values {
		odds := (1 - win) / win
		check.Near(t, "average", value, -(1-math.Pow(odds, float64(state)))/(1-math.Pow(odds, rich)), s.Bound)
	}
	if s.Bound > 1e-8 || s.Warnings != nil || slices.Contains(s.Actions[1:rich], "wait") {
		t.Errorf("bound %v, %q, %q", s.Bound, s.Warnings, s.Actions)
	}
}

func busEngine() *finite.Model {
	var b finite.Builder
	for s := range 90 {
		for step, count := range []float64{1682, 2555, 55} {
			b.Add(s, "keep", min(89, s+step), count/4292, 0.002293*float64(s))
			b.Add(s, "replace", step, count/4292, 10.075)
		}
	}
	return check.Must(b.Build())
}

func TestAverageCostOfTheBusEngine(t *testing.T) {
	for alpha, want := range map[float64]float64{0: 0.16818536, 0.2: 0.18817999} {
		s := check.Must(finite.Solve(t.Context(), busEngine(), risk.CVaR(alpha), 1, finite.Options{Average: true}))
		check.Near(t, "average", s.Values[0], want, 2e-8)
		if alpha == 0 && slices.Index(s.Actions, "replace") != 74 {
			t.Errorf("the policy is %v", s.Actions)
		}
	}
}
