package records

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/panics"
	"github.com/riskavi/go-riskavi/riskavi/finite"
)

// Count builds a finite model in which each move is as likely as it was frequent.
// A state of several columns is named by their values, joined by " | ". Failures
// lead to the state "failed". A state that no move leaves is taken to cost the
// most that any period does, for ever, so that it cannot attract a policy.
func Count(log *Log, options Options) (model *finite.Model, report *Report, err error) {
	if err := options.check(log); err != nil {
		return nil, nil, err
	}
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("records: Options.Cost panicked: %s", panics.Describe(r))
		}
	}()
	options.Discount = log.perPeriod(options.Discount)
	log = log.charged(options.Discount)
	c := counter{
		Log: log, Options: options, states: map[string][]float64{}, local: map[[2]string][]move{},
		bounds: log.box(), worst: math.Inf(-1),
	}
	pooled := map[string][]move{}
	for _, m := range log.moves {
		key := [2]string{log.stateName(m.from), m.from.action}
		c.local[key], pooled[key[1]] = append(c.local[key], m), append(pooled[key[1]], m)
		c.states[key[0]] = log.numbers(m.from)
		if m.to != nil {
			c.states[log.stateName(m.to)] = log.numbers(m.to)
		}
	}
	if slices.Contains(slices.Collect(maps.Values(options.Pool)), Shift) {
		for _, state := range c.states {
			if slices.ContainsFunc(state, func(x float64) bool { return x != math.Trunc(x) }) {
				return nil, nil, fmt.Errorf("records: pooling by Shift needs states that are whole numbers, got %v",
					state)
			}
		}
	}
	c.queue = slices.SortedFunc(maps.Keys(c.states), func(a, b string) int {
		return cmp.Or(slices.Compare(c.states[a], c.states[b]), cmp.Compare(a, b))
	})
	shared := map[string][]outcome{}
	for action := range options.Pool {
		shared[action] = c.tally(pooled[action], options.Pool[action])
	}
	report = options.newReport(log)
	if lost := failures(log.trials); lost > 0 && lost < fewFailures {
		report.warn("with %s, a state that shows none looks safe; Learn fits a smooth hazard", plural(lost, "failure"))
	}
	if log.numeric() && 2*len(c.states) > len(log.moves) && len(c.states) > 50 {
		report.warn("%d states in %d moves hardly ever repeat; for continuous states use Resample", len(c.states),
			len(log.moves))
	}
	var ends []string
	renewing := log.renewingActions()
	for at := 0; at < len(c.queue); at++ { // shifts can add states
		state, leaves, most := c.queue[at], false, 0
		for _, action := range log.actions {
			most = max(most, len(c.local[[2]string{state, action}]))
		}
		for _, action := range log.actions {
			moves, outcomes := c.local[[2]string{state, action}], shared[action]
			report.cover(state, action, len(moves), options.Alpha)
			if outcomes == nil && (renewing[action] || !tooFew(len(moves), most)) {
				outcomes = c.tally(moves, 0)
			}
			c.add(state, action, outcomes)
			leaves = leaves || len(outcomes) > 0
		}
		if !leaves {
			ends = append(ends, state)
		}
		if len(c.queue) > 1<<20 {
			return nil, nil, errors.New("records: there are over a million states; use Resample, or coarser states")
		}
	}
	model, err = c.finish(ends, report)
	if err != nil {
		return nil, nil, err
	}
	return model, report.sumUp(log, options, "states"), nil
}

type counter struct {
	*Log
	Options
	builder  finite.Builder
	states   map[string][]float64
	queue    []string
	local    map[[2]string][]move
	bounds   box
	worst    float64
	failures bool
}

// An outcome is a kind of move, and its share of all moves.
type outcome struct {
	move
	shift bool
	share float64
}

func (c *counter) tally(moves []move, pooling Pooling) (outcomes []outcome) {
	type kind struct {
		next string
		cost float64
	}
	index := map[kind]int{}
	for _, m := range moves {
		var k kind
		if m.to != nil && pooling == Shift {
			k.next = label(m.change())
		} else if m.to != nil {
			k.next = c.stateName(m.to)
		}
		if c.Cost == nil {
			k.cost = m.from.cost
		}
		if _, seen := index[k]; !seen {
			index[k], outcomes = len(outcomes), append(outcomes, outcome{move: m, shift: pooling == Shift})
		}
		outcomes[index[k]].share++
	}
	for i := range outcomes {
		outcomes[i].share /= float64(len(moves))
	}
	return outcomes
}

func (c *counter) add(state, action string, outcomes []outcome) {
	for _, o := range outcomes {
		next, cost := failed, o.from.cost
		switch {
		case o.to == nil:
			c.failures = true
		case o.shift:
			moved := o.change()
			for k, x := range c.states[state] {
				moved[k] = min(max(x+moved[k], c.bounds.low[k]), c.bounds.high[k])
			}
			next = label(moved)
			if c.states[next] == nil {
				c.states[next], c.queue = moved, append(c.queue, next)
			}
		default:
			next = c.stateName(o.to)
		}
		if c.Cost != nil {
			cost = c.Cost(slices.Clone(c.states[state]), action)
		}
		c.worst = max(c.worst, cost)
		c.builder.Add(state, action, next, o.share, cost)
	}
}

func (c *counter) finish(ends []string, report *Report) (*finite.Model, error) {
	if _, taken := c.states[failed]; c.failures && taken {
		return nil, fmt.Errorf("records: a working state is named %q, which is the name for having failed", failed)
	}
	if c.failures {
		if !(c.Discount > 0 && c.Discount < 1) {
			return nil, fmt.Errorf("records: to value failures, Options.Discount must be above 0 and below 1, got %v",
				c.Discount)
		}
		cost := c.FailureValue * (1 - c.Discount)
		c.worst = max(c.worst, cost)
		c.builder.Add(failed, "none", failed, 1, cost)
	}
	for _, state := range ends {
		c.builder.Add(state, "none", state, 1, c.worst)
	}
	if len(ends) > 0 {
		report.warn("no move leaves %d of the states, such as %s; each is taken to cost %v in every period",
			len(ends), ends[0], c.worst)
	}
	return c.builder.Build()
}
