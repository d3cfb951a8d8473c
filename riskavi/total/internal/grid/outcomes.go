package grid

import (
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// outcomes are the weighted transitions of one decision, with each next state spread over the corners of its
// cell. One that ends the process has no corners, and its cost includes the discounted value of the ending.
type outcomes struct {
	decision       problem.Decision
	costs, weights []float64 // the weights sum to 1
	ends           []int32   // of each one's corners
	corners        mesh.Corners
}

func (o *outcomes) reset(d problem.Decision) {
	o.decision, o.costs, o.weights, o.ends = d, o.costs[:0], o.weights[:0], o.ends[:0]
	o.corners.Nodes, o.corners.Shares = o.corners.Nodes[:0], o.corners.Shares[:0]
}

func (o *outcomes) add(cost, weight float64, next mesh.Corners) {
	o.costs, o.weights = append(o.costs, cost), append(o.weights, weight)
	o.corners.Nodes = append(o.corners.Nodes, next.Nodes...)
	o.corners.Shares = append(o.corners.Shares, next.Shares...)
	o.ends = append(o.ends, int32(len(o.corners.Nodes)))
}

// next returns the corners of an outcome.
func (o *outcomes) next(j int) mesh.Corners {
	first, end := int32(0), o.ends[j]
	if j > 0 {
		first = o.ends[j-1]
	}
	return mesh.Corners{Nodes: o.corners.Nodes[first:end], Shares: o.corners.Shares[first:end]}
}

// mean returns the expected cost, plus the discounted value of the next state.
func (o *outcomes) mean(discount float64, values []float64) (mean float64) {
	for j, cost := range o.costs {
		mean += o.weights[j] * (cost + discount*blend(o.next(j), values))
	}
	return mean
}

func (o *outcomes) clone() outcomes {
	return outcomes{
		decision: o.decision, costs: slices.Clone(o.costs), weights: slices.Clone(o.weights),
		ends:    slices.Clone(o.ends),
		corners: mesh.Corners{Nodes: slices.Clone(o.corners.Nodes), Shares: slices.Clone(o.corners.Shares)},
	}
}

// blend interpolates values at the nodes. With no corners it is 0.
func blend(at mesh.Corners, values []float64) float64 {
	if len(at.Nodes) == 0 {
		return 0
	}
	// Shares sum to 1 only up to rounding, which a huge constant in the values would magnify.
	base, rise := values[at.Nodes[0]], 0.0
	for c := 1; c < len(at.Nodes); c++ {
		rise += at.Shares[c] * (values[at.Nodes[c]] - base)
	}
	return base + rise
}

// A drawer calls the model. It is not safe for concurrent use.
type drawer struct {
	simulator *transition.Simulator
	// These describe the last draw. States has the next state of each outcome, one after another.
	drawn   outcomes
	states  []float64
	summary transition.Summary
	// calls counts the runs of the model's step.
	calls float64

	corners mesh.Corners
	state   []float64
}

func newDrawer(p *problem.Problem) *drawer {
	return &drawer{simulator: transition.NewSimulator(p), state: make([]float64, p.Dimensions())}
}

// A drawing is a design, and the key that fixes its numbers.
type drawing struct {
	Design *draws.Design `json:"design"`
	Key    uint64        `json:"key"`
}

func (w drawing) request(period int, state []float64) transition.Request {
	return transition.Request{State: state, Period: period, Scheme: draws.Scheme{Design: w.Design}, Key: w.Key}
}

// draw returns the outcomes of a decision on a mesh. The next call overwrites them.
func (r *drawer) draw(m *mesh.Mesh, request transition.Request, d problem.Decision) (o *outcomes, err error) {
	p, o := r.simulator.Problem, &r.drawn
	o.reset(d)
	r.states = r.states[:0]
	r.summary, err = r.simulator.Each(&request, d, func(b *transition.Block) error {
		for j, cost := range b.Costs {
			var next mesh.Corners
			switch {
			case b.Weights[j] == 0:
				continue
			case j >= b.Next.Count:
				cost += p.Discount * b.Ends[j-b.Next.Count]
			case p.Last(request.Period):
				cost += p.Discount * terminal(p, b.Next.At(j, r.state))
			default:
				m.Locate(b.Next.At(j, r.state), &r.corners)
				next = r.corners
			}
			if !vec.Finite(cost) {
				return fmt.Errorf("the cost, with the value of what follows, is %v", cost)
			}
			o.add(cost, b.Weights[j], next)
			r.states = append(r.states, r.state...)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	r.calls += float64(max(len(o.costs), r.summary.Shape.Draws) + 4)
	vec.Combine(o.weights, o.weights, 0, []float64{1 / vec.Sum(o.weights)}, 0)
	return o, nil
}

// nextState returns that of an outcome of the last draw that has not ended.
func (r *drawer) nextState(j int) []float64 { return r.states[j*len(r.state):][:len(r.state)] }

func terminal(p *problem.Problem, state []float64) float64 {
	if p.Terminal == nil {
		return 0
	}
	return p.Terminal(state)
}
