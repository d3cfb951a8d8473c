package memory

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// An aversion makes the entropic risk of the total a nested one, whose level in period t is beta discount^t (Jaquette,
// 1976). With a horizon the memory is beta. With none it is the level itself, so that one value serves all periods.
//
// EVaR is the least entropic risk plus radius / beta (Ahmadi-Javid, 2012), so there beta is a choice.
type aversion struct {
	// Knots are the first nodes, and Guess is a likely beta.
	Knots []float64 `json:"knots"`
	Guess float64   `json:"guess"`
}

// entropicAversion needs few knots, since the risk is nearly linear in the level.
func entropicAversion(p *problem.Problem, beta float64) *aversion {
	if !p.Endless() {
		return &aversion{Knots: []float64{beta}, Guess: beta}
	}
	return &aversion{Knots: []float64{0, beta / 8, beta / 4, beta / 2, beta * 3 / 4, beta}, Guess: beta}
}

// evarAversion spans the levels from that of the rarest loss to one at which the risk is all but the worst case.
func evarAversion(s spread, radius float64) *aversion {
	const negligible = 1e-5 // of the spread, which radius / beta is at the last knot
	normal := math.Sqrt(2*radius) / s.usual
	a := &aversion{Knots: []float64{0}, Guess: min(math.Sqrt(2*radius)/s.widest, (1+2*radius)/s.farthest)}
	last := max(radius/(negligible*s.usual), normal)
	for beta := a.Guess / 2; beta < last/2; beta *= 2 {
		if a.Knots = append(a.Knots, beta); beta > 4*normal {
			beta *= 4
		}
	}
	a.Knots = append(a.Knots, last)
	return a
}

// transform returns the problem whose nested risk is the entropic risk of the total.
func (a *aversion) transform(p *problem.Problem) *problem.Problem {
	d := p.Dimensions()
	out := p.With(problem.Memory{Name: "aversion", Knots: a.Knots, Guess: a.Guess, Bind: func(call *problem.Call) func(float64) float64 {
		return func(cost float64) float64 {
			call.Next[d] = a.after(p, call.State[d], 1)
			return cost
		}
	}})
	out.Aversion = func(period int, state []float64) float64 {
		return state[d] * math.Pow(p.Discount, float64(period))
	}
	return out
}

// after returns the memory some periods on.
func (a *aversion) after(p *problem.Problem, memory float64, periods int) float64 {
	if !p.Endless() {
		return memory
	}
	return max(a.Knots[0], memory*p.Left(periods))
}

// objective chooses beta under EVaR. A radius of 0 takes the last knot.
func (a *aversion) objective(from starts, radius float64) solve.Objective {
	return func(o *backup.Operator, answer *backup.Answer) (solve.Opening, error) {
		value, last := answer.Stages[0].Value, a.Knots[len(a.Knots)-1]
		if radius == 0 {
			return openAt(o, value, from, last, 0, 0)
		}

		const least = 1e-3 // of the first knot
		positive := problem.Variable{Low: least * a.Knots[1], High: last}
		c, err := scan(positive, knotsOf(value, a.Knots), func(beta float64) (float64, error) {
			_, entropic, err := entropicStart(o, value, from, beta)
			return entropic + radius/beta, err
		}, curve.least)
		if err != nil {
			return solve.Opening{}, err
		}
		// No beta beyond the last can gain more than radius / last.
		return openAt(o, value, from, c.points[c.least()], radius, radius/last)
	}
}

// entropicStart returns the value of each start at a level, and their entropic risk.
func entropicStart(o *backup.Operator, value backup.Value, from starts, beta float64) (values []float64, entropic float64, err error) {
	if values, err = from.values(o, value, func(int) float64 { return beta }); err != nil {
		return nil, 0, err
	}
	for j, end := range from.ends {
		if !math.IsNaN(end) {
			values[j] = end
		}
		values[j] = finiteOr(values[j])
	}
	entropic, err = risk.Entropic(beta).Of(values, from.weights)
	return values, entropic, err
}

// openAt returns the opening at a level, whose error is at least the given one.
func openAt(o *backup.Operator, value backup.Value, from starts, beta, radius, doubt float64) (opening solve.Opening, err error) {
	values, entropic, err := entropicStart(o, value, from, beta)
	if err != nil {
		return opening, err
	}

	// The risk rises with the value of a start by its probability under the exponential tilt.
	tilted := make([]float64, len(values))
	for j, v := range values {
		tilted[j] = from.weights[j] * math.Exp(beta*(v-entropic))
	}
	floats.Scale(1/floats.Sum(tilted), tilted)

	// A continuous start is drawn at many points, which reach only so far into its tail. The farthest stands for the rest.
	const many = 1000
	if top := floats.MaxIdx(values); len(values) > many {
		doubt += min(tilted[top]/beta, values[top]-entropic)
	}

	opening = solve.Opening{Choice: beta, Reading: shifted{rounding: doubt}}
	opening.Value, opening.States = entropic+radius/beta, from.weighted(func(int) float64 { return beta }, tilted)
	return opening, nil
}
