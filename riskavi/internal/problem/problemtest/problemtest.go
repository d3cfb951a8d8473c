// Package problemtest has a problem with a closed form, for the tests of the solver's parts.
package problemtest

import (
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// Discount is that of the Regulator.
const Discount = 0.8

// Regulator moves each of some coordinates from x to x + u + w, with w standard normal, and pays x^2 + u^2. It starts
// at 1 in each. The limits are so wide that they do not matter.
func Regulator(dimensions int) *problem.Problem {
	const limit = 12
	p := &problem.Problem{Criterion: problem.Criterion{Discount: Discount}, Actions: []string{"steer"}}
	for i := range dimensions {
		p.Coordinates = append(p.Coordinates, problem.Variable{Name: fmt.Sprint("x", i), Low: -limit, High: limit})
		p.Controls = append(p.Controls, problem.Variable{Name: fmt.Sprint("u", i), Low: -limit, High: limit})
		p.Low, p.High, p.Start = append(p.Low, -limit), append(p.High, limit), append(p.Start, 1)
	}
	p.Bind = func(source *draws.Source, call *problem.Call) func() float64 {
		return func() (cost float64) {
			for i, x := range call.State {
				u := call.Decision.Control[i]
				call.Next[i] = max(-limit, min(x+u+source.Normal(), limit))
				cost += x*x + u*u
			}
			return cost
		}
	}
	return p
}

// curvature solves the Riccati equation P = 1 + gP / (1 + gP).
var curvature = (2*Discount - 1 + math.Sqrt(4*Discount*Discount+1)) / (2 * Discount)

// BestGain is the k of the Regulator's best policy, u = -kx.
var BestGain = Discount * curvature / (1 + Discount*curvature)

// Value is the Regulator's mean cost from a state, under the policy u = -kx with the given k.
func Value(gain float64, state []float64) (value float64) {
	p := (1 + gain*gain) / (1 - Discount*(1-gain)*(1-gain))
	for _, x := range state {
		value += p * (x*x + Discount/(1-Discount))
	}
	return value
}

// Linear is the policy u = -kx with the given k.
func Linear(gain float64) problem.Policy {
	return func(_ int, state []float64) (problem.Decision, error) {
		control := make([]float64, len(state))
		for i, x := range state {
			control[i] = -gain * x
		}
		return problem.Decision{Control: control}, nil
	}
}
