package bellman

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
)

func TestALineSearchFindsTheMinimumOfAConvexFunction(t *testing.T) {
	check.Property(t, func(r *rapid.T) {
		limit := rapid.SampledFrom([]float64{0, 1, 300, 1e6, math.Inf(1)})
		l := line{
			low: -limit.Draw(r, "low"), high: limit.Draw(r, "high"), unit: 1, precision: 1e-6,
			whole: rapid.Bool().Draw(r, "whole"),
		}
		centre := rapid.Float64Range(-500, 500).Draw(r, "centre")
		kink, bend := rapid.Float64Range(0, 3).Draw(r, "kink"), rapid.Float64Range(0.01, 3).Draw(r, "bend")
		f := func(t float64) float64 { return kink*math.Abs(t-centre) + bend*(t-centre)*(t-centre) }
		found := f(0)
		l.risk = func(t float64) float64 {
			found = min(found, f(t))
			return f(t)
		}
		l.minimise(found, 8)
		if want := f(l.nearest(centre)); found > want+1e-4*(1+want) {
			r.Fatalf("found %v, and the least is %v", found, want)
		}
	})
}
