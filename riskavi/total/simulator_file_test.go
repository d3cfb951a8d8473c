package total_test

import (
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

// Release c060221 wrote these files. The risks and means are those of its own runs of each policy, on the same draws.
func TestPoliciesOfFormat1DecideAsTheyDid(t *testing.T) {
	for _, c := range []struct {
		file, measure     string
		discount          float64
		horizon           int
		value, risk, mean float64
	}{
		{"entropic-1", "entropic:0.5", 0.5, 0, 5.25004, 5.21099, 4.00721},
		{"var-1", "var:0.9", 1, 4, 10, 10, 8.007},
		{"evar-1", "evar:0.3", 1, 4, 9.88406, 9.9099, 4.19333},
		{"mean-1", "mean", 0.5, 0, 2, 2.01442, 2.01442},
	} {
		model := riskavi.Model{
			Name: "pump", State: []riskavi.Variable{riskavi.Whole("age", 0, 1)}, Actions: []string{"bear", "insure"},
			Start: []float64{0}, Discount: c.discount, Horizon: c.horizon,
			Move: func(t *riskavi.Turn) float64 {
				t.Next[0] = 1 - t.State[0]
				switch {
				case t.Action == 1:
					return 3 + t.State[0]
				case t.Chance(0.1):
					return 10
				}
				return 0
			},
		}
		s := check.Must(total.Load("testdata/"+c.file+".json", model))
		costs := check.Must(s.Simulate(t.Context(), riskavi.SimulateOptions{Runs: 3000, Seed: 1})).Costs

		check.Near(t, c.file+": the value", s.Value, c.value, 1e-5)
		check.Near(t, c.file+": the risk", check.Must(risk.Parse(c.measure).Of(costs, nil)), c.risk, 1e-5)
		check.Near(t, c.file+": the mean", check.Must(risk.Mean().Of(costs, nil)), c.mean, 1e-5)
		sameAfterLoading(t, s, model)
	}
}
