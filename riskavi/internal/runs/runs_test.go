package runs

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

func problemOf(c problem.Criterion, step func(s *draws.Source, call *problem.Call) float64) (*problem.Problem, Rule) {
	p := &problem.Problem{
		Criterion: c, Coordinates: []problem.Variable{{Name: "x", High: 1e9}}, Low: []float64{0}, High: []float64{1e9},
		Actions: []string{"only"}, Start: []float64{0},
		Bind: func(s *draws.Source, call *problem.Call) func() float64 {
			return func() float64 { return step(s, call) }
		},
	}
	return p, Memoryless(func(int, []float64) (problem.Decision, error) { return problem.Decision{}, nil })
}

func meanOf(t *testing.T, plan Plan, rule Rule) (mean, standardError float64) {
	sample := check.Must(plan.Follow(t.Context(), rule))[0]
	return sample.Mean(sample.Costs)
}

func TestEveryKindOfDrawHasItsLaw(t *testing.T) {
	square := func(x float64) float64 { return x * x }
	for name, c := range map[string]struct {
		draw func(s *draws.Source) float64
		mean float64
	}{
		"normal":      {func(s *draws.Source) float64 { return square(s.Normal() - s.Normal()) }, 2},
		"exponential": {func(s *draws.Source) float64 { return square(s.Exp()) * s.Uniform() }, 1},
		"gamma":       {func(s *draws.Source) float64 { return square(s.Gamma(3)) }, 12},
		"small gamma": {func(s *draws.Source) float64 { return square(s.Gamma(0.3)) }, 0.39},
		"counts":      {func(s *draws.Source) float64 { return s.Poisson(2) * s.Binomial(10, 0.3) }, 6},
		"pick":        {func(s *draws.Source) float64 { return float64(s.Pick(101)) }, 50},
		"category":    {func(s *draws.Source) float64 { return square(float64(s.Category([]float64{0, 99, 0, 1}))) }, 1.08},
		"bits":        {func(s *draws.Source) float64 { return float64(s.Bits().Uint64()>>60 + s.Bits().Uint64()&3) }, 9},
		"unlikely": {func(s *draws.Source) float64 {
			if s.Chance(0.01) {
				return 1
			}
			return 0
		}, 0.01},
	} {
		p, rule := problemOf(problem.NewCriterion(1, 10, false), func(s *draws.Source, _ *problem.Call) float64 { return c.draw(s) })
		for _, lattice := range []bool{false, true} {
			plan := NewPlan(p, 4001, 0)
			plan.Lattice = lattice
			mean, standardError := meanOf(t, plan, rule)
			check.Near(t, name, mean, 10*c.mean, 4*standardError)
		}
	}
}

// Each part of the law is aimed at one of the losses.
func TestATiltHasNoBias(t *testing.T) {
	p, rule := problemOf(problem.NewCriterion(0.8, 0, false), func(s *draws.Source, call *problem.Call) (cost float64) {
		a, b, u := s.Normal(), s.Normal(), s.Uniform()
		for _, happens := range []bool{s.Chance(1e-5), a < -4.5, a+b > 6, u > 0.4 && u < 0.40001, s.Category([]float64{1, 1e-5, 1e-5}) == 2} {
			if happens {
				cost += 1e5
			}
		}
		call.Ended = s.Chance(0.1)
		return cost + 1
	})
	law := draws.NewTilt(draws.Calls{1, 0, 2}, 3)
	law.Rays = []draws.Ray{{Calls: []int{1, 2}, Shares: []float64{math.Sqrt2 / 2, math.Sqrt2 / 2}}, {Calls: []int{1}, Shares: []float64{-1}, Centre: 4.7, Width: 0.5}}
	law.Bands = []draws.Band{{Call: 0, Low: 0.39999, High: 0.40002}}
	truth := (4 + 1e5*(distuv.UnitNormal.CDF(-4.5)+distuv.UnitNormal.CDF(-6/math.Sqrt2))) / (1 - 0.72)

	for _, even := range []bool{false, true} {
		plan := NewPlan(p, 100_003, 0)
		plan.tilt, plan.Lattice, plan.Roulette = &tilt{law: law, length: 4}, even, even
		mean, standardError := meanOf(t, plan, rule)
		check.Near(t, "the mean", mean, truth, min(4*standardError, 0.04*truth))
	}
}

func TestRouletteKeepsTheValueOfAnEnding(t *testing.T) {
	p, rule := problemOf(problem.NewCriterion(0.7, 0, false), func(_ *draws.Source, call *problem.Call) float64 {
		call.Next[0]++
		call.Ended, call.End = call.Next[0] == 8, 100
		return 0
	})
	plan := NewPlan(p, 1009, 0)
	plan.Lattice, plan.Roulette = true, true
	mean, _ := meanOf(t, plan, rule)
	check.Near(t, "the mean", mean, 100*math.Pow(0.7, 8), 0.03)
}

func TestAStrayIsLeftOutUnlessItIsDearerThanDeclared(t *testing.T) {
	for _, loss := range []float64{1, 2e6} {
		p, rule := problemOf(problem.NewCriterion(1, 3, false), func(s *draws.Source, call *problem.Call) float64 {
			if s.Normal() > 6 {
				call.Next[0] = -1
				return loss
			}
			if s.Chance(1e-6) {
				return 1e6
			}
			return 0
		})
		p.CostRange = [2]float64{0, 1e6}
		samples, err := check.Must(NewPlan(p, 2000, 0).WithRare(t.Context(), rule)).Follow(t.Context(), rule)
		if loss > 1 {
			check.Error(t, err, "CostRange")
			continue
		}
		check.OK(err)
		mean, standardError := samples[0].Mean(samples[0].Costs)
		check.Near(t, "the mean", mean, 3, 4*standardError)
	}
}

func TestAnAverageThatGrowsIsAnError(t *testing.T) {
	check.Slow(t)
	p, rule := problemOf(problem.NewCriterion(1, 0, true), func(_ *draws.Source, call *problem.Call) float64 {
		call.Next[0]++
		return call.State[0]
	})
	if _, _, err := NewPlan(p, FewestSettling, 0).Settle(t.Context(), true, rule); !errors.Is(err, ErrUnsettled) {
		t.Errorf("got %v", err)
	}
}
