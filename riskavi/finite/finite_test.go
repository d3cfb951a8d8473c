package finite_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

var methods = []finite.Method{finite.Automatic, finite.ValueIteration, finite.PolicyIteration}

type pair struct {
	next        []int
	costs, odds []float64
}

// random returns a small model, whose few successors often split it into classes.
func random(rng *rand.Rand) (*finite.Model, [][]pair) {
	var b finite.Builder
	plain := make([][]pair, 1+rng.IntN(7))
	for s := range plain {
		for a := range 1 + rng.IntN(3) {
			var p pair
			for n := 1 + rng.IntN(3); len(p.next) < n; {
				p.next, p.costs, p.odds = append(p.next, rng.IntN(len(plain))), append(p.costs, float64(rng.IntN(7)-3)), append(p.odds, 1/float64(n))
				b.Add(s, a, p.next[len(p.next)-1], 1/float64(n), p.costs[len(p.next)-1])
			}
			plain[s] = append(plain[s], p)
		}
	}
	return check.Must(b.Build()), plain
}

// iterate is value iteration by the definition.
func iterate(plain [][]pair, measure risk.Measure, discount float64, steps int) []float64 {
	v := make([]float64, len(plain))
	for range steps {
		w := slices.Repeat([]float64{math.Inf(1)}, len(v))
		for s, pairs := range plain {
			for _, p := range pairs {
				outcomes := slices.Clone(p.costs)
				for o, next := range p.next {
					outcomes[o] += discount * v[next]
				}
				w[s] = min(w[s], check.Must(measure.Of(outcomes, p.odds)))
			}
		}
		v = w
	}
	return v
}

func TestRandomModelsMatchTheDefinitionWithinTheBound(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, spec := range strings.Fields("mean worst cvar:0.6 var:0.5 evar:0.3 entropic:0.7 expectile:0.8 oce:0.5,3 semideviation:1,2 0.5*mean+0.5*cvar:0.9") {
		for range 12 {
			m, plain := random(rng)
			measure, discount := risk.Parse(spec), []float64{0, 0.5, 0.9}[rng.IntN(3)]
			want := iterate(plain, measure, discount, 320)
			for _, method := range methods {
				options := finite.Options{Method: method, Tolerance: []float64{1e-9, 0.3}[rng.IntN(2)]}
				s := check.Must(finite.Solve(t.Context(), m, measure, discount, options))
				scored := check.Must(finite.Evaluate(t.Context(), m, s.Actions, measure, discount, finite.Options{Method: method}))
				check.Near(t, "bound", s.Bound, 0, options.Tolerance)
				for i := range want {
					check.Near(t, fmt.Sprint(spec, method), s.Values[i], want[i], s.Bound+1e-12)
					check.Near(t, "policy", scored.Values[i], want[i], 2*s.Bound+scored.Bound+1e-12)
				}
			}
			s := check.Must(finite.Solve(t.Context(), m, measure, 1, finite.Options{Horizon: 5}))
			check.Near(t, "horizon", s.Values[0], iterate(plain, measure, 1, 5)[0], 1e-11)
			check.Near(t, "period", check.Must(s.Period(3)).Values[0], iterate(plain, measure, 1, 2)[0], 1e-11)
			check.Near(t, "action value", slices.Min(check.Must(s.ActionValues(0))), s.Values[0], 1e-11)
		}
	}
}

func TestMethodsAgreeNearDiscountOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for i := range trials(8, 40) {
		m, _ := random(rng)
		measure := []risk.Measure{risk.Mean(), risk.CVaR(0.5), risk.Worst(), risk.VaR(0.5)}[i%4]
		var first *finite.Solution
		for _, method := range methods {
			s := check.Must(finite.Solve(t.Context(), m, measure, 0.9999, finite.Options{Method: method, Tolerance: 1e-30}))
			if first == nil {
				first = s
			}
			if s.Stop != riskavi.Converged || s.Bound > 1e-4 || len(s.Warnings) != 1 && s.Bound > 0 {
				t.Errorf("model %d, method %d: %v, bound %v, %q", i, method, s.Stop, s.Bound, s.Warnings)
			}
			check.Near(t, "value", s.Values[0], first.Values[0], s.Bound+first.Bound)
		}
	}
}

