package total

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// neutralAnswer returns the risk-neutral policy, with proven bounds on its risk and on the optimum. It is for an
// endless problem whose periods or outcomes are too many for its method. Its work does not grow with the discount,
// and its bound falls as the square root of 1 - discount, as a share of the range of the total.
//
// Let v be the least mean, and d = cost + discount v(next) - v(state) the surprise of a period. The total is v(start)
// plus the discounted sum of the surprises. That sum is a martingale under the risk-neutral policy, and at least one
// under any other.
func (p *problem) neutralAnswer(ctx context.Context, measure risk.Measure) (answer, error) {
	s, err := p.surprises(ctx)
	if err != nil {
		return answer{}, err
	}

	// Every convex measure is at least the mean. Cantelli's inequality bounds a quantile from either side, and its
	// upper bound holds for CVaR too. Azuma and Hoeffding's bounds the entropic risk, and so EVaR.
	cantelli := func(variance, tail float64) float64 { return math.Sqrt(variance * (1 - tail) / tail) }
	below, above := 0.0, 0.0
	for _, term := range formula.Terms(measure) {
		excess := s.worst
		switch {
		case term.Tail > 0:
			excess = min(excess, (1-term.MeanShare)*cantelli(s.variance, term.Tail))
		case term.Quantile > 0:
			excess = min(excess, cantelli(s.variance, term.Quantile))
			below = math.Inf(1)
			if level := 1 - term.Quantile - 1e-12; level > 0 { // VaR overlooks that much probability
				below = cantelli(s.anyVariance, level)
			}
		case term.Radius > 0:
			excess = min(excess, math.Sqrt(term.Radius*s.squaredRanges/2))
		case !math.IsInf(term.Aversion, 1):
			excess = min(excess, term.Aversion*s.squaredRanges/8)
		}
		above += float64(term.Weight * excess)
	}
	mean := p.ending[p.start]
	risks := mdp.Interval{Low: max(mean-below-s.drift, p.totals.Low), High: min(mean+above+s.drift, p.totals.High)}

	decisions := make([][]decision, len(p.choices))
	for _, state := range p.states {
		decisions[state] = []decision{{action: p.later[state]}}
	}
	return answer{
		value:   risks.Middle(),
		bound:   risks.Width()/2 + p.rounding(0, risks.Size()),
		plan:    plan{Periods: []rules{newRules(0, decisions)}, Later: p.later},
		neutral: true,
	}, nil
}

// surprises holds upper bounds on the discounted sum of the surprises, each taken from its own mean.
type surprises struct {
	// Under the risk-neutral policy: its variance, its largest value, and the sum of the squares of the terms' ranges.
	variance, worst, squaredRanges float64
	// anyVariance is its variance under any policy.
	anyVariance float64
	// drift bounds the sum of those means that should be 0, and are not since v has an error.
	drift float64
}

func (p *problem) surprises(ctx context.Context) (s surprises, err error) {
	var variances finite.Builder // a model whose cost is the variance of the surprise (Sobel, 1982)
	outcomes := make([]float64, p.widest)
	for _, state := range p.states {
		for _, c := range p.choices[state] {
			mean, variance, extent := p.surprise(state, c, outcomes[:len(c.Next)])
			rounding := p.rounding(0, extent.Size()+math.Abs(mean)+2*math.Abs(p.ending[state])+mdp.RangeOf(c.Cost).Size())
			s.anyVariance, s.drift = max(s.anyVariance, variance), max(s.drift, rounding-mean)
			if c.Action != p.later[state] {
				continue
			}
			s.drift, s.worst = max(s.drift, mean+rounding), max(s.worst, extent.High)
			s.squaredRanges = max(s.squaredRanges, extent.Width()*extent.Width())
			for o, next := range c.Next {
				variances.Add(state, 0, int(next), c.Probability[o], min(variance, maxVariance))
			}
		}
	}
	squared := p.discount * p.discount
	s.worst, s.drift = s.worst/(1-p.discount), s.drift/(1-p.discount)
	s.anyVariance, s.squaredRanges = s.anyVariance/(1-squared), s.squaredRanges/(1-squared)

	s.variance = s.anyVariance
	if s.anyVariance > 0 && s.anyVariance < maxVariance {
		s.variance, err = p.meanFromStart(ctx, &variances, squared, 1e-9*s.anyVariance)
	}
	return s, err
}

// maxVariance is the largest cost that a finite model takes.
const maxVariance = 1e290

// surprise returns the mean of a choice's surprise, its variance, and its range about that mean.
func (p *problem) surprise(state int, c mdp.Choice, outcomes []float64) (mean, variance float64, extent mdp.Interval) {
	for o, next := range c.Next {
		outcomes[o] = c.Cost[o] + float64(p.discount*p.ending[next]) - p.ending[state]
		mean += float64(c.Probability[o] * outcomes[o])
	}
	for o, outcome := range outcomes {
		variance += float64(c.Probability[o] * (outcome - mean) * (outcome - mean))
	}
	return mean, variance, mdp.Interval{Low: slices.Min(outcomes) - mean, High: slices.Max(outcomes) - mean}
}

// meanFromStart returns an upper bound on the mean of another model's total from the start.
func (p *problem) meanFromStart(ctx context.Context, b *finite.Builder, discount, tolerance float64) (float64, error) {
	model, err := b.Build()
	if err != nil {
		return 0, err
	}
	options := finite.Options{Tolerance: tolerance, Workers: p.options.Workers}
	solution, err := finite.Solve(ctx, model, risk.Mean(), discount, options)
	if err != nil {
		return 0, err
	}
	mean, err := solution.Value(p.start)
	return max(0, mean+solution.Bound), err
}
