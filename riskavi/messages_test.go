package riskavi_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

func seasonal(move func(*riskavi.Turn) float64) riskavi.Model {
	return riskavi.Model{
		State:   []riskavi.Variable{riskavi.Whole("stock", 0, 3), riskavi.Category("season", "dry", "wet")},
		Start:   []float64{2, 1},
		Actions: []string{"wait"}, Discount: 0.5, Move: move,
	}
}

func TestSolutionsAndScoresPrintTheirMeaning(t *testing.T) {
	model, measure := seasonal(func(t *riskavi.Turn) float64 { t.End(0); return t.Uniform() }), risk.CVaR(0.05)
	nested := check.Must(riskavi.Solve(t.Context(), model, measure, riskavi.Options{}))
	grid := check.Must(finite.Discretise(t.Context(), model, finite.GridOptions{}))
	for _, solution := range []fmt.Stringer{
		nested,
		check.Must(grid.Solve(t.Context(), measure, finite.Options{})),
		check.Must(total.Solve(t.Context(), model, measure, total.Options{})),
	} {
		if !strings.Contains(solution.String(), " (the mean of the worst 95%): value") {
			t.Errorf("a %T prints %v", solution, solution)
		}
	}

	runs := check.Must(riskavi.Simulate(t.Context(), model, nested.Policy(), riskavi.SimulateOptions{Runs: 100}))
	if score := check.Must(total.Score(runs, measure, 0.95)); !strings.HasSuffix(score.String(), "with 5% confidence") {
		t.Errorf("a score prints %v", score)
	}
}

// nextLine returns the place that follows its caller's line.
func nextLine() string {
	_, file, line, _ := runtime.Caller(1)
	return fmt.Sprintf(", at %s:%d", file, line+1)
}

func TestAPanicGivesTheUsersLineAndNames(t *testing.T) {
	places := make(chan string, 1)
	note := func(place string) {
		select {
		case places <- place:
		default:
		}
	}
	for _, fault := range []func(*riskavi.Turn){
		func(turn *riskavi.Turn) {
			note(nextLine())
			turn.Next[5] = 0
		},
		func(*riskavi.Turn) { // in a package that the model calls
			note(nextLine())
			_ = slices.Max([]float64{})
		},
		func(turn *riskavi.Turn) { // in the library
			note(nextLine())
			turn.Chance(2)
		},
	} {
		model := seasonal(func(turn *riskavi.Turn) float64 {
			if slices.Equal(turn.State, []float64{2, 1}) {
				fault(turn)
			}
			return 0
		})
		_, solving := riskavi.Solve(t.Context(), model, risk.Mean(), riskavi.Options{})
		wait := riskavi.Rule(func([]float64) int { return 0 })
		_, simulating := riskavi.Simulate(t.Context(), model, wait, riskavi.SimulateOptions{})

		place := <-places
		check.Error(t, solving, `state [stock=2 season=wet], action "wait"`, place)
		check.Error(t, simulating, `state [stock=2 season=wet], action "wait"`, place)
	}
}