func TestBusEngine(t *testing.T) {
	m := busEngine()
	for _, method := range methods {
		s := check.Must(finite.Solve(t.Context(), m, risk.Mean(), 0.9999, finite.Options{Method: method}))
		check.Near(t, "J(0)", s.Values[0], 1675.1266, 1e-3)
		check.Near(t, "first replacement", float64(slices.Index(s.Actions, "replace")), 74, 0)
	}
}

func TestLongCycleNeedsFewIterations(t *testing.T) {
	const n, discount = 30000, 0.9999
	var b finite.Builder
	for s := range n {
		b.Add(s, 0, (s+1)%n, 1, float64(1-min(s, 1)))
	}
	m := check.Must(b.Build())
	s := check.Must(finite.Solve(t.Context(), m, risk.CVaR(0.5), discount, finite.Options{}))
	check.Near(t, "value", s.Values[0], 1/(1-math.Pow(discount, n)), 1e-8)
	alone := check.Must(finite.Solve(t.Context(), m, risk.CVaR(0.5), discount, finite.Options{Workers: 1}))
	if s.Iterations > 20 || !slices.Equal(s.Values, alone.Values) {
		t.Errorf("%d iterations, or workers change the result", s.Iterations)
	}
	if capped := check.Must(finite.Solve(t.Context(), m, risk.Mean(), discount, finite.Options{Iterations: 2})); capped.Stop != riskavi.IterationCap {
		t.Errorf("stop: %v", capped.Stop)
	}
}

func TestBuilderKeepsNamesAndOutcomes(t *testing.T) {
	b := finite.Builder{Rewards: true}
	b.Add("10", "tied", "2.0", 0.498, 0)
	b.Add("10", "tied", "2", 0.498, 8)
	b.Add(10, "also", 2, 1, 0)
	b.Add("10", "tied", "10", 0, -1000)
	m := check.Must(b.Build())
	s := check.Must(finite.Solve(t.Context(), m, risk.CVaR(0.5), 0.9, finite.Options{}))
	var text strings.Builder
	check.OK(s.Table().WriteCSV(&text))
	if text.String() != "state,action,value\n2.0,,0\n10,tied,0\n" || len(m.Warnings()) != 2 || m.Table().Len() != 3 {
		t.Errorf("%s%q", text.String(), m.Warnings())
	}
	for want, add := range map[string]func(){
		"state a, action go: its probabilities must sum to 1, but they sum to 0.9": func() { b.Add("a", "go", "a", 0.9, 0) },
		"probability -0.1": func() { b.Add(1, 1, 1, -0.1, 0) }, "NaN": func() { b.Add(1, 1, 1, 1, math.NaN()) },
		"not empty": func() { b.Add("", 1, 1, 1, 0) }, "no transitions": func() {},
	} {
		add()
		_, err := b.Build()
		check.Error(t, err, want)
	}
}

func TestDiscretiseKeepsLinearValuesExact(t *testing.T) {
	// Each coordinate halves and gains a uniform draw, so the value is linear.
	for d := 1; d <= 3; d++ {
		m := riskavi.Model{Low: make([]float64, d), High: slices.Repeat([]float64{2}, d), Actions: []string{"1"}, Discount: 0.5,
			Step: func(state []float64, _ int, noise *riskavi.Noise, next []float64) (cost float64) {
				for i, x := range state {
					next[i], cost = x/2+noise.Uniform(), cost+float64(i+1)*x
				}
				return cost
			}}
		grid := check.Must(finite.Discretise(t.Context(), m, finite.GridOptions{Cells: []int{3, 4, 5}[:d]}))
		s, want := check.Must(grid.Solve(t.Context(), risk.Mean(), finite.Options{})), 0.0
		state := []float64{0.3, 1.9, 1.1}[:d]
		for i, x := range state {
			want += float64(i+1) * (x*4/3 + 2.0/3)
		}
		check.Near(t, "value", check.Must(grid.Value(s, state)), want, 1e-3)
		check.Near(t, "action value", slices.Min(check.Must(s.ActionValues(0))), s.Values[0], 1e-7)
		_, err := finite.Discretise(t.Context(), m, finite.GridOptions{Cells: []int{1 << 40}})
		check.Error(t, err, "nodes in all")
	}
}

