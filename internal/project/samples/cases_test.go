package samples_test

import (
	"math"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/study"
)

var measure = risk.CVaR(0.5)

// pump wears until it is serviced, and may burst.
func pump(service float64) riskavi.Model {
	return riskavi.Model{
		Name: "pump", Parameters: map[string]float64{"service": service},
		State:   []riskavi.Variable{riskavi.Real("wear", 0, 10)},
		Actions: []string{"run", "service"}, Start: []float64{0}, Discount: 0.8,
		Move: func(t *riskavi.Turn) float64 {
			if t.Action == 1 {
				t.Next[0] = 0
				return service
			}
			t.Next[0] = min(10, t.State[0]+t.Exp())
			if t.Chance(t.State[0] / 200) {
				t.End(60)
			}
			return t.State[0]
		},
	}
}

func withHorizon(m riskavi.Model) riskavi.Model {
	m.Horizon, m.Terminal = 4, func(state []float64) float64 { return 2 * state[0] }
	return m
}

// shop has a real control, with limits that depend on the state.
var shop = riskavi.Model{
	Name: "shop", State: []riskavi.Variable{riskavi.Real("stock", 0, 8)},
	Controls: []riskavi.Variable{riskavi.Real("order", 0, 8)}, Start: []float64{1}, Discount: 0.7,
	Limits: func(stock []float64, _ int, _, high []float64) { high[0] = 8 - stock[0] },
	Move: func(t *riskavi.Turn) float64 {
		left := t.State[0] + t.Control[0] - 6*t.Uniform()
		t.Next[0] = min(8, max(0, left))
		return t.Control[0] + 0.2*max(0, left) + 4*max(0, -left)
	},
}

// desk has a whole coordinate, a random start and the cost per period.
var desk = riskavi.Model{
	Name: "desk", State: []riskavi.Variable{riskavi.Whole("waiting", 0, 8)},
	Actions: []string{"slow", "fast"}, Discount: 1, Average: true,
	RandomStart: func(noise *riskavi.Noise, state []float64) { state[0] = noise.Binomial(2, 0.5) },
	Move: func(t *riskavi.Turn) float64 {
		served := float64(1 + 2*t.Action)
		t.Next[0] = min(8, max(0, t.State[0]-served)+t.Binomial(2, 0.4))
		return t.State[0] + 3.3*float64(t.Action)
	},
}

// shift is three periods at the desk.
func shift() riskavi.Model {
	m := withHorizon(desk)
	m.Average, m.Horizon, m.RandomStart, m.Start = false, 3, nil, []float64{1}
	return m
}

// fleet is five pumps that are serviced together, which is too many coordinates for a grid.
var fleet = riskavi.Model{
	Name: "fleet", Low: make([]float64, 5), High: []float64{10, 10, 10, 10, 10}, Start: make([]float64, 5),
	Actions: []string{"run", "service"}, Discount: 0.5,
	Step: func(wear []float64, action int, noise *riskavi.Noise, next []float64) (cost float64) {
		if action == 1 {
			clear(next)
			return 12
		}
		for i := range next {
			next[i] = min(10, wear[i]+2*noise.Uniform())
			cost += wear[i]
		}
		return cost
	},
}

// A solveCase has a solution, a cache entry, a finished checkpoint and an unfinished one. Its answers are
// recorded at the states that have each of the levels in every coordinate.
type solveCase struct {
	model   riskavi.Model
	options riskavi.Options
	levels  []float64
}

var wears = []float64{0, 0.7, 1.6, 2.3, 4.9, 7.2}

var solveCases = map[string]solveCase{
	"grid":      {pump(10), riskavi.Options{Seed: 3}, wears},
	"horizon":   {withHorizon(pump(10)), riskavi.Options{Accuracy: 0.05}, wears},
	"controls":  {shop, riskavi.Options{}, []float64{0, 1, 2.5, 6}},
	"average":   {desk, riskavi.Options{Tolerance: 1e-4}, []float64{0, 1, 2, 3, 6}},
	"family":    {pump(10), riskavi.Options{Family: approx.Polynomial{Degree: 4}, States: 60, Draws: 64}, wears},
	"automatic": {fleet, riskavi.Options{Accuracy: 0.2}, []float64{0, 0.9, 1.4, 3}},
	"paper": {pump(10), riskavi.Options{
		Family: approx.PiecewiseConstant{Radius: 0.25}, Draws: 200, Independent: true, Iterations: 20,
	}, wears},
}

func (c solveCase) state(level float64) []float64 {
	state := make([]float64, max(len(c.model.State), len(c.model.Low)))
	for i := range state {
		state[i] = level
	}
	return state
}

// studies each have four runs. The release finished one copy, and did runs 0 and 2 of another.
var studies = map[string]study.Study{
	"default": pumpStudy(func(*study.Study) {}),
	"total":   pumpStudy(func(s *study.Study) { s.Total = true }),
	"options": pumpStudy(func(s *study.Study) {
		s.Options = func(riskavi.Model) riskavi.Options {
			return riskavi.Options{Family: approx.Multilinear{Cells: []int{40}}, Draws: 100}
		}
	}),
}

func pumpStudy(change func(*study.Study)) study.Study {
	s := study.Study{
		Problem:    func(p map[string]float64) (riskavi.Model, error) { return withHorizon(pump(p["service"])), nil },
		Parameters: study.Combinations(map[string][]float64{"service": {6, 10}}),
		Measures:   []risk.Measure{risk.Mean(), measure}, Runs: 50,
	}
	change(&s)
	return s
}

// roof lists the transitions of a finite model: the state, action, next state, tenths of probability and cost.
var roof = []struct {
	state, action, next string
	tenths              int
	cost                float64
}{
	{"sound", "wait", "sound", 7, 0}, {"sound", "wait", "leaky", 3, 1}, {"sound", "mend", "sound", 10, 4},
	{"leaky", "wait", "leaky", 9, 1}, {"leaky", "wait", "sound", 1, 22}, {"leaky", "mend", "sound", 10, 7},
}

func finiteRoof() *finite.Model {
	var b finite.Builder
	for _, row := range roof {
		b.Add(row.state, row.action, row.next, float64(row.tenths)/10, row.cost)
	}
	return check.Must(b.Build())
}

// everyKind is a table with a column of each kind, a null in each, and metadata.
func everyKind() *table.Table {
	t := table.New("name", "count", "value", "done")
	t.Add("Zoë, \"the\" first", 1<<60, 0.1, true)
	t.Add(nil, nil, nil, nil)
	t.Add("b", -2, math.Inf(1), false)
	t.Metadata["risk"] = "cvar:0.5"
	return t
}

var tableFiles = []string{"table.parquet", "table.arrow", "table.csv"}
