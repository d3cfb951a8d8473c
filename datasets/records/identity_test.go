package records_test

import (
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/datasets/read"
	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// countedLog has units that are repaired at a wear of 8, and fail when told to.
func countedLog(fails func(row int, wear float64) bool) *records.Log {
	t, wear := table.New("unit", "period", "wear", "action", "cost", "fails"), 0.0
	for row := range 3000 {
		action, cost, next := "keep", 0.0, wear+float64(1+row*row%7)/8
		if wear > 8 {
			action, cost, next = "repair", 1, float64(row%3)*1e-5
		}
		lost := action == "keep" && fails(row, wear)
		t.Add(row/500, row%500, wear, action, cost, lost)
		wear = next
		if lost {
			wear = 0
		}
	}
	columns := records.Columns{
		Unit: "unit", Period: "period", State: []string{"wear"}, Action: "action", Cost: "cost", Fails: "fails",
	}
	return check.Must(records.NewLog(t, columns))
}

func named(log *records.Log, options records.Options) riskavi.Model {
	options.Discount, options.FailureValue = 0.95, 60
	model, _, err := records.Resample(log, options)
	check.OK(err)
	model.Name = "pumps"
	return model
}

func often(row int, _ float64) bool { return rand.NewPCG(uint64(row), 1).Uint64()%40 == 0 }

func seldom(row int, wear float64) bool { return wear > 7 && row%47 == 0 }

// The files were saved by the first release, which printed these values and boundaries.
func TestSavedSolutionsStillLoad(t *testing.T) {
	for file, c := range map[string]struct {
		model           riskavi.Model
		value, boundary float64
	}{
		"often":  {named(countedLog(often), records.Options{}), 18.101967468, 8.125},
		"seldom": {named(countedLog(seldom), records.Options{SteppedHazard: true}), 0.608603161304, 8},
	} {
		solution := check.Must(riskavi.Load("testdata/v1/"+file+".json", c.model, riskavi.LoadOptions{}))
		check.Near(t, file, check.Must(solution.Value([]float64{3})), c.value, 1e-9)
		check.Near(t, file, firstRepair(solution), c.boundary, 0)
	}
}

func TestASavedSolutionLoadsAfterTheHazardHasBecomeSmooth(t *testing.T) {
	model := named(countedLog(seldom), records.Options{})
	solution := check.Must(riskavi.Load("testdata/v1/seldom.json", model, riskavi.LoadOptions{}))
	check.Near(t, "value", check.Must(solution.Value([]float64{3})), 0.608603161304, 1e-9)
	check.Near(t, "boundary", firstRepair(solution), 8, 0)
	check.Error(t, warnings(solution.Warnings), "now read differently", "smooth curve")
	_, err := riskavi.Solve(t.Context(), model, solution.Measure(), riskavi.Options{Checkpoint: "testdata/v1/seldom.json"})
	check.Error(t, err, "another model")
}

func firstRepair(solution *riskavi.Solution) float64 {
	wear := 0.0
	for wear < 8.5 && check.Must(solution.Action([]float64{wear})) == 0 {
		wear += 0.125
	}
	return wear
}

func TestASmoothHazardIsAnotherModel(t *testing.T) {
	smooth := named(countedLog(seldom), records.Options{})
	stepped := named(countedLog(seldom), records.Options{SteppedHazard: true})
	if !strings.HasPrefix(smooth.Version, stepped.Version+"+smooth") {
		t.Errorf("the versions are %q and %q", smooth.Version, stepped.Version)
	}
}

// A few failures at high wear must not make a new unit look as risky as a worn one.
func TestResampleFitsASmoothHazard(t *testing.T) {
	log := check.Must(records.NewLog(rare.table(2), rare.columns()))
	model, report, err := records.Resample(log, records.Options{Discount: 0.95, FailureValue: 60})
	check.OK(err)
	check.Error(t, warnings(report.Warnings), "rests on")
	solution := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), riskavi.Options{Draws: 256}))
	check.Near(t, "boundary", firstRepair(solution), 5.25, 1)
}

