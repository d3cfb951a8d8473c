package total_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/internal/known"
	"github.com/riskavi/go-riskavi/riskavi"
)

// In these models the best first budget lies on a kink, or needs a decision of its own.

func TestARareLossBesideASteadyCost(t *testing.T) {
	const chance, periods = 1e-6, 20
	for _, steady := range []float64{1, math.Pi} {
		model := bill(1, periods, func(t *riskavi.Turn) float64 {
			if t.Chance(chance) {
				return steady + 1/chance
			}
			return steady
		})
		agrees(t, solve(t, model, "cvar:0.9"), periods*(steady+1/0.1), 0.1, 1e-6)
	}
}

func TestInsuranceThatIsALittleTooDearIsDeclined(t *testing.T) {
	const chance, periods, premium = 1e-5, 20, 10.3
	model := bill(1, periods, func(t *riskavi.Turn) float64 {
		switch {
		case t.Action == 1:
			return premium
		case t.Chance(chance):
			return 1 / chance
		}
		return 0
	})
	model.Actions = []string{"go bare", "insure"}
	s := solve(t, model, "cvar:0.9")
	agrees(t, s, periods/0.1, 0.1, 1e-6)
	run := s.Begin()
	for period := range periods {
		if check.Must(run.Decide(model.Start)).Action != 0 {
			t.Fatalf("it insures in period %d", period)
		}
		run.Observe(0)
	}
}

func TestTheNewsvendorOrdersItsClosedForm(t *testing.T) {
	check.Slow(t)
	model := bill(1, 1, func(t *riskavi.Turn) float64 { return t.Control[0] - 3*min(t.Control[0], 100*t.Uniform()) })
	model.Controls = []riskavi.Variable{riskavi.Real("order", 0, 100)}
	for _, level := range []float64{0.9, 0.99} {
		best := 100 * (1 - level) * 2 / 3
		s := solve(t, model, fmt.Sprint("cvar:", level))
		agrees(t, s, -best, best/500, 1e-6)
		check.Near(t, "the order", check.Must(s.Begin().Decide(model.Start)).Control[0], best, best/20)
	}
}

func TestAFineForEndingAboveALimit(t *testing.T) {
	check.Slow(t)
	const periods, spreads, fine = 3, 2.2, 100
	model := bill(1, periods, func(t *riskavi.Turn) float64 {
		t.Next[0] += t.Normal()
		return 0
	})
	model.State = []riskavi.Variable{riskavi.Real("level", math.Inf(-1), math.Inf(1))}
	model.Terminal = func(state []float64) float64 {
		if state[0] > spreads*math.Sqrt(periods) {
			return fine
		}
		return 0
	}
	want := fine * distuv.UnitNormal.Survival(spreads) / 0.05
	agrees(t, solve(t, model, "cvar:0.95"), want, want/100, 1e-6)
}

// Most runs of a dike have no flood, so its total has large atoms. The first two are under a mixture of the mean and
// CVaR, and forbid a dike that has sunk too far. The others are age replacement under VaR, over 200 periods.
func TestTotalsWithAtomsLieWithinTheirEstimates(t *testing.T) {
	for i, name := range []string{"total/18-dike", "total/19-dike", "total/12-dike", "total/13-dike"} {
		t.Run(name, func(t *testing.T) {
			if i > 0 {
				check.Slow(t)
			}
			c := known.Named(name)
			agrees(t, solve(t, c.Model, c.Measure), c.Truth(), c.Size()/1000, c.Doubt*c.Size())
		})
	}
}
