package problem

import (
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// A Memory is one more coordinate, which holds all that the risk of the total cost needs to know of the past. The
// model's own functions never see it. Its first value is a choice, which is made once the problem is solved.
type Memory struct {
	Name string
	// Knots are its nodes on a first grid. They increase, and the outermost are its limits.
	Knots []float64
	// Finest is the narrowest cell that is worth its nodes, where no path asks for it.
	Finest float64
	// Jumps says that the value of a decision may jump with the least change of a control.
	Jumps bool
	// Guess is a likely first value, from which the problem is explored.
	Guess float64
	// Bind returns a function that completes a call which the model has run. It is given the model's cost, writes the
	// next memory, and returns the cost that the solver sees. It may end the process.
	Bind func(call *Call) func(cost float64) float64
}

// With returns the problem that has a memory as its last coordinate.
func (p *Problem) With(m Memory) *Problem {
	d, out := p.Dimensions(), *p
	low, high := m.Knots[0], m.Knots[len(m.Knots)-1]
	out.Memory = &m
	out.Coordinates = append(slices.Clip(p.Coordinates), Variable{Name: m.Name, Low: low, High: high})
	out.Low, out.High = append(slices.Clip(p.Low), low), append(slices.Clip(p.High), high)

	if p.Start != nil {
		out.Start = append(slices.Clip(p.Start), m.Guess)
	}
	if p.RandomStart != nil {
		out.RandomStart = func(source *draws.Source, state []float64) {
			p.RandomStart(source, state[:d:d])
			state[d] = m.Guess
		}
	}
	if p.Absorbing != nil {
		out.Absorbing = func(state []float64) (float64, bool) { return p.Absorbing(state[:d:d]) }
	}
	if p.Allowed != nil {
		out.Allowed = func(state []float64, action int) bool { return p.Allowed(state[:d:d], action) }
	}
	if p.Limits != nil {
		out.Limits = func(state []float64, action int, low, high []float64) { p.Limits(state[:d:d], action, low, high) }
	}
	if p.Terminal != nil {
		out.Terminal = func(state []float64) float64 { return p.Terminal(state[:d:d]) }
	}

	out.StepMany = nil
	out.Bind = func(source *draws.Source, call *Call) func() float64 {
		own := &Call{State: call.State[:d:d], Next: call.Next[:d:d]}
		step, complete := p.Stepper(source, own), m.Bind(call)
		return func() float64 {
			own.Decision, own.Period, own.ReadPeriod, own.Ended = call.Decision, call.Period, call.ReadPeriod, false
			cost := step()
			call.ReadPeriod, call.Ended, call.End = own.ReadPeriod, own.Ended, own.End
			return complete(cost)
		}
	}
	return &out
}

// Stepper is Bind for any problem. It runs StepMany on a batch of one draw.
func (p *Problem) Stepper(source *draws.Source, call *Call) func() float64 {
	if p.StepMany == nil {
		return p.Bind(source, call)
	}
	var batch draws.Batch
	var cost, weight [1]float64
	columns := make([]float64, p.Dimensions()*draws.BlockSize)
	return func() float64 {
		weight[0] = 1
		batch.Begin(source, 0, columns, cost[:], weight[:])
		for i, x := range call.State {
			batch.Next(i)[0] = x
		}
		batch.End(p.StepMany(call.State, call.Decision.Action, &batch))
		for i := range call.Next {
			call.Next[i] = batch.Next(i)[0]
		}
		return cost[0]
	}
}
