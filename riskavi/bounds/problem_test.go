package bounds_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/bounds"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func problem(printed bool) bounds.Problem {
	return bounds.Problem{Measure: risk.CVaR(0.5), Discount: 0.6, Range: 300, Actions: 2, FixedCosts: true, Printed: printed,
		PseudoDimension: 5, Concentrability: 32, Width: 30, CostLipschitz: 4, LawLipschitz: 2}
}

func TestPrintedPlansAgainstTheirPlainFormulas(t *testing.T) {
	p := problem(true)
	near := func(what string, got bounds.Bound, want float64) { check.Near(t, what, got.Value, want, 1e-9*want) }
	theta := func(eps, m float64) float64 { return 2 * (1 + 8/eps) * math.Exp(-m*eps*eps*0.25/(450*450)/2) }
	states := func(eps, delta float64) float64 {
		return 128 * math.Pow(8*300/eps, 4) * math.Log(32*math.E*6*math.Pow(2*math.E*300/(eps*eps/16/8), 5)/delta)
	}
	one := check.Must(p.OneIteration(2, 0.1))
	near("n", one.States, states(2, 0.1))
	check.Near(t, "m", theta(0.5, one.Draws.Value)*4*one.States.Value*2, 0.1, 1e-6)
	near("corollary", check.Must(p.Corollary(2, 0.1)).Draws, math.Ceil(32*450*450*math.Log(8*one.States.Value*2*17/0.1)))

	plan := check.Must(p.NormPlan(1, 0.05))
	k := math.Ceil(2 * math.Log(0.5*0.16/(1.2*300)) / math.Log(0.6))
	near("K", plan.Iterations, k)
	near("n of the theorem", plan.States, states(0.16/(2.4*math.Sqrt(32)), 0.05/k))
	near("loss", check.Must(p.Loss(10, 0.1)), 1.2/0.16*(math.Sqrt(32)*0.1+math.Pow(0.6, 5)*math.Sqrt(0.4*(1-math.Pow(0.6, 11)))*300))

	net := check.Must(p.NetGuarantee(1, 20, 1e8))
	near("net", net.States, 30*2*(4+0.6*2*300))
	near("error", net.Error, math.Pow(0.6, 20)*300+1/0.4)
	near("failure", net.Failure, 20*net.States.Value*2*theta(1/1.2, 1e8))

	d := check.Must(p.Dominance(bounds.DominanceOptions{Accuracy: 0.5, Epsilon: 0.25, Delta1: 1e-4, Delta2: 0.025}))
	near("iterations of the dominance theorem", d.Plan.Iterations, 13)
	near("non-asymptotic", d.NonAsymptotic, 1.05-math.Pow(0.9999, 599))
	check.Near(t, "asymptotic m", theta(0.5/1.2, d.AsymptoticDraws.Value)*2*d.Plan.States.Value, 1e-4, 1e-9)
	if d.Chain != (bounds.Chain{Levels: 600, Success: 0.9999}) || d.Plan.Iterations.Flaw == "" || d.Asymptotic.Flaw == "" {
		t.Errorf("got %+v", d)
	}

	m1, m2, err := p.CompareDraws(bounds.Comparison{Epsilon: 1, Delta: 0.1, Iterations: 30, States: 100})
	check.OK(err)
	good := math.Pow(0.9, 1.0/30)
	near("m1", m1, math.Ceil(4*0.36/math.Pow(0.4-2*math.Pow(0.6, 30)*300*0.4, 2)*math.Log(400/(1-good))))
	near("m2", m2, math.Ceil(4*0.36*math.Log(400/(0.1-2/(math.Exp(30)*(1-good)*math.Pow(good, 298))))))
}

func TestThePrintedCorollaryDoesNotMeetItsOwnLemma(t *testing.T) {
	p := problem(true)
	p.Measure = risk.Semideviation(1, 2)
	draws := check.Must(p.Corollary(1, 0.05)).Draws
	if tail := check.Must(bounds.Estimate{Measure: p.Measure, Range: p.Range, Printed: true}.Tail(0.25, draws.Value)); !tail.Vacuous || draws.Flaw == "" {
		t.Errorf("%v draws give %v", draws, tail)
	}
}

