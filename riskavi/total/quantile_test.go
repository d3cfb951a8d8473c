package total_test

import (
	"math"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
)

// Under VaR the best decision lies at the edge of a jump, and changes with every cent of the budget.

// The best policy can afford one claim. After a first one it has nothing to lose, and buys almost no cover.
func TestARetentionUnderVaRGamblesAfterAClaim(t *testing.T) {
	check.Slow(t)
	premium := func(retention float64) float64 { return 5 * math.Exp(-retention/20) }
	model := bill(1, 2, func(t *riskavi.Turn) float64 {
		if t.Chance(0.1) {
			return premium(t.Control[0]) + min(t.Control[0], 20*t.Exp())
		}
		return premium(t.Control[0])
	})
	model.Controls = []riskavi.Variable{riskavi.Real("retention", 0, 100)}
	first := premium(0) - premium(100)
	agrees(t, solve(t, model, "var:0.95"), premium(first)+premium(0), 0.02, 2e-3)
}

// The best layer begins where cover costs what it saves, and ends at the quantile.
func TestALayerOfReinsuranceUnderVaR(t *testing.T) {
	check.Slow(t)
	model := bill(1, 1, func(t *riskavi.Turn) float64 {
		retention, limit, claim := t.Control[0], t.Control[1], 10*t.Exp()
		premium := 20 * (math.Exp(-retention/10) - math.Exp(-(retention+limit)/10))
		return premium + claim - min(limit, max(0, claim-retention))
	})
	model.Controls = []riskavi.Variable{riskavi.Real("retention", 0, 60), riskavi.Real("limit", 0, 120)}
	agrees(t, solve(t, model, "var:0.9"), 10*math.Ln2+10-20*0.1, 0.05, 1e-6)
}

// One draw decides whether the budget is met, so the solver's probability falls in steps that the true one does not have.
func TestTheStepsOfTheDrawsAreNotTakenForAtoms(t *testing.T) {
	check.Slow(t)
	model := bill(1, 2, func(t *riskavi.Turn) float64 {
		if t.Period() == 1 {
			return 3
		}
		return t.Exp()
	})
	agrees(t, solve(t, model, "var:0.95"), 3+math.Log(20), 0.03, 1e-6)
}
