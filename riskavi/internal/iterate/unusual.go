package iterate

import (
	"math/rand/v2"

	"github.com/riskavi/go-riskavi/riskavi/internal/estimate"
	"github.com/riskavi/go-riskavi/riskavi/internal/pilot"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// A BusyPair is a busy decision, and where it was taken.
type BusyPair struct {
	transition.Busy
	State  []float64 `json:"state"`
	Period int       `json:"period"`
}

// fits reports whether a pair that was read from a file is safe to use.
func (b *BusyPair) fits(p *problem.Problem) bool {
	action := b.Decision.Action
	return len(b.State) == p.Dimensions() && b.Period >= 0 && b.Period < p.Stages() &&
		action >= 0 && action < len(p.Actions)
}

// noteBusiest brings the progress up to date with the last sweep.
func (l *loop) noteBusiest() {
	s := l.sweeper
	for i, busy := range s.busiest {
		if known := l.progress.Busiest; busy.Calls > 0 && (known == nil || busy.Calls > known.Calls) {
			l.progress.Busiest = &BusyPair{Busy: busy, State: s.states[i], Period: s.query.Period}
		}
	}
}

// unusualPairs returns a few pairs at which the step makes more continuous draws than the usual number. A hazard
// may be drawn only in some states or for some decisions, and a design reaches the tails of no draw that the
// pilot has not seen. A pair that the check has not visited gets the given weight.
func (s *Solver) unusualPairs(l *loop, a *assessment, usual int, unvisited float64) (pairs []pilot.Pair, err error) {
	const count = 3
	visits, most := a.report.Visits, usual
	for k := range visits {
		most = max(most, visits[k].Calls)
	}
	if b := l.progress.Busiest; b != nil && b.Calls > most {
		busiest := &estimate.Visit{State: b.State, Period: b.Period, Decision: b.Decision}
		pairs = append(pairs, l.pairAt(busiest, unvisited))
		err = s.weighAgainstValue(pairs, l, a.scale)
	}
	weights := make([]float64, len(visits))
	for k := range visits {
		if visits[k].Calls == most && most > usual {
			weights[k] = visits[k].Measured / a.report.Periods
		}
	}
	for _, pick := range estimate.Resample(weights, nil, count, rand.New(rand.NewPCG(s.Plan.Seed, 10))) {
		pairs = append(pairs, l.pairAt(visits[pick.Index], pick.Weight))
	}
	return pairs, err
}
