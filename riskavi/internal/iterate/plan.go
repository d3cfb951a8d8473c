package iterate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// Options are those of riskavi.Options, checked. A zero field is the solver's to choose.
type Options struct {
	Seed                              uint64
	Family                            approx.Family
	Sampler                           sample.Sampler
	States, Draws, NoiseSets, HeldOut int
	Iterations                        int
	Independent, SkipCheck            bool
	FitValue, FitActions              bool
	Norm, Tolerance, Accuracy         float64
	// WarmStart is the first iterate, if it is not nil.
	WarmStart bellman.Value
	// Given is a policy to evaluate, or nil to find the best.
	Given problem.Policy
}

// MaxIterations bounds the iterations of a pass, and so a horizon.
const MaxIterations = 1 << 20

// A Plan is what a solve will do.
type Plan struct {
	Options
	// Automatic says that the solver chooses the family and its states, pass by pass.
	Automatic bool
	// fixed is the one pass that the options spell out.
	fixed pass
}

// Settle fills in the defaults.
func (o Options) Settle(p *problem.Problem) (Plan, error) {
	plan := Plan{Options: o}
	plan.Automatic = o.Family == nil && !o.Sampler.Given() && o.States == 0 && o.NoiseSets == 0 &&
		!o.Independent && o.Iterations == 0 && !o.FitActions && (o.Norm == 0 || o.Norm == 2)
	if o.Accuracy > 0 && (o.Independent || o.SkipCheck) {
		return plan, errors.New("riskavi: Options.Accuracy needs the self-check, " +
			"which Independent and SkipCheck turn off")
	}
	if p.Vanishing() && (o.Independent || o.Iterations > 0 || o.Norm != 0 && o.Norm != 2) {
		return plan, errors.New("riskavi: Options.Independent, Iterations and Norm need a Discount below 1 " +
			"or a Horizon, because plain value iteration does")
	}
	plan.Accuracy /= p.Unit()
	plan.Tolerance /= p.Unit()
	var err error
	plan.fixed, err = plan.fixedPass(p)
	return plan, err
}

// lookAheadDraws is the number of draws with which the policy of independent draws looks ahead.
const lookAheadDraws = 1024

func (o Options) fixedPass(p *problem.Problem) (pass, error) {
	d := p.Dimensions()
	single := func(v problem.Variable) bool { return v.Low == v.High } // an even grid cannot span it
	small := d <= 3 && p.Bounded() && !slices.ContainsFunc(p.Coordinates, single)
	f := pass{family: o.Family, sampler: o.Sampler, tolerance: o.Tolerance, relative: 1e-3}
	if f.family == nil {
		f.family = approx.Network{}
		if small {
			f.family = approx.Multilinear{Cells: wholeCells(p)}
		}
	}
	nodes, err := approx.Nodes(f.family, p.Low, p.High)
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

// plain reports whether the loop is the paper's, with nothing added for speed.
func (plan Plan) plain() bool { return plan.Independent || plan.Iterations > 0 }

func (plan Plan) checked() bool { return !plan.SkipCheck && !plan.Independent }
