package memory

// A Loss is a function of the overrun, which is the total less the budget. VaR is the least budget whose expected loss
// is at most Tail. A mixture of the mean and CVaR is the least sum of budget and expected loss (Rockafellar and
// Uryasev, 2000).
type Loss struct {
	Quantile  bool    `json:"quantile"`
	Tail      float64 `json:"tail"`       // 1 - alpha
	TailShare float64 `json:"tail_share"` // of CVaR in the mixture
}

// slopes returns how fast the loss of a mixture rises with an overrun that is negative, and with one that is positive.
func (l Loss) slopes() (within, beyond float64) {
	return 1 - l.TailShare, 1 - l.TailShare + l.TailShare/l.Tail
}

func (l Loss) of(overrun float64) float64 {
	within, beyond := l.slopes()
	switch {
	case l.Quantile && overrun <= 0:
		return 0
	case l.Quantile:
		return 1
	case overrun <= 0:
		return within * overrun
	}
	return beyond * overrun
}
