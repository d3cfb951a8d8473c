package riskavi_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

// leaking pays for a leak once in a million periods, so its value is 2e-6 times that price.
func leaking(price float64) riskavi.Model {
	return lottery(func(n *riskavi.Noise) float64 {
		if n.Chance(1e-6) {
			return price
		}
		return 0
	})
}

func TestACacheAndACheckpointSolveAgainAfterAnEdit(t *testing.T) {
	folder, solved := t.TempDir(), false
	options := riskavi.Options{Progress: func(int, int) { solved = true }}
	for name, solve := range map[string]func(riskavi.Model) (*riskavi.Solution, error){
		"cache": func(m riskavi.Model) (*riskavi.Solution, error) {
			return riskavi.SolveCached(t.Context(), folder, m, risk.Mean(), options)
		},
		"checkpoint": func(m riskavi.Model) (*riskavi.Solution, error) {
			options := options
			options.Checkpoint = filepath.Join(folder, "checkpoint.json")
			return riskavi.Solve(t.Context(), m, risk.Mean(), options)
		},
	} {
		for i, price := range []float64{1e6, 1e6, 3e6, 3e6} {
			solved = false
			s := check.Must(solve(leaking(price)))
			check.Near(t, name, check.Must(s.StartValue()), 2e-6*price, 1e-3)
			if solved != (i%2 == 0) || len(s.Warnings) > 0 {
				t.Errorf("%s, call %d: solved is %v, and it gave %v", name, i, solved, s)
			}
		}
	}
}

func TestLoadGivesWhatWasSavedAndTellsOfAnEdit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "solution.json")
	type loaded struct {
		value    float64
		warnings []string
		save     func(path string) error
	}
	for name, c := range map[string]struct {
		save func(path string) error
		load func(riskavi.Model) loaded
	}{
		"nested": {
			check.Must(riskavi.Solve(t.Context(), leaking(1e6), risk.Mean(), riskavi.Options{})).Save,
			func(m riskavi.Model) loaded {
				s := check.Must(riskavi.Load(path, m, riskavi.LoadOptions{}))
				return loaded{check.Must(s.StartValue()), s.Warnings, s.Save}
			},
		},
		"total": {
			check.Must(total.Solve(t.Context(), leaking(1e6), risk.Mean(), total.Options{})).Save,
			func(m riskavi.Model) loaded {
				s := check.Must(total.Load(path, m))
				return loaded{s.Value, s.Warnings, s.Save}
			},
		},
	} {
		check.OK(c.save(path))
		// Saving what was loaded with the edited model must not pass it off as that model's solution.
		for _, price := range []float64{1e6, 3e6, 3e6, 1e6} {
			s := c.load(leaking(price))
			check.Near(t, name, s.value, 2, 1e-3)
			told := slices.ContainsFunc(s.warnings, func(w string) bool { return strings.Contains(w, "not the one") })
			if told != (price != 1e6) || len(s.warnings) > 1 {
				t.Errorf("%s at a price of %v: the warnings are %q", name, price, s.warnings)
			}
			check.OK(s.save(path))
		}
	}
}

func TestASolutionThatCannotBeWrittenIsReturnedWithTheError(t *testing.T) {
	// A file in the place of the folder fails every later write, as a full disk does.
	folder := filepath.Join(t.TempDir(), "cache")
	options := riskavi.Options{Progress: func(int, int) {
		check.OK(os.RemoveAll(folder))
		check.OK(os.WriteFile(folder, nil, 0o600))
	}}
	s, err := riskavi.SolveCached(t.Context(), folder, pump, risk.Mean(), options)
	check.Error(t, err, "has finished", folder)
	if s == nil || bits(s) != bits(check.Must(riskavi.Solve(t.Context(), pump, risk.Mean(), riskavi.Options{}))) {
		t.Errorf("got %v", s)
	}
}
