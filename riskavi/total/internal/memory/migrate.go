package memory

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
)

// firstControls is the most controls in format 1.
const firstControls = 3

// firstNested is a policy without memory, in format 1.
type firstNested struct {
	Measure string          `json:"measure"`
	Seed    uint64          `json:"seed"`
	Result  json.RawMessage `json:"result"`
}

// firstPlan is a policy on a grid, in format 1. It has a loss, knots and a first budget; or else an aversion.
type firstPlan struct {
	Axes  [][]float64 `json:"axes"`
	Draws struct {
		Design *draws.Design `json:"design"`
		Key    uint64        `json:"key"`
	} `json:"draws"`
	Precision float64   `json:"precision"`
	Loss      Loss      `json:"loss"`
	Knots     []float64 `json:"knots"`
	Budget    float64   `json:"budget"`
	Aversion  float64   `json:"aversion"`
	// Decisions each have an action, and then the controls.
	Decisions [][1 + firstControls]float64 `json:"decisions"`
	// Stages has one for each period. With no horizon, the last holds for ever.
	Stages []firstStage `json:"stages"`
}

// A firstStage has little-endian numbers, for each node and then each knot. Chosen has places among the decisions.
type firstStage struct {
	Risks   []byte `json:"risks"`
	Chosen  []byte `json:"chosen"`
	Centres []byte `json:"centres,omitempty"`
	Losses  []byte `json:"losses,omitempty"`
}

// migrate returns the policy of a file of format 1.
func (s *Stored) migrate(base *problem.Problem) (p *Policy, err error) {
	if n := s.Nested; s.Plan == nil {
		return (&Stored{Measure: n.Measure, Result: n.Result}).Restore(base, n.Seed)
	}
	p, err = s.Plan.policy(base)
	if err != nil {
		return nil, err
	}
	p.migrated = s
	return p, nil
}

// A layer is the values and the places of the decisions at every node of the model, for one knot of the memory.
type layer struct {
	values []float64
	chosen []int32
}

func (f *firstPlan) policy(base *problem.Problem) (*Policy, error) {
	lasts := len(f.Stages) == base.Horizon || base.Endless() && len(f.Stages) > 0
	sound := f.Draws.Design != nil && f.Draws.Design.Check() == nil && len(base.Controls) <= firstControls
	if _, err := mesh.New(f.Axes); err != nil || len(f.Axes) != base.Dimensions() || !lasts || !sound {
		return nil, errDamaged
	}
	migrate, first := f.aversion, f.Aversion
	if f.Loss.Tail > 0 {
		migrate, first = f.budget, f.Budget
	}
	form, stages := migrate(base)
	if stages == nil {
		return nil, errDamaged
	}

	p := newPolicy(base, form)
	m, err := mesh.New(append(slices.Clip(f.Axes), p.problem.Memory.Knots))
	if err != nil {
		return nil, errDamaged
	}
	p.Result.Choice = first
	p.Result.Answer.Settings = backup.Settings{
		Scheme: draws.Scheme{Design: f.Draws.Design}, Key: f.Draws.Key, Effort: search.Effort{Precision: f.Precision},
	}
	for _, layers := range stages {
		stage, ok := f.stage(p.problem, m, layers)
		if !ok {
			return nil, errDamaged
		}
		p.Result.Answer.Stages = append(p.Result.Answer.Stages, stage)
	}
	return p, nil
}

// stage stacks some layers into a table.
func (f *firstPlan) stage(p *problem.Problem, m *mesh.Mesh, layers []layer) (stage backup.Stage, ok bool) {
	var values, numbers []float64
	for _, l := range layers {
		values = append(values, l.values...)
		for _, place := range l.chosen {
			if place < 0 || int(place) >= len(f.Decisions) {
				return stage, false
			}
			d := f.Decisions[place]
			if !(d[0] >= 0 && d[0] < float64(len(p.Actions))) {
				return stage, false
			}
			numbers = append(numbers, d[:1+len(p.Controls)]...)
		}
	}
	if _, _, finite := vec.Range(values); !finite || len(values) != m.Len() || len(numbers) != m.Len()*(1+len(p.Controls)) {
		return stage, false
	}
	return backup.Stage{Value: backup.Gridded{Layout: m, Values: values}, Policy: backup.NewTabled(p, m, numbers)}, true
}

// budget returns the layers of each stage of a plan with a loss, or nil if it is damaged. Its knots are slacks too.
func (f *firstPlan) budget(base *problem.Problem) (_ form, stages [][]layer) {
	nodes, knots := int(mesh.Size(f.Axes)), len(f.Knots)
	b := &budget{Loss: f.Loss, Centre: centre{Axes: f.Axes}, Knots: f.Knots}
	if k := slices.IndexFunc(f.Knots, func(z float64) bool { return z > 0 }); k >= 0 {
		b.Width = f.Knots[k]
	}
	for _, s := range f.Stages {
		b.Centre.Values = append(b.Centre.Values, unpack[float64](s.Centres, nodes))
	}
	if !b.restore(base) {
		return form{}, nil
	}

	for _, s := range f.Stages {
		losses, chosen := unpack[float64](s.Losses, nodes*knots), unpack[int32](s.Chosen, nodes*knots)
		if losses == nil || chosen == nil {
			return form{}, nil
		}
		layers := make([]layer, knots)
		for at, loss := range losses {
			l := &layers[at%knots]
			l.values, l.chosen = append(l.values, loss-b.potential(f.Knots[at%knots])), append(l.chosen, chosen[at])
		}
		stages = append(stages, layers)
	}
	return form{Budget: b}, stages
}

// aversion is budget for a plan with an aversion. With no horizon, each of its periods becomes a knot.
func (f *firstPlan) aversion(base *problem.Problem) (_ form, stages [][]layer) {
	if !(f.Aversion > 0) {
		return form{}, nil
	}
	nodes := int(mesh.Size(f.Axes))
	a := &aversion{Knots: []float64{f.Aversion}, Guess: f.Aversion}
	for _, s := range f.Stages {
		stages = append(stages, []layer{{unpack[float64](s.Risks, nodes), unpack[int32](s.Chosen, nodes)}})
	}
	if !base.Endless() {
		return form{Aversion: a}, stages
	}

	for period := 1; period < len(stages); period++ {
		a.Knots = append(a.Knots, f.Aversion*math.Pow(base.Discount, float64(period)))
	}
	slices.Reverse(a.Knots)
	slices.Reverse(stages)
	return form{Aversion: a}, [][]layer{slices.Concat(stages...)}
}

// unpack returns nil unless the data holds just so many numbers.
func unpack[T int32 | float64](data []byte, count int) []T {
	if len(data) != count*binary.Size(T(0)) {
		return nil
	}
	numbers := make([]T, count)
	_, _ = binary.Decode(data, binary.LittleEndian, numbers) // the size is right
	return numbers
}
