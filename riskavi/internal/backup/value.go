package backup

import (
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/fitting"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// A Value gives the values of states that are not absorbing. It is safe for concurrent use.
type Value interface {
	// Eval writes the values of a block of states, before they are clipped.
	Eval(dst []float64, states transition.Points, room *Room) error
	// Limits is the range to which they are clipped.
	Limits() problem.Interval
}

// Room is the scratch in which one goroutine evaluates a Value.
type Room struct {
	Problem *problem.Problem
	State   []float64
	// Work counts what evaluating has cost beyond the usual, in transitions.
	Work float64
	// Scratch is for a Value of another package to keep its own.
	Scratch any

	spare, dead [draws.BlockSize]float64
	work        fitting.Workspace
	corners     mesh.Corners
	places      mesh.Places
}

func (r *Room) takeWork() (work float64) {
	work, r.Work = r.Work, 0
	return work
}

// Unlimited gives a Value that is never clipped its Limits.
type Unlimited struct{}

// Limits holds every number.
func (Unlimited) Limits() problem.Interval {
	return problem.Interval{Low: math.Inf(-1), High: math.Inf(1)}
}

// Direct is a value that is given as a function. A nil function is 0.
type Direct struct {
	Unlimited
	Func func(state []float64) float64
}

// Eval calls the function for each state.
func (v Direct) Eval(dst []float64, states transition.Points, room *Room) error {
	if v.Func == nil {
		clear(dst)
		return nil
	}
	for j := range dst {
		dst[j] = v.Func(states.At(j, room.State))
		if !vec.Finite(dst[j]) && !problem.Forbidden(dst[j]) {
			return fmt.Errorf("the next state %v has value %v", states.At(j, room.State), dst[j])
		}
	}
	return nil
}

// Fitted is a member of a function family.
type Fitted struct {
	Function *fitting.Function
	Range    problem.Interval
}

// Eval evaluates the function.
func (v Fitted) Eval(dst []float64, states transition.Points, room *Room) error {
	v.Function.Eval(dst, states.Columns, states.Stride, &room.work)
	return nil
}

// Limits returns Range.
func (v Fitted) Limits() problem.Interval { return v.Range }

// Least is the least of a function for each action. It is its own [Policy].
type Least struct {
	Functions []*fitting.Function // nil for an action that no sampled state allows
	Range     problem.Interval
}

// Eval takes the least over the actions that each state allows.
func (v Least) Eval(dst []float64, states transition.Points, room *Room) error {
	vec.Fill(dst, math.Inf(1))
	allowed, values := room.Problem.Allowed, room.spare[:len(dst)]
	for action, f := range v.Functions {
		if f == nil {
			continue
		}
		f.Eval(values, states.Columns, states.Stride, &room.work)
		for j, value := range values {
			if allowed == nil || allowed(states.At(j, room.State), action) {
				dst[j] = min(dst[j], value)
			}
		}
	}
	for j, value := range dst {
		if allowed != nil && math.IsInf(value, 1) {
			return fmt.Errorf("the next state %v allows no action that a sampled state allows",
				states.At(j, room.State))
		}
	}
	return nil
}

// Limits returns Range.
func (v Least) Limits() problem.Interval { return v.Range }

// Gridded interpolates values at some nodes.
type Gridded struct {
	Unlimited
	Layout mesh.Layout
	Values []float64
	// Dead, unless it is nil, is 1 at each node from which an infinite cost cannot be avoided, and 0 at the others.
	// A state is infinite if all the nodes around it are dead. A dead node's entry in Values is large but finite,
	// and acts as a penalty in the cells that it shares with living ones. If those cells were infinite too, the
	// dead region would creep over the whole mesh, a cell in each period.
	Dead []float64
}

// Eval interpolates, and leaves the places of the states in the room.
func (v Gridded) Eval(dst []float64, states transition.Points, room *Room) error {
	v.Layout.Place(&room.places, states.Columns, states.Stride, len(dst))
	v.at(&room.places, dst, room)
	return nil
}

func (v Gridded) at(places *mesh.Places, dst []float64, room *Room) {
	places.Interpolate(dst, room.spare[:], v.Values)
	room.Work += float64(len(dst) * (places.Corners() / 4)) // four corners take as long as a transition
	if v.Dead == nil {
		return
	}
	dead := room.dead[:len(dst)]
	places.Interpolate(dead, room.spare[:], v.Dead)
	for j, share := range dead {
		if share == 1 {
			dst[j] = math.Inf(1)
		}
	}
}

// Corners returns the nodes around a state. The operator's next call may overwrite them.
func (o *Operator) Corners(layout mesh.Layout, state []float64) *mesh.Corners {
	layout.Locate(state, &o.room.corners)
	return &o.room.corners
}

// Variation bounds how much a value differs between two states of a problem whose
// coordinates differ by at most radius. It is +Inf when no bound is known.
func Variation(value Value, p *problem.Problem, radius float64) float64 {
	switch v := value.(type) {
	case Gridded:
		if m, ok := v.Layout.(*mesh.Mesh); ok && radius >= 0 && v.Dead == nil {
			return m.Variation(v.Values, radius)
		}
	case Fitted:
		return v.Function.Variation(p.Low, p.High, radius)
	case Least:
		if p.Allowed == nil {
			most := 0.0
			for _, f := range v.Functions {
				most = max(most, f.Variation(p.Low, p.High, radius))
			}
			return most
		}
	}
	return math.Inf(1)
}
