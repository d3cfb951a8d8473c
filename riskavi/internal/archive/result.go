package archive

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/actor"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/fitting"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/paper"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
)

// result is the stored form of an solve.Result.
type result struct {
	Stop     method.Stop        `json:"stop"`
	History  [][3]float64       `json:"history"` // a negative held-out error is none
	Warnings []string           `json:"warnings,omitempty"`
	Estimate *solve.Estimate    `json:"estimate,omitempty"`
	Shown    [][]float64        `json:"shown,omitempty"`
	Period   int                `json:"period,omitempty"`
	Refusal  string             `json:"refusal,omitempty"`
	Toll     float64            `json:"toll,omitempty"`
	Finite   *problem.Interval  `json:"finite,omitempty"`
	Forbids  bool               `json:"forbids,omitempty"`
	Checked  []problem.Interval `json:"checked,omitempty"`

	// The policy looks ahead with a design, or else with so many strata.
	Design *draws.Design `json:"design,omitempty"`
	Draws  int           `json:"draws,omitempty"`
	search.Effort

	// A stage has fitted functions, or else values at nodes, which lie on the axes or are listed for each stage. It
	// may have decisions at those nodes too, each an action and then the controls. An actor stands for every stage.
	Stages    [][]json.RawMessage `json:"stages,omitempty"`
	PerAction bool                `json:"per_action,omitempty"`
	Limits    *problem.Interval   `json:"limits,omitempty"`
	Axes      [][]float64         `json:"axes,omitempty"`
	Values    [][]float64         `json:"values,omitempty"`
	Decisions [][]float64         `json:"decisions,omitempty"`
	Lists     [][]float64         `json:"lists,omitempty"`
	// Dead has, by stage, the nodes whose value is infinite.
	Dead  map[int][]int `json:"dead,omitempty"`
	Actor *actor.Agent  `json:"actor,omitempty"`
}

func encode(r solve.Result) result {
	a := r.Answer
	out := result{
		Stop: r.Stop, Warnings: r.Warnings, Estimate: r.Estimate, Shown: a.Shown, Period: a.First,
		Design: a.Scheme.Design, Draws: a.Scheme.Count, Effort: a.Effort,
		Refusal: r.Refusal, Toll: a.Toll, Finite: a.Finite, Forbids: a.Forbids, Checked: a.Checked,
	}
	for _, it := range r.History {
		if math.IsNaN(it.HeldOut) {
			it.HeldOut = -1
		}
		out.History = append(out.History, [3]float64{it.Change, it.Residual, it.HeldOut})
	}
	if out.Actor = actor.Of(a.Stages); out.Actor != nil {
		return out
	}
	for _, stage := range a.Stages {
		out.add(stage)
	}
	return out
}

func (r *result) add(stage backup.Stage) {
	if tabled, ok := stage.Policy.(*backup.Tabled); ok {
		r.Decisions = append(r.Decisions, tabled.Numbers)
		switch layout := tabled.Layout.(type) {
		case *mesh.Mesh:
			r.Axes = layout.Axes()
		case *mesh.List:
			r.Lists = append(r.Lists, slices.Concat(layout.Nodes()...))
		}
	}
	if gridded, ok := stage.Value.(backup.Gridded); ok {
		r.addValues(gridded)
		return
	}
	var encoded []json.RawMessage
	for _, f := range backup.Functions(stage) {
		data, _ := json.Marshal(f) // a fit holds finite numbers alone
		encoded = append(encoded, data)
	}
	limits := stage.Value.Limits()
	r.Stages, r.Limits = append(r.Stages, encoded), &limits
	_, r.PerAction = stage.Value.(backup.Least)
}

func (r *result) addValues(value backup.Gridded) {
	if value.Dead != nil && r.Dead == nil {
		r.Dead = map[int][]int{}
	}
	for node, dead := range value.Dead {
		if dead == 1 {
			r.Dead[len(r.Values)] = append(r.Dead[len(r.Values)], node)
		}
	}
	r.Values = append(r.Values, value.Values)
}

// A decoder restores the results of one file.
type decoder struct {
	Reader
	header Header
}

