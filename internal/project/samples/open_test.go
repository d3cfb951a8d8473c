package samples_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/export/store"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/study"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

// Relative tolerances.
const (
	rounding = 1e-9 // between processors
	solving  = 0.02 // between two solves of one problem; the fitted cases are no more accurate than this
)

// enterCopy moves the test to a scratch copy of the samples.
func enterCopy(t *testing.T) {
	folder := t.TempDir()
	check.OK(os.CopyFS(folder, os.DirFS("testdata/c060221")))
	t.Chdir(folder)
}

// compare checks answers against those in a file.
func compare(t *testing.T, what string, got []answer, path string, tolerance float64) {
	t.Helper()
	var want []answer
	check.OK(json.Unmarshal(check.Must(os.ReadFile(path)), &want))
	if len(got) != len(want) {
		t.Fatalf("%s has %d answers, want %d", what, len(got), len(want))
	}
	for i, w := range want {
		place := what + " at " + w.At
		check.Near(t, place, got[i].Value, w.Value, tolerance*(1+math.Abs(w.Value)))
		if got[i].Action != w.Action {
			t.Errorf("%s: the action is %q, want %q", place, got[i].Action, w.Action)
		}
		for k, control := range w.Control {
			// The value is flat at the best control, which is therefore known to half as many digits.
			check.Near(t, place+", control", got[i].Control[k], control, math.Sqrt(tolerance))
		}
	}
}

func TestSolutionsCacheEntriesAndFinishedCheckpointsLoad(t *testing.T) {
	enterCopy(t)
	for name, c := range solveCases {
		entry := check.Must(filepath.Glob(filepath.Join(name, "cache", "*.json")))[0]
		for _, path := range []string{filepath.Join(name, "solution.json"), filepath.Join(name, "finished.json"), entry} {
			s := check.Must(riskavi.Load(path, c.model, riskavi.LoadOptions{}))
			compare(t, path, c.answers(s), filepath.Join(name, "answers.json"), rounding)

			check.OK(s.Save("again.json"))
			again := check.Must(riskavi.Load("again.json", c.model, riskavi.LoadOptions{}))
			compare(t, path+", saved again", c.answers(again), filepath.Join(name, "answers.json"), rounding)
			if (s.Estimate == nil) != c.options.Independent || !slices.Equal(again.Warnings, s.Warnings) {
				t.Errorf("%s loads as %v, and then as %v", path, s, again)
			}
		}
	}
}

func TestAFinishedCheckpointIsNotSolvedAgain(t *testing.T) {
	enterCopy(t)
	for name, c := range solveCases {
		options := c.options
		options.Checkpoint = filepath.Join(name, "finished.json")
		options.Progress = func(int, int) { t.Errorf("%s was solved again", name) }
		s := check.Must(riskavi.Solve(t.Context(), c.model, measure, options))
		compare(t, name, c.answers(s), filepath.Join(name, "answers.json"), rounding)

		options.Draws = 77
		_, err := riskavi.Solve(t.Context(), c.model, measure, options)
		check.Error(t, err, "other settings")
	}
}

func TestAnUnfinishedCheckpointGoesOn(t *testing.T) {
	enterCopy(t)
	for name, c := range solveCases {
		options := c.options
		options.Checkpoint = filepath.Join(name, "unfinished.json")
		s := check.Must(riskavi.Solve(t.Context(), c.model, measure, options))
		compare(t, name, c.answers(s), filepath.Join(name, "answers.json"), solving)
	}
}

// A cache entry stands for today's answer only if the solver has not changed, and the paper's loop never does.
func TestACacheEntryOfThePapersLoopIsUsed(t *testing.T) {
	enterCopy(t)
	c := solveCases["paper"]
	c.options.Progress = func(int, int) { t.Error("it was solved again") }
	s := check.Must(riskavi.SolveCached(t.Context(), "paper/cache", c.model, measure, c.options))
	compare(t, "the entry", c.answers(s), "paper/answers.json", rounding)
}

func TestAFinishedStudyIsReturnedAsItWas(t *testing.T) {
	enterCopy(t)
	for name, s := range studies {
		folder := store.Folder("study-" + name)
		got := csvOf(check.Must(study.Run(t.Context(), s, folder, study.Options{})))
		if want := string(check.Must(os.ReadFile("study-" + name + ".csv"))); got != want {
			t.Errorf("%s gives\n%s\nwant\n%s", name, got, want)
		}

		s.Options = func(riskavi.Model) riskavi.Options { return riskavi.Options{Accuracy: 0.5} }
		_, err := study.Run(t.Context(), s, folder, study.Options{})
		check.Error(t, err, "other settings")
	}
}

func TestAnUnfinishedStudyKeepsItsRunsAndDoesTheRest(t *testing.T) {
	enterCopy(t)
	for name, s := range studies {
		runs := check.Must(study.Run(t.Context(), s, store.Folder("study-"+name+"-unfinished"), study.Options{}))
		got := check.Must(runs.Floats("value"))
		for run, want := range check.Must(check.Must(export.Read("study-" + name + ".csv")).Floats("value")) {
			check.Near(t, name, got[run], want, float64(run%2)*solving*want)
		}
		if whole := check.Must(export.Read("study-" + name + "-unfinished")); whole.Len() != 4 {
			t.Errorf("the folder of %s holds\n%v", name, whole)
		}
	}
}

func TestTotalsAndALearnerLoad(t *testing.T) {
	enterCopy(t)
	simulated := check.Must(total.Load("simulator-total.json", shift()))
	compare(t, "a simulator's total", simulatorTotalAnswers(simulated), "simulator-total-answers.json", rounding)

	exact := check.Must(total.LoadFinite("finite-total.json", finiteRoof()))
	compare(t, "a finite total", finiteTotalAnswers(exact), "finite-total-answers.json", rounding)

	// A learner keeps its counts, and solves them again.
	learner := check.Must(finite.LoadLearner("learner.json", measure))
	compare(t, "a learner", learnerAnswers(t.Context(), learner), "learner-answers.json", 1e-5)
}

func TestTablesAreRead(t *testing.T) {
	enterCopy(t)
	want := everyKind()
	for _, name := range tableFiles {
		got := check.Must(export.Read(name))
		if csvOf(got) != csvOf(want) || !slices.Equal(got.Kinds(), want.Kinds()) {
			t.Errorf("%s holds\n%v", name, got)
		}
		if filepath.Ext(name) != ".csv" && got.Metadata["risk"] != want.Metadata["risk"] {
			t.Errorf("%s has the metadata %v", name, got.Metadata)
		}
	}
}
