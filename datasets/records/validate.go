package records

import (
	"context"
	"slices"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A validation is what the log's own lives say of a rule. Each backtest is nil if it cannot be had.
type validation struct {
	rule, unattended *backtest
	byAge            bool // the value unattended is that of a life distribution
	// modelled is the mean cost that the model gives its own rule, and ownRule is that rule's backtest.
	modelled float64
	ownRule  *backtest
	doubted  bool // the two disagree
	// plain has a sweep if a threshold has taken the place of the model's rule.
	plain threshold
	// smoothed is a threshold on the median of several readings, if that is cheaper than the rule.
	smoothed     threshold
	smoothedTest *backtest
}

func (a *analysis) isMean() bool {
	return !slices.ContainsFunc(formula.Terms(a.measure), func(t formula.Term) bool {
		return t.Name != "mean" && (t.Name != "cvar" || t.Parameters[0] != 0)
	})
}

// validate replays the model's rule by cross-validation. Under the mean it then tries plain thresholds.
func (a *analysis) validate(ctx context.Context, s solver) error {
	h := newHistory(a.main.layout)
	if h == nil {
		return nil
	}
	if never := h.replay(h.runs, func(int) int { return -1 }); never.whole {
		a.replays.unattended = never
	}
	own, err := a.crossValidate(ctx, s, h)
	if own == nil || err != nil {
		return err
	}

	v := &a.replays
	v.rule, v.ownRule, v.modelled = own, own, bestWhenNew(a.main)
	if !a.isMean() {
		s.measure = risk.Mean()
		p, err := s.evaluate(ctx, a.main, a.main.best.actions)
		if err != nil {
			return err
		}
		v.modelled = a.main.whenNew(p.values)
	}
	v.doubted = !own.bearsOut(v.modelled)
	if !a.isMean() || h.replacement == noAction {
		return nil
	}

	// A model that holds uses every move, and so is the steadier. One that does not has no such claim.
	plain, test := h.chooseThreshold(h.signals(1))
	if test != nil && (test.beats(own) || v.doubted && !own.beats(test)) {
		v.plain, v.rule = plain, test
		a.main.best, err = s.evaluate(ctx, a.main, plain.actions(a.main.grid, h.replacement))
	}

	smoothed, test := h.chooseThreshold(h.signals(3, 5, 9, 15))
	if test != nil && test.beats(v.rule) {
		v.smoothed, v.smoothedTest = smoothed, test
	}
	return err
}

// crossValidate learns the rule again without each fold, and replays it on that fold's lives.
// The grid and the forms of the hazard and the trends are those of the whole log.
func (a *analysis) crossValidate(ctx context.Context, s solver, h *history) (*backtest, error) {
	var rules [folds][]int
	s.options.Workers = 1
	workers := min(parallel.Workers(a.options.Workers), max(1, mostOutcomes/a.main.outcomes))
	err := parallel.For(ctx, workers, folds, func(_, fold int) error {
		m, err := h.assemble(without(fold, h.byUnit))
		if err != nil {
			return err
		}
		p, err := s.best(ctx, m, h.supported, a.main.best.values)
		rules[fold] = p.actions
		return err
	})
	if err != nil {
		return nil, err
	}

	// The lives cannot show what follows any action but a replacement.
	known := true
	test := h.replay(h.runs, func(i int) int {
		r, actions := h.runs[i], rules[foldOf(h.runs[i].block, h.byUnit)]
		for period, node := range r.nodes {
			if period == 0 || node < 0 || actions[node] <= 0 {
				continue
			}
			if actions[node] == h.replacement {
				return period
			}
			known = false
		}
		return -1
	})
	if !known || !test.whole {
		return nil, nil
	}
	return test, nil
}

// evaluate returns the values in the log's model of taking given actions.
func (s solver) evaluate(ctx context.Context, v verdict, actions []int) (policy, error) {
	m, err := v.assemble(nil)
	if err != nil {
		return policy{}, err
	}
	p, err := s.best(ctx, m, func(node, action int) bool { return action == actions[node] }, v.best.values)
	return policy{actions: p.actions, values: p.values}, err
}

// resampleThreshold puts the threshold that each resample would choose in the place of its model's rule.
func (a *analysis) resampleThreshold() {
	v := a.replays
	for i := range a.resamples {
		t := bestThreshold([]*sweep{v.plain.sweep}, newWeights(a.options.Seed, i))
		if t.sweep != nil {
			a.resamples[i].best.actions = t.actions(a.base.grid, v.rule.replacement)
		}
	}
}

// A figure is a value in the log's own terms, with its interval.
type figure struct {
	estimate float64
	interval
}

// figureOf gives an estimate the interval of its values in the resamples.
func (a *analysis) figureOf(estimate float64, resampled func(i int) float64) figure {
	values := make([]float64, len(a.resamples))
	for i := range values {
		values[i] = resampled(i)
	}
	return figure{estimate, intervalOf(values, func(x float64) float64 { return x })}
}

// replayed returns the figure of a backtest.
func (a *analysis) replayed(b *backtest) figure {
	return a.figureOf(a.sign(b.cost()), func(i int) float64 { return a.sign(b.resampled(a.options.Seed, i)) })
}

// settleValues chooses the values from new that are reported.
func (a *analysis) settleValues() {
	v := &a.replays
	a.value, a.unattended = a.fromNew(v.rule, bestWhenNew), a.fromNew(v.unattended, passiveWhenNew)
	if v.unattended == nil && a.valueIsReplayed() && !a.modelHolds() && a.age == nil {
		if f, ok := a.unattendedByAge(v.rule.history); ok {
			a.unattended, v.byAge = f, true
		}
	}
}

// fromNew returns the value to report: the replayed one under the mean, where that can be had, and else the model's.
func (a *analysis) fromNew(b *backtest, modelled func(verdict) float64) figure {
	if b != nil && a.isMean() {
		return a.replayed(b)
	}
	return a.modelled(modelled)
}

// valueIsReplayed reports whether the rule's reported value comes from the lives.
func (a *analysis) valueIsReplayed() bool { return a.replays.rule != nil && a.isMean() }

// modelHolds reports whether the rule is the model's, and nothing speaks against that model.
func (a *analysis) modelHolds() bool { return !a.replays.doubted && a.replays.plain.sweep == nil }
