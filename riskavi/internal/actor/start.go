package actor

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/network"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// A place is a state in a period.
type place struct {
	state  []float64
	period int
}

// An exploration is what a random policy has shown. Some paths begin at its places, so that the agent's own policy
// cannot confirm itself by never going where it would learn better.
type exploration struct {
	places []place
	// early lists those that are safe to begin from, wherever the policy goes. A policy that ends the process at once goes
	// nowhere, so if it can be ended they are those within a few steps of a start. Else there is only the first.
	early []place
	// penalty is the finite cost that stands for an infinite one.
	penalty float64
}

// explore follows a policy that holds a random decision for many periods, since it takes many like steps to get far.
func explore(job *method.Job, survey sample.Survey, seed uint64) (e exploration, err error) {
	const count, longest, holding, early = 4096, 64, 16, 4
	p, runner := job.Problem(), job.Workers.First().Runner()
	rng := rand.New(rand.NewPCG(seed, 0))
	runner.Seed(seed)

	var costs []float64
	var held problem.Decision
	var open problem.Range
	hold := func(period int, state []float64) (d problem.Decision, err error) {
		if job.Given != nil {
			return job.Given(period, state)
		}
		if period == 0 && len(costs) == 0 || rng.IntN(holding) == 0 || !p.Open(state, held.Action, &open) {
			held, err = runner.RandomDecision(state)
			return held, err
		}
		d = held.Clone()
		p.Clamp(d.Control, &open)
		return d, nil
	}

	at, age, ends := place{}, 0, false
	for range count {
		if at.state == nil {
			if at, age = (place{state: make([]float64, p.Dimensions())}), 0; !drawStart(runner, survey, rng, at.state) {
				at.state = nil
				continue
			}
		}
		if e.places = append(e.places, at); age <= early {
			e.early = append(e.early, at)
		}

		// A model's errors are left to the agent's own paths, since a random policy may do what no good one would.
		move, err := runner.Advance(hold, 0, at.period, at.state)
		age, ends = age+1, ends || move.Ended
		if err != nil || move.Ended || p.Last(at.period) || p.Endless() && age == longest || problem.Runaway(move.Next) {
			at.state = nil
		} else {
			at = place{slices.Clone(move.Next), p.After(at.period)}
		}
		costs = append(costs, math.Abs(move.Cost)+math.Abs(move.End)/max(1, p.Typical()))
	}
	if e.places == nil {
		return e, sample.ErrAllAbsorbing
	}
	if !ends {
		e.early = e.early[:1]
	}
	e.penalty = penaltyOf(p, costs)
	return e, nil
}

// penaltyOf is above the value of paying a high cost in each of many periods. One far higher would leave the critic no
// digits for the rest.
func penaltyOf(p *problem.Problem, costs []float64) float64 {
	const mostPeriods, margin = 50, 2
	costs = slices.DeleteFunc(costs, func(cost float64) bool { return !vec.Finite(cost) || cost == 0 })
	if len(costs) == 0 {
		return 1
	}
	slices.Sort(costs)
	return margin * costs[len(costs)*9/10] * min(p.Remaining(0), mostPeriods)
}

// drawStart writes a first state, and reports whether the process goes on from it. Without a start, it takes one of
// the survey's states.
func drawStart(runner *transition.Simulator, survey sample.Survey, rng *rand.Rand, state []float64) bool {
	if !runner.Problem.HasStart() {
		copy(state, survey.States[rng.IntN(len(survey.States))])
		return true
	}
	err := runner.DrawStart(state) // the survey has reported a start that fails
	_, absorbing := runner.Problem.Absorbs(state)
	return err == nil && !absorbing
}

// newAgent returns one whose value is 0, and whose policy takes any choice and the middle of each control.
func newAgent(job *method.Job, survey sample.Survey, rng *rand.Rand) *Agent {
	const fewestSquares, mostSquares = 16, 48
	p := job.Problem()
	a := &Agent{encoding: newEncoding(p), menu: newMenu(p), Value: Scale{Unit: cmp.Or(survey.Spread, 1)}}
	column := make([]float64, len(survey.States))
	for i, v := range p.Coordinates {
		for j, state := range survey.States {
			column[j] = state[i]
		}
		mean, deviation := stat.PopMeanStdDev(column, nil)
		if !(deviation > 1e-9*math.Abs(mean)) {
			deviation = min(v.High-v.Low, max(1, math.Abs(mean)))
		}
		a.States = append(a.States, Scale{mean, cmp.Or(deviation, 1)})
	}

	for k, i := range a.encoding.growing {
		a.Distances = append(a.Distances, cmp.Or(a.States[i].Centre-a.encoding.lows[k], 1))
	}

	a.Critic = network.New(a.encoding.size, 1, max(fewestSquares, min(p.Dimensions(), mostSquares)), rng)
	if job.Given != nil {
		return a
	}
	a.Actor = network.New(a.encoding.size, a.menu.outputs(), 0, rng)
	for _, i := range a.menu.ordered {
		v, unit := p.Controls[i], telling(job, survey, i)
		scale := Scale{Centre: v.Nearest(0), Unit: unit}
		switch {
		case 2*unit >= v.High-v.Low:
			scale.Centre = v.Low/2 + v.High/2
		case scale.Centre == v.Low:
			scale.Centre += unit
		case scale.Centre == v.High:
			scale.Centre -= unit
		}
		a.Controls = append(a.Controls, scale)
	}
	return a
}

// telling returns the unit of a control: half its range, unless that is unbounded or far above the size at which the
// control begins to tell on the cost. That is where it moves the cost by more than the cost's size without it.
func telling(job *method.Job, survey sample.Survey, control int) float64 {
	const states, tiny, doublings, generous = 16, 1e-6, 50, 16
	p, runner := job.Problem(), job.Workers.First().Runner()
	v := p.Controls[control]
	half := cmp.Or(v.High/2-v.Low/2, 1)

	// costs are those of a step from the start's first state on, with the control so far from zero and the others at it.
	costs := func(size float64) (found []float64) {
		var open problem.Range
		choose := func(_ int, state []float64) (problem.Decision, error) {
			d, err := runner.RandomDecision(state)
			if err == nil && p.Open(state, d.Action, &open) {
				clear(d.Control)
				d.Control[control] = v.Nearest(0) + math.Copysign(size, v.High-v.Nearest(0)-tiny)
				p.Clamp(d.Control, &open)
			}
			return d, err
		}
		for k := range states {
			runner.Seed(vec.Mix(job.Seed, uint64(k)))
			move, _ := runner.Advance(choose, 0, 0, survey.States[min(k, len(survey.States)-1)])
			found = append(found, move.Cost)
		}
		return found
	}

	least := tiny * min(1, half)
	if v.Whole {
		least = 1
	}
	usual := costs(least)
	size := max(stat.PopStdDev(usual, nil), floats.Norm(usual, 1)/states)
	moves := func(control float64) float64 { return floats.Distance(costs(control), usual, 1) / states }
	if size > 2*moves(2*least) { // else it pays nothing without the control, which gives no size to go by
		for unit, k := 4*least, 0; unit < half/generous && k < doublings; unit, k = 2*unit, k+1 {
			if moves(unit) > size {
				return unit
			}
		}
	}
	if !vec.Finite(half) {
		return 1
	}
	return half
}