func TestProvenPlans(t *testing.T) {
	printed, proven := problem(true), problem(false)
	for _, plan := range []func(bounds.Problem, float64, float64) (bounds.Plan, error){bounds.Problem.NetPlan, bounds.Problem.NormPlan, bounds.Problem.Corollary} {
		a, b := check.Must(plan(printed, 1, 0.05)), check.Must(plan(proven, 1, 0.05))
		if b.Draws.Log10+b.States.Log10 >= a.Draws.Log10+a.States.Log10 || b.Draws.Printed || b.Error.Vacuous {
			t.Errorf("printed %+v, proven %+v", a, b)
		}
	}
	plan := check.Must(proven.NetPlan(10, 0.05))
	best := check.Must(proven.NetBudget(2*plan.Iterations.Value*plan.States.Value*plan.Draws.Value, 0.05))
	check.Near(t, "the error that the plan's own budget buys", best.Error.Value, 10, 0.3)

	_, soon, err := proven.CompareDraws(bounds.Comparison{Epsilon: 1, Delta: 0.1, Iterations: 100, States: 100})
	check.OK(err)
	m1, late, err := proven.CompareDraws(bounds.Comparison{Epsilon: 1, Delta: 0.1, Iterations: 100_000, States: 100})
	if err != nil || late != soon || m1.Value <= late.Value {
		t.Errorf("m1 %v, m2 %v and then %v: %v", m1, soon, late, err)
	}

	proven.Measure = risk.Deviation(1, 2)
	_, err = proven.NetPlan(1, 0.05)
	check.Error(t, err, "not monotone")
	proven.Measure = risk.Entropic(0.01)
	_, err = proven.NormPlan(1, 0.05)
	check.Error(t, err, "not coherent")
	printed.Concentrability = 0
	if plan := check.Must(printed.NormPlan(1e-4, 0.05)); plan.Error.Flaw == "" || plan.States.Log10 < 38 {
		t.Errorf("got %+v", plan)
	}
}

// In coin, the state is drawn afresh from two points whatever the action, and costs
// itself times the scale. The second action costs a tenth of the scale more. So the
// value is scale * (state + discount * r / (1 - discount)), with r the risk of the draw.
func coin(scale, chance, discount float64, measure risk.Measure) (riskavi.Model, func([]float64) (float64, error)) {
	model := riskavi.Model{
		Low: []float64{0}, High: []float64{1}, Actions: []string{"cheap", "dear"}, Discount: discount,
		CostRange: [2]float64{0, 1.1 * scale}, Regularity: &riskavi.Regularity{Cost: scale},
		Step: func(state []float64, action int, noise *riskavi.Noise, next []float64) float64 {
			if next[0] = 0; noise.Chance(chance) {
				next[0] = 1
			}
			return scale * (state[0] + 0.1*float64(action))
		},
	}
	ahead := check.Must(measure.Of([]float64{0, discount * scale}, []float64{1 - chance, chance})) / (1 - discount)
	return model, func(state []float64) (float64, error) { return scale*state[0] + ahead, nil }
}

func TestPlansCoverInSimulation(t *testing.T) {
	const trials, delta, discount = 20, 0.2, 0.3
	for _, c := range [][2]float64{{1e-3, 0.5}, {1, 0.01}, {1e6, 0.25}} {
		model, truth := coin(c[0], c[1], discount, risk.CVaR(0.5))
		p := bounds.Problem{Measure: risk.CVaR(0.5), Discount: discount, Range: 1.1 * c[0] / (1 - discount), Actions: 2, FixedCosts: true,
			Width: 1, CostLipschitz: c[0], PseudoDimension: 1, Concentrability: 1, Norm: 1}
		for name, plan := range map[string]bounds.Plan{
			"net":       check.Must(p.NetPlan(0.2*c[0], delta)),
			"budget":    check.Must(p.NetBudget(1e5, delta)),
			"guarantee": check.Must(p.NetGuarantee(0.2*c[0], 30, 700)),
			"dominance": check.Must(p.Dominance(bounds.DominanceOptions{Accuracy: 0.3 * c[0], Epsilon: 0.2 * c[0], Delta1: delta})).Plan,
		} {
			failures := 0.0
			for seed := range uint64(trials) {
				s := check.Must(riskavi.Solve(t.Context(), model, p.Measure, riskavi.Options{Seed: seed, Independent: true,
					Family: approx.PiecewiseConstant{Cells: []int{int(plan.States.Value)}}, Draws: int(plan.Draws.Value), Iterations: int(plan.Iterations.Value)}))
				if supremum(s, truth) > plan.Error.Value {
					failures++
				}
			}
			if failures > plan.Failure.Value*trials || plan.Error.Vacuous || plan.Failure.Vacuous {
				t.Errorf("%s at %v: %v failures of %+v", name, c, failures, plan)
			}
		}
	}
}

