package mdp

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A plainModel is a Model and a Predictor, written by the definitions.
type plainModel struct {
	choices  [][]Choice
	measure  risk.Measure
	discount float64
	noSlopes bool

	policy       []int
	slopes       [][]float64 // of the last improvement
	improvements int
}

func randomModel(rng *rand.Rand, measure risk.Measure, discount float64) *plainModel {
	states := 1 + rng.IntN(5)
	m := &plainModel{measure: measure, discount: discount, choices: make([][]Choice, states)}
	m.policy, m.slopes = make([]int, states), make([][]float64, states)
	for state := range states {
		for range 1 + rng.IntN(3) {
			var c Choice
			for n := 1 + rng.IntN(4); len(c.Next) < n; {
				c.Next = append(c.Next, rng.Int32N(int32(states)))
				c.Probability, c.Cost = append(c.Probability, 1/float64(n)), append(c.Cost, 10*rng.Float64())
			}
			m.choices[state] = append(m.choices[state], c)
		}
	}
	return m
}

func (m *plainModel) outcomes(c Choice, values []float64) []float64 {
	outcomes := slices.Clone(c.Cost)
	for o, next := range c.Next {
		outcomes[o] += m.discount * values[next]
	}
	return outcomes
}

func (m *plainModel) backUp(state int, values []float64) (value float64, slopes []float64) {
	c := m.choices[state][m.policy[state]]
	slopes = make([]float64, len(c.Next))
	value, _ = formula.NewEvaluator(m.measure).Linearise(m.outcomes(c, values), c.Probability, slopes)
	return value, slopes
}

func (m *plainModel) Improve(_ context.Context, values, backups []float64) error {
	m.improvements++
	for state, choices := range m.choices {
		least := math.Inf(1)
		for i, c := range choices {
			if value := check.Must(m.measure.Of(m.outcomes(c, values), c.Probability)); value < least {
				least, m.policy[state] = value, i
			}
		}
		backups[state], m.slopes[state] = m.backUp(state, values)
	}
	return nil
}

func (m *plainModel) Follow(_ context.Context, values, backups []float64, chain *Chain) error {
	if chain != nil && m.noSlopes {
		return ErrNoSlopes
	}
	if chain == nil {
		chain = new(Chain)
	}
	chain.Restart(0)
	for state := range values {
		var slopes []float64
		backups[state], slopes = m.backUp(state, values)
		for o, next := range m.choices[state][m.policy[state]].Next {
			chain.Add(next, m.discount*slopes[o])
		}
		chain.EndRow()
	}
	return nil
}

func (m *plainModel) Predict(_ context.Context, moves, out []float64) error {
	clear(out)
	for state, slopes := range m.slopes {
		for o, next := range m.choices[state][m.policy[state]].Next {
			out[state] += m.discount * slopes[o] * moves[next]
		}
	}
	return nil
}

// optimum is value iteration, until what is left is lost in the rounding.
func (m *plainModel) optimum() []float64 {
	values := make([]float64, len(m.choices))
	for weight := 1.0; weight > 1e-16; weight *= m.discount {
		check.OK(m.Improve(context.Background(), slices.Clone(values), values))
	}
	m.improvements = 0
	return values
}

func (m *plainModel) span(tolerance float64) *Span {
	rounding := func(values []float64) float64 { return Rounding(4) * (10 + RangeOf(values).Size()) }
	return &Span{Discount: m.discount, Tolerance: tolerance, Rounding: rounding}
}

func (m *plainModel) settings(converger Converger, method Method) Settings {
	return Settings{Measure: m.measure, Periods: 1 / (1 - m.discount), Sweeps: 10_000, Converger: converger, Method: method}
}

func (*plainModel) Medians() *Medians { return nil }
