package records

import (
	"context"
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// LearnOptions tell [Learn] what a log does not. Only Discount is always required.
type LearnOptions struct {
	// Discount is the worth of the next period beside this one, above 0 and below 1. For spells
	// and lifetimes it is that of one unit of their time.
	Discount float64
	// FailureCost is paid in the period of a failure, on top of any cost in the log. The
	// next period starts with a new unit.
	FailureCost *float64
	// FailureValue, in place of FailureCost, makes a failure the end. It is the value of all
	// that follows: a cost, or a reward if the log has rewards. With neither, a failure costs
	// what the log says, and a new unit follows if the log ever shows one.
	FailureValue *float64
	// ReplaceCost offers a replacement in every state, at this cost. The unit then runs
	// the period as new. If the log has a replacement of its own, this is its price.
	ReplaceCost *float64
	// New is the state of a new unit, for a log that never shows one: a number or a name for
	// each state column. Nil takes it from the log, and starts an age at 0.
	New []any
	// Resamples is the number of times that the rule is learned again, to see how sure
	// it is. Zero is 100, or as few as 20 where they take long; negative is none.
	Resamples int
	// Seed chooses those resamples. Neither the rule nor a replayed value depends on it.
	Seed uint64
	// Workers is the number of goroutines. Zero is one for each core.
	Workers int
	// Progress, if not nil, is called after each resample.
	Progress func(done, total int)
}

// A Rule is what to do in each state, and how far to trust that. Values are costs, or
// rewards if the log has rewards. A low and a high figure are the ends of a 95% interval,
// and are null if it needs resamples and there were none. A state column whose name is taken by
// another column gets "state_" in front.
type Rule struct {
	// Sentence says the rule in words, with its cost beside that of leaving the unit alone.
	// The rule may be smoothed: a threshold on the median of the last few readings.
	Sentence string
	// Table has the state columns, "action" and "value", in order of state. For a
	// continuous state, take the nearest row. Where the log has glitches beyond a state in
	// which the rule acts, the table has rows for them too, which leave the unit alone.
	// These columns are always for single readings. A smoothed rule adds "smoothed_action",
	// which is to be looked up with the median in the place of the reading.
	Table *table.Table
	// Details has the same rows, but for those of glitches, and the same columns, and then "value_low" and "value_high"; the
	// "agreement", which is the share of resamples that take the same action; the value
	// "unattended", of always leaving the unit alone; the "hazard" of doing so for a period,
	// with "hazard_low" and "hazard_high"; and the "periods" and "failures" in which the log
	// does so nearest to that state. A smoothed rule adds "smoothed_action" and "smoothed_agreement".
	Details *table.Table
	// Summary has the columns "quantity", "estimate", "low" and "high". Its rows are the
	// "value" of a new unit, or where units start if none fails or is replaced; its value
	// "unattended"; the "regret", which is what the rule loses to each resample's own best, and is below its high in 95% of them;
	// and for one column of wear, the "threshold" at which the rule first acts.
	// Under the mean the two values are replayed on the log's lives, where that can be had, and
	// "modelled" is then the model's own figure. Under another measure "replayed" and "modelled"
	// are the rule's mean cost each way. A smoothed rule adds the number of "smoothed_readings",
	// its "smoothed_threshold", and its "smoothed_value"; the other rows are for single readings.
	Summary *table.Table
	// Lives is nil unless the state is an age. For each "age" it has the share of units that reach it:
	// "fitted", with "fitted_low" and "fitted_high", and by "kaplan_meier".
	Lives *table.Table
	// Excerpt has a few hundred rows of the log in order, to draw: the state columns, "unit",
	// "action" and "fails".
	Excerpt *table.Table
	// LeftOut is as [Log.LeftOut], with the rows that Learn found hard to believe as well.
	LeftOut *table.Table
	// Findings say in words what was read, assumed and found.
	Findings []string
	// Warnings are reasons to doubt the rule.
	Warnings []string
}

// Learn finds the rule that has the least nested risk on the model that a log suggests.
//
// It counts the moves from a state that has enough of its own, and elsewhere resamples
// those of nearby states. The chance of failure is a smooth curve. An action is offered
// only where the log shows it, unless it makes the unit new. To see how sure the rule is,
// Learn does all that again with the units weighted at random.
//
// It then replays the rule on lives that it was not learned from. Under the mean that gives the
// value, and a threshold, plain or smoothed, takes the rule's place if it does better there.
func Learn(ctx context.Context, log *Log, measure risk.Measure, options LearnOptions) (*Rule, error) {
	if err := measure.Err(); err != nil {
		return nil, err
	}
	if err := options.check(log); err != nil {
		return nil, fmt.Errorf("records: %w", err)
	}
	a, err := analyse(ctx, log, measure, options)
	if err != nil {
		return nil, fmt.Errorf("records: %w", err)
	}
	return a.rule(ctx)
}

func (o LearnOptions) check(l *Log) error {
	prices := []*float64{o.FailureCost, o.FailureValue, o.ReplaceCost}
	for i, name := range []string{"FailureCost", "FailureValue", "ReplaceCost"} {
		switch price := prices[i]; {
		case price == nil:
		case !vec.Finite(*price):
			return fmt.Errorf("LearnOptions.%s must be a finite number, got %v", name, *price)
		case *price < 0 && name != "FailureValue":
			return fmt.Errorf("LearnOptions.%s must not be negative, got %v", name, *price)
		}
	}
	switch {
	case l == nil || len(l.moves) == 0:
		return errors.New("the log is empty")
	case !(o.Discount > 0 && o.Discount < 1):
		return fmt.Errorf("LearnOptions.Discount must be above 0 and below 1, got %v", o.Discount)
	case l.perPeriod(o.Discount) < 0.01 && l.duration > 1 || l.perPeriod(o.Discount) == 1:
		return fmt.Errorf("LearnOptions.Discount applies to one %s, so %v makes that of a period of %s %.3g; "+
			"give one that suits the log's unit of time", l.timeWords, o.Discount, l.stepWords, l.perPeriod(o.Discount))
	case o.Resamples > 10_000:
		return fmt.Errorf("LearnOptions.Resamples must be at most 10000, got %d", o.Resamples)
	case o.FailureCost != nil && o.FailureValue != nil:
		return errors.New("give LearnOptions.FailureCost or LearnOptions.FailureValue, not both")
	case (o.FailureCost != nil || o.FailureValue != nil) && !l.columns.marksFailures():
		return errors.New("a failure has a price, but nothing says when one happened; " +
			"give Columns.Fails, Columns.Failed or Columns.EndsInFailure")
	}
	return nil
}

// An analysis is the rule for a log, and the other solves that test it.
type analysis struct {
	*estimate
	measure risk.Measure
	main    verdict
	coarse  verdict // on a grid of half as many nodes a side; the main one if that is exact
	// base is main, or coarse if main is too large to solve many times.
	base      verdict
	resamples []verdict // on the layout of base
	bold      policy    // the best on that layout if actions are offered beyond their records
	replays   validation
	// value and unattended are those of a new unit, as they are reported.
	value, unattended valuation
	// single is the rule on single readings, and smoothed that on their median, if it was chosen.
	single, smoothed *plan
	discount         float64 // as it was given
}

func analyse(ctx context.Context, log *Log, measure risk.Measure, options LearnOptions) (*analysis, error) {
	e, err := newEstimate(log, options)
	if err != nil {
		return nil, err
	}
	s := solver{measure, e.options.Discount, finite.Options{Tolerance: e.tolerance(), Workers: max(options.Workers, 0)}}
	a := &analysis{estimate: e, measure: measure, discount: options.Discount}
	if a.main, err = s.judgeOnGrid(ctx, e, 1); err != nil {
		return nil, err
	}
	a.coarse, a.base = a.main, a.main
	if !a.main.exact {
		if a.coarse, err = s.judgeOnGrid(ctx, e, 2); err != nil {
			return nil, err
		}
	}
	if s.effort()*a.main.outcomes > resampleBudget/mostResamples {
		a.base = a.coarse
	}

	if a.bold, err = s.again(ctx, a.base, a.base.bold); err != nil {
		return nil, err
	}
	if a.resamples, err = s.resample(ctx, a.base, options); err != nil {
		return nil, err
	}
	if err := a.validate(ctx, s); err != nil {
		return nil, err
	}
	a.settleValues()
	a.settlePlans()
	return a, nil
}
