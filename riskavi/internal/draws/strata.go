package draws

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/samplemv"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// strata is one set of stratified draws: a column for each call that a step
// makes, and a row for each draw. Every column has exactly one value in each of
// size equal intervals, ordered as a scrambled Hammersley set so that pairs of
// columns are evenly spread too. Columns are built on first use, and depend on
// the seed and size alone. Saved policies look ahead with them, so they never change.
type strata struct {
	seed    uint64
	size    int
	columns [laws][stratifiedCalls][]float64
	gammas  [stratifiedCalls]gammaColumn
	tilts   [tiltedCalls]tilt
	keys    *mat.Dense // the latest block of Halton points
	// pairs, if not nil, stands in for the columns.
	pairs *pairs
}

type gammaColumn struct {
	shape  float64
	values []float64
}

// A tilt stands in for an event of probability p with one of the given share of
// the draws, and holds the weights that correct for it.
type tilt struct{ p, share, hit, miss float64 }

const (
	// stratifiedCalls is the number of calls in a step that get a column. Later ones
	// get hashed draws.
	stratifiedCalls = 128
	// tiltedCalls is the number of calls in a step that may change a draw's weight.
	// With many more, no draw would be left in which nothing rare happens.
	tiltedCalls = 32
)

func (s *strata) bits(call, draw int) uint64 { return vec.Mix(s.seed, uint64(call), uint64(draw)) }

// unit turns random bits into a number strictly between 0 and 1.
func unit(bits uint64) float64 { return (float64(bits>>12) + 0.5) / (1 << 52) }

func (s *strata) at(kind law, call, draw int) float64 {
	if s.pairs != nil {
		return s.pairs.at(kind, call, draw)
	}
	if call >= stratifiedCalls {
		return kind.quantile(unit(s.bits(call, draw)))
	}
	if s.columns[kind][call] == nil {
		s.columns[kind][call] = s.column(call, kind.quantile)
	}
	return s.columns[kind][call][draw]
}

func (s *strata) column(call int, quantile func(float64) float64) []float64 {
	if s.columns[uniformLaw][call] == nil {
		s.columns[uniformLaw][call] = s.latin(call)
	}
	column := slices.Clone(s.columns[uniformLaw][call])
	for j, u := range column {
		column[j] = quantile(u)
	}
	return column
}

// gamma keeps a column for the first shape that a call asks for.
func (s *strata) gamma(shape float64, call, draw int) float64 {
	if call < stratifiedCalls {
		kept := &s.gammas[call]
		if kept.values == nil {
			kept.shape = shape
			kept.values = s.column(call, func(u float64) float64 { return gammaQuantile(shape, u) })
		}
		if kept.shape == shape {
			return kept.values[draw]
		}
	}
	return gammaQuantile(shape, s.at(uniformLaw, call, draw))
}

// tiltFor gives an event a whole number of strata, and at least a few however rare it is.
func (s *strata) tiltFor(call int, p float64) *tilt {
	t := &s.tilts[call]
	if t.p != p {
		size := float64(s.size)
		fewest := max(1, min(16, math.Floor(size/64)))
		share := min(max(math.Round(p*size), fewest), size-fewest) / size
		*t = tilt{p: p, share: share, hit: p / share, miss: (1 - p) / (1 - share)}
	}
	return t
}

// latin returns the uniform column of a call.
func (s *strata) latin(call int) []float64 {
	order := make([]int, s.size)
	for j := range order {
		order[j] = j
	}
	if call > 0 {
		width := 1 << bits.Len(uint(call-1))
		if s.keys == nil || s.keys.RawMatrix().Cols != width {
			s.keys = Halton(s.size, width, s.seed)
		}
		slices.SortStableFunc(order, func(a, b int) int {
			return cmp.Compare(s.keys.At(a, call-1), s.keys.At(b, call-1))
		})
	}
	column := make([]float64, s.size)
	for rank, j := range order {
		within := min(max(unit(s.bits(call, j)), 1e-6), 1-1e-6)
		column[j] = (float64(rank) + within) / float64(s.size)
	}
	return column
}

// Halton returns n scrambled low-discrepancy points of the unit cube.
func Halton(n, dimensions int, seed uint64) *mat.Dense {
	points := mat.NewDense(n, dimensions, nil)
	sampler := samplemv.Halton{
		Kind: samplemv.Owen,
		Q:    distmv.NewUnitUniform(dimensions, nil),
		Src:  rand.NewPCG(seed, 2),
	}
	sampler.Sample(points)
	return points
}
