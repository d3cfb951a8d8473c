package draws

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
)

// mean returns the weighted mean of a step over a design, and the total weight.
func mean(design Design, seed uint64, step func(*Source) float64) (mean, total float64) {
	var s Source
	s.Begin(Scheme{Design: &design}, seed)
	for s.Advance() {
		mean += step(&s) * s.Weight()
		total += s.Weight()
	}
	return mean / total, total
}

func TestAWalkLosesNoProbabilityAtAnyFloor(t *testing.T) {
	check.Property(t, func(r *rapid.T) {
		chances := rapid.SliceOfN(rapid.Float64Range(0, 1), 1, 5).Draw(r, "chances")
		design := Design{
			Walk: Walk(rapid.IntRange(0, 2).Draw(r, "walk")), Floor: rapid.Float64Range(1e-9, 1).Draw(r, "floor"),
			Rows: Sizes[0], Calls: 1,
		}
		_, total := mean(design, rapid.Uint64().Draw(r, "seed"), func(s *Source) float64 {
			for _, p := range chances {
				if s.Chance(p) {
					s.Normal()
				} else {
					s.Category([]float64{p, 1e-3, 1})
				}
			}
			return s.Poisson(0.5)
		})
		if math.Abs(total-1) > 1e-9 {
			r.Fatalf("the weights sum to %v", total)
		}
	})
}

func TestRowsHaveTheMomentsOfNormalDraws(t *testing.T) {
	diagonal := Ray{Calls: []int{0, 1}, Shares: []float64{math.Sqrt2 / 2, math.Sqrt2 / 2}}
	for name, design := range map[string]Design{
		"stretched": {Rows: 127, Calls: 2}, "plain": {Rows: 127, Calls: 5},
		"rays": {Rows: 127, Calls: 3, Rays: []Ray{diagonal}, RayRows: 61},
	} {
		design.Floor = 1
		got, _ := mean(design, 1, func(s *Source) float64 { return math.Pow(1+s.Normal()-2*s.Normal(), 2) })
		check.Near(t, name, got, 6, 1e-6)
	}
}

func TestTablesAgreeWithGonum(t *testing.T) {
	check.Property(t, func(r *rapid.T) {
		shape, z := math.Pow(10, rapid.Float64Range(-1.5, 3).Draw(r, "shape")), rapid.Float64Range(-3, 6).Draw(r, "z")
		x := new(gammaCache).table(shape).ofNormal(z)
		if got := (distuv.Gamma{Alpha: shape, Beta: 1}).Survival(x); math.Abs(got/below(-z)-1) > 1e-3 {
			r.Fatalf("beyond the gamma draw %v lies %v, and beyond z lies %v", x, got, below(-z))
		}

		trials, u := float64(rapid.IntRange(1, 1e5).Draw(r, "trials")), rapid.Float64Range(1e-6, 1-1e-6).Draw(r, "u")
		law := countLaw{trials, rapid.Float64Range(1e-6, 0.999).Draw(r, "p")}
		var k float64
		if law.variance() > maxTabledVariance {
			k = new(countCache).search(law, u)
		} else {
			k = new(countCache).table(law).quantile(u)
		}
		if atMost := (distuv.Binomial{N: trials, P: law.rate}).CDF; atMost(k) < u-1e-9 || atMost(k-1) > u+1e-9 {
			r.Fatalf("%v is not the quantile", k)
		}
	})
}
