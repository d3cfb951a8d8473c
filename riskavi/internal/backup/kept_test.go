package backup

import (
	"math/rand/v2"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// wandering is a problem in the unit square that may end, and counts its steps. Action 1 has random costs.
func wandering(steps *int) *problem.Problem {
	return &problem.Problem{
		Criterion:   problem.Criterion{Discount: 0.9},
		Coordinates: []problem.Variable{{High: 1}, {High: 1}}, Low: []float64{0, 0}, High: []float64{1, 1},
		Actions: []string{"flat", "random"},
		Bind: func(source *draws.Source, call *problem.Call) func() float64 {
			return func() float64 {
				*steps++
				shock := source.Uniform()
				call.Next[0] = (call.State[0] + shock) / 2
				if source.Chance(0.3) {
					call.Next[1] = shock * shock
				}
				call.Ended, call.End = shock > 0.9, 5
				return 1 + float64(call.Decision.Action)*shock
			}
		},
	}
}

func TestKeptTransitionsGiveTheBitsOfFreshOnes(t *testing.T) {
	grid := check.Must(mesh.New([][]float64{{0, 0.1, 0.35, 0.7, 1}, {0, 0.5, 1}}))
	design := &draws.Design{Walk: draws.WalkAll, Floor: 1e-9, Rows: draws.SizeBelow(200), Calls: 1}
	request := transition.Request{State: []float64{0.3, 0.6}, Scheme: draws.Scheme{Design: design}}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, spec := range []string{"mean", "cvar:0.8", "entropic:0.5"} {
		for name, store := range map[string]*Store{"places": {Layout: grid, Room: 1 << 20}, "states": {Room: 1 << 20}} {
			var keptSteps, freshSteps int
			kept := NewOperator(wandering(&keptSteps), risk.Parse(spec))
			fresh := NewOperator(wandering(&freshSteps), risk.Parse(spec))
			const rounds = 5
			for range rounds {
				value := Gridded{Layout: grid, Values: make([]float64, grid.Len())}
				for node := range value.Values {
					value.Values[node] = 10 * rng.Float64()
				}
				for action := range 2 {
					d := problem.Decision{Action: action}
					got := check.Must(kept.Risk(&Query{Request: request, Value: value, Store: store}, d))
					want := check.Must(fresh.Risk(&Query{Request: request, Value: value}, d))
					check.Near(t, spec+" on kept "+name, got, want, 0)
				}
			}
			if keptSteps*rounds != freshSteps {
				t.Errorf("%s on kept %s: %d steps, against %d fresh ones", spec, name, keptSteps, freshSteps)
			}
		}
	}
}

func TestSlopesAreThoseOfFiniteDifferences(t *testing.T) {
	grid := check.Must(mesh.New([][]float64{{0, 0.2, 1}, {0, 1}}))
	design := &draws.Design{Walk: draws.WalkAll, Floor: 1e-9, Rows: draws.SizeBelow(200), Calls: 1}
	values, direction := []float64{3, 1, 4, 1.5, 9, 2}, []float64{1, -2, 0.5, 3, -1, 2}
	const step = 1e-7
	moved := make([]float64, len(values))
	for node := range moved {
		moved[node] = values[node] + step*direction[node]
	}
	for _, spec := range []string{"mean", "cvar:0.8", "entropic:0.5"} {
		o, d := NewOperator(wandering(new(int)), risk.Parse(spec)), problem.Decision{Action: 1}
		q := Query{
			Request: transition.Request{State: []float64{0.3, 0.6}, Scheme: draws.Scheme{Design: design}},
			Value:   Gridded{Layout: grid, Values: values}, Store: &Store{Layout: grid, Room: 1 << 20},
		}
		row := mesh.NewRow([]int32{0, 1, 2, 3, 4, 5}, grid.Len())
		before := check.Must(o.Slopes(&q, d, row))
		nodes, slopes := row.Take(o.Problem.Discount)
		q.Value = Gridded{Layout: grid, Values: moved}
		after := check.Must(o.Risk(&q, d))
		check.Near(t, spec, vec.GatherDot(slopes, nodes, direction), (after-before)/step, 1e-5)
	}
}

func TestARecordingEndsOnceItOutgrowsItsStore(t *testing.T) {
	design := &draws.Design{Walk: draws.WalkAll, Floor: 1e-9, Rows: draws.SizeBelow(20_000), Calls: 1}
	q := Query{
		Request: transition.Request{State: []float64{0.3, 0.6}, Scheme: draws.Scheme{Design: design}},
		Value:   Direct{Func: func(state []float64) float64 { return state[0] * state[1] }},
	}
	o := NewOperator(wandering(new(int)), risk.Mean())
	want := check.Must(o.Risk(&q, problem.Decision{}))
	q.Store = &Store{Room: 20_000}
	for range 2 {
		check.Near(t, "the risk", check.Must(o.Risk(&q, problem.Decision{})), want, 0)
	}
	if bytes := 8 * cap(o.recording.numbers); bytes > 60_000 {
		t.Errorf("the recording took %d bytes", bytes)
	}
}
