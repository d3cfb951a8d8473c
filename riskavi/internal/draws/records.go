package draws

import (
	"bytes"
	"slices"
	"sort"
	"unsafe"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A record is a choice among many outcomes, such as the days of a recorded history. They come in no useful order, so a
// design ranks them by their effect. It then walks a few strata of them, or samples them as it does a continuous draw.

const (
	// fewOutcomes is the most in a choice that is not a record. So few cost no more to walk than the rows of a lattice.
	fewOutcomes = 32
	// MaxRecords is the number of records in a step that have a ranking of their own. A later one takes the last of its
	// size, which suits a loop over one history.
	MaxRecords = 8
	// MaxRanked is the most outcomes of a record that is walked or ranked.
	MaxRanked = 1 << 17
	// weightsOfRequest is the number of a record's weights that take as long to compare as a request does to answer.
	weightsOfRequest = 64
)

// A Ranking is an order of a record's outcomes in which neighbours have like effects.
type Ranking struct {
	Order []int32 `json:"order"`
	// Cuts are places in the order, the most useful first. The first n - 1 divide it into n strata.
	Cuts []int32 `json:"cuts,omitempty"`
	// Scores has up to two numbers for each outcome that sum up its effect. Each list has mean 0 and variance 1.
	Scores [][]float32 `json:"scores,omitempty"`
}

func (r Ranking) sound() bool {
	for k, outcome := range slices.Sorted(slices.Values(r.Order)) {
		if int(outcome) != k {
			return false
		}
	}
	return !slices.ContainsFunc(r.Cuts, func(cut int32) bool { return cut < 0 || int(cut) > len(r.Order) }) &&
		!slices.ContainsFunc(r.Scores, func(scores []float32) bool { return len(scores) != len(r.Order) })
}

// rankingOf returns the ranking for one of a step's records, or nil.
func (d *Design) rankingOf(index, outcomes int) *Ranking {
	for k := min(index, len(d.Rankings)-1); k >= 0; k-- {
		if len(d.Rankings[k].Order) == outcomes {
			return &d.Rankings[k]
		}
	}
	return nil
}

// A recordLaw is the law of a record, with its outcomes in some order.
type recordLaw struct {
	outcomes int
	ranking  *Ranking // or nil for their own order
	// weights is nil if the outcomes are equally likely. Otherwise sums has those before each place, and then the total.
	weights, sums []float64
}

// before returns the total weight of the outcomes before a place in the order.
func (l *recordLaw) before(place int) float64 {
	if l.weights == nil {
		return float64(place)
	}
	return l.sums[place]
}

// within returns the outcome of some rank among those between two places in the order.
func (l *recordLaw) within(first, end int, rank float64) int {
	low, high := l.before(first), l.before(end)
	level := low + float64(rank*(high-low))
	place := min(int(level), end-1)
	if l.weights != nil { // the second test keeps a level that rounding has raised off the outcomes of no weight
		place = first + sort.Search(end-first, func(k int) bool { return l.sums[first+k+1] > level || l.sums[first+k+1] == high })
	}
	if l.ranking == nil {
		return place
	}
	return int(l.ranking.Order[place])
}

func (l *recordLaw) quantile(rank float64) int { return l.within(0, l.outcomes, rank) }

// A recordCache keeps the laws of the last records that had weights.
type recordCache struct {
	entries [4]struct {
		law           recordLaw
		given, summed []float64
	}
	built int
}

// law returns that of some weights. A model may write to its slice between calls, so every weight is compared. As bytes
// that takes about 60 ns for 730 of them, a tenth of the time of a sum.
func (c *recordCache) law(weights []float64, ranking *Ranking) *recordLaw {
	for k := range c.entries {
		if e := &c.entries[k]; e.law.ranking == ranking && bytes.Equal(bytesOf(e.given), bytesOf(weights)) {
			return &e.law
		}
	}

	valid, _ := validWeights(weights)
	e := &c.entries[c.built%len(c.entries)]
	c.built++
	e.given = append(e.given[:0], weights...)
	e.law = recordLaw{outcomes: len(weights), ranking: ranking}
	if low, high, _ := vec.Range(e.given); low == high {
		return &e.law
	}

	e.summed = append(e.summed[:0], 0)
	for place := range valid {
		outcome := place
		if ranking != nil {
			outcome = int(ranking.Order[place])
		}
		e.summed = append(e.summed, e.summed[place]+valid[outcome])
	}
	e.law.weights, e.law.sums = e.given, e.summed
	return &e.law
}

func bytesOf(x []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x))
}

// record chooses among many outcomes. Their weights are nil if they are equal.
func (s *Source) record(outcomes int, weights []float64) int {
	s.prepare()
	w := s.walk
	var ranking *Ranking
	if w != nil {
		w.records++
		if w.design.Walk == WalkAll && outcomes <= MaxRanked && w.known() {
			return w.follow()
		}
		ranking = w.design.rankingOf(w.records-1, outcomes)
	}

	law := &recordLaw{outcomes: outcomes, ranking: ranking}
	if weights != nil {
		law = s.cache.records.law(weights, ranking)
	}
	if w == nil {
		return law.quantile(s.Uniform())
	}
	w.shape.Requests += len(weights) / weightsOfRequest
	return w.record(law)
}

func (w *walk) record(law *recordLaw) int {
	d, index := w.design, w.records-1
	if index < MaxRecords && law.outcomes <= MaxRanked {
		w.shape.Records[index] = max(w.shape.Records[index], int32(law.outcomes))
	}

	switch listed := d.probe.listed; {
	case listed.outcomes == law.outcomes && listed.index == index && (law.weights == nil || law.weights[w.row] > 0):
		if d.Walk != WalkAll {
			w.call++ // so that the later calls have the same draws in every row
		}
		return w.row
	case d.Walk == WalkRare && law.ranking == nil && law.weights != nil:
		return w.chooseRare(validWeights(law.weights))
	case d.Walk != WalkAll || law.outcomes > MaxRanked:
		return law.quantile(w.next(uniformLaw))
	case w.pruned:
		return law.quantile(w.hash())
	case d.Groups > 0 && law.ranking != nil:
		return w.chooseStratum(law)
	case law.weights != nil:
		return w.choose(validWeights(law.weights))
	}

	first := len(w.branches)
	for outcome := range law.outcomes {
		w.branches = append(w.branches, branch{outcome, 1 / float64(law.outcomes)})
	}
	return w.fork(first)
}
