package memory

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// Whatever the centre, the transformed costs of a run and the first potential add up to the loss of its overrun.
func TestTheTransformedCostsTelescopeToTheLoss(t *testing.T) {
	const horizon, discount = 5, 0.9
	rng := rand.New(rand.NewPCG(1, 2))
	var total float64
	p := &problem.Problem{
		Criterion:   problem.NewCriterion(discount, horizon, false),
		Coordinates: []problem.Variable{{Name: "x", Low: 0, High: 1}}, Low: []float64{0}, High: []float64{1},
		Actions: []string{""}, Start: []float64{0.5},
		Bind: func(source *draws.Source, call *problem.Call) func() float64 {
			return func() float64 {
				cost, weight := call.State[0]+source.Normal(), math.Pow(discount, float64(call.Period))
				call.Next[0], total = source.Uniform(), total+weight*cost
				if source.Chance(0.1) {
					call.Ended, call.End, total = true, 2, total+weight*discount*2
				}
				return cost
			}
		},
	}

	for trial := range 300 {
		b := &budget{Width: 1, Knots: slackKnots(1, 1000, false), Centre: centre{Axes: [][]float64{{0, 1}}}}
		b.Loss = Loss{Quantile: trial%2 == 0, Tail: 0.1, TailShare: rng.Float64()}
		for range horizon {
			b.Centre.Values = append(b.Centre.Values, []float64{rng.NormFloat64(), rng.NormFloat64()})
		}
		if !b.restore(p) {
			t.Fatal("the budget does not suit the problem")
		}
		transformed := b.transform(p)
		runner := transition.NewSimulator(transformed)
		runner.Seed(uint64(trial))

		z := 3 * rng.NormFloat64()
		state, sum := []float64{0.5, z}, b.potential(z)
		total = 0
		for period, ended := 0, false; !ended; period++ {
			move := check.Must(runner.Advance(nil, 1, period, state))
			sum += transformed.Left(period) * move.Cost
			copy(state, move.Next)
			ended = move.Ended
		}
		first := z + (b.Centre.Values[0][0]+b.Centre.Values[0][1])/2
		check.Near(t, "the loss", sum, b.Loss.of(total-first), 1e-5)
	}
}

func TestAScanFindsTheDeeperOfTwoDips(t *testing.T) {
	dips := func(x float64) (float64, error) { return min(math.Abs(x-1)+0.5, math.Abs(x-2*math.Pi)), nil }
	c := check.Must(scan(problem.Variable{Low: 0, High: 10}, []float64{0, 2, 4, 6, 8, 10}, dips, curve.least))
	check.Near(t, "the least", c.points[c.least()], 2*math.Pi, 1e-4)
}
