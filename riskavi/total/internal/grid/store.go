package grid

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/archive"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Stored is a policy as a file holds it. One of its fields is set.
type Stored struct {
	Plan   *storedPlan   `json:"plan,omitempty"`
	Nested *storedNested `json:"nested,omitempty"`
}

type storedNested struct {
	Measure string          `json:"measure"`
	Seed    uint64          `json:"seed"`
	Result  json.RawMessage `json:"result"`
}

type storedPlan struct {
	Axes      [][]float64 `json:"axes"`
	Drawing   drawing     `json:"draws"`
	Precision float64     `json:"precision"`
	Loss      Loss        `json:"loss"`
	Knots     []float64   `json:"knots"`
	Budget    float64     `json:"budget"`
	Aversion  float64     `json:"aversion"`
	// Decisions each have an action, and then the controls.
	Decisions [][1 + problem.MaxControls]float64 `json:"decisions"`
	Stages    []storedStage                      `json:"stages"`
}

// A storedStage has its numbers as little-endian bytes, since there may be millions.
type storedStage struct {
	Risks   []byte `json:"risks"`
	Chosen  []byte `json:"chosen"`
	Centres []byte `json:"centres,omitempty"`
	Means   []byte `json:"means,omitempty"`
	Losses  []byte `json:"losses,omitempty"`
}

var errDamaged = errors.New("it is damaged: its parts do not agree")

// Store returns the solution as a file holds it.
func (n *Nested) Store() (Stored, error) {
	result, err := archive.Embed(n.problem, n.result)
	return Stored{Nested: &storedNested{Measure: n.measure.String(), Seed: n.seed, Result: result}}, err
}

// Store returns the plan as a file holds it.
func (p *Plan) Store() (Stored, error) {
	out := &storedPlan{
		Axes: p.mesh.Axes(), Drawing: p.drawing, Precision: p.precision,
		Loss: p.loss, Knots: p.axis.knots, Budget: p.budget, Aversion: p.aversion,
	}
	for _, d := range p.decisions {
		numbers := [1 + problem.MaxControls]float64{float64(d.Action)}
		copy(numbers[1:], d.Control[:])
		out.Decisions = append(out.Decisions, numbers)
	}
	for _, s := range p.stages {
		var losses []float64
		for node := range s.centres {
			for _, piece := range p.curve(&s, node)[1:] {
				losses = append(losses, piece.value)
			}
		}
		out.Stages = append(out.Stages, storedStage{
			Risks: pack(s.risks), Chosen: pack(s.chosen),
			Centres: pack(s.centres), Means: pack(s.means), Losses: pack(losses),
		})
	}
	return Stored{Plan: out}, nil
}

func pack[T int32 | float64](numbers []T) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, numbers) // it fails only for other types
	return data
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

// Restore returns the policy for its problem, having made sure that it is safe to run.
func (s Stored) Restore(p *problem.Problem) (Policy, error) {
	switch {
	case s.Plan != nil:
		return s.Plan.restore(p)
	case s.Nested == nil:
		return nil, errDamaged
	}
	n := &Nested{problem: p, measure: risk.Parse(s.Nested.Measure), seed: s.Nested.Seed}
	err := n.measure.Err()
	if err != nil {
		return nil, errDamaged
	}
	n.result, err = archive.Extract(p, n.measure, n.seed, s.Nested.Result)
	return n, err
}

func (s *storedPlan) restore(p *problem.Problem) (Policy, error) {
	m, err := mesh.New(s.Axes)
	if err != nil || !s.sound(p) {
		return nil, errDamaged
	}
	plan := &Plan{
		problem: p, mesh: m, drawing: s.Drawing, precision: s.Precision,
		loss: s.Loss, budget: s.Budget, aversion: s.Aversion,
	}
	if s.Loss.budgeted() {
		plan.axis = newAxis(s.Knots)
	}
	for _, numbers := range s.Decisions {
		if !(numbers[0] >= 0 && numbers[0] < float64(len(p.Actions))) {
			return nil, errDamaged
		}
		d := problem.Decision{Action: int(numbers[0])}
		copy(d.Control[:], numbers[1:])
		plan.decisions = append(plan.decisions, d)
	}
	for _, stored := range s.Stages {
		restored, ok := stored.restore(plan)
		if !ok {
			return nil, errDamaged
		}
		plan.stages = append(plan.stages, restored)
	}
	plan.seal()
	return plan, nil
}

func (s *storedPlan) sound(p *problem.Problem) bool {
	_, err := mesh.New([][]float64{s.Knots})
	switch {
	case s.Loss.budgeted() && (err != nil || len(s.Knots) < 2):
		return false
	case s.Drawing.Design == nil || s.Drawing.Design.Check() != nil:
		return false
	}
	lasts := len(s.Stages) == p.Horizon || p.Endless()
	return len(s.Axes) == p.Dimensions() && len(s.Stages) > 0 && lasts && s.Aversion >= 0
}

func (s storedStage) restore(p *Plan) (out stage, ok bool) {
	nodes, knots := p.mesh.Len(), p.knots()
	out = stage{risks: unpack[float64](s.Risks, nodes), chosen: unpack[int32](s.Chosen, nodes*knots)}
	unknown := func(place int32) bool { return place < 0 || int(place) >= len(p.decisions) }
	if !finite(out.risks) || out.chosen == nil || slices.ContainsFunc(out.chosen, unknown) {
		return out, false
	}
	if !p.loss.budgeted() {
		return out, true
	}
	out.centres, out.means = unpack[float64](s.Centres, nodes), unpack[float64](s.Means, nodes)
	losses := unpack[float64](s.Losses, nodes*knots)
	if !finite(out.centres) || !finite(out.means) || !finite(losses) {
		return out, false
	}
	out.pieces = make([]piece, nodes*(knots+1))
	for node := range nodes {
		p.axis.fit(p.curve(&out, node), losses[node*knots:][:knots], p.loss)
	}
	return out, true
}

// finite reports whether there are numbers, and all are finite.
func finite(numbers []float64) bool {
	_, _, all := vec.Range(numbers)
	return len(numbers) > 0 && all
}
