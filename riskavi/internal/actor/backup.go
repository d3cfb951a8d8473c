package actor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// riskOf returns the backup of a trial. If tilt is set, it leaves the measure's weights of its transitions in tilted.
func (w *walker) riskOf(t trial, value float64, tilt bool) float64 {
	rows, discount := &w.rows, w.problem.Discount
	w.outcomes = w.outcomes[:0]
	for j := t.from; j < t.to; j++ {
		y := rows.Costs[j] + discount*w.nextValue(j, value)
		switch end := rows.Ends[j]; {
		case problem.Forbidden(y):
			y, w.forbade = w.penalised(value), true
		case math.IsNaN(end):
			y += w.job.Settings.Toll
			w.endings.Costs = w.endings.Costs.With(rows.Costs[j])
		default:
			w.endings.Ends = w.endings.Ends.With(y) // with the last cost, which may be all the reward
		}
		w.outcomes = append(w.outcomes, y)
	}

	var tilted []float64
	if tilt {
		w.tilted = slices.Grow(w.tilted[:0], len(w.outcomes))[:len(w.outcomes)]
		tilted = w.tilted
	}
	return w.operator.Measure(w.outcomes, rows.Weights[t.from:t.to], tilted)
}

// nextValue is that of a transition's next state. The critic is not believed where it promises too much, or the actor
// would learn to run away after such promises: no value lies below the floor, and going beyond reach gains nothing.
func (w *walker) nextValue(row int, own float64) float64 {
	d, next := w.problem.Dimensions(), w.values[row]
	switch {
	case !math.IsNaN(w.rows.Ends[row]):
		return next
	case !w.near(w.rows.States[row*d:][:d], w.reach):
		next = max(next, own)
	}
	return max(next, w.floor)
}

// penalised is the outcome that stands for an infinite one, in a state of some value.
func (w *walker) penalised(value float64) float64 {
	if w.problem.Average { // the value has no level of its own
		return value + w.exploration.penalty
	}
	return w.exploration.penalty
}

// learnFrom backs up the trials. It notes the policy's residual, and how each of the actor's outputs should move.
func (w *walker) learnFrom(at *path, s *step, value float64) {
	s.value, s.size = value, 0
	w.operator.MeasureAt(at.period, at.state)
	if len(at.trials) == 0 { // nothing is allowed
		s.residual, w.forbade = w.penalised(value)-value, true
		return
	}
	for k := range at.trials {
		at.trials[k].risk = w.riskOf(at.trials[k], value, false) - value
	}
	s.residual = at.trials[0].risk
	if w.agent.Actor != nil {
		w.notePulls(at, s)
	}
}

// notePulls compares the trials.
func (w *walker) notePulls(at *path, s *step) {
	menu, tried := &w.agent.menu, at.trials[w.firstCompared:]
	each, controls := max(1, 2*w.pairs), len(menu.ordered)
	var mean, chance float64
	for _, t := range tried {
		mean, chance = mean+at.chances[t.choice]*t.risk, chance+at.chances[t.choice]
	}
	mean /= chance

	for first := 0; first < len(tried); first += each {
		trials, choice := tried[first:][:each], tried[first].choice
		for _, t := range trials {
			advantage := t.risk - mean
			s.pull[choice] += float32(advantage / float64(each))
			s.size += advantage * advantage / float64(len(tried))
		}

		// A head that the choices share follows them by their chances.
		weight := 1 / float64(each)
		if menu.heads == 1 {
			weight = at.chances[choice] / chance
		}
		pull := s.pull[menu.head(choice):][:controls]
		for pair := range w.pairs {
			difference := trials[2*pair].risk - trials[2*pair+1].risk
			for k, shift := range at.shifts[(first/2+pair)*controls:][:controls] {
				pull[k] = orZero(pull[k]) + float32(weight*difference*shift)
			}
		}
	}
	s.size = math.Sqrt(s.size)
}

// move takes one of the trials, to a next state that is picked by the measure's weights. Every residual is of the policy's
// own decision, so all are 0 at its value, whichever trials the paths follow (Q(lambda); Harutyunyan and others, 2016). The
// trace is cut only as far as the next state was picked more often than its weight.
func (w *walker) move(at *path, s *step) {
	// remote is the chance of a next state that is picked evenly from a design. Its value may matter however rare it is.
	const remote = 0.02
	p := w.problem
	s.trace = 0
	// The first state beyond reach is kept, so that the region grows if most paths leave it.
	if len(at.trials) == 0 || p.Last(at.period) || !w.near(at.state, w.reach) || w.rng.Float64() < w.restarting {
		w.restart(at)
		return
	}

	w.keys = w.keys[:0]
	for _, t := range at.trials {
		w.keys = append(w.keys, at.chances[t.choice])
	}
	if w.valuing != w.comparing { // its weights reach farther into the tail
		w.keys[0] = floats.Sum(w.keys)
	}
	k, _ := w.pick(w.keys, w.uniform)
	t := at.trials[k]
	w.riskOf(t, s.value, true)
	evenly := 0.0
	if w.comparing.Design != nil || k == 0 && w.valuing.Design != nil {
		evenly = remote
	}
	j, ratio := w.pick(w.tilted, evenly)

	next := w.rows.States[(t.from+j)*len(at.state):][:len(at.state)]
	if !math.IsNaN(w.rows.Ends[t.from+j]) {
		w.restart(at)
		return
	}
	copy(at.state, next)
	at.period, s.trace = p.After(at.period), lambda*p.Discount*min(1, ratio)
}

// pick returns an index in proportion to some weights, or with some chance an even one. It also returns the index's
// probability under the weights over that with which it was picked.
func (w *walker) pick(weights []float64, evenly float64) (index int, ratio float64) {
	total, count := floats.Sum(weights), float64(len(weights))
	level := w.rng.Float64()
	for k, weight := range weights {
		own := weight / total
		mixed := (1-evenly)*own + evenly/count
		if mixed > 0 {
			index, ratio = k, own/mixed
		}
		if level -= mixed; level < 0 {
			break
		}
	}
	return index, ratio
}

// restart begins a path again, at the start or at a place that a random policy reached.
func (w *walker) restart(at *path) {
	at.period = 0
	runner := w.operator.Runner()
	if w.problem.RandomStart != nil {
		runner.Seed(w.rng.Uint64())
	}
	if w.rng.Float64() < w.exploring || !drawStart(runner, w.survey, w.rng, at.state) {
		from := w.somewhere()
		copy(at.state, from.state)
		at.period = from.period
	} else if knots := w.agent.encoding.memory; knots != nil {
		at.state[len(at.state)-1] = w.firstMemory(knots)
	}
}

// somewhere returns a place that a random policy reached. It looks a few times for one well within reach, since the vast
// values where such a policy has run away would undo what has been learned.
func (w *walker) somewhere() (at place) {
	const tries = 16
	for range tries {
		if at = w.exploration.places[w.rng.IntN(len(w.exploration.places))]; w.near(at.state, w.reach/2) {
			return at
		}
	}
	return w.exploration.early[w.rng.IntN(len(w.exploration.early))]
}

// firstMemory draws one within a knot or two of the last choice. The next choice compares their values.
func (w *walker) firstMemory(knots []float64) float64 {
	cell, share := among(knots, w.chosen)
	place := max(0, min(float64(cell)+share+w.rng.NormFloat64(), float64(len(knots)-1)))
	cell = min(int(place), len(knots)-2)
	return min(knots[cell+1], knots[cell]+(place-float64(cell))*(knots[cell+1]-knots[cell]))
}
