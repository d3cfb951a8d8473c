package draws

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A countLaw is a binomial distribution, whose rate is the probability of a success;
// or, with unlimited trials, a Poisson distribution, whose rate is its mean.
type countLaw struct{ trials, rate float64 }

const (
	unlimited = -1
	maxCount  = 1e15
	// maxTabledVariance keeps a table to about 2,000 entries.
	maxTabledVariance = 1e4
)

func (l countLaw) mean() float64 {
	if l.trials == unlimited {
		return l.rate
	}
	return l.trials * l.rate
}

func (l countLaw) variance() float64 {
	if l.trials == unlimited {
		return l.rate
	}
	return l.trials * l.rate * (1 - l.rate)
}

// ratio is the probability of k + 1 over that of k.
func (l countLaw) ratio(k float64) float64 {
	switch {
	case l.trials == unlimited:
		return l.rate / (k + 1)
	case k >= l.trials:
		return 0
	}
	return (l.trials - k) / (k + 1) * l.rate / (1 - l.rate)
}

// atMost returns the distribution function at a count. It takes microseconds, and shared draws ask about
// the same counts again and again, so the answers are kept.
func (c *countCache) atMost(l countLaw, k float64) float64 {
	const mostKept = 1 << 16
	key := countKey{l, k}
	if p, ok := c.known[key]; ok {
		return p
	}
	if c.known == nil || len(c.known) == mostKept {
		c.known = map[countKey]float64{}
	}
	if l.trials == unlimited {
		c.known[key] = distuv.Poisson{Lambda: l.rate}.CDF(k)
	} else {
		c.known[key] = distuv.Binomial{N: l.trials, P: l.rate}.CDF(k)
	}
	return c.known[key]
}

type countKey struct {
	law   countLaw
	count float64
}

// search returns a quantile of a law that is too wide for a table. It starts from the
// Cornish-Fisher expansion, which is within a fraction of a count for the widest laws.
func (c *countCache) search(l countLaw, u float64) float64 {
	z, skew := mathext.NormalQuantile(u), 1.0
	if l.trials != unlimited {
		skew = 1 - 2*l.rate
	}
	k := math.Round(l.mean() + z*math.Sqrt(l.variance()) + skew*(z*z-1)/6)
	switch {
	case l.variance() > 1e6:
		return k
	case c.atMost(l, k) < u:
		return k + 1
	case c.atMost(l, k-1) >= u:
		return k - 1
	}
	return k
}

// A countTable holds the probabilities of the counts from first on, as far as they
// can be told from 0 beside the largest.
type countTable struct {
	law           countLaw
	first         float64
	probabilities []float64
	cumulative    []float64
}

func (t *countTable) build(law countLaw) {
	const negligible = 1e-17
	middle := math.Floor(law.mean())
	weights := append(t.probabilities[:0], 1)
	t.law, t.first = law, middle
	for weight := 1.0; t.first > 0; t.first-- {
		weight /= law.ratio(t.first - 1)
		if weight < negligible {
			break
		}
		weights = append(weights, weight)
	}
	slices.Reverse(weights)
	for k, weight := middle, law.ratio(middle); weight >= negligible; weight *= law.ratio(k) {
		weights = append(weights, weight)
		k++
	}
	total, sum := vec.Sum(weights), 0.0
	t.probabilities, t.cumulative = weights, t.cumulative[:0]
	for i := range weights {
		weights[i] /= total
		sum += weights[i]
		t.cumulative = append(t.cumulative, sum)
	}
}

func (t *countTable) quantile(u float64) float64 {
	return t.first + float64(min(sort.SearchFloat64s(t.cumulative, u), len(t.cumulative)-1))
}

// A countCache keeps the tables of the last laws that were asked for.
type countCache struct {
	tables [16]countTable
	built  int
	latest *countTable
	known  map[countKey]float64
}

func (c *countCache) table(law countLaw) *countTable {
	for i := range min(c.built, len(c.tables)) {
		if c.tables[i].law == law {
			c.latest = &c.tables[i]
			return c.latest
		}
	}
	oldest := &c.tables[c.built%len(c.tables)]
	c.built++
	oldest.build(law)
	c.latest = oldest
	return oldest
}
