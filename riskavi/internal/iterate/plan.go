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
	// WarmStart is the first iterate, if it is not nil, and WarmName stands for it.
	WarmStart bellman.Value
	WarmName  string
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
	// fixed is the one pass that the options spell out. Its defaults are those of the first
	// release, whose files hold them as text.
	fixed pass
	// released says that the plan is the first release's, in every default.
	released bool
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

// Released returns the plan that the first release made of the same options.
func (plan Plan) Released() Plan {
	plan.Automatic, plan.released = false, true
	plan.Draws = plan.fixed.scheme.Count
	plan.fixed.accelerate = false
	return plan
}

// DescribeReleased is riskavi.Options.Describe as the first release had it. Package riskavi sets it, so that
// package study can know that release's stores without a name that users would see.
var DescribeReleased func(options, model any) (string, error)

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

// solverVersion changes whenever the same options come to give another answer, so that no cache
// or study takes an older solver's answer for this one's.
const solverVersion = 4

// String lists every setting that affects the result.
func (plan Plan) String() string {
	f := plan.fixed
	draws := fmt.Sprint(f.scheme.Count)
	if plan.Draws == 0 && !plan.Independent {
		draws = "designed"
	}
	text := fmt.Sprintf("family=automatic draws=%s fit_value=%t tolerance=%v warm_start=%s",
		draws, plan.FitValue, plan.Tolerance, plan.WarmName)
	if !plan.Automatic {
		sampler, fit := f.sampler.String(), "value"
		if f.nodes != nil {
			sampler = "nodes"
		}
		if f.perAction {
			fit = "actions"
		}
		text = fmt.Sprintf("family=%v sampler=%s states=%d draws=%s independent=%t noise_sets=%d norm=%v fit=%s "+
			"iterations=%d exactly=%t tolerance=%v held_out=%d warm_start=%s",
			f.family, sampler, f.states, draws, plan.Independent, f.noiseSets, f.norm, fit,
			f.iterations, f.exact, plan.Tolerance, f.heldOut, plan.WarmName)
	}
	if plan.released || f.exact { // the paper's algorithm gives the same bits in every release
		return text
	}
	return fmt.Sprintf("%s accelerated=%t accuracy=%v check=%t solver=%d",
		text, f.accelerate, plan.Accuracy, plan.checked(), solverVersion)
}

// plain reports whether the loop is the paper's, with nothing added for speed.
func (plan Plan) plain() bool { return plan.released || plan.Independent || plan.Iterations > 0 }

func (plan Plan) checked() bool { return !plan.SkipCheck && !plan.Independent }

// Named reports whether a file can stand for the code in the options.
func (plan Plan) Named() error {
	name := "none is needed"
	switch family := plan.Family.(type) {
	case approx.Features:
		name = family.Name
	case *approx.Features:
		name = family.Name
	case approx.Mapped:
		name = family.Name
	case *approx.Mapped:
		name = family.Name
	}
	if name == "" || plan.Sampler.Unnamed {
		return errors.New("riskavi: to be kept in a file, a family or distribution of your own needs a name")
	}
	return nil
}