// The cost is the next state, so it changes with the state only through its law.
func TestTheNetCoversRandomCosts(t *testing.T) {
	model := riskavi.Model{Low: []float64{0}, High: []float64{1}, Actions: []string{"go"}, Discount: 0.01,
		Step: func(state []float64, _ int, noise *riskavi.Noise, next []float64) float64 {
			if next[0] = 0; noise.Chance(state[0]) {
				next[0] = 1
			}
			return next[0]
		}}
	plan := check.Must(bounds.Problem{Measure: risk.Mean(), Discount: 0.01, Range: 1 / 0.99, Actions: 1, Width: 1, LawLipschitz: 2}.NetPlan(0.05, 0.05))
	s := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), riskavi.Options{Independent: true,
		Family: approx.PiecewiseConstant{Cells: []int{int(plan.States.Value)}}, Draws: int(plan.Draws.Value), Iterations: int(plan.Iterations.Value)}))
	check.Near(t, "the error", supremum(s, func(s []float64) (float64, error) { return s[0] / 0.99, nil }), 0, 0.05)
}

// One step from 0 gives the state itself. In the 1-norm, the nearest constant is 1/4 away.
func TestOneIterationCoversInSimulation(t *testing.T) {
	model, _ := coin(1, 0.5, 0.01, risk.Mean())
	p := bounds.Problem{Measure: risk.Mean(), Discount: 0.01, Range: 1.1 / 0.99, Actions: 2, FixedCosts: true, PseudoDimension: 1, Norm: 1, InherentError: 0.25}
	plan := check.Must(p.OneIteration(0.3, 0.2))
	for seed := range uint64(5) {
		s := check.Must(riskavi.Solve(t.Context(), model, p.Measure, riskavi.Options{Seed: seed, Independent: true, Norm: 1, Iterations: 1,
			Family: approx.PiecewiseConstant{Cells: []int{1}}, States: int(plan.States.Value), Draws: int(plan.Draws.Value)}))
		c := check.Must(s.Value([]float64{0}))
		if distance := (c*c + (1-c)*(1-c)) / 2; distance > plan.Error.Value || plan.Error.Vacuous {
			t.Errorf("the fit errs by %v, against %+v", distance, plan)
		}
	}
}

func supremum(s *riskavi.Solution, truth func([]float64) (float64, error)) (worst float64) {
	m := s.Model()
	for _, x := range floats.Span(make([]float64, 601), m.Low[0], m.High[0]) {
		worst = max(worst, math.Abs(check.Must(s.Value([]float64{x}))-check.Must(truth([]float64{x}))))
	}
	return worst
}

func TestChainAgainstPowersOfItsMatrix(t *testing.T) {
	for _, c := range []bounds.Chain{{Levels: 1, Success: 0.5}, {Levels: 2, Success: 0.2}, {Levels: 7, Success: 0.3}, {Levels: 40, Success: 0.99}, {Levels: 40, Success: 0.8}} {
		step := mat.NewDense(c.Levels, c.Levels, nil)
		for i := range c.Levels {
			step.Set(i, max(i-1, 0), c.Success)
			step.Set(i, c.Levels-1, step.At(i, c.Levels-1)+1-c.Success)
		}
		stationary, distances := check.Must(c.Stationary()), []float64{}
		for k := range c.Levels + 3 {
			var power mat.Dense
			power.Pow(step, k)
			worst := 0.0
			for i := range c.Levels {
				worst = max(worst, floats.Distance(power.RawRowView(i), stationary, 1)/2)
			}
			check.Near(t, fmt.Sprint(c, k, " from the top"), floats.Distance(power.RawRowView(c.Levels-1), check.Must(c.After(k)), 1), 0, 1e-12)
			check.Near(t, fmt.Sprint(c, k, " distance"), check.Must(c.Distance(k)), worst, 1e-12)
			distances = append(distances, worst)
		}
		for _, delta := range []float64{0.61, 0.025, 1e-6} {
			want := slices.IndexFunc(distances, func(d float64) bool { return d <= delta })
			check.Near(t, fmt.Sprint(c, delta, " mixing time"), check.Must(c.MixingTime(delta)).Value, float64(want), 0)
		}
	}
}

func ExampleChain() {
	chain := bounds.Chain{Levels: 600, Success: 0.9999}
	printed, _ := chain.PrintedMixingTime(0.025)
	exact, _ := chain.MixingTime(0.025)
	fmt.Println(printed.Value, exact.Value)
	// Output: 13 599
}
