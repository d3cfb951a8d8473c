package samples_test

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/export/store"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/study"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

// TestWriteSamples writes the samples to a new folder.
func TestWriteSamples(t *testing.T) {
	folder := os.Getenv("RISKAVI_WRITE_SAMPLES")
	if folder == "" {
		t.Skip("set RISKAVI_WRITE_SAMPLES to a new folder to write a release's samples")
	}
	check.OK(os.Mkdir(folder, 0o777))
	t.Chdir(folder)

	for name, c := range solveCases {
		writeSolves(t, name, c)
	}
	for name, s := range studies {
		runs := check.Must(study.Run(t.Context(), s, store.Folder("study-"+name), study.Options{}))
		check.OK(os.WriteFile("study-"+name+".csv", []byte(csvOf(runs)), 0o600))
		check.Must(study.Run(t.Context(), s, store.Folder("study-"+name+"-unfinished"), study.Options{Shards: 2}))
	}
	for _, name := range tableFiles {
		check.OK(export.Write(name, everyKind()))
	}
	writeTotalsAndLearner(t)
}

func writeAnswers(path string, answers []answer) {
	check.OK(os.WriteFile(path, check.Must(json.Marshal(answers)), 0o600))
}

func writeSolves(t *testing.T, name string, c solveCase) {
	s := check.Must(riskavi.SolveCached(t.Context(), filepath.Join(name, "cache"), c.model, measure, c.options))
	check.OK(s.Save(filepath.Join(name, "solution.json")))
	writeAnswers(filepath.Join(name, "answers.json"), c.answers(s))

	options := c.options
	options.Checkpoint = filepath.Join(name, "finished.json")
	check.Must(riskavi.Solve(t.Context(), c.model, measure, options))

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Checkpoint = filepath.Join(name, "unfinished.json")
	options.Progress = func(done, _ int) {
		if done >= len(s.History)/2 {
			cancel()
		}
	}
	if _, err := riskavi.Solve(ctx, c.model, measure, options); !errors.Is(err, context.Canceled) {
		t.Errorf("%s was not interrupted: %v", name, err)
	}
}

func writeTotalsAndLearner(t *testing.T) {
	simulated := check.Must(total.Solve(t.Context(), shift(), measure, total.Options{Tolerance: 0.2}))
	check.OK(simulated.Save("simulator-total.json"))
	writeAnswers("simulator-total-answers.json", simulatorTotalAnswers(simulated))

	exact := check.Must(total.SolveFinite(t.Context(), finiteRoof(), "sound", measure, 0.9, total.Options{Horizon: 6}))
	check.OK(exact.Save("finite-total.json"))
	writeAnswers("finite-total-answers.json", finiteTotalAnswers(exact))

	learner := check.Must(finite.NewLearner(measure, 0.9, finite.LearnerOptions{Actions: []string{"wait", "mend"}}))
	for _, row := range roof {
		for range row.tenths {
			check.OK(learner.Observe(row.state, row.action, row.next, row.cost))
		}
	}
	check.OK(learner.Save("learner.json"))
	writeAnswers("learner-answers.json", learnerAnswers(t.Context(), learner))
}
