package study_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/riskavi/go-riskavi/export/store"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/study"
)

// toll charges its price in half of all periods, at discount 1/2.
func toll(p map[string]float64) (riskavi.Model, error) {
	return riskavi.Model{Name: "toll", Low: []float64{0}, High: []float64{1}, Start: []float64{0}, Actions: []string{"pay"}, Discount: 0.5,
		Step: func(_ []float64, _ int, noise *riskavi.Noise, _ []float64) float64 {
			if noise.Chance(0.5) {
				return p["price"]
			}
			return 0
		}}, nil
}

func ExampleRun() {
	s := study.Study{Problem: toll, Parameters: study.Combinations(map[string][]float64{"price": {1, 3}}), Measures: []risk.Measure{risk.Mean(), risk.Worst()}}
	t, err := study.Run(context.Background(), s, nil, study.Options{}) // a store.Folder would keep the runs
	fmt.Println(t.Select("price", "risk", "value"), err)
	// Output:
	// price  risk   value
	// 1      mean   1
	// 1      worst  2
	// 3      mean   3
	// 3      worst  6 <nil>
}

func ExampleCombinations() {
	fmt.Println(study.Combinations(map[string][]float64{"q": {0, 0.02}, "d": {2, 5}}))
	// Output: [map[d:2 q:0] map[d:2 q:0.02] map[d:5 q:0] map[d:5 q:0.02]]
}

func rows(tables ...*table.Table) (out []string) {
	for _, t := range tables {
		for i := range t.Len() {
			out = append(out, fmt.Sprint(t.Row(i)))
		}
	}
	return slices.Sorted(slices.Values(out))
}

// watched is a study that notes which prices were solved, and fails at a chosen one.
type watched struct {
	touched [4]atomic.Bool
	failing float64
}

func (w *watched) study() study.Study {
	return study.Study{Seeds: 2, Runs: 100, Parameters: study.Combinations(map[string][]float64{"price": {1, 2, 3}}),
		Options: func(m riskavi.Model) riskavi.Options {
			return riskavi.Options{Draws: 8, Progress: func(int, int) { w.touched[int(m.Parameters["price"])].Store(true) }}
		},
		Problem: func(p map[string]float64) (riskavi.Model, error) {
			m, err := toll(p)
			m.Parameters = p
			step := m.Step
			m.Step = func(state []float64, action int, noise *riskavi.Noise, next []float64) float64 {
				if p["price"] == w.failing {
					panic("out of order")
				}
				return step(state, action, noise, next)
			}
			return m, err
		}}
}

func TestAFailedRunIsRecordedAndAloneIsRedone(t *testing.T) {
	folder := store.Folder(t.TempDir())
	got, err := study.Run(t.Context(), (&watched{failing: 2}).study(), folder, study.Options{})
	if check.Error(t, err, "2 of 6", "out of order"); !errors.Is(err, study.ErrFailedRuns) || got.Where("stop", "converged").Len() != 4 || check.Must(folder.Load(2)).Row(0)[7] == nil {
		t.Fatalf("got\n%v", got)
	}
	var again watched
	got = check.Must(study.Run(t.Context(), again.study(), folder, study.Options{}))
	if again.touched[1].Load() || again.touched[3].Load() || !slices.Equal(rows(got), rows(check.Must(study.Run(t.Context(), new(watched).study(), nil, study.Options{})))) {
		t.Errorf("the rerun did too much, or gave\n%v", got)
	}
}

func TestShardsAndInterruptionsGiveTheSameBits(t *testing.T) {
	s := new(watched).study()
	want := rows(check.Must(study.Run(t.Context(), s, nil, study.Options{})))
	for _, shards := range []int{4, 9} {
		var parts []*table.Table
		for shard := range shards {
			parts = append(parts, check.Must(study.Run(t.Context(), s, nil, study.Options{Shard: shard, Shards: shards})))
		}
		if !slices.Equal(rows(parts...), want) {
			t.Errorf("%d shards gave %q", shards, rows(parts...))
		}
	}
	folder := store.Folder(t.TempDir())
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := study.Run(ctx, s, folder, study.Options{Progress: func(int, int) { cancel() }}); !errors.Is(err, context.Canceled) || check.Must(folder.Load(1)) != nil {
		t.Errorf("an interrupted run was recorded: %v", err)
	}
	if got := rows(check.Must(study.Run(t.Context(), s, folder, study.Options{}))); !slices.Equal(got, want) {
		t.Errorf("after an interruption, got %q", got)
	}
}

