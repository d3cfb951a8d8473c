package records

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// limits are the form of hazard in which a unit fails when any of some columns passes a
// limit, or else at a constant rate. The chance of passing follows from how much the column
// gains in a period. Every move tells of that, and not just the failures, so where this
// form is true it is known far better than a curve, above all where failure is still rare.
type limits struct {
	limits   []limit
	constant bool // there are failures that no limit explains
	evidence float64
}

// A limit is the level of one column beyond which no unit was seen working.
type limit struct {
	column    int
	direction float64
	level     float64 // times the direction
	largeGain float64
	gains     []gain // as multiples of their rates, the largest first
	rates     *tree[float64]
}

type gain struct {
	size  float64
	block int16
}

const (
	// Fewer failures than this can fall near the highest reading by chance.
	fewestAtLimits = 15
	fewestGains    = 100
	// Limits are taken unless a curve is this much likelier, in logs: a curve has more to adjust.
	favourOfLimits  = 6
	priceOfLimit    = 2
	priceOfConstant = 3
)

// chooseLimits adds limits one at a time, while the best of them pays its price. It
// returns nil if they explain too few failures.
func chooseLimits(l *Log, directions []float64, trials []trial, moves []move) *limits {
	var unused []limit
	for k, direction := range directions {
		if direction != 0 && l.levels[k] == nil && len(moves) > 0 {
			unused = append(unused, newLimit(k, direction, l.columns.Limit, trials, moves))
		}
	}
	unused = filter(unused, func(c limit) bool { return c.gains != nil })
	best := &limits{evidence: math.Inf(-1)}
	for len(unused) > 0 {
		used, chosen := best.limits, -1
		for j, c := range unused {
			tried := &limits{limits: append(slices.Clone(used), c)}
			tried.weigh(trials)
			if tried.evidence > best.evidence {
				best, chosen = tried, j
			}
		}
		if chosen < 0 {
			break
		}
		unused = slices.Delete(unused, chosen, chosen+1)
	}
	if l.columns.Limit != nil && best.limits != nil {
		best.evidence = math.Inf(1) // the user has said so
		return best
	}
	passing, expected := best.passing(nil), 0.0
	sampled := thin(trials, largestSample)
	for _, t := range sampled {
		expected += passing(t.state) * float64(len(trials)) / float64(len(sampled))
	}
	if min(expected, float64(failures(trials))) < fewestAtLimits {
		return nil
	}
	return best
}

func newLimit(column int, direction float64, known *float64, trials []trial, moves []move) limit {
	c := limit{column: column, direction: direction}
	highest := slices.Repeat([]float64{math.Inf(-1)}, 6)
	note := func(r *record) {
		if x := direction * r.state[column]; x > highest[0] {
			highest[0] = x
			slices.Sort(highest)
		}
	}
	for _, m := range moves {
		note(m.to)
	}
	// The limit lies beyond the highest reading by about the spacing of the highest few.
	last := len(highest) - 1
	c.level = highest[last] + (highest[last]-highest[0])/float64(last)
	for _, t := range trials {
		c.level = max(c.level, direction*t.state[column])
	}
	if known != nil {
		c.level = direction * *known
	}
	c.largeGain = sampleOf(moves, c.gain).quantile(0.995)
	far := filter(thin(moves, 4*largestSample), func(m move) bool { return !c.isNear(m.from.state) })
	if len(far) < fewestGains {
		return c
	}
	c.rates = c.growRates(thin(far, 5000))
	for _, m := range far {
		c.gains = append(c.gains, gain{c.gain(m) / *c.rates.find(m.from.state), m.from.block})
	}
	slices.SortFunc(c.gains, func(a, b gain) int { return cmp.Or(cmp.Compare(b.size, a.size), int(a.block-b.block)) })
	return c
}

// growRates finds where the column wears faster or slower, as in a season or under a load.
// A rate is the root mean square of the gains.
func (c limit) growRates(moves []move) *tree[float64] {
	return grower[float64]{price: 25, fewest: 40, fit: func(moves []move) (rate, misfit float64) {
		gains := momentsOf(moves, c.gain)
		rate = math.Hypot(gains.mean, math.Sqrt(gains.variance())) + 1e-100
		return rate, gains.count * math.Log(gains.variance()+1e-6*rate*rate)
	}}.grow(moves)
}

