package actor

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// A step is what a path learned in one state.
type step struct {
	place
	// value is the critic's, and residual is the policy's backup less that.
	value, residual float64
	// trace is the weight with which the residuals that follow count here, or 0 if the path began again.
	trace float64

	// outputs are the actor's. Pull has, for a logit, the advantage of its choice, and for a control, the slope of the
	// backup along it in units of the perturbation. It is NaN where nothing was learned or the choice is not allowed.
	outputs, pull []float32
	// low and high are the limits of the controls, in the actor's units.
	low, high []float32
	// size is the root mean square of the advantages.
	size float64
}

// within returns one of the actor's controls, held to its limits.
func (s *step) within(output int) float32 {
	return max(s.low[output], min(s.outputs[output], s.high[output]))
}

// A trial is one decision that a path backs up.
type trial struct {
	choice   int
	from, to int // its transitions
	risk     float64
}

// A path is one run of the process, which goes on from round to round.
type path struct {
	place
	// steps are those of the round in hand.
	steps []step

	// These are of the step in hand. The first trial is the policy's own decision. If there are ordered controls, the
	// others are antithetic pairs, and shifts has the standard normal perturbation of each pair.
	trials  []trial
	shifts  []float64
	chances []float64 // of each choice, by the actor's logits
}

// A walker walks some paths side by side, so that the networks get their states in batches. It has its own random
// numbers, so no result depends on which goroutine runs it.
type walker struct {
	*cycle
	paths []path
	rng   *rand.Rand

	operator *backup.Operator
	*scratch
	rows             transition.Rows
	periods          []int     // of each row's next state
	values           []float64 // of each row's next state, and then of each path's own
	outcomes, tilted []float64
	keys             []float64
	odds             []float32
	order            []int
	endings          method.Endings
	forbade          bool
}

// walk fills each path's steps.
func (w *walker) walk(o *backup.Operator) (err error) {
	w.operator, w.scratch = o, scratchOf(o.Room())
	var at *path
	defer func() {
		if panicked := recover(); panicked != nil {
			err = o.Problem.Blame(panicked, nil, at.state, nil)
		}
	}()
	for t := range w.length {
		w.consultActor()
		w.rows.Truncate(0, 0)
		w.periods = w.periods[:0]
		for k := range w.paths {
			at = &w.paths[k]
			if err := w.propose(at, &at.steps[t], k); err != nil {
				return err
			}
		}
		w.consultCritic()
		for k := range w.paths {
			at = &w.paths[k]
			w.learnFrom(at, &at.steps[t], w.values[w.rows.Len()+k])
			w.move(at, &at.steps[t])
		}
	}
	return nil
}

func (w *walker) consultActor() {
	a := w.agent
	if a.Actor == nil {
		return
	}
	w.actor.Begin(a.Actor, len(w.paths))
	for k := range w.paths {
		a.write(w.actor.Input(k), w.paths[k].state, w.paths[k].period)
	}
	w.actor.Forward()
	w.operator.Work += float64(len(w.paths)) * (workOf(a.Actor) + backup.Overhead)
}

// consultCritic values the next states of all the rows, and then the paths' own states.
func (w *walker) consultCritic() {
	const batch = 64 // rows, whose activations stay in the nearest cache
	p, a, rows := w.problem, w.agent, &w.rows
	d, count := p.Dimensions(), rows.Len()
	w.values = slices.Grow(w.values[:0], count+len(w.paths))[:count+len(w.paths)]

	var pending [batch]int
	used := 0
	flush := func() {
		w.critic.Begin(w.consulted, used)
		w.critic.Forward()
		for k, j := range pending[:used] {
			w.values[j] = a.Value.Centre + a.Value.Unit*float64(w.critic.Output(k)[0])
		}
		w.operator.Work += float64(used) * workOf(a.Critic)
		used = 0
	}
	ask := func(j int, state []float64, period int) {
		a.write(w.critic.Input(used), state, period)
		pending[used] = j
		if used++; used == batch {
			flush()
		}
	}

	w.critic.Begin(w.consulted, batch)
	for j, end := range rows.Ends {
		state := rows.States[j*d:][:d]
		switch {
		case !math.IsNaN(end):
			w.values[j] = end
		case p.Endless() || w.periods[j] < p.Horizon:
			ask(j, state, w.periods[j])
		case p.Terminal != nil:
			w.values[j] = p.Terminal(state)
		default:
			w.values[j] = 0
		}
	}
	for k := range w.paths {
		ask(count+k, w.paths[k].state, w.paths[k].period)
	}
	flush()
	w.operator.Work += float64(count) * workOfStep(d)
}

