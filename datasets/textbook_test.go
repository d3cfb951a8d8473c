package datasets_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

type builder = func(datasets.Set) (riskavi.Model, error)

// A textbookCase has a true value from a closed form or from exact dynamic programming.
type textbookCase struct {
	build   builder
	set     datasets.Set
	measure string
	value   float64
	within  float64 // the share of the value by which it, and the policy's risk, may be off
	slow    bool
}

var fourSystem = datasets.Set{"d": 4, "a": 0.8, "sigma": 0.5}

var textbook = []textbookCase{
	{datasets.Growth, nil, "mean", 27.02875, 0.005, false},
	{datasets.Growth, datasets.Set{"top": 100}, "mean", 27.02875, 0.005, true},
	{datasets.LQ, nil, "mean", 32.07464, 0.005, false},
	{datasets.LQ, nil, "entropic:0.1", 40.87255, 0.005, false},
	{datasets.LQ, fourSystem, "mean", 55.97785, 0.01, false},
	{datasets.LQ, fourSystem, "entropic:0.02", 63.55946, 0.01, true},
	{datasets.Inventory, nil, "mean", 732.7330, 0.005, false},
	{datasets.Inventory, nil, "cvar:0.8", 900.6524, 0.005, false},
	{datasets.LostSales, nil, "mean", 469.074, 0.005, false},
	{datasets.LostSales, datasets.Set{"lead": 3}, "mean", 503.517, 0.005, true},
	{datasets.LostSales, datasets.Set{"lead": 4}, "mean", 530.548, 0.01, true},
	{datasets.Put, nil, "mean", -4.47782, 0.005, false},
	{datasets.McCall, nil, "mean", -3615.685, 0.005, false},
	{datasets.Reservoir, nil, "mean", 1406.9, 0.005, false},
	{datasets.Weibull, nil, "mean", 4.13295, 0.005, false},
	{datasets.Queue, nil, "mean", 287.5393, 0.005, false},
	{datasets.Queue, datasets.Set{"buffer": 1e7}, "mean", 287.5393, 0.005, false},
	{datasets.Parts, nil, "mean", 142.141, 0.01, true},
	{datasets.Parts, datasets.Set{"d": 6}, "mean", 184.214, 0.02, true},
	{datasets.Car, nil, "mean", 64.125, 0.02, true},
}

func (c textbookCase) name() string {
	set := strings.Trim(strings.TrimPrefix(fmt.Sprint(c.set), "map"), "[]")
	return strings.Join(strings.Fields(check.Must(c.build(c.set)).Name+" "+set+" "+c.measure), " ")
}

// covers reports whether an estimate holds the true error, allowing for the digits to which that is known.
func covers(e *riskavi.Estimate, value float64) bool {
	return math.Abs(e.Value-value) <= e.Error+4e-5*math.Abs(value)
}

// With RISKAVI_LONG and -v, this prints the worst errors of five seeds.
func TestTextbookProblems(t *testing.T) {
	var runs, covered, tight int
	lines := []string{"| problem | error of the value | of the policy | estimate | seconds |", "| --- | --- | --- | --- | --- |"}
	for _, c := range textbook {
		t.Run(c.name(), func(t *testing.T) {
			if c.slow {
				check.Slow(t)
			}
			if c.set["d"] == 6 {
				check.OnlyLong(t)
			}
			model, size := check.Must(c.build(c.set)), math.Abs(c.value)
			var valueOff, policyOff, estimate, seconds float64
			for seed := range seeds(1, 5) {
				began := time.Now()
				s := check.Must(riskavi.Solve(t.Context(), model, risk.Parse(c.measure), riskavi.Options{Seed: seed + 1}))
				seconds = max(seconds, time.Since(began).Seconds())
				off := math.Abs(s.Estimate.Value - c.value)
				valueOff, estimate = max(valueOff, off/size), max(estimate, s.Estimate.Error/size)
				policyOff = max(policyOff, math.Abs(s.Estimate.PolicyRisk-c.value)/size)
				if len(s.Warnings) > 0 && off < size/200 {
					t.Errorf("seed %d is right, and warns: %v", seed+1, s)
				}
				runs++
				if covers(s.Estimate, c.value) {
					covered++
				}
				if s.Estimate.Error <= max(10*off, size/100) {
					tight++
				}
			}
			if valueOff > c.within || policyOff > c.within {
				t.Errorf("the value is off by %.3g%%, and the policy by %.3g%%", 100*valueOff, 100*policyOff)
			}
			lines = append(lines, fmt.Sprintf("| %s | %.3f%% | %.3f%% | %.3f%% | %.2f |",
				c.name(), 100*valueOff, 100*policyOff, 100*estimate, seconds))
		})
	}
	t.Logf("\n%s\nOf %d estimates, %d cover the error and %d are tight.", strings.Join(lines, "\n"), runs, covered, tight)
	if 10*min(covered, tight) < 9*runs {
		t.Errorf("of %d estimates, %d cover the error and %d are tight", runs, covered, tight)
	}
}

