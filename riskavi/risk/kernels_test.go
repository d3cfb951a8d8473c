package risk

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

func TestVectorAndPortableKernelsAgree(t *testing.T) {
	if !vector {
		t.Skip("this processor has no vector kernels")
	}
	hasWide := wide
	defer func() { vector, wide = true, hasWide }()
	r := rand.New(rand.NewPCG(5, 6))
	for n := 1; n < 50_000; n += 1 + n/7 {
		costs, weights := make([]float64, n), make([]float64, n)
		for i := range costs {
			costs[i], weights[i] = max(r.NormFloat64(), -0.5), r.Float64()
		}
		for _, w := range [][]float64{nil, weights} {
			m := OCE(r.Float64(), 1+9*r.Float64())
			vector, wide = false, false
			slow, slowWorst := check.Must(m.Of(costs, w)), check.Must(m.WorstWeights(costs, w))
			vector = true
			for _, wide = range []bool{false, hasWide} {
				if !slices.Equal(check.Must(m.WorstWeights(costs, w)), slowWorst) {
					t.Fatalf("n = %d, wide %v: the worst weights differ", n, wide)
				}
				if fast := check.Must(m.Of(costs, w)); fast != slow {
					t.Fatalf("n = %d, wide %v: vector %v, portable %v", n, wide, fast, slow)
				}
			}
		}
	}
}

func BenchmarkCVaR(b *testing.B) {
	for _, n := range []int{20, 1000, 1_000_000} {
		costs := make([]float64, n+1<<16)
		for i := range costs {
			costs[i] = rand.ExpFloat64()
		}
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			e := &evaluator{terms: CVaR(0.5).terms}
			for i := 0; b.Loop(); i++ {
				e.Of(costs[i*97%(1<<16):][:n], nil)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/cost")
		})
	}
}
