package paper

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/fitting"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// Options are those of riskavi.Options that bear on the loop, checked. A zero field takes its default.
type Options struct {
	Family                            approx.Family
	Sampler                           sample.Sampler
	States, Draws, NoiseSets, HeldOut int
	Iterations                        int
	Independent                       bool
	FitValue, FitActions              bool
	Norm, Tolerance                   float64
	// WarmStart is the first iterate, if it is not nil.
	WarmStart backup.Value
}

// Asked reports whether the options ask for this loop, and do not leave the method to the solver.
func (o Options) Asked() bool {
	return o.Family != nil || o.Sampler.Given() || o.States > 0 || o.NoiseSets > 0 || o.Independent ||
		o.Iterations > 0 || o.FitActions || o.Norm != 0 && o.Norm != 2
}

// MaxIterations bounds the iterations of a loop, and so a horizon.
const MaxIterations = 1 << 20

// A Plan is some options, and the defaults that follow from them.
type Plan struct {
	Options
	family approx.Family
	norm   float64
	// perAction fits a function for each action.
	perAction bool

	// The states are the nodes, or else the sampler's.
	nodes           [][]float64
	sampler         sample.Sampler
	states, heldOut int

	scheme    draws.Scheme
	noiseSets int

	iterations int
	exact      bool    // run every iteration
	relative   float64 // the tolerance as a share of the span of the values, unless one is set
	accelerate bool
}

// Scheme is that of the loop's draws, unless they are to be designed.
func (plan Plan) Scheme() draws.Scheme { return plan.scheme }

// Axes returns those of a multilinear family that is fitted at its nodes, if the loop need not be the plain one. Such
// a fit is the value itself, so the grid can be solved as a finite model. Otherwise it returns nil.
func (plan Plan) Axes() [][]float64 {
	_, multilinear := plan.family.(approx.Multilinear)
	if !multilinear || plan.nodes == nil || plan.Independent || plan.Iterations > 0 || plan.perAction || plan.noiseSets > 1 {
		return nil
	}
	axes := make([][]float64, len(plan.nodes[0]))
	for i := range axes {
		for _, node := range plan.nodes {
			axes[i] = append(axes[i], node[i])
		}
		slices.Sort(axes[i])
		axes[i] = slices.Clone(slices.Compact(axes[i]))
	}
	return axes
}

// Some returns some of the states that the plan asks for.
func (plan Plan) Some(job sample.Job, count int) (states [][]float64, err error) {
	if plan.nodes != nil {
		states, err = job.Workers.Problem.Living(plan.nodes)
	} else {
		states, err = plan.sampler.Sample(job, count)
	}
	if err == nil && len(states) == 0 {
		err = sample.ErrAllAbsorbing
	}
	return states, err
}

// lookAheadDraws is the number of draws with which the policy of independent draws looks ahead.
const lookAheadDraws = 1024

// Settle fills in the defaults.
func (o Options) Settle(p *problem.Problem) (Plan, error) {
	if p.Vanishing() && (o.Independent || o.Iterations > 0 || o.Norm != 0 && o.Norm != 2) {
		return Plan{}, errors.New("riskavi: Options.Independent, Iterations and Norm need a Discount below 1 " +
			"or a Horizon, because plain value iteration does")
	}
	d := p.Dimensions()
	single := func(v problem.Variable) bool { return v.Low == v.High } // an even grid cannot span it
	small := d <= 3 && p.Bounded() && !slices.ContainsFunc(p.Coordinates, single)
	f := Plan{Options: o, family: o.Family, sampler: o.Sampler, relative: 1e-3}
	if f.family == nil {
		f.family = approx.Network{}
		if small {
			f.family = approx.Multilinear{Cells: wholeCells(p)}
		}
	}
	nodes, err := fitting.Nodes(f.family, p.Low, p.High)
	if err != nil {
		return f, fmt.Errorf("riskavi: Options.Family: %w", err)
	}
	grid := nodes != nil
	if grid && o.States == 0 && !o.Sampler.Given() {
		f.nodes = nearestStates(p, nodes)
	}
	if grid && !o.Independent {
		f.relative = 1e-4
	}
	if !o.Sampler.Given() {
		f.sampler = sample.Rollouts{}.Sampler()
		if small || grid {
			f.sampler = sample.Uniform()
		}
	}

	f.states = cmp.Or(len(f.nodes), o.States, 4096)
	if d == 1 {
		f.states = cmp.Or(len(f.nodes), o.States, 1024)
	}
	f.heldOut = max(0, cmp.Or(o.HeldOut, min(256, (f.states+15)/16)))
	f.scheme.Count = cmp.Or(o.Draws, []int{1024, 256, 128}[min(d, 3)-1])
	f.scheme.Independent = o.Independent
	f.noiseSets = cmp.Or(o.NoiseSets, 128)
	if grid || d == 1 {
		f.noiseSets = cmp.Or(o.NoiseSets, 1)
	}
	f.norm = cmp.Or(o.Norm, 2)
	f.perAction = o.FitActions || !o.FitValue && !grid && !o.Independent && p.Controls == nil

	enough := p.Enough(min(f.relative, cmp.Or(o.Tolerance, 1)))
	f.iterations = cmp.Or(p.Horizon, o.Iterations, int(min(MaxIterations, enough)))
	f.exact = o.Independent && o.Iterations > 0
	f.accelerate = p.Endless() && !o.Independent && o.Iterations == 0 && f.norm == 2
	return f, nil
}

// wholeCells gives a default grid a node for each number of a whole coordinate, as far as it can.
// It is nil if no coordinate is whole.
func wholeCells(p *problem.Problem) (cells []int) {
	if !slices.ContainsFunc(p.Coordinates, func(v problem.Variable) bool { return v.Whole }) {
		return nil
	}
	usual := []int{256, 64, 20}[p.Dimensions()-1]
	for _, v := range p.Coordinates {
		if v.Whole && v.High-v.Low <= float64(4*usual) {
			cells = append(cells, int(v.High-v.Low))
		} else {
			cells = append(cells, usual)
		}
	}
	return cells
}

// nearestStates moves the nodes of a grid to states at which the model can be called.
func nearestStates(p *problem.Problem, nodes [][]float64) [][]float64 {
	for _, node := range nodes {
		for i, v := range p.Coordinates {
			node[i] = v.Nearest(node[i])
		}
	}
	return nodes
}
