package riskavi_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// released copies the files of a stored case to a scratch folder.
func released(t *testing.T, name string) (folder, answers string) {
	folder = t.TempDir()
	check.OK(os.CopyFS(folder, os.DirFS(filepath.Join("testdata", "v1", name))))
	return folder, string(check.Must(os.ReadFile(filepath.Join(folder, "answers.txt"))))
}

func TestOptionsThatLeaveNoChoiceGiveTheReleasedBits(t *testing.T) {
	check.ReleasedArithmetic(t)
	pinned := string(check.Must(os.ReadFile("testdata/v1/pinned.txt")))
	for name, c := range pinnedCases() {
		s := check.Must(riskavi.Solve(t.Context(), c.model, risk.CVaR(0.5), c.options))
		options := riskavi.SimulateOptions{Runs: 20, Exploration: 0.1}
		runs := check.Must(riskavi.Simulate(t.Context(), c.model, s.Policy(), options))
		line := fmt.Sprintf("%s: %s %s\n", name, digest(answers(s)), digest(fmt.Sprint(runs.Costs)))
		if !strings.Contains(pinned, line) {
			t.Errorf("not pinned: %s", line)
		}
	}
}

func TestReleasedSolutionsAndCacheEntriesOpenBitForBit(t *testing.T) {
	check.ReleasedArithmetic(t)
	for name, c := range storedCases {
		folder, want := released(t, name)
		entry := check.Must(filepath.Glob(filepath.Join(folder, "cache", "*.json")))[0]
		for _, path := range []string{filepath.Join(folder, "solution.json"), entry} {
			s := check.Must(riskavi.Load(path, c.model, riskavi.LoadOptions{}))
			check.OK(s.Save(path))
			again := check.Must(riskavi.Load(path, c.model, riskavi.LoadOptions{}))
			if answers(s) != want || answers(again) != want {
				t.Errorf("%s gives other answers than it did", path)
			}
		}
	}
}

func TestReleasedCheckpointsResume(t *testing.T) {
	for name, c := range storedCases {
		folder, _ := released(t, name)
		whole := check.Must(riskavi.Load(filepath.Join(folder, "solution.json"), c.model, riskavi.LoadOptions{}))
		want := check.Must(whole.Value(c.model.Start))
		for file, wantFirst := range map[string]int{"unfinished.json": 4, "solution.json": 0} {
			first := 0
			options := c.options
			options.Checkpoint = filepath.Join(folder, file)
			options.Progress = func(done, _ int) {
				if first == 0 {
					first = done
				}
			}
			s := check.Must(riskavi.Solve(t.Context(), c.model, risk.CVaR(0.5), options))
			check.Near(t, name+" "+file, check.Must(s.Value(c.model.Start)), want, 0.005*want)
			if first != wantFirst || s.History[2].Change != whole.History[2].Change {
				t.Errorf("%s %s: it went on at iteration %d, want %d", name, file, first, wantFirst)
			}
			check.Must(riskavi.Solve(t.Context(), c.model, risk.CVaR(0.5), options))

			options.Draws = 77
			_, err := riskavi.Solve(t.Context(), c.model, risk.CVaR(0.5), options)
			check.Error(t, err, "other settings")
		}
	}
}

// Only the paper's own algorithm is unchanged, so only its entry may stand for today's answer.
func TestAReleasedCacheEntryIsNotTakenForANewAnswer(t *testing.T) {
	for name, wantSolved := range map[string]bool{"default": true, "actions": true, "independent": false} {
		folder, _ := released(t, name)
		c, solved := storedCases[name], false
		c.options.Progress = func(int, int) { solved = true }
		check.Must(riskavi.SolveCached(t.Context(), filepath.Join(folder, "cache"), c.model, risk.CVaR(0.5), c.options))
		if solved != wantSolved {
			t.Errorf("%s: solved again is %v", name, solved)
		}
	}
}
