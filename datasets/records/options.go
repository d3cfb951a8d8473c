package records

import (
	"errors"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// Options say what a log does not.
type Options struct {
	// Discount is that of the model. [Count] needs it only to value failures.
	Discount float64
	// Cost gives the cost of a period, in place of a column. State is nil if the
	// states are names.
	Cost func(state []float64, action string) float64
	// FailureValue is the cost of all that follows a failure.
	FailureValue float64
	// Alpha is the risk level by which to judge whether the data are thin.
	Alpha float64
	// Actions orders the log's actions for [Resample], so that its policies fit another
	// model. Nil is alphabetical order.
	Actions []string
	// SteppedHazard makes [Resample] take the chance of failure as constant within
	// regions, even where a smooth curve fits better. A solution that was saved with it
	// needs it to load.
	SteppedHazard bool
	// Pool says, for [Count], which actions move alike from every state. Such an
	// action is available everywhere.
	Pool map[string]Pooling
}

// Pooling is a way in which an action moves alike from every state.
type Pooling int

const (
	// Shift changes the state by the same amounts everywhere, as wear does, within
	// the range of the log. It needs states that are whole numbers, and Options.Cost.
	Shift Pooling = iota + 1
	// Reset leads to the same states from everywhere, as a replacement does.
	Reset
)

// A Report says how well a log supports its model.
type Report struct {
	// Coverage has a row for each "state" (a region, if states are continuous) and
	// "action": the number of "moves" seen there, and a "status". That is "unseen";
	// "thin" if fewer than 10 of the moves lie in the tail beyond Alpha; or "ok".
	Coverage *table.Table
	// Warnings sum up what is thin, unseen or left out.
	Warnings []string
}

const (
	fewestInTail   = 10
	fewFailures    = 30 // fewer are too few to count state by state
	scarceFailures = 10 // fewer leave even a smooth hazard in doubt
)

func (o Options) check(l *Log) error {
	switch {
	case l == nil || len(l.moves) == 0:
		return errors.New("records: the log is empty")
	case l.lives != nil:
		return errors.New("records: a table of lifetimes has no moves to build a model of; use Learn")
	case o.Cost == nil && l.columns.Cost == "":
		return errors.New("records: costs must come from Columns.Cost or Options.Cost")
	case !(o.Alpha >= 0 && o.Alpha < 1):
		return fmt.Errorf("records: Options.Alpha must be at least 0 and below 1, got %v", o.Alpha)
	case !vec.Finite(o.FailureValue):
		return fmt.Errorf("records: Options.FailureValue is %v", o.FailureValue)
	case o.Actions != nil && !slices.Equal(slices.Sorted(slices.Values(o.Actions)), l.actions):
		return fmt.Errorf("records: Options.Actions is %q, and the log has %q", o.Actions, l.actions)
	}
	for action, pooling := range o.Pool {
		switch {
		case !slices.Contains(l.actions, action):
			return fmt.Errorf("records: Options.Pool has the action %q, and the log has %q", action, l.actions)
		case pooling != Shift && pooling != Reset:
			return fmt.Errorf("records: Options.Pool for %q must be Shift or Reset", action)
		case pooling == Shift && (o.Cost == nil || !l.numeric()):
			return fmt.Errorf("records: pooling %q by Shift needs Options.Cost, and states that are numbers", action)
		}
	}
	return nil
}

func (o Options) newReport(l *Log) *Report {
	r := &Report{Coverage: table.New("state", "action", "moves", "status")}
	if l.rewards && o.Cost == nil {
		r.warn("the column of rewards was negated, so the model's values are costs")
	}
	if l.duration != 1 {
		r.warn("a period of the model is %s, and its discount is %v", l.stepWords, o.Discount)
	}
	r.Warnings = slices.Concat(r.Warnings, l.notes, l.doubts())
	if o.FailureValue == 0 && failures(l.trials) > 0 && (o.Cost != nil || !l.chargesFailures()) {
		r.warn("the log has failures, and Options.FailureValue is 0, so failing is free")
	}
	return r
}

func (r *Report) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func (r *Report) cover(state, action string, moves int, alpha float64) {
	status := "ok"
	if moves == 0 {
		status = "unseen"
	} else if float64(moves)*(1-alpha) < fewestInTail-1e-9 {
		status = "thin"
	}
	r.Coverage.Add(state, action, moves, status)
}

func (r *Report) sumUp(l *Log, o Options, places string) *Report {
	for _, action := range l.actions {
		rows, consequence := r.Coverage.Where("action", action), "so it is not available there"
		if o.Pool[action] != 0 {
			consequence = "where it rests on pooling alone"
		}
		if unseen := rows.Where("status", "unseen").Len(); unseen > 0 {
			r.warn("action %q was never seen in %d of %d %s, %s", action, unseen, rows.Len(), places, consequence)
		}
		if thin := rows.Where("status", "thin").Len(); thin > 0 {
			r.warn("action %q has too few moves for alpha %v in %d of %d %s", action, o.Alpha, thin, rows.Len(),
				places)
		}
	}
	return r
}
