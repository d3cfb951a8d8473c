// Package backup takes one Bellman backup: the risk of a decision's cost plus the discounted value of the next
// state. It also has the forms of a value and of a policy, from which and for which backups are taken.
//
// A backup is +Inf if any outcome is, however unlikely, and that forbids the decision.
package backup

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/panics"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Query is a state to back up, the draws to use there, and the value one period on.
type Query struct {
	transition.Request
	Value Value
	// Store, if not nil, plays back the transitions that it holds, and keeps others.
	Store  *Store
	Effort search.Effort
	// Wary asks a policy to make sure that its decision is not forbidden, which it is from a risk of Infinite on.
	Wary     bool
	Infinite float64
	// Toll is added to each outcome that does not end the process.
	Toll float64
}

// An Operator takes backups. It is not safe for concurrent use.
type Operator struct {
	*transition.Simulator
	// Index tells the operators of some Workers apart.
	Index int
	// Work counts the transitions that it has valued, and a few more for each backup. Unlike
	// a clock, it gives the same count on every machine. It grows by whole quarters, so sums of it are exact.
	Work float64
	// Summary describes the transitions of the last backup.
	Summary transition.Summary
	// Forbade says that some backup has been infinite.
	Forbade bool

	measure measure
	room    Room
	points  transition.Points
	values  [draws.BlockSize]float64
	open    problem.Range
	query   Query
	runner  *transition.Simulator

	// These serve a search. Its risk is a method value, which is made once.
	searcher   *search.Searcher
	searchRisk search.Risk
	searching  Query
	firstKey   uint64

	// forbidden says that one of the outcomes is +Inf.
	forbidden         bool
	outcomes, weights []float64
	sample            Sample
	tilted            []float64
	// recording and placing are the records being made, of states and of places.
	recording, placing record
	unpacked           mesh.Places
	options            []search.Option
	candidates         candidates
}

// Overhead is the fixed work of a backup, in transitions.
const Overhead = 12

// NewOperator returns an Operator for a problem and a valid measure.
func NewOperator(p *problem.Problem, measure risk.Measure) *Operator {
	o := &Operator{Simulator: transition.NewSimulator(p), points: transition.NewPoints(p.Dimensions())}
	o.room = Room{Problem: p, State: make([]float64, p.Dimensions(), p.Dimensions()+16)}
	o.searcher, o.searchRisk = search.NewSearcher(p), o.riskInSearch
	o.Use(measure)
	return o
}

// Use changes the measure.
func (o *Operator) Use(measure risk.Measure) { o.measure = newMeasure(measure) }

// MeasureAt changes the measure to that of a state, if the problem gives each its own aversion.
func (o *Operator) MeasureAt(period int, state []float64) {
	if o.Problem.Aversion == nil {
		return
	}
	if level := o.Problem.Aversion(period, state); o.measure.terms[0].Aversion != level {
		o.Use(risk.Entropic(level))
	}
}

// Room returns the scratch in which the operator evaluates values.
func (o *Operator) Room() *Room { return &o.room }

// Measure returns the risk of some finite outcomes, and makes their weights sum to 1. Unless tilted is nil, it writes
// there how much the risk rises with each outcome.
func (o *Operator) Measure(outcomes, weights, tilted []float64) float64 {
	raiseAndNormalise(weights)
	risk := o.measure.of(outcomes, weights, true)
	if tilted != nil {
		o.measure.gradient(outcomes, weights, tilted)
	}
	return risk
}

// Runner returns a second simulator, for a run whose policy looks ahead with this operator.
func (o *Operator) Runner() *transition.Simulator {
	if o.runner == nil {
		o.runner = transition.NewSimulator(o.Problem)
	}
	return o.runner
}

// Outcomes returns each draw's cost plus the discounted value of its next state. Weights are
// nil when they are equal, and must not be changed. The next call overwrites both slices.
func (o *Operator) Outcomes(q *Query, d problem.Decision) (outcomes, weights []float64, err error) {
	if q.Store.places(q.Value) {
		weights, err = o.keptOutcomes(q, d)
	} else if err = o.draw(q, d, nil); err == nil && o.Summary.Weighted {
		weights = o.normalised()
	}
	if err != nil || !o.Summary.Weighted {
		return o.outcomes, nil, err
	}
	return o.outcomes, weights, nil
}

// normalised removes the outcomes whose weights underflowed, and makes the other weights sum to 1.
func (o *Operator) normalised() []float64 {
	o.outcomes, o.weights = dropWeightless(o.outcomes, o.weights)
	normalise(o.weights)
	return o.weights
}