func TestEachPeriodHasItsOwnBound(t *testing.T) {
	// The terminal cost is large, and fades by period 0, as its rounding does.
	var b finite.Builder
	b.Add(0, 0, 0, 1, 0.1)
	options := finite.Options{Horizon: 60, Terminal: []float64{1e6 / 3}}
	s := check.Must(finite.Solve(t.Context(), check.Must(b.Build()), risk.Mean(), 0.7, options))
	last := check.Must(s.Period(59))
	exact := new(big.Rat).Mul(new(big.Rat).SetFloat64(0.7), new(big.Rat).SetFloat64(1e6/3))
	exact.Add(exact, new(big.Rat).SetFloat64(0.1))
	off, _ := exact.Sub(exact, new(big.Rat).SetFloat64(last.Values[0])).Float64()
	if math.Abs(off) <= s.Bound || math.Abs(off) > last.Bound {
		t.Errorf("the last period errs by %v; its bound is %v, and the first period's %v", off, last.Bound, s.Bound)
	}
}

// A custom measure gives no slopes, so its policies are followed by plain steps.
func TestAMeasureWithoutSlopesMatchesItsBuiltInTwin(t *testing.T) {
	twin := risk.CVaR(0.4)
	own := risk.Custom(risk.Definition{Name: "own", Coherent: true, Value: func(costs, weights []float64) float64 {
		return check.Must(twin.Of(costs, weights))
	}})
	rng := rand.New(rand.NewPCG(13, 14))
	for i := range 30 {
		m, _ := random(rng)
		options := finite.Options{Method: methods[i%3]}
		got := check.Must(finite.Solve(t.Context(), m, own, 0.95, options))
		want := check.Must(finite.Solve(t.Context(), m, twin, 0.95, options))
		check.Near(t, "bound", got.Bound, 0, 1e-8)
		check.Near(t, "value", got.Values[0], want.Values[0], got.Bound+want.Bound)
	}
}

func TestAMeasureThatIsNotMonotoneGivesTheLimitOfValueIteration(t *testing.T) {
	rng := rand.New(rand.NewPCG(15, 16))
	for range 30 {
		m, plain := random(rng)
		measure := risk.Deviation(0.3, 2)
		s := check.Must(finite.Solve(t.Context(), m, measure, 0.8, finite.Options{}))
		for state, want := range iterate(plain, measure, 0.8, 200) {
			check.Near(t, "value", s.Values[state], want, 1e-7)
		}
	}
}

func TestAHeavyTailKeepsItsMeanOnAGrid(t *testing.T) {
	const sigma, discount = 3, 0.9
	model := riskavi.Model{
		State: []riskavi.Variable{riskavi.Real("unused", 0, 1)}, Actions: []string{"pay"}, Discount: discount,
		Move: func(t *riskavi.Turn) float64 { return math.Exp(sigma * t.Normal()) },
	}
	grid := check.Must(finite.Discretise(t.Context(), model, finite.GridOptions{Cells: []int{2}}))
	want := math.Exp(sigma*sigma/2.0) / (1 - discount)
	check.Near(t, "value", check.Must(grid.Solve(t.Context(), risk.Mean(), finite.Options{})).Values[0], want, 0.005*want)
}
