package fingerprint

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

const (
	// periods is the number that are simulated. An edit that touches one in 2,000 is missed once in 3,600 times,
	// and a cheap model takes some milliseconds.
	periods = 1 << 14
	// mostDraws cuts that short for a model that makes hundreds of draws in a period.
	mostDraws = 1 << 21
	// Runs from the start are long, to find the states that the model reaches. Those from anywhere in the box
	// are short, to spread over it.
	longRun, shortRun = 32, 2
)

// boldnesses are the shares of draws that a period may steer. None finds what is common, a few find one rare
// outcome among many draws, and all find a rare outcome within another.
var boldnesses = [...]float64{0, 1.0 / 16, 1.0 / 4, 1}

// Of returns the fingerprint of a problem. A panic of the model is part of its fingerprint.
func Of(p *problem.Problem) *Fingerprint {
	r := newRunner(p)
	for run := 0; r.periods < periods && r.draws < mostDraws; run++ {
		// Each run has its own streams, so that one which changes leaves the others alone.
		r.script.random.Seed(uint64(run), 1)
		r.sketch.weights.Seed(uint64(run), 2)
		r.run(p.HasStart() && run%(longRun/shortRun) == 0)
	}
	return r.sketch.fingerprint()
}

// A runner runs a model on a script, and adds all that it answers to a sketch.
type runner struct {
	*problem.Problem
	sketch sketch
	script script
	source *draws.Source
	call   problem.Call
	step   func() float64
	open   problem.Range

	periods, draws int // so far
}

func newRunner(p *problem.Problem) *runner {
	r := &runner{Problem: p}
	r.script.sketch = &r.sketch
	r.source = draws.Scripted(&r.script)
	r.call.State, r.call.Next = make([]float64, p.Dimensions()), make([]float64, p.Dimensions())
	if p.StepMany != nil {
		r.step = r.batchOfOne()
	} else {
		r.step = p.Bind(r.source, &r.call)
	}
	return r
}

// batchOfOne makes StepMany serve as a single step.
func (r *runner) batchOfOne() func() float64 {
	var batch draws.Batch
	columns, cost, weight := make([]float64, r.Dimensions()*draws.BlockSize), []float64{0}, []float64{1}
	return func() float64 {
		batch.Begin(r.source, 0, columns, cost, weight)
		for i, x := range r.call.State {
			batch.Next(i)[0] = x
		}
		batch.End(r.StepMany(r.call.State, r.call.Decision.Action, &batch))
		for i := range r.call.Next {
			r.call.Next[i] = batch.Next(i)[0]
		}
		return cost[0]
	}
}

// run follows random decisions from the start, or else from anywhere.
func (r *runner) run(fromStart bool) {
	defer func() {
		if recover() != nil {
			r.sketch.add(events, panicked)
		}
	}()

	r.beginPeriod()
	length := longRun
	if fromStart {
		r.drawStart()
	} else {
		length = shortRun
		r.drawAnywhere()
	}

	for left := length; r.arrive() && left > 0 && r.decide(); left-- {
		copy(r.call.Next, r.call.State)
		r.call.Ended = false
		r.sketch.add(costs, r.step())
		if r.call.Ended {
			r.end(r.call.End)
			return
		}

		r.sketch.addState(r.call.Next)
		copy(r.call.State, r.call.Next)
		r.call.Period = r.After(r.call.Period)
		if left > 1 {
			r.beginPeriod()
		}
	}
}

// beginPeriod counts a period, and chooses how much of it to steer.
func (r *runner) beginPeriod() {
	r.periods++
	r.draws += r.script.draws
	r.script.draws, r.script.boldness = 0, boldnesses[r.script.below(len(boldnesses))]
}

func (r *runner) end(value float64) {
	r.sketch.add(events, ended)
	r.sketch.add(endValues, value)
}

func (r *runner) drawStart() {
	r.call.Period = 0
	clear(r.call.State)
	copy(r.call.State, r.Start)
	if r.RandomStart != nil {
		r.RandomStart(r.source, r.call.State)
		r.sketch.addState(r.call.State)
	}
}

func (r *runner) drawAnywhere() {
	r.call.Period = r.script.below(r.Stages())
	for i, coordinate := range r.Coordinates {
		centre := 0.0
		if r.Start != nil {
			centre = r.Start[i]
		}
		r.call.State[i] = r.drawValue(coordinate, centre)
	}
}

// drawValue returns a value of a variable. Code often branches at a limit or a whole number, so those come
// often. A variable without limits is drawn around a centre, at a log-uniform distance.
func (r *runner) drawValue(v problem.Variable, centre float64) float64 {
	const halvings = 7 // either way from the centre's own size, for about four orders of magnitude
	var x float64
	if v.Bounded() {
		x = v.At(r.script.unit())
	} else {
		centre = v.Nearest(centre)
		distance := math.Ldexp((1+math.Abs(centre))*(2*r.script.unit()-1), r.script.below(2*halvings)-halvings)
		x = centre + distance
	}

	switch special := r.script.below(16); {
	case special == 0 && !math.IsInf(v.Low, 0):
		x = v.Low
	case special == 1 && !math.IsInf(v.High, 0):
		x = v.High
	case special == 2:
		x = math.Round(x)
	}
	return v.Nearest(x)
}

// arrive notes what the model says of the state in hand, and reports whether a run can go on from it.
func (r *runner) arrive() bool {
	state := r.call.State
	if value, absorbing := r.Absorbs(state); absorbing {
		r.end(value)
		return false
	}
	if problem.Runaway(state) || r.CheckLiving(state) != nil {
		return false
	}
	if !r.Endless() && r.call.Period == r.Horizon {
		if r.Terminal != nil {
			r.sketch.add(terminalCosts, r.Terminal(state))
		}
		return false
	}

	for i, coordinate := range r.Coordinates {
		state[i] = coarsened(coordinate, state[i])
	}
	_, absorbing := r.Absorbs(state)
	return !absorbing
}

// coarsened rounds a value to about a millionth of its variable's range. Otherwise an unstable model would
// magnify a difference in the last bit from one period to the next.
func coarsened(v problem.Variable, x float64) float64 {
	const keptBits = 20
	if x == 0 || x == v.Low || x == v.High {
		return x
	}
	scale := min(v.High-v.Low, math.Abs(x))
	step := math.Ldexp(1, max(math.Ilogb(scale)-keptBits, -1000))
	return v.Nearest(math.Round(x/step) * step)
}

// decide draws a decision that is open in the state in hand, and reports whether there is one.
func (r *runner) decide() bool {
	d := &r.call.Decision
	d.Control = make([]float64, len(r.Controls))
	first := r.script.below(len(r.Actions))
	for k := range r.Actions {
		d.Action = (first + k) % len(r.Actions)
		if !r.Open(r.call.State, d.Action, &r.open) {
			r.sketch.add(events, closed)
			continue
		}

		for i, control := range r.Controls {
			control.Low, control.High = r.open.Low[i], r.open.High[i]
			r.sketch.add(limits, control.Low)
			r.sketch.add(limits, control.High)
			d.Control[i] = r.drawValue(control, 0)
		}
		return true
	}
	return false
}
