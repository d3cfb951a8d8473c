package records_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A world is a true process. It writes logs, and scores rules by dynamic programming on
// its own laws, which shares nothing with the estimates. A replacement costs 1, and the
// unit then runs the period as new. A new unit follows a failure.
type world struct {
	tops    []float64 // of each column, which starts at 0
	cells   []int     // of the true grid along each column
	names   []string  // if not nil, those of the values of the last column
	carried bool      // the last column outlasts a replacement

	next    func(x []float64, u, v float64) []float64 // u and v are uniform
	hazard  func(x, next []float64) float64
	running func(x []float64) float64 // the cost of a period; may be nil

	failure, discount float64
	units, periods    int     // zero periods runs each unit until it fails, with no column of actions
	habit             float64 // the operators replace once the first column passes a half to all of this
}

func (w world) fresh(x []float64) []float64 {
	fresh := make([]float64, len(x))
	if w.carried {
		fresh[len(x)-1] = x[len(x)-1]
	}
	return fresh
}

func (w world) cost(x []float64) float64 {
	if w.running == nil {
		return 0
	}
	return w.running(x)
}

func (w world) stateNames() []string { return []string{"x", "y", "z"}[:len(w.tops)] }

func (w world) table(seed uint64) *table.Table {
	random := rand.New(rand.NewPCG(seed, 7))
	t := table.New(slices.Concat([]string{"unit", "period", "action", "cost", "fails"}, w.stateNames())...)
	last := len(w.tops) - 1
	for unit := range w.units {
		x, limit := make([]float64, len(w.tops)), w.habit*(1+random.Float64())/2
		if w.carried {
			x[last] = float64(unit % (w.cells[last] + 1))
		}
		for period := 0; period < w.periods || w.periods == 0; period++ {
			row := []any{unit, period, "keep", w.cost(x), false}
			for _, value := range x {
				row = append(row, value)
			}
			if w.names != nil {
				row[len(row)-1] = w.names[int(x[last])]
			}
			if w.periods > 0 && x[0] > limit {
				x, limit = w.fresh(x), w.habit*(1+random.Float64())/2
				row[2], row[3] = "replace", 1+w.cost(x)
			}
			next := w.next(x, random.Float64(), random.Float64())
			fails := random.Float64() < w.hazard(x, next)
			row[4], x = fails, next
			t.Add(row...)
			if fails && w.periods == 0 {
				break
			}
			if fails {
				x = w.fresh(x)
			}
		}
	}
	return t
}

func (w world) columns() records.Columns {
	c := records.Columns{Unit: "unit", Period: "period", State: w.stateNames(), Cost: "cost"}
	if w.periods == 0 {
		c.EndsInFailure = true
	} else {
		c.Action, c.Fails = "action", "fails"
	}
	return c
}

func (w world) options(resamples int) records.LearnOptions {
	o := records.LearnOptions{Discount: w.discount, FailureCost: &w.failure, Resamples: resamples}
	if w.periods == 0 {
		o.ReplaceCost = price(1)
	}
	return o
}

func price(x float64) *float64 { return &x }

func (w world) learn(t testing.TB, seed uint64, measure risk.Measure, resamples int) *records.Rule {
	log := check.Must(records.NewLog(w.table(seed), w.columns()))
	return check.Must(records.Learn(t.Context(), log, measure, w.options(resamples)))
}

// A truth is a world as a finite model.
type truth struct {
	world
	measure risk.Measure
	nodes   [][]float64
	model   *finite.Model
	best    float64 // the least value of a new unit
}

func (w world) solve(t testing.TB, measure risk.Measure) truth {
	tr := truth{world: w, measure: measure, nodes: [][]float64{nil}}
	for k, cells := range w.cells {
		var longer [][]float64
		for _, node := range tr.nodes {
			for i := range cells + 1 {
				longer = append(longer, append(slices.Clone(node), w.tops[k]*float64(i)/float64(cells)))
			}
		}
		tr.nodes = longer
	}
	var b finite.Builder
	for node, x := range tr.nodes {
		w.addPeriod(&b, node, "keep", x, 0)
		w.addPeriod(&b, node, "replace", w.fresh(x), 1)
	}
	tr.model = check.Must(b.Build())
	tr.best = tr.whenNew(check.Must(finite.Solve(t.Context(), tr.model, measure, w.discount,
		finite.Options{Tolerance: 1e-5})))
	return tr
}

func (w world) addPeriod(b *finite.Builder, node int, action string, x []float64, extra float64) {
	const draws = 233 // with 144, a Fibonacci lattice
	shares, lost := map[int]float64{}, 0.0
	for i := range draws {
		next := w.next(x, (float64(i)+0.5)/draws, (float64(i*144%draws)+0.5)/draws)
		hazard := w.hazard(x, next)
		lost += hazard / draws
		w.spread(next, 0, 0, (1-hazard)/draws, shares)
	}
	for to, share := range shares {
		b.Add(node, action, to, share, extra+w.cost(x))
	}
	clear(shares)
	w.spread(w.fresh(x), 0, 0, lost, shares)
	for to, share := range shares {
		b.Add(node, action, to, share, extra+w.cost(x)+w.failure)
	}
}

// spread shares a probability among the corners of a state's cell.
func (w world) spread(x []float64, k, node int, share float64, shares map[int]float64) {
	if share < 1e-14 {
		return
	}
	if k == len(x) {
		shares[node] += share
		return
	}
	place := min(max(x[k]/w.tops[k], 0), 1) * float64(w.cells[k])
	below := math.Floor(place + 1e-9)
	node = node*(w.cells[k]+1) + int(below)
	w.spread(x, k+1, node, share*(1+below-place), shares)
	w.spread(x, k+1, node+1, share*(place-below), shares)
}

func (tr truth) whenNew(s *finite.Solution) float64 {
	kinds, total := 1, 0.0
	if tr.carried {
		kinds = tr.cells[len(tr.cells)-1] + 1
	}
	for _, value := range s.Values[:kinds] {
		total += value / float64(kinds)
	}
	return total
}

// value returns what a new unit truly costs if it follows the nearest row of a rule's table.
func (tr truth) value(t testing.TB, rule *table.Table) float64 {
	actions := check.Must(rule.Strings("action"))
	var axes [][]float64
	rows := map[string]int{}
	for i := range rule.Len() {
		state := make([]float64, len(tr.tops))
		for k, cell := range rule.Row(i)[:len(state)] {
			number, ok := cell.(float64)
			if !ok {
				number = float64(slices.Index(tr.names, cell.(string)))
			}
			if k == len(axes) {
				axes = append(axes, nil)
			}
			if !slices.Contains(axes[k], number) {
				axes[k] = append(axes[k], number)
			}
			state[k] = number
		}
		rows[fmt.Sprint(state)] = i
	}
	var policy []string
	for _, node := range tr.nodes {
		nearest := make([]float64, len(node))
		for k, x := range node {
			nearest[k] = slices.MinFunc(axes[k], func(a, b float64) int {
				return int(math.Copysign(1, math.Abs(a-x)-math.Abs(b-x)))
			})
		}
		policy = append(policy, actions[rows[fmt.Sprint(nearest)]])
	}
	options := finite.Options{Tolerance: 1e-5}
	return tr.whenNew(check.Must(finite.Evaluate(t.Context(), tr.model, policy, tr.measure, tr.discount, options)))
}