// checkRelease loads what a release saved for a log. The value at a wear of 2, and the wear at which
// the policy first replaces, are those that it printed.
func checkRelease(t *testing.T, path string, log *records.Log, value, boundary float64, change string) {
	t.Helper()
	model, _, err := records.Resample(log, records.Options{Discount: 0.9, FailureValue: 500, Alpha: 0.8})
	check.OK(err)
	model.Name = "m"

	again := filepath.Join(t.TempDir(), "again.json")
	for _, path := range []string{path, again} {
		solution := check.Must(riskavi.Load(path, model, riskavi.LoadOptions{}))
		check.OK(solution.Save(again))
		check.Error(t, warnings(solution.Warnings), "now read differently", change)
		check.Near(t, path, check.Must(solution.Value([]float64{2})), value, 1e-9)

		wear := 1.0
		for check.Must(solution.Action([]float64{wear})) == 0 {
			wear += 1.0 / 128
		}
		check.Near(t, path, wear, boundary, 0)
	}

	model.Discount = 0.8
	_, err = riskavi.Load(path, model, riskavi.LoadOptions{})
	check.Error(t, err, "another model")
}

func TestSolutionsLoadThoughTheirLogsAreNowReadDifferently(t *testing.T) {
	for name, c := range map[string]struct {
		value, boundary float64
		change          string
	}{
		"failure-costs": {46.8419479908518, 2.3125, "cost on a row that shows a failure"},
		"late":          {57.154087930530594, 4.734375, "a period is now"},
		"weekdays":      {49.451551827820865, 2.3125, "1 working day"},
	} {
		checkRelease(t, "testdata/v1/"+name+".json", habits[name].datedLog(), c.value, c.boundary, c.change)
	}
}

func TestSolutionsOfTheSharedLogsLoad(t *testing.T) {
	logOf := func(name string) *records.Log {
		return check.Must(read.Log(check.Shared(t, "logs/"+name), pumpColumns))
	}
	checkRelease(t, check.Shared(t, "stored/few-failures.json"), logOf("few-failures.csv"),
		22.848758911500205, 4.1015625, "smooth curve")
	checkRelease(t, check.Shared(t, "stored/late-inspections.json"), logOf("late-inspections.csv"),
		0.601296244782134, 7.6796875, "a period is now")
}

// The value, and the wear at which the policy first replaces, are those that release c060221 printed.
func TestASolutionLoadsThoughItsLogIsNowTidied(t *testing.T) {
	model, _, err := records.Resample(untidyLog(), records.Options{Discount: 0.9, FailureValue: 500, Alpha: 0.8})
	check.OK(err)
	if model.Low[0] != 0 || len(model.Actions) != 2 {
		t.Errorf("today's model starts at %v, with the actions %q", model.Low, model.Actions)
	}

	model.Name = "m"
	solution := check.Must(riskavi.Load("testdata/v2/untidy.json", model, riskavi.LoadOptions{}))
	check.Error(t, warnings(solution.Warnings), "now read differently", "cannot be true")
	check.Near(t, "value", check.Must(solution.Value([]float64{2})), 39.21897356495747, 1e-9)
	for wear, want := range map[float64]string{2.703125 - 1.0/128: "keep", 2.703125: "replace"} {
		if got := solution.Model().Actions[check.Must(solution.Action([]float64{wear}))]; got != want {
			t.Errorf("at %v it would %s", wear, got)
		}
	}
}

// Release c060221 took profits for costs, and printed this value and boundary. The decisions rest on the
// form of hazard in which a unit fails at a limit, and so change if that does.
func TestASolutionLoadsThoughItsCostsAreNowGains(t *testing.T) {
	checkRelease(t, "testdata/v2/limit.json", limitLog(), 10.186850513012471, 7.9375, "now holds gains")
}
