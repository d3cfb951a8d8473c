package grid

import (
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A Goal is a measure of the total, in the form in which it is minimised. One of its fields is set.
type Goal struct {
	// Loss is that of a measure that needs a budget.
	Loss Loss
	// Aversion is that of entropic risk, and Radius is the relative entropy of EVaR.
	Aversion, Radius float64
}

// oneStep returns a measure of one period's outcomes that looks at the same tail as the goal.
func (g Goal) oneStep() risk.Measure {
	switch {
	case g.Loss.budgeted():
		return risk.CVaR(1 - g.Loss.Tail)
	case g.Radius > 0:
		return risk.KL(g.Radius)
	}
	return risk.Entropic(g.Aversion)
}

func (g Goal) measure() risk.Measure {
	l := g.Loss
	switch {
	case l.Quantile:
		return risk.VaR(1 - l.Tail)
	case l.budgeted() && l.TailShare < 1:
		return risk.Mix([]float64{1 - l.TailShare, l.TailShare}, risk.Mean(), g.oneStep())
	}
	return g.oneStep()
}

// A Loss is a function of the overrun, which is the total less the budget. VaR is the least budget whose
// expected loss is at most Tail. A mixture of the mean and CVaR is the least sum of budget and expected loss.
type Loss struct {
	Quantile  bool    `json:"quantile"`
	Tail      float64 `json:"tail"`       // 1 - alpha
	TailShare float64 `json:"tail_share"` // of CVaR in the mixture
}

func (l Loss) budgeted() bool { return l.Tail > 0 }

// slopes returns how fast the loss rises with an overrun that is negative, and with one that is positive.
func (l Loss) slopes() (within, beyond float64) {
	if l.Quantile {
		return 0, 0
	}
	return 1 - l.TailShare, 1 - l.TailShare + l.TailShare/l.Tail
}

func (l Loss) of(overrun float64) float64 {
	within, beyond := l.slopes()
	switch {
	case overrun <= 0:
		return within * overrun
	case l.Quantile:
		return 1
	}
	return beyond * overrun
}

// carried is the factor that brings the next period's loss to this period.
func (l Loss) carried(discount float64) float64 {
	if l.Quantile {
		return 1
	}
	return discount
}

// met reports whether a probability of overrunning is small enough for VaR, allowing for rounding.
func (l Loss) met(probability float64) bool { return probability <= l.Tail*(1+1e-9) }
