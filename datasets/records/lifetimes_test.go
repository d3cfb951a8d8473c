package records_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// priced has a replacement for 1 and a failure for 10.
func priced(discount float64, resamples int) records.LearnOptions {
	return records.LearnOptions{Discount: discount, ReplaceCost: price(1), FailureCost: price(10), Resamples: resamples}
}

func learned(t testing.TB, log *table.Table, columns records.Columns, options records.LearnOptions) *records.Rule {
	return check.Must(records.Learn(t.Context(), check.Must(records.NewLog(log, columns)), risk.Mean(), options))
}

func figure(rule *records.Rule, quantity string) float64 {
	value, _, _ := estimate(rule, quantity)
	return value
}

// weibullLife returns the ith of some evenly spread lives of shape 3.
func weibullLife(scale float64, i, count int) float64 {
	return scale * math.Cbrt(-math.Log((float64(i)+0.5)/float64(count)))
}

// ageReplacement is Fox's (1966) discounted cost of replacing at an age, in continuous time, for those lives.
func ageReplacement(scale, discount, age float64) float64 {
	cube := scale * scale * scale
	left := func(t float64) float64 { return math.Pow(discount, t) * math.Exp(-t*t*t/cube) }
	failing := quad.Fixed(func(t float64) float64 { return 3 * t * t / cube * left(t) }, 0, age, 100, nil, 0)
	return (10*failing + left(age)) / (1 - failing - left(age))
}

// Two hundred bearings were watched for up to 1,200 hours.
func ExampleLearn_lifetimes() {
	t := table.New("hours", "failed")
	for i := range 200 {
		life := weibullLife(1000, i, 200)
		t.Add(min(life, 1200), life < 1200)
	}
	log, _ := records.NewLog(t, records.Columns{Lifetime: "hours", Fails: "failed"})
	replacing, failing := 1.0, 10.0
	rule, _ := records.Learn(context.Background(), log, risk.Mean(), records.LearnOptions{
		Discount: 0.9999, ReplaceCost: &replacing, FailureCost: &failing, // the discount is for one hour
	})
	fmt.Println(rule.Sentence)
	// Output: If hours >= 370: replace. Otherwise: keep. This costs 39.2 from new, where running to failure costs 107.
}

func TestLifetimesGiveTheClosedFormInAnyUnit(t *testing.T) {
	for _, scale := range []float64{0.04, 40, 40_000} {
		for _, latest := range []float64{0, 0.8} { // entry, as a share of the scale
			log, random := table.New("age", "since", "status"), rand.New(rand.NewPCG(1, 1))
			for i := range 4000 {
				life, since := weibullLife(scale, i, 4000), latest*scale*(1+random.Float64())/2
				if until := since + 2*scale*random.Float64(); life > since {
					log.Add(min(life, until), since, map[bool]int{false: 1, true: 2}[life < until]) // as R codes it
				}
			}
			discount := math.Pow(0.8, 1/scale)
			rule := learned(t, log, records.Columns{Lifetime: "age", Entry: "since", Fails: "status"}, priced(discount, -1))

			best := math.Inf(1)
			for age := scale / 10; age < scale; age += scale / 200 {
				best = min(best, ageReplacement(scale, discount, age))
			}
			check.Near(t, "the loss", ageReplacement(scale, discount, figure(rule, "threshold"))/best, 1, 0.005)
			check.Near(t, "the value", figure(rule, "value")/best, 1, 0.05)
			check.Near(t, "running to failure", figure(rule, "unattended")/ageReplacement(scale, discount, 4*scale), 1, 0.03)
			check.Error(t, warnings(rule.Findings), "applies to one unit of age", "Weibull")
			if rule.Warnings != nil || rule.Lives == nil {
				t.Errorf("the warnings are %q", rule.Warnings)
			}
		}
	}
}

func TestAnAgeStartsAtZeroAndGoesPastTheRecords(t *testing.T) {
	const scale, discount = 50, 0.98
	for name, watched := range map[string][2]int{"first seen old": {20, 200}, "cut short": {0, 30}} {
		log := table.New("unit", "year", "age", "fails")
		for unit := range 1500 {
			life, first := int(weibullLife(scale, unit, 1500)), watched[0]+watched[0]/20*(unit%5)
			for age := first; age <= min(life, watched[1]); age++ {
				log.Add(unit, age-first, age, age == life)
			}
		}
		columns := records.Columns{Unit: "unit", Period: "year", State: []string{"age"}, Fails: "fails"}
		rule := learned(t, log, columns, priced(discount, 30))
		for quantity, age := range map[string]float64{"value": figure(rule, "threshold"), "unattended": 4 * scale} {
			value, low, high := estimate(rule, quantity)
			truth := ageReplacement(scale, discount, age)
			if math.Abs(value/truth-1) > 0.08 || low > truth || high < truth {
				t.Errorf("%s: %s is %v (%v to %v), want %v", name, quantity, value, low, high, truth)
			}
		}
	}
}

func TestBadLifetimesAreRefused(t *testing.T) {
	columns := records.Columns{Lifetime: "age", Entry: "since", Fails: "status"}
	for want, row := range map[string][]any{
		"from the age 9 to the age 5": {5, 9, "1"}, "to the age -1": {-1, 0, "1"},
		"no unit is seen to run and then fail": {5, 0, "0"}, "neither true nor false": {5, 0, "perhaps"},
	} {
		log := table.New("age", "since", "status")
		log.Add(row...)
		_, err := records.NewLog(log, columns)
		check.Error(t, err, want)
	}

	log := table.New("age", "since", "status")
	log.Add(50_000, 0, "F")
	log.Add(70_000, 0, "S")
	lifetimes := check.Must(records.NewLog(log, columns))
	_, err := records.Learn(t.Context(), lifetimes, risk.Mean(), priced(0.9, -1))
	check.Error(t, err, "applies to one unit of age")
	_, _, err = records.Resample(lifetimes, records.Options{Discount: 0.9})
	check.Error(t, err, "use Learn")
}

// No unit is watched before the age of 40, and the best age to replace is 24. So all rests on the fitted shape.
func TestVeryLateEntryStillGivesAGoodRule(t *testing.T) {
	const scale, discount = 60, 0.98
	for seed := range uint64(30) {
		log, random := table.New("age", "since", "status"), rand.New(rand.NewPCG(seed, 2))
		for range 300 {
			life, since := scale*math.Cbrt(random.ExpFloat64()), 40+30*random.Float64()
			if until := since + 3 + 7*random.Float64(); life > since {
				log.Add(min(life, until), since, life < until)
			}
		}

		rule := learned(t, log, records.Columns{Lifetime: "age", Entry: "since", Fails: "status"}, priced(discount, -1))
		loss := ageReplacement(scale, discount, figure(rule, "threshold")) / ageReplacement(scale, discount, 24)
		check.Near(t, fmt.Sprint("the loss with seed ", seed), loss, 1, 0.25)
	}
}
