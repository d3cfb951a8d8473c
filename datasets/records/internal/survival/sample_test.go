package survival_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/riskavi/go-riskavi/datasets/records/internal/survival"
	"github.com/riskavi/go-riskavi/internal/check"
)

// The figures are those of WeibullFitter and KaplanMeierFitter in lifelines 0.30.3.
func TestCensoredAndTruncatedLivesAgreeWithLifelines(t *testing.T) {
	var lives []survival.Life
	for i := range 200 {
		life := 40 * math.Pow(-math.Log((float64(i)+0.5)/200), 1/2.5)
		entry := float64(i * 7 % 20)
		if until := entry + float64(10+i*13%40); life > entry {
			lives = append(lives, survival.Life{Entry: entry, Age: min(life, until), Failed: life < until})
		}
	}

	sample := survival.NewSample(lives)
	law := sample.Fit()
	observed, _ := sample.KaplanMeier()
	for age, want := range map[float64][2]float64{
		10.5: {0.96950015, 0.98876404}, 30.5: {0.61477404, 0.61133372}, 45.5: {0.25490244, 0.26812882},
	} {
		check.Near(t, "Weibull", law.Survival(age), want[0], 5e-4)
		check.Near(t, "Kaplan and Meier", observed(age), want[1], 1e-7)
	}
}

func TestEachFamilyIsRecovered(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for name, c := range map[string]struct {
		draw     func() float64
		survival func(age float64) float64
	}{
		"Weibull": {func() float64 { return 50 * math.Sqrt(random.ExpFloat64()) },
			func(age float64) float64 { return math.Exp(-age * age / 2500) }},
		"lognormal": {func() float64 { return 30 * math.Exp(0.6*random.NormFloat64()) },
			func(age float64) float64 { return math.Erfc(math.Log(age/30)/0.6/math.Sqrt2) / 2 }},
		"Gompertz": {func() float64 { return 15 * math.Log1p(random.ExpFloat64()/0.05) },
			func(age float64) float64 { return math.Exp(-0.05 * math.Expm1(age/15)) }},
		"competing": {func() float64 {
			return min(900*math.Pow(random.ExpFloat64(), 2), 60*math.Pow(random.ExpFloat64(), 0.125))
		},
			func(age float64) float64 { return math.Exp(-math.Sqrt(age/900) - math.Pow(age/60, 8)) }},
	} {
		lives := make([]survival.Life, 2000)
		for i := range lives {
			life, until := c.draw(), 150*random.Float64()
			lives[i] = survival.Life{Age: min(life, until), Failed: life < until}
		}
		law := survival.NewSample(lives).Fit()
		for _, age := range []float64{5, 20, 40, 60} {
			check.Near(t, name+" as "+law.String(), law.Survival(age), c.survival(age), 0.03)
		}
	}
}
