package riskavi_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func TestSavedAndResumedSolutionsKeepEveryBit(t *testing.T) {
	staged := pump
	staged.Horizon = 7
	for name, options := range variants {
		for _, m := range []riskavi.Model{pump, staged} {
			whole := check.Must(riskavi.Solve(t.Context(), m, risk.CVaR(0.5), options))
			path := filepath.Join(t.TempDir(), "solution.json")
			check.OK(whole.Save(path))
			if bits(check.Must(riskavi.Load(path, m, riskavi.LoadOptions{Family: options.Family}))) != bits(whole) {
				t.Errorf("%s: the loaded solution differs", name)
			}
			broken, farthest := options, 0
			broken.Checkpoint = path + ".checkpoint"
			for finished := false; !finished; {
				ctx, cancel := context.WithCancel(t.Context())
				broken.Progress = func(done, _ int) {
					if done%5 == 0 {
						cancel()
					}
					farthest = done
				}
				s, err := riskavi.Solve(ctx, m, risk.CVaR(0.5), broken)
				if cancel(); err != nil && !errors.Is(err, context.Canceled) {
					t.Fatal(err)
				}
				if finished = err == nil; finished && (bits(s) != bits(whole) || farthest != len(whole.History)) {
					t.Errorf("%s: the resumed solve differs, after %d iterations against %d", name, farthest, len(whole.History))
				}
			}
			broken.Seed++
			_, err := riskavi.Solve(t.Context(), m, risk.CVaR(0.5), broken)
			check.Error(t, err, "other settings")
		}
	}
}

// The samples were written by format version 1, and must open in every release.
func TestVersionOneSamplesOpen(t *testing.T) {
	for name, options := range variants {
		path := filepath.Join("testdata", "v1", name+".json")
		s := check.Must(riskavi.Load(path, pump, riskavi.LoadOptions{Family: options.Family}))
		for line := range strings.Lines(string(check.Must(os.ReadFile(filepath.Join("testdata", "v1", name+".txt"))))) {
			var wear, value float64
			var action int
			check.Must(fmt.Sscan(line, &wear, &value, &action))
			check.Near(t, name, check.Must(s.Value([]float64{wear})), value, 1e-9)
			check.Near(t, name, float64(check.Must(s.Action([]float64{wear}))), float64(action), 0)
		}
	}
}

func TestWrongFilesAreRefused(t *testing.T) {
	data, path := check.Must(os.ReadFile("testdata/v1/grid.json")), filepath.Join(t.TempDir(), "bad.json")
	for want, content := range map[string][]byte{
		"damaged": data[:len(data)/2], "not a riskavi solution": []byte("{}"),
		"checksum": bytes.Replace(data, []byte("cvar:0.5"), []byte("cvar:0.6"), 1),
		"newer":    bytes.Replace(data, []byte(`"version":1`), []byte(`"version":4`), 1),
	} {
		check.OK(os.WriteFile(path, content, 0o600))
		_, err := riskavi.Load(path, pump, riskavi.LoadOptions{})
		check.Error(t, err, want, path)
	}
	other := pump
	other.Parameters = map[string]float64{"rate": 2}
	_, err := riskavi.Load("testdata/v1/grid.json", other, riskavi.LoadOptions{})
	check.Error(t, err, "another model", `"rate":2`)
	_, err = riskavi.Load("testdata/v1/features.json", pump, riskavi.LoadOptions{})
	check.Error(t, err, `"line"`)
}

func TestCacheIsKeyedOnIdentityAndOptions(t *testing.T) {
	folder, solves := t.TempDir(), 0
	solve := func(m riskavi.Model, measure risk.Measure, options riskavi.Options) *riskavi.Solution {
		options.Family, options.Progress = coarse, func(done, total int) { solves += done / total }
		return check.Must(riskavi.SolveCached(t.Context(), folder, m, measure, options))
	}
	changed := pump
	changed.Version = "2"
	for range 2 {
		cold := solve(pump, risk.Mean(), riskavi.Options{})
		solve(pump, risk.CVaR(0.1), riskavi.Options{})
		solve(pump, risk.Mean(), riskavi.Options{Seed: 1})
		solve(pump, risk.Mean(), riskavi.Options{Draws: 10})
		solve(changed, risk.Mean(), riskavi.Options{})
		if warm := solve(pump, risk.Mean(), riskavi.Options{WarmStart: cold}); len(warm.History) > 1 {
			t.Errorf("a warm start from the answer took %d iterations", len(warm.History))
		}
	}
	if solves != 6 {
		t.Errorf("%d solves, want 6", solves)
	}
}
