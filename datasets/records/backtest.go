package records

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// A life runs from one new unit to the next, so by the renewal-reward theorem a rule's value from new is
//
//	E[the discounted cost of a life] / (1 - E[discount ^ its length]).
//
// A backtest replays a rule on the log's lives, and estimates both means with Kaplan and Meier's weights:
// a life whose record stops hands its weight to those that are still running at that age.
type backtest struct {
	*history
	cohorts []cohort // one for each kind of unit
	lives   int
	// whole says that the lives show what the rule costs. They do not if too few are followed to the
	// end, or if the operators often act before the rule does.
	whole bool
	// draws has the value in each resample, and dearer the same had one more life failed.
	draws, dearer []float64
}

// A cohort is the lives of one kind of unit, in order of their ends and of their entries.
type cohort struct{ ends, entries []ending }

// An ending is how one life goes under a rule.
type ending struct {
	entry, end  int32
	block       int16
	fate        fate
	cost, carry float64 // carry is the discount from the start of this life to that of the next
}

const (
	fewestLives = 5
	// negligibleLives is the share of lives that the operators may cut short.
	negligibleLives = 0.03
)

// replay plays each run up to the period in which a rule first acts. The action is the passive one, 0, if it never does.
func (h *history) replay(runs []run, acts func(i int) (period, action int)) *backtest {
	b, kinds, cutShort := &backtest{history: h}, map[uint64][]ending{}, 0
	for i, r := range runs {
		period, action := acts(i)
		if action > 0 && 2*period < r.entry {
			continue // under this rule it would never have been seen
		}
		end := h.play(r, period, action)
		kinds[r.kind] = append(kinds[r.kind], end)
		b.lives++
		if end.fate == interfered {
			cutShort++
		}
	}

	b.whole = b.lives > 0 && float64(cutShort) <= negligibleLives*float64(b.lives)
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		c := cohort{ends: kinds[kind], entries: kinds[kind]}
		slices.SortFunc(c.ends, func(a, b ending) int { return cmp.Compare(a.end, b.end) })
		if slices.ContainsFunc(c.ends, func(e ending) bool { return e.entry > 0 }) {
			c.entries = slices.SortedFunc(slices.Values(c.ends), func(a, b ending) int { return cmp.Compare(a.entry, b.entry) })
		}
		b.cohorts = append(b.cohorts, c)

		// A fifth of the lives will do, or 30 of many. No life then stands for more than five, or a thirtieth of all.
		b.whole = b.whole && c.estimate(nil).followed > max(fewestLives, min(30, float64(len(c.ends))/5))+1e-6
	}
	return b
}

func (h *history) play(r run, period, action int) ending {
	e, out := h.estimate, ending{entry: int32(r.entry), end: int32(r.last), block: r.block, fate: r.fate}
	discount, paidUntil := e.options.Discount, 0
	switch {
	case action > 0 && action != h.replacement: // the life cannot show what would follow
		out.end, out.fate = int32(2*period), interfered
	case action > 0:
		out.end, out.fate, out.carry = int32(2*period), replaced, math.Pow(discount, float64(period))
		out.cost, paidUntil = out.carry*h.price(int(r.nodes[period])), period
		if e.actions[h.replacement].idle {
			out.carry *= discount
		}
	case r.fate == broke:
		then := math.Pow(discount, float64(r.last/2))
		out.cost, paidUntil = then*e.failureCharge(), r.last/2+1
		if e.restarts {
			out.carry = then * discount
		}
	}
	if r.paid != nil {
		out.cost += r.paid[paidUntil]
	}
	return out
}

// means are those over a cohort's lives.
type means struct {
	cost, carry, failed float64
	// followed is the number of whole lives that would leave as many running as the cohort has at its thinnest
	// age, give or take one. It exceeds the number of lives if none is censored or enters late.
	followed float64
}

func (c cohort) estimate(w *weights) means {
	m, running, watched, entered := means{followed: math.Inf(1)}, 1.0, 0.0, 0
	admit := func(time int32) {
		for ; entered < len(c.entries) && c.entries[entered].entry <= time; entered++ {
			watched += w.of(c.entries[entered].block)
		}
		m.followed = min(m.followed, (watched+1)/running)
	}

	admit(0)
	for i := 0; i < len(c.ends); {
		time := c.ends[i].end
		admit(time)
		each := running / max(watched, 1e-12)
		for ; i < len(c.ends) && c.ends[i].end == time; i++ {
			e, weight := c.ends[i], w.of(c.ends[i].block)
			watched -= weight
			if e.fate < broke {
				continue
			}
			share := min(running, each*weight)
			m.cost, m.carry, running = m.cost+share*e.cost, m.carry+share*e.carry, running-share
			if e.fate == broke {
				m.failed += share
			}
		}
		admit(time + 1)
	}

	ended := 1 - running
	m.cost, m.carry, m.failed = m.cost/ended, m.carry/ended, m.failed/ended
	return m
}

// value returns the rule's cost from new. It allows for the share leastFailed of lives to end in failure,
// where fewer did, and for the share moreFailed of the others.
func (b *backtest) value(w *weights, leastFailed, moreFailed float64) float64 {
	surcharge := b.estimate.failureCharge() + b.estimate.excess
	if b.replacement != noAction {
		surcharge -= b.price(b.size / 2)
	}
	total := 0.0
	for _, c := range b.cohorts {
		m := c.estimate(w)
		unseen := max(0, leastFailed-m.failed) + moreFailed*(1-m.failed)
		total += (m.cost + unseen*max(0, surcharge)*m.carry) / (1 - m.carry) * float64(len(c.ends))
	}
	return total / float64(b.lives)
}

// cost returns the rule's value on the lives as they are.
func (b *backtest) cost() float64 { return b.value(nil, 0, 0) }

// replayResamples leave ten beyond each end of an interval. They are cheap, since nothing is solved again.
const replayResamples = 400

// resample returns the backtest with its draws, or nil if it is not whole. The seed is fixed, since
// the choice of a rule rests on them.
func (b *backtest) resample() *backtest {
	if !b.whole {
		return nil
	}
	for i := range replayResamples {
		w := newWeights(0, i)
		b.draws = append(b.draws, b.value(w, 0, 0))
		b.dearer = append(b.dearer, b.value(w, 0, w.random.ExpFloat64()/float64(b.lives)))
	}
	return b
}

// figure returns the rule's value from new, in the log's own terms. No weighting can show a failure where there was
// none, so the dear end allows for one more. For a plain count of failures that is Clopper and Pearson's interval.
func (b *backtest) figure() figure {
	e := b.estimate
	cheap := e.bootstrap.percentile(e.sign(b.cost()), sampleOf(b.draws, e.sign))
	dear := e.bootstrap.percentile(cheap.estimate, sampleOf(b.dearer, e.sign))
	return figure{cheap.estimate, min(cheap.low, dear.low), max(cheap.high, dear.high)}
}

// bearsOut reports whether a value is within a tenth of the replayed one, give or take chance.
// The variance is that with half a failure more, as under Jeffreys' prior.
func (b *backtest) bearsOut(value float64) bool {
	const errors = 2.5 // standard errors, which chance passes about once in a hundred
	variance := (stat.Variance(b.draws, nil) + stat.Variance(b.dearer, nil)) / 2
	return math.Abs(value-b.estimate.sign(b.cost())) <= 0.1*math.Abs(b.cost())+errors*math.Sqrt(variance)
}