// The table's policy errors come from the self-check, so these hold policies to rules known otherwise.
func TestTextbookPoliciesAreTheKnownRules(t *testing.T) {
	decide := func(build builder, states ...float64) (decisions []riskavi.Decision) {
		s := check.Must(riskavi.Solve(t.Context(), check.Must(build(nil)), risk.Mean(), riskavi.Options{}))
		for _, x := range states {
			decisions = append(decisions, check.Must(s.Decide([]float64{x})))
		}
		return decisions
	}
	for _, d := range decide(datasets.Growth, 0.3, 0.55, 1, 3) {
		check.Near(t, "saving rate", d.Control[0], 0.4*0.96, 0.01)
	}
	got := fmt.Sprint(
		decide(datasets.Inventory, -5, 6, 7), decide(datasets.Queue, 6, 7),
		decide(datasets.Weibull, 372, 373), decide(datasets.McCall, 36.1, 36.2),
	)
	if want := "[{0 [43]} {0 [32]} {0 [0]}] [{0 []} {1 []}] [{0 []} {1 []}] [{0 []} {1 []}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTheCarClimbsAndThePoleStands(t *testing.T) {
	check.Slow(t)
	for seed := range seeds(1, 5) {
		car := check.Must(datasets.Car(nil))
		s := check.Must(riskavi.Solve(t.Context(), car, risk.Mean(), riskavi.Options{Seed: seed + 1}))
		run := check.Must(riskavi.Simulate(t.Context(), car, s.Policy(), riskavi.SimulateOptions{Runs: 1, Record: true}))
		check.Near(t, "steps", float64(run.Log.Len()-1), 102, 2)
		check.Near(t, "value", s.Estimate.Value, run.Mean, 0.02*run.Mean)

		pole, began := check.Must(datasets.Pole(nil)), time.Now()
		s = check.Must(riskavi.Solve(t.Context(), pole, risk.Mean(), riskavi.Options{Seed: seed + 1}))
		t.Log(time.Since(began), s)
		if e := s.Estimate; e.Value < 0 || e.Value > e.Error {
			t.Errorf("the pole's value is 0, and the solution says %v", s)
		}
		pole.Start = nil
		pole.RandomStart = func(noise *riskavi.Noise, state []float64) {
			for i := range state {
				state[i] = (noise.Uniform() - 0.5) / 10
			}
		}
		runs := check.Must(riskavi.Simulate(t.Context(), pole, s.Policy(), riskavi.SimulateOptions{Runs: 100, Periods: 500}))
		check.Near(t, "falls", float64(100-runs.Table().Where("cost", 0.0).Len()), 0, 5)
	}
}

func TestNearItsBreakdownLQIsRightOrWarns(t *testing.T) {
	check.Slow(t)
	model := check.Must(datasets.LQ(fourSystem))
	for aversion, value := range map[float64]float64{0.05: 135.615, 0.1: math.Inf(1)} {
		if aversion < 0.1 && !check.Long { // it takes half a minute
			continue
		}
		began := time.Now()
		s := check.Must(riskavi.Solve(t.Context(), model, risk.Entropic(aversion), riskavi.Options{}))
		t.Log(time.Since(began), s)
		if right := math.Abs(s.Estimate.Value/value-1) <= 0.01; !right && len(s.Warnings) == 0 {
			t.Errorf("the value is %v, and the solution says %v", value, s)
		}
	}
}
