package grid

import (
	"math"
	"slices"
	"testing"

	assert "github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem/problemtest"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func newJob(p *problem.Problem, calls int) *method.Job {
	design := &draws.Design{Walk: draws.WalkAll, Floor: 1e-9, Rows: draws.SizeBelow(64), Calls: calls}
	return &method.Job{
		Workers: backup.NewWorkers(p, risk.Mean(), 2), Tolerance: 1e-4,
		Settings: backup.Settings{Scheme: draws.Scheme{Design: design}},
		Rule:     noise.Rule{Design: design, Checking: design, Draws: 64, CheckingDraws: 64, Random: true},
		Note:     func(method.Iteration, *backup.Answer, int) {},
	}
}

func valueAt(job *method.Job, answer *backup.Answer, state ...float64) float64 {
	return assert.Must(job.Workers.First().ValueAt(answer.Stages[0].Value, state))
}

func TestRefiningLowersTheErrorAndItsEstimate(t *testing.T) {
	p := problemtest.Regulator(1)
	job, want := newJob(p, 1), problemtest.Value(problemtest.BestGain, p.Start)
	plan := First(job, assert.Must(sample.Explore(t.Context(), job.Workers, 0)))

	var errors, estimates []float64
	for range 3 {
		m := New(job, plan)
		answer, _, err := m.Solve(t.Context())
		assert.OK(err)
		c := &check.Check{
			Workers: job.Workers, Answer: answer, Value: valueAt(job, answer, p.Start...),
			Starts: check.Weighted{States: [][]float64{p.Start}, Weights: []float64{1}},
			Design: job.Rule.Checking, Draws: 64, Random: true, Chooses: true, Visiting: 200, Budget: 1e6,
		}
		assert.OK(m.Prepare(t.Context(), c))
		report := assert.Must(c.Run(t.Context(), func(*check.Report) float64 { return math.Inf(1) }))
		estimate := assert.Must(m.Assess(t.Context(), report)).Error
		errors, estimates = append(errors, math.Abs(c.Value-want)), append(estimates, estimate)

		job.Last = answer
		m.Refine(method.Request{Error: estimate / 16, Acceptable: math.Inf(1), Work: 1e9, Dearer: 1})
	}
	if errors[2] > errors[0]/10 || errors[2] > 2e-3*want || estimates[2] > estimates[0]/10 {
		t.Errorf("the errors are %v, and their estimates %v", errors, estimates)
	}
}

// doubling starts at 1. In each of some periods it doubles or triples with even chances, and pays its size.
func doubling(periods int) *problem.Problem {
	const vast = 1e15
	return &problem.Problem{
		Criterion:   problem.Criterion{Discount: 1, Horizon: periods},
		Coordinates: []problem.Variable{{Name: "size", High: vast}}, Low: []float64{0}, High: []float64{vast},
		Actions: []string{"grow"}, Start: []float64{1},
		Bind: func(source *draws.Source, call *problem.Call) func() float64 {
			return func() float64 {
				call.Next[0] = 2 * call.State[0]
				if source.Chance(0.5) {
					call.Next[0] = 3 * call.State[0]
				}
				return call.State[0]
			}
		},
	}
}

func TestFewReachableStatesAreSolvedExactly(t *testing.T) {
	const periods = 20
	job := newJob(doubling(periods), 0)
	answer, _, err := assert.Must(Reachable(t.Context(), job, 1e6)).Solve(t.Context())
	assert.OK(err)
	want := (math.Pow(2.5, periods) - 1) / 1.5
	assert.Near(t, "value", valueAt(job, answer, 1), want, 1e-12*want)

	if reach := assert.Must(Reachable(t.Context(), newJob(problemtest.Regulator(1), 1), 1e6)); reach != nil {
		t.Error("the states of a continuous problem were listed")
	}
}

// A fixed cost makes the risk bimodal in the order, and a local search would keep to the side on which it began.
func TestScoutsAllowALocalSearchOnlyWhereTheRiskIsUnimodal(t *testing.T) {
	for _, setup := range []float64{0, 0.5} {
		p := problemtest.Regulator(1)
		p.Controls = []problem.Variable{{Name: "order", High: 10}}
		p.Bind = func(_ *draws.Source, call *problem.Call) func() float64 {
			return func() float64 {
				call.Next[0] = 0
				order := call.Decision.Control[0]
				miss := order - 4 - call.State[0]
				return miss*miss + setup*math.Min(1e6*order, 1)*10
			}
		}
		job := newJob(p, 0)
		job.Settings.Effort.Precision = 1e-6
		nodes := mesh.Even(problem.Variable{Low: -1, High: 1}, 200)
		s := sweep{table: assert.Must(newTable(job, assert.Must(mesh.New([][]float64{nodes})))), following: backup.Direct{}}
		assert.OK(s.scout(t.Context()))
		for state := range s.states {
			if local := s.amongSmooth(job.Workers.First(), state); local != (setup == 0) {
				t.Fatalf("with a setup of %v, the search at %v is local: %v", setup, s.states[state], local)
			}
		}
	}
}

func TestAnAxisIsAggregatedOnlyWhileItBearsOnNothing(t *testing.T) {
	for name, c := range map[string]struct {
		target, price float64 // for each unit of the second coordinate
		idle          bool
	}{"idle": {idle: true}, "moves the decision": {target: 1}, "moves the value": {price: 1}} {
		p := problemtest.Regulator(2)
		p.Bind = func(_ *draws.Source, call *problem.Call) func() float64 {
			return func() float64 {
				x, miss := call.State, call.Decision.Control[0]-1-c.target*call.State[1]
				call.Next[0], call.Next[1] = x[0]/2, 0
				return x[0]*x[0] + miss*miss + c.price*x[1]
			}
		}
		job, nodes := newJob(p, 0), []float64{-1, -0.5, 0, 0.5, 1}
		job.Settings.Effort.Precision = 1e-9
		solved := func(aggregated ...int) *Method {
			m := New(job, &Plan{Axes: [][]float64{nodes, nodes}, Lattice: make([]bool, 2), Aggregated: aggregated})
			_, _, err := m.Solve(t.Context())
			assert.OK(err)
			m.report = new(check.Report)
			return m
		}

		whole := solved()
		if axes, _ := whole.toAggregate([]int{0, 1}); slices.Contains(axes, 0) || slices.Contains(axes, 1) != c.idle {
			t.Errorf("%s: the axes %v are aggregated", name, axes)
		}
		shared := solved(1)
		assert.Near(t, name, valueAt(job, shared.answer, 1, 1), valueAt(job, whole.answer, 1, 0), 1e-6)
		if axes := assert.Must(shared.separate(t.Context())); (axes != nil) != (c.price != 0) {
			t.Errorf("%s: the axes %v are separated", name, axes)
		}
	}
}