func (c limit) gain(m move) float64 {
	return c.direction * (m.to.state[c.column] - m.from.state[c.column])
}

func (c limit) room(state []float64) float64 { return c.level - c.direction*state[c.column] }

// isNear reports whether a unit is so near the limit that it survives only its smaller gains.
func (c limit) isNear(state []float64) bool { return c.room(state) < c.largeGain }

func (ls *limits) isNear(state []float64) bool {
	return slices.ContainsFunc(ls.limits, func(c limit) bool { return c.isNear(state) })
}

// passing returns the chance that a period's gain exceeds the room that is left. That is
// the share of such gains, except among the largest, which give way to an exponential tail.
func (c limit) passing(w *weights) hazard {
	gains, above := make([]float64, len(c.gains)), make([]float64, len(c.gains)+1)
	for i, g := range c.gains {
		gains[i], above[i+1] = g.size, above[i]+w.of(g.block)
	}
	total, tail := above[len(gains)], int(3*math.Sqrt(float64(len(gains))))
	excess := 0.0
	for i, size := range gains[:tail] {
		excess += (above[i+1] - above[i]) * (size - gains[tail]) / above[tail]
	}
	const rounding = 1e-7
	// Gains that tie, as whole numbers do, leave no tail to smooth.
	smooth := gains[tail/2] > gains[tail/2+tail/4]+rounding && gains[tail/2+tail/4] > gains[tail]+rounding
	return func(state []float64) float64 {
		room := c.room(state) / *c.rates.find(state) + rounding
		if smooth && room > gains[tail] {
			return above[tail] / total * math.Exp(-(room-gains[tail])/excess)
		}
		return above[sort.Search(len(gains), func(i int) bool { return gains[i] <= room })] / total
	}
}

// passing returns the chance of passing any of the limits.
func (ls *limits) passing(w *weights) hazard {
	var each []hazard
	for _, c := range ls.limits {
		each = append(each, c.passing(w))
	}
	return func(state []float64) float64 {
		chance := 0.0
		for _, passing := range each {
			chance = either(chance, passing(state))
		}
		return chance
	}
}

// either is the chance of at least one of two independent events.
func either(a, b float64) float64 { return a + b - a*b }

// constantRate estimates the rate of the failures that are not due to limits, by the EM algorithm.
func constantRate(passing hazard, trials []trial, w *weights) float64 {
	var chances, counts []float64
	total := 0.0
	for _, t := range trials {
		total += w.of(t.block)
		if t.lost {
			chances, counts = append(chances, passing(t.state)), append(counts, w.of(t.block))
		}
	}
	rate := float64(len(chances)) / float64(len(trials))
	for range 20 {
		due := 0.0
		for i, chance := range chances {
			due += counts[i] * rate / (either(rate, chance) + 1e-300)
		}
		rate = due / total
	}
	return rate
}

// weigh decides whether there is a constant rate, and finds the evidence.
func (ls *limits) weigh(trials []trial) {
	passing := ls.passing(nil)
	rate := constantRate(passing, trials, nil)
	without, with, spared := 0.0, -float64(priceOfConstant), logLikelihood(rate, false)
	for _, t := range trials {
		chance := passing(t.state)
		alone := logLikelihood(chance, t.lost)
		without += alone
		if t.lost {
			with += logLikelihood(either(rate, chance), true)
		} else {
			with += alone + spared
		}
	}
	ls.constant = with > without
	ls.evidence = max(with, without) + favourOfLimits - priceOfLimit*float64(len(ls.limits)-1)
}

func (ls *limits) fit(trials []trial, w *weights) hazard {
	passing := ls.passing(w)
	if !ls.constant {
		return passing
	}
	rate := constantRate(passing, trials, w)
	return func(state []float64) float64 { return either(rate, passing(state)) }
}

func (ls *limits) describe(names []string) string {
	text := "a unit fails"
	for j, c := range ls.limits {
		if j > 0 {
			text += " or"
		}
		text += " when " + names[c.column] + " passes " + round(c.direction*c.level)
	}
	if ls.constant {
		text += ", and otherwise at a constant rate"
	}
	return text
}