// draw fills outcomes and weights, and shows each block to look unless that is nil.
func (o *Operator) draw(q *Query, d problem.Decision, look func(*transition.Block)) (err error) {
	o.outcomes, o.weights = o.outcomes[:0], o.weights[:0]
	discount, limits := o.Problem.Discount, q.Value.Limits()
	o.Summary, err = o.each(q, d, func(b *transition.Block) error {
		from, live := len(o.outcomes), b.Next.Count
		o.outcomes = append(o.outcomes, b.Costs...)
		if !q.Scheme.Independent {
			o.weights = append(o.weights, b.Weights...)
		}
		if err := q.Value.Eval(o.values[:live], b.Next, &o.room); err != nil {
			return err
		}
		vec.AddClipped(o.outcomes[from:from+live], o.values[:], discount, limits.Low, limits.High)
		charge(o.outcomes[from:from+live], q.Toll)
		vec.AddClipped(o.outcomes[from+live:], b.Ends, discount, math.Inf(-1), math.Inf(1))
		if look != nil {
			look(b)
		}
		return nil
	})
	if err != nil {
		return err
	}

	// Running the step is half the work of a transition, and a quarter more for each draw that it makes.
	shape := o.Summary.Shape
	o.Work += float64(2*max(shape.Draws, len(o.outcomes))+shape.Requests) / 4
	return o.account(q, d)
}

// account counts the work of the outcomes, and checks them.
func (o *Operator) account(q *Query, d problem.Decision) error {
	o.Work += float64(len(o.outcomes))/2 + Overhead + o.room.takeWork()
	_, _, finite := vec.Range(o.outcomes)
	o.forbidden = !finite
	if finite {
		return nil
	}
	o.Forbade = true
	if slices.ContainsFunc(o.outcomes, func(y float64) bool { return !vec.Finite(y) && !problem.Forbidden(y) }) {
		return o.blame(nil, errors.New("the value of a next state is not finite"), q, d)
	}
	return nil
}

func (o *Operator) blame(panicked any, err error, q *Query, d problem.Decision) error {
	return o.Problem.Blame(panicked, err, q.State, &d)
}

// dropWeightless removes the outcomes whose weights underflowed.
func dropWeightless(outcomes, weights []float64) (_, _ []float64) {
	if least, _, _ := vec.Range(weights); least > 0 {
		return outcomes, weights
	}
	kept := 0
	for j, w := range weights {
		if w > 0 {
			outcomes[kept], weights[kept] = outcomes[j], w
			kept++
		}
	}
	return outcomes[:kept], weights[:kept]
}

func normalise(weights []float64) {
	vec.Combine(weights, weights, 0, []float64{1 / vec.Sum(weights)}, 0)
}

// Risk returns the risk of a decision's outcomes.
func (o *Operator) Risk(q *Query, d problem.Decision) (float64, error) {
	outcomes, weights, err := o.Outcomes(q, d)
	if err != nil {
		return 0, err
	}
	return o.riskOf(outcomes, weights, q, d)
}

// RiskAndSpread also returns the mean distance of an outcome from the risk. The draws must be
// those of a design.
func (o *Operator) RiskAndSpread(q *Query, d problem.Decision) (risk, spread float64, err error) {
	outcomes, weights, err := o.Outcomes(q, d)
	if err != nil {
		return 0, 0, err
	}
	risk, err = o.riskOf(outcomes, weights, q, d)
	if o.forbidden {
		return risk, 0, err
	}
	for j, y := range outcomes {
		spread += float64(weights[j] * math.Abs(y-risk))
	}
	return risk, spread, err
}

func (o *Operator) riskOf(outcomes, weights []float64, q *Query, d problem.Decision) (value float64, err error) {
	defer func() {
		if panicked := recover(); panicked != nil {
			err = o.blame(panicked, nil, q, d)
		}
	}()
	if o.forbidden {
		return math.Inf(1), nil
	}
	o.MeasureAt(q.Period, q.State)
	value = o.measure.of(outcomes, weights, q.Scheme.Design != nil)
	if !vec.Finite(value) {
		return 0, o.blame(nil, fmt.Errorf("the risk of the outcomes is %v", value), q, d)
	}
	return value, nil
}

// Values writes the values of some states that are not absorbing.
func (o *Operator) Values(value Value, states [][]float64, out []float64) (err error) {
	defer func() {
		if panicked := recover(); panicked != nil {
			err = fmt.Errorf("panic: %s", panics.Describe(panicked))
		}
	}()
	limits := value.Limits()
	for block := range slices.Chunk(states, draws.BlockSize) {
		o.points.Count = len(block)
		for j, state := range block {
			o.points.Set(j, state)
		}
		if err := value.Eval(o.values[:len(block)], o.points, &o.room); err != nil {
			return err
		}
		for j := range block {
			out[j] = limits.Clip(o.values[j])
		}
		out = out[len(block):]
	}
	return nil
}

// ValueAt returns the value of one state that is not absorbing.
func (o *Operator) ValueAt(value Value, state []float64) (float64, error) {
	var out [1]float64
	err := o.Values(value, [][]float64{state}, out[:])
	return out[0], err
}