// propose draws the transitions of a few decisions. Those that are compared share their draws.
func (w *walker) propose(at *path, s *step, row int) error {
	s.state, s.period = append(s.state[:0], at.state...), at.period
	at.trials, at.shifts = at.trials[:0], at.shifts[:0]
	own := w.request(at, w.valuing)
	if w.job.Given != nil {
		d, err := w.problem.Ask(w.job.Given, at.period, s.state, &w.open)
		if at.chances = append(at.chances[:0], 1); err != nil {
			return err
		}
		return w.try(at, &own, 0, d)
	}

	copy(s.outputs, w.actor.Output(row))
	for k := range s.pull {
		s.pull[k] = float32(math.NaN())
	}
	shared := own
	if w.comparing != w.valuing {
		shared = w.request(at, w.comparing)
	}
	for k, choice := range w.sampleChoices(at, s) {
		w.agent.menu.open(at.state, choice, &w.decision, &w.open)
		w.noteLimits(s, choice)
		if k < w.firstCompared {
			if err := w.try(at, &own, choice, w.perturbed(s, choice, nil, 0)); err != nil {
				return err
			}
		}
		if err := w.perturb(at, s, &shared, choice); err != nil {
			return err
		}
	}
	return nil
}

// request asks for draws that are the state's own, or for one of a design's sets.
func (w *walker) request(at *path, scheme draws.Scheme) transition.Request {
	r := transition.Request{State: at.state, Period: at.period, Scheme: scheme, Key: w.rng.Uint64()}
	if scheme.Design != nil {
		r.Key = draws.ForDraws.Seed(w.job.Seed, w.rng.IntN(designSets))
	}
	return r
}

// sampleChoices finds the actor's chance of each choice, and returns a few that are allowed. The first is the policy's
// own. The others are drawn without replacement, by those chances mixed with even ones.
func (w *walker) sampleChoices(at *path, s *step) []int {
	menu := &w.agent.menu
	w.order, w.odds = w.order[:0], append(w.odds[:0], s.outputs[:menu.choices]...)
	for choice := range menu.choices {
		if menu.open(at.state, choice, &w.decision, &w.open) {
			w.order, s.pull[choice] = append(w.order, choice), 0
		}
	}
	softmax(w.odds, s.pull)

	at.chances, w.keys = at.chances[:0], w.keys[:0]
	for _, chance := range w.odds {
		at.chances = append(at.chances, float64(orZero(chance)))
	}
	even := max(w.uniform, leastUniform) / float64(len(w.order))
	for _, choice := range w.order {
		w.keys = append(w.keys, at.chances[choice]+even)
	}
	count := min(w.choices, len(w.order))
	for k := range count {
		var next int
		if k == 0 {
			next = floats.MaxIdx(w.keys)
		} else if count < len(w.order) {
			next, _ = w.pick(w.keys[k:], 0)
		}
		w.order[k], w.order[k+next], w.keys[k+next] = w.order[k+next], w.order[k], w.keys[k]
	}
	return w.order[:count]
}

// noteLimits notes those of a choice's controls, which has been opened.
func (w *walker) noteLimits(s *step, choice int) {
	a := w.agent
	head := a.menu.head(choice)
	for k, i := range a.menu.ordered {
		scale := a.Controls[k]
		s.low[head+k] = float32((w.open.Low[i] - scale.Centre) / scale.Unit)
		s.high[head+k] = float32((w.open.High[i] - scale.Centre) / scale.Unit)
	}
}

// perturb tries a choice with antithetic Gaussian perturbations of the actor's controls, if it has any.
func (w *walker) perturb(at *path, s *step, request *transition.Request, choice int) error {
	if w.pairs == 0 {
		return w.try(at, request, choice, w.decision)
	}
	for range w.pairs {
		from := len(at.shifts)
		for range w.agent.menu.ordered {
			at.shifts = append(at.shifts, w.rng.NormFloat64())
		}
		for _, sign := range [2]float64{1, -1} {
			if err := w.try(at, request, choice, w.perturbed(s, choice, at.shifts[from:], sign)); err != nil {
				return err
			}
		}
	}
	return nil
}

// perturbed returns the decision of a choice, with the actor's controls moved by a multiple of some shifts.
func (w *walker) perturbed(s *step, choice int, shifts []float64, times float64) problem.Decision {
	a, d := w.agent, w.decision
	for k, i := range a.menu.ordered {
		y := float64(s.within(a.menu.head(choice) + k))
		if times != 0 {
			y += times * w.sigmas[k] * shifts[k]
		}
		d.Control[i] = a.Controls[k].Centre + a.Controls[k].Unit*y
	}
	w.problem.Clamp(d.Control, &w.open)
	return d
}

// try adds a trial and its transitions.
func (w *walker) try(at *path, request *transition.Request, choice int, d problem.Decision) error {
	from := w.rows.Len()
	err := w.operator.Append(&w.rows, request, d)
	if err != nil && w.job.Given == nil && w.problem.MoveInside(d.Control, &w.open) {
		w.rows.Truncate(from, len(at.state))
		err, w.forbade = w.operator.Append(&w.rows, request, d), true
	}
	for range w.rows.Len() - from {
		w.periods = append(w.periods, w.problem.After(at.period))
	}
	at.trials = append(at.trials, trial{choice: choice, from: from, to: w.rows.Len()})
	return err
}
