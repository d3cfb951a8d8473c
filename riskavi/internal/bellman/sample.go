package bellman

import (
	"cmp"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Sample is one backup in full. Its slices have an element for each transition.
type Sample struct {
	Risk            float64
	Costs, Outcomes []float64
	// Weights are the probabilities of the transitions.
	Weights []float64
	// Tilted says how much the risk rises with each outcome. For a coherent measure these are
	// the worst-case probabilities. They sum to 1.
	Tilted []float64
	Ended  []bool
	// States are the next states. Those of transitions that have ended mean nothing.
	States transition.Points

	state []float64
}

// Next returns the next state of a transition that has not ended. The next call overwrites it.
func (s *Sample) Next(j int) []float64 { return s.States.At(j, s.state) }

func (s *Sample) add(b *transition.Block) {
	from := len(s.Costs)
	s.Costs = append(s.Costs, b.Costs...)
	s.Ended = slices.Grow(s.Ended, len(b.Costs))[:len(s.Costs)]
	for j := range b.Costs {
		s.Ended[from+j] = j >= b.Next.Count
	}
	s.States.Extend(len(b.Costs), len(s.state))
	for i := range s.state {
		column := s.States.Coordinate(i)
		live := copy(column[from:], b.Next.Coordinate(i))
		vec.Fill(column[from+live:], column[0]) // so that a coordinate that is not random still looks so
	}
}

// Linearise returns a backup on shared draws in full. The next call overwrites it.
func (o *Operator) Linearise(q *Query, d problem.Decision) (s *Sample, err error) {
	s = &o.sample
	s.Costs, s.Ended, s.States.Count = s.Costs[:0], s.Ended[:0], 0
	s.state = resize(s.state, o.Problem.Dimensions())
	if err := o.draw(q, d, s.add); err != nil {
		return nil, err
	}
	s.Outcomes, s.Weights = o.outcomes, o.weights
	for j, w := range s.Weights {
		if w < 1e-300 {
			s.Weights[j] = 1e-300
		}
	}
	normalise(s.Weights)
	s.Risk, err = o.riskOf(s.Outcomes, s.Weights, q, d)
	if err != nil {
		return nil, err
	}
	s.Tilted = resize(s.Tilted, len(s.Costs))
	o.gradient.of(s.Outcomes, s.Weights, s.Tilted)
	return s, nil
}

func resize(x []float64, n int) []float64 { return slices.Grow(x[:0], n)[:n] }

// A gradient finds the derivative of a measure with respect to each outcome.
type gradient struct {
	terms      []risk.Term
	evaluators []*risk.Evaluator
	part       []float64
}

func newGradient(measure risk.Measure) gradient {
	g := gradient{terms: measure.Terms()}
	for _, term := range g.terms {
		g.evaluators = append(g.evaluators, term.Measure.Evaluator())
	}
	return g
}

func (g *gradient) of(outcomes, weights, out []float64) {
	clear(out)
	g.part = resize(g.part, len(out))
	for i, term := range g.terms {
		switch {
		case term.Name == "mean":
			copy(g.part, weights)
		case term.Name == "entropic":
			exponentialTilt(outcomes, weights, term.Parameters[0], g.part)
		case term.Name == "var":
			atQuantile(outcomes, weights, g.evaluators[i].Of(outcomes, weights), g.part)
		case !g.evaluators[i].WorstWeights(outcomes, weights, g.part):
			differences(g.evaluators[i], outcomes, weights, g.part)
		}
		vec.AddClipped(out, g.part, term.Weight, 0, 1)
	}
}

func exponentialTilt(outcomes, weights []float64, aversion float64, out []float64) {
	top := slices.Max(outcomes)
	for j, y := range outcomes {
		out[j] = weights[j] * math.Exp(aversion*(y-top))
	}
	normalise(out)
}

func atQuantile(outcomes, weights []float64, quantile float64, out []float64) {
	clear(out)
	for j, y := range outcomes {
		if y == quantile {
			out[j] = weights[j]
		}
	}
	normalise(out)
}

// differences serves any measure. It cuts the sorted outcomes into bands, raises them one more
// band at a time from the top, and shares each rise of the risk among that band.
func differences(measure *risk.Evaluator, outcomes, weights, out []float64) {
	const bands = 16
	order := make([]int, len(outcomes))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(outcomes[b], outcomes[a]) })
	top, bottom := outcomes[order[0]], outcomes[order[len(order)-1]]
	step := 1e-6*(top-bottom) + 1e-10*math.Abs(top)
	raised, before := slices.Clone(outcomes), measure.Of(outcomes, weights)
	for band := range slices.Chunk(order, (len(order)+bands-1)/bands) {
		mass := 0.0
		for _, j := range band {
			raised[j] += step
			mass += weights[j]
		}
		after := measure.Of(raised, weights)
		for _, j := range band {
			out[j] = max(0, after-before) * weights[j] / mass
		}
		before = after
	}
	if !(vec.Sum(out) > 0) {
		copy(out, weights)
	}
	normalise(out)
}
