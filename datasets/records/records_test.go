package records_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

var wearColumns = records.Columns{Unit: "unit", Period: "period", State: []string{"wear"}, Action: "action",
	Cost: "cost", Failed: "absorbed"}

func simulatedLog(t *testing.T, m riskavi.Model, seed uint64, exploration float64) *records.Log {
	run := check.Must(riskavi.Simulate(t.Context(), m, datasets.KeepUpTo(6),
		riskavi.SimulateOptions{Seed: seed, Runs: 1500, Periods: 60, Exploration: exploration, Record: true}))
	if run.Log.Len() < 50000 {
		t.Fatalf("only %d periods", run.Log.Len())
	}
	return check.Must(records.NewLog(run.Log.Head(50000), wearColumns))
}

func TestResamplingFindsTheMaintenanceBoundary(t *testing.T) {
	truth := check.Must(datasets.Maintenance(datasets.Set{"q": 0.02}))
	seeds := uint64(1)
	if os.Getenv("RISKAVI_SLOW") != "" {
		seeds = 5
	}
	for seed := range seeds {
		m, _, err := records.Resample(simulatedLog(t, truth, seed, 0.5),
			records.Options{Discount: 0.6, FailureValue: 300})
		check.OK(err)
		for alpha, want := range map[float64]float64{0: 4.4869, 0.5: 4.8896} {
			solution := check.Must(riskavi.Solve(t.Context(), m, risk.CVaR(alpha), riskavi.Options{}))
			got := check.Must(datasets.Boundary(solution.Policy()))
			t.Logf("seed %d, alpha %v: off by %.3f", seed, alpha, got-want)
			check.Near(t, "boundary", got, want, 0.3)
		}
	}
}

func TestResamplingFollowsTheStateAndOffersOnlyWhatWasSeen(t *testing.T) {
	truth := check.Must(datasets.Maintenance(nil))
	truth.Step = func(state []float64, action int, noise *riskavi.Noise, next []float64) float64 {
		next[0] = 10 * noise.Uniform()
		if state[0] > 8 && noise.Chance(0.03) {
			next[0] = -1
		}
		return math.Abs(state[0] - 3)
	}
	m, report, err := records.Resample(simulatedLog(t, truth, 1, 0), records.Options{Discount: 0.6, Alpha: 0.999})
	check.OK(err)
	offersUnseen := m.Allowed([]float64{2}, 1) || m.Allowed([]float64{9}, 0)
	if offersUnseen || !m.Allowed([]float64{2}, 0) || len(report.Warnings) != 5 {
		t.Errorf("unseen actions are on offer, or the warnings are wrong: %q", report.Warnings)
	}
	stepper := check.Must(riskavi.NewStepper(m, riskavi.StepOptions{}))
	for _, c := range [][3]float64{{1, 0, 2 + 60}, {5, 0, 2 + 60}, {9.5, 1, 6.5 + 60*0.97}} {
		got := check.Must(stepper.Backup(risk.Mean(), func([]float64) float64 { return 100 }, c[:1], int(c[1])))
		check.Near(t, fmt.Sprint("wear ", c[0]), got, c[2], 0.4)
	}
}

func TestMovesCrossNeitherUnitsNorGaps(t *testing.T) {
	day := func(months, days int) time.Time {
		return time.Date(2023, time.Month(11+months), days, 0, 0, 0, 0, time.UTC)
	}
	for name, period := range map[string]func(int) any{
		"numbers":    func(k int) any { return 10 * k },
		"years":      func(k int) any { return math.Round(1000*(2020+float64(k)/12)) / 1000 },
		"month ends": func(k int) any { return day(k+1, 0).Format("2006-01-02") },
		"months":     func(k int) any { return day(k, 1).Format("Jan 2006") },
		"weeks":      func(k int) any { return day(0, 1+7*k).Format("02/01/2006") },
		"hours":      func(k int) any { return day(0, 1).Add(time.Duration(k) * time.Hour).Format(time.RFC3339) },
	} {
		log := table.New("bus", "when", "miles", "did")
		for _, k := range rand.New(rand.NewPCG(1, 1)).Perm(12) {
			if k != 3 {
				log.Add(k/8, period(k), k*k, "run")
			}
		}
		moves := check.Must(records.NewLog(log,
			records.Columns{Unit: "bus", Period: "when", State: []string{"miles"}, Action: "did"}))
		if got := moves.Changes(); !slices.Equal(got, []float64{1, 3, 9, 11, 13, 17, 19, 21}) {
			t.Errorf("%s: changes %v", name, got)
		}
	}
}