func (d decoder) result(r result) (out solve.Result, err error) {
	out = solve.Result{Stop: r.Stop, Warnings: r.Warnings, Estimate: r.Estimate, Refusal: r.Refusal}
	for _, numbers := range r.History {
		it := method.Iteration{Change: numbers[0], Residual: numbers[1], HeldOut: numbers[2]}
		if it.HeldOut < 0 {
			it.HeldOut = math.NaN()
		}
		out.History = append(out.History, it)
	}
	out.Answer = backup.Answer{
		Settings: backup.Settings{
			Scheme: draws.Scheme{Design: r.Design, Count: r.Draws}, Key: draws.ForDraws.Seed(d.header.Seed, 0),
			Effort: r.Effort, Toll: r.Toll,
		},
		Finite: r.Finite, Forbids: r.Forbids, Checked: r.Checked, Shown: r.Shown,
	}
	if err := out.Answer.Scheme.Check(); err != nil {
		return out, fmt.Errorf("it is damaged: %w", err)
	}
	if !r.Fits(d.Problem) || len(r.Checked) > d.Problem.Dimensions() {
		return out, errDamaged
	}
	out.Answer.Stages, err = d.stages(r)
	if !d.Problem.Endless() {
		out.Answer.First = d.Problem.Horizon - len(out.Answer.Stages)
	}
	if err == nil && r.Stop != method.Running && (out.Answer.First != r.Period || len(out.Answer.Stages) == 0) {
		err = errDamaged
	}
	return out, err
}

func (d decoder) stages(r result) (stages []backup.Stage, err error) {
	if r.Actor != nil {
		return r.Actor.Restore(d.Problem)
	}
	layoutOf, err := d.layouts(r)
	if err != nil {
		return nil, err
	}
	for k, values := range r.Values {
		value := backup.Gridded{Layout: layoutOf(k), Values: values}
		if value.Layout == nil || len(values) != value.Layout.Len() {
			return nil, errDamaged
		}
		if r.Dead[k] != nil {
			value.Dead = make([]float64, len(values))
		}
		for _, node := range r.Dead[k] {
			if node < 0 || node >= len(values) {
				return nil, errDamaged
			}
			value.Dead[node] = 1
		}
		stages = append(stages, backup.Greedy(value))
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
		stages[k].Policy, err = d.tabled(layoutOf(k), numbers)
		if err != nil {
			return nil, err
		}
	}
	return stages, nil
}

// layouts returns the layout of each stage, which is nil if it has none.
func (d decoder) layouts(r result) (func(stage int) mesh.Layout, error) {
	dimensions := d.Problem.Dimensions()
	if r.Axes != nil {
		m, err := mesh.New(r.Axes)
		if err != nil || len(r.Axes) != dimensions {
			return nil, errDamaged
		}
		return func(int) mesh.Layout { return m }, nil
	}

	lists := map[int]mesh.Layout{}
	for stage, numbers := range r.Lists {
		if len(numbers) == 0 || len(numbers)%dimensions != 0 {
			return nil, errDamaged
		}
		list := mesh.NewList(dimensions)
		for state := range slices.Chunk(numbers, dimensions) {
			list.Add(state)
		}
		lists[stage] = list
	}
	return func(stage int) mesh.Layout { return lists[stage] }, nil
}

func (d decoder) fitted(r result, encoded []json.RawMessage) (stage backup.Stage, err error) {
	p := d.Problem
	sound := len(encoded) == 1 || len(encoded) == 1+len(p.Controls)
	if r.PerAction {
		sound = len(encoded) == len(p.Actions)
	}
	if !sound {
		return stage, errDamaged
	}
	functions := make([]*fitting.Function, len(encoded))
	for k, data := range encoded {
		if string(data) == "null" && r.PerAction && p.Allowed != nil {
			continue
		}
		functions[k], err = fitting.Decode(data, p.Dimensions(), d.Family)
		if err != nil {
			return stage, err
		}
	}
	limits := paper.DeclaredLimits(p, d.header.Measure.Monotone())
	if r.Limits != nil {
		limits = *r.Limits
	}
	return backup.FittedStage(functions, r.PerAction, limits), nil
}

func (d decoder) tabled(layout mesh.Layout, numbers []float64) (backup.Policy, error) {
	width := 1 + len(d.Problem.Controls)
	if layout == nil || len(numbers) != width*layout.Len() {
		return nil, errDamaged
	}
	for decision := range slices.Chunk(numbers, width) {
		if action := decision[0]; !(action >= 0 && action < float64(len(d.Problem.Actions))) {
			return nil, errDamaged
		}
	}
	return backup.NewTabled(d.Problem, layout, numbers), nil
}
