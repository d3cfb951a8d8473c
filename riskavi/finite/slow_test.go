package finite_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// The costs are chosen so that the values are a known curve. The states are numbered at random, so that the
// chain has no narrow band, and plain steps would need millions of sweeps.
func TestASlowWalkNearDiscountOneTakesFewIterations(t *testing.T) {
	const states, discount = 3000, 1 - 0x1p-17
	want := func(place int) float64 { return 1000 * math.Sin(float64(place)/500) }
	names := rand.New(rand.NewPCG(1, 1)).Perm(states)
	for _, spec := range []string{"mean", "cvar:0.1", "entropic:0.01"} {
		measure := risk.Parse(spec)
		var b finite.Builder
		for _, place := range names {
			down, up := max(0, place-1), min(states-1, place+1)
			ahead := []float64{discount * (want(down) - want(place)), discount * (want(up) - want(place))}
			cost := (1-discount)*want(place) - check.Must(measure.Of(ahead, nil))
			b.Add(names[place], 0, names[down], 0.5, cost)
			b.Add(names[place], 0, names[up], 0.5, cost)
		}
		options := finite.Options{Tolerance: 1e-5, Iterations: 50}
		s := check.Must(finite.Solve(t.Context(), check.Must(b.Build()), measure, discount, options))
		if len(s.Warnings) > 0 {
			t.Errorf("%s: got the warnings %q", spec, s.Warnings)
		}
		for place := 0; place < states && !t.Failed(); place++ {
			check.Near(t, spec, check.Must(s.Value(names[place])), want(place), s.Bound+1e-7)
		}
	}
}
