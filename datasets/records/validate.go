package records

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A candidate is a rule, and the backtest in which each life meets that rule as the other folds make it.
// The backtest is nil if it cannot be had.
type candidate struct {
	*backtest
	threshold threshold // it has no sweep if the rule is the model's
}

func (c candidate) isThreshold() bool { return c.threshold.sweep != nil }

// prudent returns the replayed cost. For a threshold it allows for the failures that are to be expected
// of it, since among few lives a bold one looks cheap until its first.
func (c candidate) prudent() float64 {
	if !c.isThreshold() {
		return c.cost()
	}
	return c.value(nil, c.threshold.missed(nil)(c.threshold.rank), 0)
}

// beats reports whether one rule costs less than another by a twentieth, and by a standard error of the difference.
// A threshold must do so by its prudent cost.
func (c candidate) beats(other candidate) bool {
	const leastGain = 0.05
	if c.backtest == nil || other.backtest == nil {
		return c.backtest != nil
	}

	gain := other.cost() - c.cost()
	if c.isThreshold() {
		gain = other.prudent() - c.prudent()
	}
	differences := floats.SubTo(make([]float64, replayResamples), other.draws, c.draws)
	return gain > max(stat.StdDev(differences, nil), leastGain*math.Abs(other.cost()))
}

// A validation is what the log's own lives say of the rules.
type validation struct {
	// own is the model's rule, single the best on single readings, and chosen the best of all.
	own, single, chosen candidate
	unattended          *backtest
	modelled            float64 // the mean that the model gives its own rule, in the log's terms
	doubted             bool    // the lives do not bear that out
}

// smooths reports whether the chosen rule goes by more than one reading.
func (v validation) smooths() bool { return v.chosen != v.single }

// The numbers of readings whose median a threshold may watch. One of 2k + 1 is proof against k glitches.
var smoothings = []int{3, 5, 9, 15}

func (a *analysis) isMean() bool {
	return !slices.ContainsFunc(formula.Terms(a.measure), func(t formula.Term) bool {
		return t.Name != "mean" && (t.Name != "cvar" || t.Parameters[0] != 0)
	})
}

// validate replays the model's rule by cross-validation. Under the mean it does the same for a plain threshold, and
// then for a smoothed one. Each takes the place of the rule before it if it is clearly cheaper.
func (a *analysis) validate(ctx context.Context, s solver) (err error) {
	h, v := newHistory(a.main.layout), &a.replays
	if h == nil {
		return nil
	}
	v.unattended = h.replay(h.runs, func(int) (period, action int) { return 0, 0 }).resample()
	if v.own, err = a.tryModel(ctx, s, h); v.own.backtest == nil || err != nil {
		return err
	}

	mean := a.main.best
	if !a.isMean() {
		s.measure = risk.Mean()
		if mean, err = s.again(ctx, a.main, only(mean.actions)); err != nil {
			return err
		}
	}
	v.single, v.chosen, v.modelled = v.own, v.own, a.sign(a.main.whenNew(mean.values))
	v.doubted = !v.own.bearsOut(v.modelled)
	if !a.isMean() || h.replacement == noAction {
		return nil
	}

	// A model that holds uses every move, and so is the steadier. One that does not has no such claim.
	if c := h.tryThresholds(1); c.beats(v.own) || v.doubted && !v.own.beats(c) {
		v.single, v.chosen = c, c
		a.main.best, err = s.again(ctx, a.main, only(c.threshold.actions(a.main.grid, h.replacement)))
	}
	if c := h.tryThresholds(smoothings...); c.beats(v.single) {
		v.chosen = c
	}
	return err
}

// tryModel solves the model again without each fold. The grid and the forms of the hazard and
// the trends are those of the whole log.
func (a *analysis) tryModel(ctx context.Context, s solver, h *history) (candidate, error) {
	var rules [folds][]int
	s.options.Workers = 1
	err := parallel.For(ctx, a.main.workers(a.options), folds, func(_, fold int) error {
		m, err := h.assemble(without(fold))
		if err != nil {
			return err
		}
		p, err := s.best(ctx, m, h.supported, a.main.best.values)
		rules[fold] = p.actions
		return err
	})
	if err != nil {
		return candidate{}, err
	}

	return candidate{backtest: h.crossValidate(func(fold int, r run) (period, action int) {
		for period, node := range r.nodes {
			if period > 0 && node >= 0 && rules[fold][node] > 0 {
				return period, rules[fold][node]
			}
		}
		return 0, 0
	})}, nil
}

// tryThresholds lets each fold's complement choose the column, the window and the level, so that
// the backtest pays for all three choices.
func (h *history) tryThresholds(windows ...int) candidate {
	sweeps := h.sweeps(windows)
	var rules [folds]threshold
	for fold := range rules {
		if rules[fold] = bestThreshold(sweeps, without(fold)); rules[fold].sweep == nil {
			return candidate{}
		}
	}

	return candidate{h.crossValidate(func(fold int, r run) (period, action int) {
		return h.replaceAt(h.highest(rules[fold].signal, r), rules[fold].rank)
	}), bestThreshold(sweeps, nil)}
}

// crossValidate replays each life under the rule that was learned without its fold.
func (h *history) crossValidate(acts func(fold int, r run) (period, action int)) *backtest {
	return h.replay(h.runs, func(i int) (period, action int) {
		return acts(foldOf(h.runs[i].block), h.runs[i])
	}).resample()
}

// modelHolds reports whether the rule is the model's, and nothing speaks against that model.
func (a *analysis) modelHolds() bool { return !a.replays.doubted && !a.replays.chosen.isThreshold() }

// A valuation is a value from new as it is reported, with words for where it comes from.
type valuation struct {
	figure
	source string
}

func (v valuation) String() string { return v.figure.String() + " " + v.source }

// fromNew returns the replayed value under the mean, where that can be had, and else the model's.
func (a *analysis) fromNew(b *backtest, modelled func(verdict) float64) valuation {
	if b != nil && a.isMean() {
		return valuation{b.figure(), fmt.Sprintf("replayed on %d lives", b.lives)}
	}
	return valuation{a.modelled(modelled), "in the fitted model"}
}

// settleValues chooses the values from new that are reported.
func (a *analysis) settleValues() {
	v := a.replays
	a.value, a.unattended = a.fromNew(v.chosen.backtest, bestWhenNew), a.fromNew(v.unattended, passiveWhenNew)
	if v.unattended == nil && a.valueIsReplayed() && !a.modelHolds() && a.age == nil {
		if f, ok := a.unattendedByAge(v.own.history); ok {
			a.unattended = valuation{f, "by a life distribution"}
		}
	}
}

// valueIsReplayed reports whether the rule's reported value comes from the lives.
func (a *analysis) valueIsReplayed() bool { return a.replays.own.backtest != nil && a.isMean() }
