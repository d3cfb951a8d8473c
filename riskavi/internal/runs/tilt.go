package runs

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// A tilt is importance sampling over a whole run. A steered run draws one short burst of periods from a law under
// which their rare outcomes are common, and all its other periods as they are. Tilting every period would make the
// weights degenerate as runs grow long.
//
// Plain and steered runs alike are weighted by the true density over that of the whole mixture, which is the balance
// heuristic (Veach and Guibas, 1995). The plain runs bound the weights, so the mixture is defensive (Hesterberg, 1995).
type tilt struct {
	law *draws.Tilt
	// length is the mean of the geometric period in which a burst begins, counted from 1. It is the discounted length
	// of a run, so a period is steered about as often as it counts.
	length float64
	// steered is the number of steered runs. Zero is half as many as the plain ones.
	steered int
}

// burstGoesOn is the probability that a burst has one more period. Two in three then have a single rare outcome, and
// the rest reach a loss that takes several in a row.
const burstGoesOn = 1.0 / 3

// fewestSteered runs give a loss that only they meet to about 10%.
const fewestSteered = 256

func (plan Plan) steered() int {
	switch {
	case plan.tilt == nil:
		return 0
	case plan.tilt.steered > 0:
		return plan.tilt.steered
	case plan.Lattice:
		return plan.Runs // which is a prime
	}
	return max(fewestSteered, plan.Runs/2)
}

// A schedule says which periods of one run are steered, and sums its likelihood ratio over all the bursts that it might
// have had.
type schedule struct {
	from, to int // the burst, which is empty in a plain run
	// begins is the probability that a burst begins in the next period, decay its factor from one period to the next,
	// and later the probability that it begins then or afterwards.
	begins, decay, later float64
	// ended and open sum probability times density ratio over the bursts that have ended, and over those that go on.
	ended, open float64
}

func (t *tilt) begin(periods int, steered bool, common *draws.Common) schedule {
	decay := 1 - 1/t.length
	within := 1 - math.Pow(decay, float64(periods))
	s := schedule{begins: (1 - decay) / within, decay: decay, later: 1}
	if steered {
		s.from = int(math.Log1p(-within*common.Spare(burstSpare)) / math.Log(decay))
		s.to = s.from + 1 + int(math.Log(common.Spare(burstLengthSpare))/math.Log(burstGoesOn))
	}
	return s
}

func (s *schedule) steers(period int) bool { return period >= s.from && period < s.to }

// note is told the density of a period's draws under the tilt, over their true density.
func (s *schedule) note(ratio float64) {
	const most = 1e150 // so that a product cannot overflow
	through := min(most, (s.begins+s.open)*min(most, ratio))
	s.ended += float64((1 - burstGoesOn) * through)
	s.open = burstGoesOn * through
	s.later -= s.begins
	s.begins *= s.decay
}

func (s *schedule) weight(plain, steered int) float64 {
	ratio := s.ended + s.open + max(0, s.later)
	return float64(plain+steered) / (float64(plain) + float64(float64(steered)*ratio))
}
