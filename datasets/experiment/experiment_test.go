package experiment_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"testing"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/datasets/experiment"
	"github.com/riskavi/go-riskavi/internal/check"
)

func ExampleRun() {
	result, err := experiment.Run(context.Background(), experiment.Options{Methods: []string{"grid"}, Alphas: []float64{0, 0.5}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Summary)
	// Output:
	// alpha  printed  grid
	// 0      5.3      0.6678
	// 0.5    3        0
}

func TestGridMatchesQuadrature(t *testing.T) {
	check.Slow(t)
	for _, q := range []float64{0.2, 0.02, 0} {
		options := experiment.Options{Methods: []string{"grid"}, Parameters: datasets.Set{"q": q}}
		var wanted []check.Optimum
		for _, o := range check.Optima {
			if o.Q == q {
				options.Alphas, wanted = append(options.Alphas, o.Alpha), append(wanted, o)
			}
		}
		result := check.Must(experiment.Run(t.Context(), options))
		for i, want := range wanted {
			row, simulated := result.Boundaries.Row(i), result.Policies.Row(i)
			check.Near(t, fmt.Sprint(want, " boundary"), row[3].(float64), want.Boundary, 0.005)
			check.Near(t, fmt.Sprint(want, " value"), row[4].(float64), want.Value, 0.02)
			check.Near(t, fmt.Sprint(want, " policy risk"), row[5].(float64), want.Value, 0.02)
			check.Near(t, fmt.Sprint(want, " cost"), row[6].(float64), simulated[5].(float64), 4*simulated[6].(float64)+1e-3)
		}
	}
}

// The medians are those of an independent implementation over 200 seeds.
func TestPaperSetUpHasItsKnownMedians(t *testing.T) {
	check.Slow(t)
	alphas, medians := []float64{0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6}, []float64{4.5, 4.4, 4.1, 4.0, 3.7, 3.4, 3.0}
	result := check.Must(experiment.Run(t.Context(), experiment.Options{Methods: []string{"paper"}, Alphas: alphas, Seeds: 100}))
	for i, got := range check.Must(result.Summary.Floats("paper")) {
		check.Near(t, fmt.Sprint("alpha ", alphas[i]), got, medians[i], 0.5)
	}
	for _, cost := range check.Must(result.Boundaries.Floats("expected_cost")) {
		if cost < check.Optima[0].Value-0.01 {
			t.Errorf("a policy is scored %v, which beats the optimum", cost)
		}
	}
}

func TestDefaultsMatchTheGridAcrossParameters(t *testing.T) {
	check.Slow(t)
	sets := []datasets.Set{{"gamma": 0.9, "q": 0.002, "c1": 60, "beta": 1}, {"gamma": 0.9, "q": 0.02, "c1": 60, "beta": 0.25}}
	rng, seeds := rand.New(rand.NewPCG(1, 2)), 2
	if check.Long {
		seeds = 20
	}
	for range seeds {
		sets = append(sets, datasets.Set{"gamma": 0.3 + 0.6*rng.Float64(), "q": 0.2 * rng.Float64() * rng.Float64(), "c1": 15 + 45*rng.Float64(), "beta": 0.25 + 0.75*rng.Float64()})
	}
	for _, set := range sets {
		runs := check.Must(experiment.Run(t.Context(), experiment.Options{Methods: []string{"avi", "grid"}, Alphas: []float64{0, 0.5, 0.9}, Seeds: seeds, Parameters: set})).Boundaries
		for i := range runs.Where("method", "avi").Len() {
			got := runs.Row(i)
			want := runs.Where("method", "grid").Where("alpha", got[1]).Row(0)
			check.Near(t, fmt.Sprint(set, got[:3], " boundary"), got[3].(float64), want[3].(float64), 0.05)
			check.Near(t, fmt.Sprint(set, got[:3], " value"), got[4].(float64), want[4].(float64), 0.005*want[4].(float64))
		}
	}
}

// With dear repairs the optimal policy keeps again near the limit of wear.
func TestPoliciesWithSeveralSwitchesAreScoredWhole(t *testing.T) {
	options := experiment.Options{Methods: []string{"grid"}, Alphas: []float64{0}, Parameters: datasets.Set{"q": 0, "c1": 170, "beta": 0.25, "gamma": 0.9}}
	row := check.Must(experiment.Run(t.Context(), options)).Boundaries.Row(0)
	check.Near(t, "policy risk", row[5].(float64), row[4].(float64), 0.05)
}

func TestBadOptions(t *testing.T) {
	for part, options := range map[string]experiment.Options{
		`"exact"`: {Methods: []string{"exact"}}, "got 1": {Alphas: []float64{1}}, "twice": {Alphas: []float64{0, 0}},
		"got -1": {Seeds: -1}, "gamma": {Parameters: datasets.Set{"gamma": 1}},
	} {
		_, err := experiment.Run(t.Context(), options)
		check.Error(t, err, part)
	}
}
