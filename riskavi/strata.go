package riskavi

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/samplemv"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// strata is one set of stratified draws: a column for each call that a step
// makes, and a row for each draw. Every column has exactly one value in each of
// size equal intervals, ordered as a scrambled Hammersley set so that pairs of
// columns are evenly spread too. Columns are built on first use, and depend on
// the seed and size alone.
type strata struct {
	seed    uint64
	size    int
	columns [laws][][]float64
	shapes  [stratifiedCalls]float64 // of the gamma columns
	odds    [tilted]tilt
	keys    *mat.Dense // the latest block of Halton points
}

// A tilt stands in for an event of probability p with one of the given share of
// the draws, and holds the weights that correct for it.
type tilt struct{ p, share, hit, miss float64 }

type law int

const (
	uniformLaw law = iota
	expLaw
	normalLaw
	gammaLaw
	laws
)

// stratifiedCalls is the number of calls in a step that get a column. Later ones
// get hashed draws.
const stratifiedCalls = 128

func (s *strata) bits(call, draw int) uint64 { return vec.Mix(s.seed, uint64(call), uint64(draw)) }

func (s *strata) hashed(call, draw int) float64 {
	return (float64(s.bits(call, draw)>>12) + 0.5) / (1 << 52)
}

func (s *strata) slot(kind law, call int) *[]float64 {
	for len(s.columns[kind]) <= call {
		s.columns[kind] = append(s.columns[kind], nil)
	}
	return &s.columns[kind][call]
}

// first returns a value that may not be in a column yet.
func (s *strata) first(kind law, call, draw int) float64 {
	quantile := [...]func(float64) float64{
		func(u float64) float64 { return u },
		func(u float64) float64 { return -math.Log1p(-u) },
		mathext.NormalQuantile,
	}[kind]
	if call >= stratifiedCalls {
		return quantile(s.hashed(call, draw))
	}
	if *s.slot(kind, call) == nil {
		s.build(kind, call, quantile)
	}
	return s.columns[kind][call][draw]
}

func (s *strata) build(kind law, call int, quantile func(float64) float64) {
	if uniform := s.slot(uniformLaw, call); *uniform == nil {
		*uniform = s.latin(call)
	}
	column := slices.Clone(s.columns[uniformLaw][call])
	for j, u := range column {
		column[j] = quantile(u)
	}
	*s.slot(kind, call) = column
}

func (s *strata) gamma(shape float64, call, draw int) float64 {
	if call < stratifiedCalls && s.shapes[call] == 0 {
		s.shapes[call] = shape
		s.build(gammaLaw, call, func(u float64) float64 { return gammaQuantile(shape, u) })
	}
	if call < stratifiedCalls && s.shapes[call] == shape {
		return s.columns[gammaLaw][call][draw]
	}
	return gammaQuantile(shape, s.first(uniformLaw, call, draw))
}

// gammaQuantile uses the leading term of the series where a small shape puts
// the quantile too near 0 for gonum's search.
func gammaQuantile(shape, u float64) float64 {
	logGamma, _ := math.Lgamma(shape + 1)
	if x := math.Exp((math.Log(u) + logGamma) / shape); x < 1e-6 {
		return x
	}
	return mathext.GammaIncRegInv(shape, u)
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
			s.keys = halton(s.size, width, s.seed)
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.keys.At(a, call-1), s.keys.At(b, call-1)) })
	}
	column := make([]float64, s.size)
	for rank, j := range order {
		column[j] = (float64(rank) + min(max(s.hashed(call, j), 1e-6), 1-1e-6)) / float64(s.size)
	}
	return column
}

// halton returns n scrambled low-discrepancy points of the unit cube.
func halton(n, dimensions int, seed uint64) *mat.Dense {
	points := mat.NewDense(n, dimensions, nil)
	samplemv.Halton{Kind: samplemv.Owen, Q: distmv.NewUnitUniform(dimensions, nil), Src: rand.NewPCG(seed, 2)}.Sample(points)
	return points
}
