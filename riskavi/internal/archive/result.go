package archive

import (
	"encoding/json"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/iterate"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// result is the stored form of an iterate.Result.
type result struct {
	Stop     iterate.Stop      `json:"stop"`
	History  [][3]float64      `json:"history"` // a negative held-out error is none
	Warnings []string          `json:"warnings,omitempty"`
	Estimate *iterate.Estimate `json:"estimate,omitempty"`
	Shown    [][]float64       `json:"shown,omitempty"`
	Period   int               `json:"period,omitempty"`
	Refusal  string            `json:"refusal,omitempty"`
	Toll     float64           `json:"toll,omitempty"`
	Finite   *problem.Interval `json:"finite,omitempty"`

	// The policy looks ahead with a design, or else with so many strata.
	Design    *draws.Design `json:"design,omitempty"`
	Draws     int           `json:"draws,omitempty"`
	Precision float64       `json:"precision,omitempty"`
	Screening *draws.Design `json:"screening,omitempty"`

	// A stage has fitted functions, or else values at the nodes of the axes. It may have decisions at
	// those nodes too, each an action and then the controls.
	Stages    [][]json.RawMessage `json:"stages,omitempty"`
	PerAction bool                `json:"per_action,omitempty"`
	Limits    *problem.Interval   `json:"limits,omitempty"`
	Axes      [][]float64         `json:"axes,omitempty"`
	Values    [][]float64         `json:"values,omitempty"`
	Decisions [][]float64         `json:"decisions,omitempty"`
}

func encode(p *problem.Problem, r iterate.Result) result {
	a := r.Answer
	out := result{
		Stop: r.Stop, Warnings: r.Warnings, Estimate: r.Estimate, Shown: r.Shown, Period: a.First,
		Design: a.Scheme.Design, Draws: a.Scheme.Count, Precision: a.Precision, Screening: a.Screening,
		Refusal: r.Refusal, Toll: a.Toll, Finite: a.Finite,
	}
	for _, it := range r.History {
		if math.IsNaN(it.HeldOut) {
			it.HeldOut = -1
		}
		out.History = append(out.History, [3]float64{it.Change, it.Residual, it.HeldOut})
	}
	for _, stage := range a.Stages {
		out.add(p, stage)
	}
	return out
}

func (r *result) add(p *problem.Problem, stage bellman.Stage) {
	if tabled, ok := stage.Policy.(*bellman.Tabled); ok {
		var numbers []float64
		for _, d := range tabled.Decisions {
			numbers = append(append(numbers, float64(d.Action)), d.Control[:len(p.Controls)]...)
		}
		r.Axes, r.Decisions = tabled.Mesh.Axes(), append(r.Decisions, numbers)
	}
	if gridded, ok := stage.Value.(bellman.Gridded); ok {
		r.Values = append(r.Values, gridded.Values)
		return
	}
	var encoded []json.RawMessage
	for _, f := range bellman.Functions(stage) {
		data, _ := json.Marshal(f) // a fit holds finite numbers alone
		encoded = append(encoded, data)
	}
	limits := stage.Value.Limits()
	r.Stages, r.Limits = append(r.Stages, encoded), &limits
	_, r.PerAction = stage.Value.(bellman.Least)
}

// A decoder restores the results of one file.
type decoder struct {
	Reader
	header Header
}

func (d decoder) result(r result) (out iterate.Result, err error) {
	out = iterate.Result{Stop: r.Stop, Warnings: r.Warnings, Estimate: r.Estimate, Shown: r.Shown, Refusal: r.Refusal}
	for _, numbers := range r.History {
		it := iterate.Iteration{Change: numbers[0], Residual: numbers[1], HeldOut: numbers[2]}
		if it.HeldOut < 0 {
			it.HeldOut = math.NaN()
		}
		out.History = append(out.History, it)
	}
	out.Answer = bellman.Answer{
		Scheme: draws.Scheme{Design: r.Design, Count: r.Draws}, Key: draws.ForDraws.Seed(d.header.Seed, 0),
		Precision: r.Precision, Screening: r.Screening, Toll: r.Toll, Finite: r.Finite,
	}
	if err := out.Answer.Scheme.Check(); err != nil {
		return out, fmt.Errorf("it is damaged: %w", err)
	}
	if r.Screening != nil && r.Screening.Check() != nil {
		return out, errDamaged
	}
	out.Answer.Stages, err = d.stages(r)
	if !d.Problem.Endless() {
		out.Answer.First = d.Problem.Horizon - len(out.Answer.Stages)
	}
	if err == nil && r.Stop != iterate.Running && (out.Answer.First != r.Period || len(out.Answer.Stages) == 0) {
		err = errDamaged
	}
	return out, err
}

func (d decoder) stages(r result) (stages []bellman.Stage, err error) {
	var m *mesh.Mesh
	if r.Axes != nil {
		m, err = mesh.New(r.Axes)
		if err != nil || len(r.Axes) != d.Problem.Dimensions() {
			return nil, errDamaged
		}
	}
	for _, values := range r.Values {
		if m == nil || len(values) != m.Len() {
			return nil, errDamaged
		}
		stages = append(stages, bellman.Greedy(bellman.Gridded{Mesh: m, Values: values}))
	}
	for _, encoded := range r.Stages {
		stage, err := d.fitted(r, encoded)
		if err != nil {
			return nil, err
		}
		stages = append(stages, stage)
	}
	if len(stages) > d.Problem.Stages() || len(r.Decisions) > len(stages) {
		return nil, errDamaged
	}
	for k, numbers := range r.Decisions {
		stages[k].Policy, err = d.tabled(m, numbers)
		if err != nil {
			return nil, err
		}
	}
	return stages, nil
}

func (d decoder) fitted(r result, encoded []json.RawMessage) (stage bellman.Stage, err error) {
	p := d.Problem
	sound := len(encoded) == 1 || len(encoded) == 1+len(p.Controls)
	if r.PerAction {
		sound = len(encoded) == len(p.Actions)
	}
	if !sound {
		return stage, errDamaged
	}
	functions := make([]*approx.Function, len(encoded))
	for k, data := range encoded {
		if string(data) == "null" && r.PerAction && p.Allowed != nil {
			continue
		}
		functions[k], err = approx.Decode(data, p.Dimensions(), d.Family)
		if err != nil {
			return stage, err
		}
	}
	limits := iterate.DeclaredLimits(p, d.header.Measure.Monotone())
	if r.Limits != nil {
		limits = *r.Limits
	}
	return bellman.FittedStage(functions, r.PerAction, limits), nil
}

func (d decoder) tabled(m *mesh.Mesh, numbers []float64) (bellman.Policy, error) {
	width := 1 + len(d.Problem.Controls)
	if m == nil || len(numbers) != width*m.Len() {
		return nil, errDamaged
	}
	decisions := make([]problem.Decision, m.Len())
	for node := range decisions {
		action := numbers[node*width]
		if !(action >= 0 && action < float64(len(d.Problem.Actions))) {
			return nil, errDamaged
		}
		decisions[node].Action = int(action)
		copy(decisions[node].Control[:], numbers[node*width+1:(node+1)*width])
	}
	return bellman.NewTabled(d.Problem, m, decisions), nil
}
