package noise

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

type source = draws.Source

func when(event bool, cost float64) float64 {
	if event {
		return cost
	}
	return 0
}

func heads(s *source, coins int, p float64) (count float64) {
	for range coins {
		count += when(s.Chance(p), 1)
	}
	return count
}

// A lottery is a step that only pays a cost, with the workers that back it up under the mean.
type lottery struct {
	workers *backup.Workers
	pairs   []Pair
}

func newLottery(cost func(*source) float64, workers int) lottery {
	p := &problem.Problem{
		Criterion: problem.Criterion{Discount: 0.5}, Actions: []string{"go"},
		Coordinates: []problem.Variable{{High: 1}}, Low: []float64{0}, High: []float64{1},
		Bind: func(s *source, _ *problem.Call) func() float64 { return func() float64 { return cost(s) } },
	}
	l := lottery{workers: backup.NewWorkers(p, risk.Mean(), workers)}
	const pairs = 20
	for k := range pairs {
		state := []float64{float64(k) / pairs}
		l.pairs = append(l.pairs, Pair{State: state, Following: backup.Direct{}, Weight: 1.0 / pairs, Rival: math.Inf(1)})
	}
	return l
}

// choose returns the rule that follows a check on the fewest rows.
func (l lottery) choose(t *testing.T, tolerance, most float64) Rule {
	goal := Owner{Seed: 1}.goal(Need{Sets: 1, Most: most})
	goal.Tolerance = func(float64) float64 { return tolerance }
	goal.Checked = &draws.Design{Walk: draws.WalkNone, Floor: 1, Rows: draws.Sizes[0], Calls: 3}
	rule := check.Must(Choose(t.Context(), l.workers, l.pairs, goal))
	for _, design := range []*draws.Design{rule.Design, rule.Checking} {
		if err := design.Check(); err != nil {
			t.Fatalf("%v: %+v", err, design)
		}
	}
	return rule
}

// mean is that of the cost on the solve's draws.
func (l lottery) mean(design *draws.Design) float64 {
	return check.Must(l.workers.First().Risk(query(&l.pairs[0], design, draws.ForDraws.Seed(1, 0)), problem.Decision{}))
}

func TestEachKindOfStepGetsASmallDesignThatMeetsItsTolerance(t *testing.T) {
	logit := func(k int) float64 { return math.Log((float64(k*263%730) + 0.5) / (729.5 - float64(k*263%730))) }
	for name, c := range map[string]struct {
		cost                   func(*source) float64
		mean, tolerance, draws float64
	}{
		"no draws":    {func(*source) float64 { return 2 }, 2, 0, 1},
		"two chances": {func(s *source) float64 { return when(s.Chance(1e-3) && s.Chance(1e-4), 1e7) }, 1, 1e-12, 3},
		"a normal":    {func(s *source) float64 { return math.Pow(s.Normal(), 2) }, 1, 1e-4, 37},
		"a record":    {func(s *source) float64 { return 1 + logit(s.Pick(730)) }, 1, 1e-4, 13},
		"an idle record": {func(s *source) float64 {
			s.Pick(730)
			return 1
		}, 1, 1e-12, 13},
		"a band":     {func(s *source) float64 { return when(math.Abs(s.Uniform()-0.3) < 1e-5, 5e4) }, 1, 1e-6, 26},
		"many coins": {func(s *source) float64 { return heads(s, 100, 0.3) }, 30, 0.02, 1021},
		"a breakdown among faults": {func(s *source) float64 {
			return heads(s, 20, 0.01) + when(s.Chance(0.02), 1000) + heads(s, 20, 0.01)
		}, 20.4, 0.01, 1100},
		"a load above a strength": {func(s *source) float64 { return when(0.8*s.Normal()-0.6*s.Normal() > 5, 1e6) },
			1e6 * distuv.UnitNormal.Survival(5), 0.01, 4100},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLottery(c.cost, 1)
			rule := l.choose(t, c.tolerance, 1e5)
			check.Near(t, "mean", l.mean(rule.Design), c.mean, 2*c.tolerance)
			if rule.Draws > c.draws {
				t.Errorf("the design has %v draws, and %v are enough", rule.Draws, c.draws)
			}
		})
	}
}

func TestWhatACheckMissedIsMeasured(t *testing.T) {
	band := newLottery(func(s *source) float64 { return 1 + when(math.Abs(s.Uniform()-0.3) < 1e-5, 1e5) }, 1)
	check.Near(t, "missed", band.choose(t, 1e-3, 1e4).Missed, 2, 1e-3)
	plain := newLottery((*source).Uniform, 1)
	check.Near(t, "missed", plain.choose(t, 1e-3, 1e4).Missed, 0, 0.01)
}

func TestThePilotsWorkIsBoundedByTheNeed(t *testing.T) {
	const most = 2000
	for _, coins := range []int{20, 100, 400} {
		l := newLottery(func(s *source) float64 { return s.Exp() + heads(s, coins, 0.01) }, 1)
		rule := l.choose(t, 0, most)
		if rule.Draws*rule.Dearness > 2*most || l.workers.Work() > 30*searchWork {
			t.Errorf("%d coins get %v draws, after %.2g of work", coins, rule.Draws, l.workers.Work())
		}
	}
}

func TestTheWorkersDoNotChangeTheRule(t *testing.T) {
	cost := func(s *source) float64 {
		return s.LogNormal(0, 2) + float64(s.Pick(100)) + when(math.Abs(s.Normal()-1) < 1e-4, 1e5)
	}
	one, three := newLottery(cost, 1), newLottery(cost, 3)
	check.Near(t, "mean", three.mean(three.choose(t, 0.1, 5000).Design), one.mean(one.choose(t, 0.1, 5000).Design), 0)
	check.Near(t, "work", three.workers.Work(), one.workers.Work(), 0)
}

func TestPointsOnALineAreRankedAlongIt(t *testing.T) {
	check.Property(t, func(r *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(r, "seed"), 1))
		points := make([][]float64, rapid.IntRange(33, 300).Draw(r, "points"))
		for k := range points {
			x := rng.ExpFloat64()
			points[k] = []float64{x, -2 * x, min(x, 1)}
		}
		points[0], points[1] = []float64{100, -200, 1}, []float64{50, -100, 1}

		ranking := rank(points)
		var along []float64
		for _, outcome := range ranking.Order {
			along = append(along, points[outcome][0])
		}
		second := int32(len(points) - 2)
		if along[0] == 100 {
			slices.Reverse(along)
			second = 2
		}
		if !slices.IsSorted(along) || !slices.Contains(ranking.Cuts[:4], second) {
			r.Fatalf("the order is %v, and the cuts are %v", along, ranking.Cuts)
		}
	})
}

func TestOnlyAnExcursionIsASpike(t *testing.T) {
	const rows, at = 12_000, 5000
	for name, c := range map[string]struct {
		value  func(row float64) float64
		spikes int
	}{
		"a step":            {func(row float64) float64 { return when(row > at, 1e6) }, 0},
		"a staircase":       {func(row float64) float64 { return math.Floor(row / 70) }, 0},
		"a kink":            {func(row float64) float64 { return math.Abs(row - at) }, 0},
		"one row":           {func(row float64) float64 { return when(row == at, -1e-3) }, 1},
		"a band on a slope": {func(row float64) float64 { return row + when(math.Abs(row-at) < 200, 1e5) }, 1},
	} {
		values := make([]float64, rows)
		for row := range values {
			values[row] = c.value(float64(row))
		}
		if got := appendSpikes(nil, values, 0, 0); len(got) != c.spikes {
			t.Errorf("%s has the spikes %v", name, got)
		}
	}
}
