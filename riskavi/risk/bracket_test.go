package risk

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestManyCostsAreCheckedWhileTheyAreSifted(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	costs := make([]float64, manyCosts+3)
	for i := range costs {
		costs[i] = 1 + r.Float64()
	}
	for _, m := range []Measure{CVaR(0), CVaR(0.9), VaR(0.5), OCE(0.5, 2)} {
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			for _, every := range []int{1, 3, len(costs)} {
				spoilt, first := append([]float64(nil), costs...), every-1
				for i := first; i < len(spoilt); i += every {
					spoilt[i] = bad
				}
				_, err := m.Of(spoilt, nil)
				if err == nil || !strings.Contains(err.Error(), fmt.Sprintf("index %d is %v", first, bad)) {
					t.Errorf("%v, with %v from index %d: error %v", m, bad, first, err)
				}
			}
		}
		huge := make([]float64, len(costs))
		for i, c := range costs {
			huge[i] = c * 0x1p1022
		}
		want, _ := m.Of(costs, nil)
		got, err := m.Of(huge, nil)
		if err != nil || got != want*0x1p1022 {
			t.Errorf("%v of huge costs is %v, error %v; want %v", m, got, err, want*0x1p1022)
		}
	}
}
