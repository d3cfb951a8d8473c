package total

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func scattered(rng *rand.Rand, states, actions, outcomes int) *finite.Model {
	var b finite.Builder
	for pair := range states * actions {
		for range outcomes {
			b.Add(pair/actions, pair%actions, rng.IntN(states), 1/float64(outcomes), 4*rng.Float64()-1)
		}
	}
	return check.Must(b.Build())
}

var limitedSpecs = strings.Fields("cvar:0.8 var:0.1 var:0.9 var:0 oce:0.5,3 entropic:0.5 evar:0.3 worst")

// Both bounds are proven, so they must overlap. The policy's own risk is found by solving a model that has no other.
func TestTheNeutralAnswerEnclosesTheOptimumAndItsOwnRisk(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 5 * len(limitedSpecs) {
		model, measure := scattered(rng, 1+rng.IntN(4), 2, 1+rng.IntN(3)), risk.Parse(limitedSpecs[i%len(limitedSpecs)])
		discount := []float64{0, 0.5, 0.8}[rng.IntN(3)]
		p := check.Must(newProblem(t.Context(), model, 0, discount, Options{Tolerance: 0.02}))
		neutral := check.Must(p.neutralAnswer(t.Context(), measure))

		var only finite.Builder
		for _, state := range p.states {
			c := p.model.choices[state][p.later[state]]
			for o, next := range c.Next {
				only.Add(state, 0, int(next), c.Probability[o], c.Cost[o])
			}
		}
		for _, m := range []*finite.Model{model, check.Must(only.Build())} {
			s := check.Must(SolveFinite(t.Context(), m, 0, measure, discount, p.options))
			check.Near(t, fmt.Sprint(i, measure), neutral.value, s.Value, neutral.bound+s.Bound)
		}
	}
}

// So near discount 1 the best plan is to pay once for a sure cost of 1 a period, whatever the measure.
func TestADiscountNearOneNeedsNoLongPlan(t *testing.T) {
	const discount = 0.999999
	var b finite.Builder
	b.Add("old", "run", "old", 0.9, 0)
	b.Add("old", "run", "old", 0.1, 20)
	b.Add("old", "replace", "new", 1, 60)
	b.Add("new", "run", "new", 1, 1)
	model := check.Must(b.Build())

	s := check.Must(SolveFinite(t.Context(), model, "old", risk.CVaR(0.8), discount, Options{}))
	check.Near(t, "value", s.Value, 60+discount/(1-discount), math.Min(s.Bound, 0.1))
	path := filepath.Join(t.TempDir(), "plan.json")
	check.OK(s.Save(path))
	loaded := check.Must(LoadFinite(path, model))
	if loaded.Action != "replace" || s.Warnings != nil || len(s.plan.Periods) != 1 {
		t.Errorf("%v: %s, in a plan of %d periods", s, loaded.Action, len(s.plan.Periods))
	}
}

func TestEveryMethodKeepsToTheWorkThatIsLeft(t *testing.T) {
	model := scattered(rand.New(rand.NewPCG(3, 4)), 50, 3, 4)
	for _, spec := range limitedSpecs {
		measure := risk.Parse(spec)
		solve := check.Must(methodFor(measure))
		var answers []answer
		for _, left := range []float64{1e3, 1e6, 1e8} {
			p := check.Must(newProblem(t.Context(), model, 0, 0.9, Options{}))
			p.spent = mostWork - left
			answers = append(answers, check.Must(p.solveWithin(t.Context(), solve, measure)))
			if p.left() < 0 {
				t.Errorf("%s: of %g it overspent %g", spec, left, -p.left())
			}
		}
		for _, a := range answers[:2] {
			check.Near(t, spec, a.value, answers[2].value, a.bound+answers[2].bound)
		}
	}
}

func TestAHorizonOutOfReachIsRefusedWithTheLimit(t *testing.T) {
	model := scattered(rand.New(rand.NewPCG(5, 6)), 10, 10, 100)
	for _, spec := range limitedSpecs {
		_, err := SolveFinite(t.Context(), model, 0, risk.Parse(spec), 0.9, Options{Horizon: 200_000})
		check.Error(t, err, "limit of 4e+10 multiplications")
	}
}