func TestOtherSettingsAndMistakesAreRefused(t *testing.T) {
	folder := store.Folder(t.TempDir())
	check.Must(study.Run(t.Context(), new(watched).study(), folder, study.Options{}))
	for part, change := range map[string]func(*study.Study){
		"seeds: 3":     func(s *study.Study) { s.Seeds = 3 },
		"risk: worst":  func(s *study.Study) { s.Measures = []risk.Measure{risk.Worst()} },
		"options={}":   func(s *study.Study) { s.Options = nil },
		"nothing more": func(s *study.Study) { s.Parameters = s.Parameters[:2] },
		"given twice":  func(s *study.Study) { s.Parameters[1] = s.Parameters[0] },
		"seed = 1":     func(s *study.Study) { s.Parameters[0]["seed"] = 1 },
		"got 2":        func(s *study.Study) { s.Measures = []risk.Measure{risk.CVaR(2)} },
		"is nil":       func(s *study.Study) { s.Problem = nil },
	} {
		s := new(watched).study()
		change(&s)
		_, err := study.Run(t.Context(), s, folder, study.Options{})
		check.Error(t, err, part)
	}
}

func TestAStudyHasOneCriterion(t *testing.T) {
	// The toll's total is even between 0 and 2, and its nested CVaR is that of always paying.
	s := study.Study{Problem: toll, Parameters: []map[string]float64{{"price": 1}}, Total: true}
	s.Measures = []risk.Measure{risk.CVaR(0.5)}
	folder := store.Folder(t.TempDir())
	runs := check.Must(study.Run(t.Context(), s, folder, study.Options{}))
	check.Near(t, "the CVaR of the total", check.Must(runs.Floats("value"))[0], 1.5, 1e-3)
	check.Near(t, "its error", check.Must(runs.Floats("value_error"))[0], 0, 1e-3)
	check.Near(t, "the expected cost", check.Must(runs.Floats("expected_cost"))[0], 1, 0.03)

	nested := s
	nested.Total = false
	_, err := study.Run(t.Context(), nested, folder, study.Options{})
	check.Error(t, err, "other settings", "the risk of the total")
	other := store.Folder(t.TempDir())
	check.Must(study.Run(t.Context(), nested, other, study.Options{}))
	_, err = study.Run(t.Context(), s, other, study.Options{})
	check.Error(t, err, "other settings", "the risk of the total")

	s.Measures = []risk.Measure{risk.Worst()}
	_, err = study.Run(t.Context(), s, nil, study.Options{})
	check.Error(t, err, "with parameters", "cannot be minimised")

	nested.Parameters = append(nested.Parameters, map[string]float64{"price": 2})
	nested.Problem = func(p map[string]float64) (riskavi.Model, error) {
		m, err := toll(p)
		m.Discount, m.Average = 1, p["price"] == 2
		return m, err
	}
	_, err = study.Run(t.Context(), nested, nil, study.Options{})
	check.Error(t, err, "one criterion")
}

func TestRunsAreDoneAgainWhenTheModelIsEdited(t *testing.T) {
	for _, total := range []bool{false, true} {
		leak, folder := 1e4, store.Folder(t.TempDir())
		s := study.Study{Runs: 2, Total: total, Problem: func(map[string]float64) (riskavi.Model, error) {
			m, err := toll(nil)
			m.Step = func(_ []float64, _ int, noise *riskavi.Noise, _ []float64) float64 {
				if noise.Chance(1e-4) {
					return leak
				}
				return 0
			}
			return m, err
		}}
		for _, leak = range []float64{1e4, 3e4} {
			runs := check.Must(study.Run(t.Context(), s, folder, study.Options{}))
			check.Near(t, "value", check.Must(runs.Floats("value"))[0], 2e-4*leak, 1e-3)
			stored := check.Must(folder.Load(0))
			if !slices.Equal(rows(stored), rows(runs)) || stored.Metadata["solver_version"] == "" {
				t.Errorf("the store holds %v, with %v", stored, stored.Metadata)
			}
		}
	}
}
