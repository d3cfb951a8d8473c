package chart

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/policy"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// aiming pays its fee, plus the distance of its aim from a target.
func aiming(p map[string]float64) (riskavi.Model, error) {
	return riskavi.Model{
		State: []riskavi.Variable{riskavi.Whole("x", 0, 0)}, Controls: []riskavi.Variable{riskavi.Whole("aim", 0, 9)},
		Start: []float64{0}, Discount: 1, Horizon: 1, Tallies: []string{"effort"},
		Move: func(t *riskavi.Turn) float64 {
			t.Tally("effort", t.Control[0])
			return p["fee"] + math.Abs(t.Control[0]-p["target"])
		},
	}, nil
}

func aimAt(aim []float64) riskavi.Controller {
	return func(int, []float64) (riskavi.Decision, error) { return riskavi.Decision{Control: aim}, nil }
}

func TestTheTablesOfRulesAreDrawn(t *testing.T) {
	type set = map[string]float64
	base, options := set{"fee": 10, "target": 4}, policy.Options{Runs: 2, Effort: 1e-4}
	model := check.Must(aiming(base))
	rules := []policy.Rule{{Name: "four", Controller: aimAt([]float64{4})}, {Name: "one", Controller: aimAt([]float64{1})}}

	comparison := check.Must(policy.Compare(t.Context(), model, rules, options))
	tuned := check.Must(policy.Tune(t.Context(), model, risk.Mean(), model.Controls, aimAt, options))
	curve := check.Must(policy.Frontier(t.Context(), model, policy.Count("effort"), policy.Candidates{Rules: rules}, options))
	stress := check.Must(policy.Stress(t.Context(), policy.Scenarios{
		Problem: aiming, Base: base, List: []set{{"fee": 11}, {"target": 9}}, Samples: []set{{"fee": 8}, {"fee": 10}, {"fee": 13}},
	}, rules[:1], options))

	for want, c := range map[string]struct {
		chart  *Chart
		series int
	}{
		"[one four] [10 13] [1 0]": {Comparison(comparison, "mean"), 1},
		"[] [4 4]":                 {Tuning(tuned.Table(), "aim"), 4},
		"[] [4 1] [10 13]":         {Frontier(curve.Table()), 0},
		"[base fee = 11 fee near 8 fee near 13 target = 9] [10 11 NaN 10 8 NaN 10 13 NaN 10 15 NaN]": {Tornado(stress, "mean"), 0},
	} {
		check.Must(c.chart.HTML())
		s := c.chart.Series[c.series]
		if got := fmt.Sprint(c.chart.yMarks.levels, s.X, s.Y); !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}

	for want, c := range map[string]*Chart{
		`no quantity "cost" among`: Comparison(comparison, "cost"), `"setting"`: Tornado(comparison, "mean"),
		"table is nil": Frontier(nil), "no rows": Comparison(table.New(), "mean"), `"speed"`: Tuning(tuned.Table(), "speed"),
	} {
		_, err := c.HTML()
		check.Error(t, err, want)
	}
}

// climbing goes up its first coordinate, and starts again from 5.
func climbing(state ...riskavi.Variable) riskavi.Model {
	return riskavi.Model{
		State: state, Actions: []string{"climb", "restart"}, Discount: 0.9, Start: make([]float64, len(state)),
		Move: func(t *riskavi.Turn) float64 {
			if t.Next[0] = min(9, t.State[0]+1); t.Action == 1 {
				t.Next[0] = 0
				return 1
			}
			if t.State[0] == 9 {
				return math.Inf(1)
			}
			return 10 * max(0, t.State[0]-4)
		},
	}
}

func TestWhatThePolicyNeverVisitsIsPale(t *testing.T) {
	height := riskavi.Whole("height", 0, 9)
	line := Policy(solved(t, climbing(height)))
	if !slices.Equal(line.veils, []veil{{5.5, math.Inf(1)}}) {
		t.Errorf("the veils are %v", line.veils)
	}
	plane := Policy(solved(t, climbing(height, riskavi.Whole("other", 0, 2))))
	for _, cell := range plane.cells.values {
		if visited := cell[0] <= 5 && cell[1] == 0; visited == plane.cells.isPale(cell) {
			t.Errorf("the cell %v is wrong", cell)
		}
	}
	check.Must(line.HTML())
	check.Must(plane.HTML())
}

func TestAStateOfInfiniteValueIsBlank(t *testing.T) {
	m := climbing(riskavi.Whole("height", 0, 9))
	m.Allowed = func(state []float64, action int) bool { return action == 0 || state[0] < 8 }
	s := solved(t, m)
	for _, c := range []*Chart{Value(s), Policy(s)} {
		check.Must(c.HTML())
		if y := c.Series[0].Y; math.IsNaN(y[6]) || !math.IsNaN(y[8]) || !math.IsNaN(y[9]) {
			t.Errorf("%s has %v", c.Title, y)
		}
	}
}

func TestASolutionOfManyCoordinatesIsDrawnWithinItsRegion(t *testing.T) {
	check.Slow(t)
	s := solved(t, check.Must(datasets.Components(datasets.Set{"d": 8, "q": 0.02})))
	f, region := frameOf(s), s.Region()
	for i, v := range f.coordinates {
		if v.Low < region[i].Low || v.High > region[i].High || !(v.Low < v.High) {
			t.Errorf("%+v is not within %+v", v, region[i])
		}
	}
	for _, c := range []*Chart{Value(s), Policy(s)} {
		check.Must(c.HTML())
		if len(c.cells.values) < planeCells*planeCells/4 {
			t.Errorf("%s has %d cells", c.Title, len(c.cells.values))
		}
	}
}