func TestBadLogsAreRefused(t *testing.T) {
	for want, rows := range map[string][][]any{
		"rows 1 and 2 have the same": {{1, 0, "a"}, {1, 0, "a"}},
		"ambiguous":                  {{"01/02/2024", 0, "a"}, {"01/03/2024", 0, "a"}},
		`row 2: the period "soon"`:   {{"2024-01-01", 0, "a"}, {"soon", 0, "a"}},
		`row 2: column "x"`:          {{1, 0, "a"}, {2, nil, "a"}},
		"consecutive":                {{1, 0, "a"}},
	} {
		log := table.New("t", "x", "a")
		for _, row := range rows {
			log.Add(row...)
		}
		_, err := records.NewLog(log, records.Columns{Period: "t", State: []string{"x"}, Action: "a"})
		check.Error(t, err, want)
	}
}

// A state that the log never leaves must not look like a free ride.
func ExampleCount() {
	log := table.New("day", "condition", "action", "cost", "fails")
	for day, row := range [][]any{
		{"good", "run", 1, false}, {"worn", "mend", 5, false}, {"good", "run", 1, false}, {"worn", "run", 2, true},
		{"good", "rush", 0, false}, {"odd", nil, nil, false},
	} {
		log.Add(append([]any{day}, row...)...)
	}
	moves, _ := records.NewLog(log, records.Columns{Period: "day", State: []string{"condition"}, Action: "action",
		Cost: "cost", Fails: "fails"})
	model, _, _ := records.Count(moves, records.Options{Discount: 0.5, FailureValue: 40})
	solution, _ := finite.Solve(context.Background(), model, risk.Mean(), 0.5, finite.Options{})
	fmt.Println(solution.Table())
	// Output:
	// state   action  value
	// good    run     4.667
	// worn    mend    7.333
	// odd     none    40
	// failed  none    40
}

func TestRewardsAreMaximisedAndActionsKeepTheirOrder(t *testing.T) {
	log := table.New("day", "stock", "action", "Reward")
	for day := range 200 {
		log.Add(day, day%5, []string{"rest", "fish"}[day%2], 1+4*(day%2))
	}
	moves := check.Must(records.NewLog(log, records.Columns{Period: "day", State: []string{"stock"},
		Action: "action", Cost: "Reward"}))
	model, report, err := records.Resample(moves, records.Options{Discount: 0.5, Actions: []string{"rest", "fish"}})
	check.OK(err)
	s := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), riskavi.Options{Draws: 16}))
	check.Near(t, "fishing for ever", check.Must(s.Value(model.Start)), -10, 0.01)
	if check.Must(s.Action(model.Start)) != 1 || !strings.Contains(report.Warnings[0], "negated") {
		t.Errorf("actions %q, warnings %q", model.Actions, report.Warnings)
	}
	_, _, err = records.Resample(moves, records.Options{Discount: 0.5, Actions: []string{"rest"}})
	check.Error(t, err, "Options.Actions")
}

func TestGainsAreKnownByTheirName(t *testing.T) {
	value := func(name string, columns records.Columns) (float64, error) {
		log := table.New("day", "stock", "action", name)
		for day := range 40 {
			log.Add(day, 0, []string{"rest", "fish"}[day%2], 1+4*(day%2))
		}
		columns.Period, columns.State, columns.Action, columns.Cost = "day", []string{"stock"}, "action", name
		moves, err := records.NewLog(log, columns)
		if err != nil {
			return 0, err
		}
		return figure(check.Must(records.Learn(t.Context(), moves, risk.Mean(), records.LearnOptions{Discount: 0.5})), "value"), nil
	}

	const fishing, resting = 10, 2
	check.Near(t, "profit", check.Must(value("Net profit (EUR)", records.Columns{})), fishing, 1e-3)
	check.Near(t, "lost profit", check.Must(value("lost profit", records.Columns{})), resting, 1e-3)
	check.Near(t, "said to be losses", check.Must(value("profit", records.Columns{Losses: true})), resting, 1e-3)
	check.Near(t, "said to be gains", check.Must(value("margin", records.Columns{Gains: true})), fishing, 1e-3)
	_, err := value("margin", records.Columns{})
	check.Error(t, err, `"margin"`, "Columns.Gains")
}
