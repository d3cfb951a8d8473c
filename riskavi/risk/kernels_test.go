package risk

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestVectorAndPortableKernelsAgree(t *testing.T) {
	if !vector {
		t.Skip("this processor has no vector kernels")
	}
	defer func() { vector = true }()
	r := rand.New(rand.NewPCG(5, 6))
	for n := 1; n < 50_000; n += 1 + n/7 {
		costs, weights := make([]float64, n), make([]float64, n)
		for i := range costs {
			costs[i], weights[i] = max(r.NormFloat64(), -0.5), r.Float64()
		}
		for _, w := range [][]float64{nil, weights} {
			m := OCE(r.Float64(), 1+9*r.Float64())
			vector = true
			fast, _ := m.Of(costs, w)
			fastWorst, _ := m.WorstWeights(costs, w)
			vector = false
			slowWorst, _ := m.WorstWeights(costs, w)
			if !slices.Equal(fastWorst, slowWorst) {
				t.Fatalf("n = %d: the worst weights differ", n)
			}
			if slow, err := m.Of(costs, w); err != nil || fast != slow {
				t.Fatalf("n = %d: vector %v, portable %v, error %v", n, fast, slow, err)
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
			e := CVaR(0.5).Evaluator()
			for i := 0; b.Loop(); i++ {
				e.Of(costs[i*97%(1<<16):][:n], nil)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/cost")
		})
	}
}
