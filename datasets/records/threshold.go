package records

import (
	"math"
	"slices"
)

// A signal is what a threshold watches: one state column, as it rises or as it falls, in the median
// of its last few readings. Its values are ranks on the column's axis, from the side on which units begin.
type signal struct {
	column    int
	direction float64
	window    int
}

// A threshold replaces a unit once a signal reaches a rank.
type threshold struct {
	*sweep
	rank int
}

// highest returns the highest rank that a signal has reached by each period of a run, which is -1 while there
// is none to act on. A new unit is never replaced, and a period with no reading is passed over.
func (h *history) highest(s signal, r run) []int {
	highest, top, count := make([]int, len(r.nodes)), -1, len(h.axes[s.column])
	var recent, sorted []int
	for period, node := range r.nodes {
		if node >= 0 {
			rank := int(node) / h.strides[s.column] % count
			if s.direction < 0 {
				rank = count - 1 - rank
			}
			recent = append(recent[max(0, len(recent)+1-s.window):], rank)
		}
		if node >= 0 && period > 0 && len(recent) == s.window {
			sorted = append(sorted[:0], recent...)
			slices.Sort(sorted)
			top = max(top, sorted[s.window/2])
		}
		highest[period] = top
	}
	return highest
}

// replaceAt returns the period in which the highest rank so far reaches a given one, and what is done then.
func (h *history) replaceAt(highest []int, rank int) (period, action int) {
	if period, _ = slices.BinarySearch(highest, rank); period == len(highest) {
		return 0, 0
	}
	return period, h.replacement
}

// A sweep has the backtest of every threshold on one signal.
type sweep struct {
	signal
	levels []float64 // the reading at each rank, times the direction; and then infinity, for never
	tried  []int     // ranks
	tests  []*backtest
	peaks  []peak // the lowest first
	lives  int
	// rounding is how far, in ranks, a reading lies from its node on average. It is 0 for counts and grades.
	rounding float64
}

// A peak is the highest rank that a signal reached in a life that failed.
type peak struct {
	rank  int
	block int16
}

func (h *history) newSweep(s signal) *sweep {
	const mostLives, mostLevels = 1000, 300
	runs := thin(h.runs, mostLives)
	sw := &sweep{signal: s, lives: len(runs)}
	if span := h.estimate.spans[s.column]; !span.whole && !span.isGrade() {
		sw.rounding = 0.5
	}
	for rank, x := range h.axes[s.column] {
		sw.levels, sw.tried = append(sw.levels, s.direction*x), append(sw.tried, rank+1)
	}
	slices.Sort(sw.levels)
	sw.levels, sw.tried = append(sw.levels, math.Inf(1)), thin(sw.tried, mostLevels)

	highest := make([][]int, len(runs))
	for i, r := range runs {
		highest[i] = h.highest(s, r)
		if top := highest[i][len(r.nodes)-1]; r.fate == broke && top >= 0 {
			sw.peaks = append(sw.peaks, peak{top, r.block})
		}
	}
	slices.SortFunc(sw.peaks, func(a, b peak) int { return a.rank - b.rank })

	for _, rank := range sw.tried {
		sw.tests = append(sw.tests, h.replay(runs, func(i int) (period, action int) {
			return h.replaceAt(highest[i], rank)
		}))
	}
	return sw
}

// missed returns the share of new lives that will fail before the signal reaches a rank. The cheapest
// threshold on the log itself lies just at the lowest peak, which one new life in n + 1 will not reach.
// So the k lowest peaks are taken as an exponential tail, whose predictive law is Lomax's.
func (sw *sweep) missed(w *weights) func(rank int) float64 {
	peaks := filter(sw.peaks, func(p peak) bool { return w.of(p.block) > 1e-6 })
	k := min(len(peaks)/2, int(2*math.Sqrt(float64(len(peaks)))))
	excess := 0.0
	for _, p := range peaks[:k] {
		excess += w.of(p.block) * max(float64(peaks[k].rank-p.rank), sw.rounding)
	}
	share := float64(k) / float64(len(peaks)) * float64(len(sw.peaks)) / float64(sw.lives)
	return func(rank int) float64 {
		if excess == 0 || rank > peaks[k].rank {
			return 0
		}
		return share * math.Pow(1+float64(peaks[k].rank-rank)/excess, -float64(k))
	}
}

// bestThreshold returns the cheapest of all, for the lives as they are weighted. Its sweep is nil if the
// lives show the cost of none.
func bestThreshold(sweeps []*sweep, w *weights) threshold {
	best, least := threshold{}, math.Inf(1)
	for _, sw := range sweeps {
		missed := sw.missed(w)
		for j, rank := range sw.tried {
			if !sw.tests[j].whole {
				continue
			}
			if cost := sw.tests[j].value(w, missed(rank), 0); cost < least {
				best, least = threshold{sw, rank}, cost
			}
		}
	}
	return best
}

// sweeps returns one for each window, on each column that has an order. Grades and ages have no noise to smooth.
func (h *history) sweeps(windows []int) (sweeps []*sweep) {
	e := h.estimate
	for k, s := range e.spans {
		directions := []float64{e.renewal.directions[k]}
		if directions[0] == 0 && !s.named {
			directions = []float64{1, -1}
		}
		for _, direction := range directions {
			for _, window := range windows {
				if direction != 0 && (window == 1 || !s.isGrade() && e.age == nil) {
					sweeps = append(sweeps, h.newSweep(signal{k, direction, window}))
				}
			}
		}
	}
	return sweeps
}

// actions returns what a threshold does at each node of a grid, if its signal reads as that node does.
func (t threshold) actions(g *grid, replacement int) []int {
	actions, cut := make([]int, g.size), (t.levels[t.rank-1]+t.levels[t.rank])/2
	for node := range actions {
		if t.direction*g.state(node)[t.column] > cut {
			actions[node] = replacement
		}
	}
	return actions
}
