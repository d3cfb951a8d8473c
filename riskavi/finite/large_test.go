package finite_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A model this large has its pairs loaded ahead and is shared among workers.
func TestLargeModelsMeetTheDefinitionOnAnyNumberOfWorkers(t *testing.T) {
	const states, actions = 6000, 4
	type pair struct {
		next           []int
		weights, costs []float64
	}
	for _, spread := range []float64{0, 1} {
		var b finite.Builder
		rng, pairs := rand.New(rand.NewPCG(1, 1)), make([]pair, states*actions)
		for i := range pairs {
			p, count, cost := &pairs[i], 1+rng.IntN(24), rng.Float64()
			for k := range count {
				p.next, p.weights, p.costs = append(p.next, rng.IntN(states)), append(p.weights, 1/float64(count)), append(p.costs, cost+spread*rng.Float64())
				b.Add(i/actions, i%actions, p.next[k], p.weights[k], p.costs[k])
			}
		}
		model := check.Must(b.Build())
		measures := []risk.Measure{risk.Mean(), risk.CVaR(0.8), risk.CVaR(0.37), risk.CVaR(0.99), risk.ChiSquare(2),
			risk.EVaR(0.4), risk.VaR(0.7)}
		for _, measure := range measures {
			s := check.Must(finite.Solve(t.Context(), model, measure, 0.9, finite.Options{Workers: 3}))
			if alone := check.Must(finite.Solve(t.Context(), model, measure, 0.9, finite.Options{Workers: 1})); !slices.Equal(s.Values, alone.Values) {
				t.Errorf("%v: the values depend on the workers", measure)
			}
			step := slices.Repeat([]float64{math.Inf(1)}, states)
			for i, p := range pairs {
				outcomes := slices.Clone(p.costs)
				for k, next := range p.next {
					outcomes[k] += 0.9 * s.Values[next]
				}
				step[i/actions] = min(step[i/actions], check.Must(measure.Of(outcomes, p.weights)))
			}
			own := check.Must(finite.Evaluate(t.Context(), model, s.Actions, measure, 0.9, finite.Options{Workers: 3}))
			for i := 0; i < states && !t.Failed(); i++ {
				check.Near(t, measure.String(), s.Values[i], step[i], 2*s.Bound)
				check.Near(t, measure.String()+" of the policy", own.Values[i], step[i], 2*(s.Bound+own.Bound))
			}
		}
	}
}
