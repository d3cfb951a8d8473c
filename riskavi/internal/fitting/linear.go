package fitting

import (
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A basis is a fixed list of functions, called terms.
type basis interface {
	terms() int
	// fill writes term k at column j of x to row k and column j of out.
	fill(out, x matrix, work *Workspace)
	// variation is that of the combination with these weights; see [member].
	variation(weights, low, high []float64, radius float64) float64
	// describe returns what a file keeps of the basis.
	describe() stored
}

// A combination is a weighted sum of the terms of a basis.
type combination struct {
	basis   basis
	weights []float64
}

// combine returns the member that has the given weights in a basis.
func combine(b basis, weights []float64) member {
	sum := combination{basis: b, weights: weights}
	polynomial, ok := b.(*polynomialBasis)
	if ok && polynomial.inputs() == 1 {
		return chebyshevSeries{combination: sum, centre: polynomial.centre[0], scale: polynomial.scale[0]}
	}
	return sum
}

func (c combination) eval(dst []float64, x matrix, work *Workspace) {
	for from := 0; from < len(dst); from += block {
		part := x.span(from, from+block)
		terms := scratch(&work.basis, len(c.weights), part.columns)
		c.basis.fill(terms, part, work)
		vec.Combine(dst[from:][:part.columns], terms.data, terms.stride, c.weights, 0)
	}
}

func (c combination) variation(low, high []float64, radius float64) float64 {
	return c.basis.variation(c.weights, low, high, radius)
}

func (c combination) describe() stored {
	s := c.basis.describe()
	s.Terms = len(c.weights)
	s.Weights = c.weights
	return s
}

// prepareLinear prepares to fit the weights of a fixed basis.
func prepareLinear(b basis, points matrix, ridge float64, settings Settings) (fitFunc, error) {
	err := checkSize(b.terms(), points.columns)
	if err != nil {
		return nil, err
	}
	terms := newMatrix(b.terms(), points.columns)
	b.fill(terms, points, new(Workspace))
	err = terms.checkFinite(points, "the family")
	if err != nil {
		return nil, err
	}
	d, err := newDense(terms, ridgePenalty(terms, ridge), settings.Workers)
	if err != nil {
		return nil, err
	}
	return func(targets []float64, _ member) (member, error) {
		weights, err := minimise(d, targets, settings.Norm)
		if err != nil {
			return nil, err
		}
		return combine(b, weights), nil
	}, nil
}

// ridgePenalty returns the penalty on each squared weight, as if the terms had
// been standardised.
func ridgePenalty(terms matrix, ridge float64) []float64 {
	penalty := make([]float64, terms.rows)
	if ridge == 0 {
		return penalty
	}
	for k := range penalty {
		_, deviation := moments(terms.row(k))
		penalty[k] = ridge * deviation * deviation
	}
	return penalty
}

// A scaling takes input i to (x[i] - centre[i]) * scale[i].
type scaling struct {
	centre, scale []float64
}

// standardise returns the scaling that gives each input mean 0 and variance 1. A
// constant input has scale 0, so the fit ignores it.
func standardise(points matrix) scaling {
	s := scaling{centre: make([]float64, points.rows), scale: make([]float64, points.rows)}
	for i := range points.rows {
		mean, deviation := moments(points.row(i))
		s.centre[i] = mean
		if deviation > 0 {
			s.scale[i] = 1 / deviation
		}
	}
	return s
}

func (s scaling) inputs() int { return len(s.centre) }

// affine returns the number of terms of an affine function of the inputs.
func (s scaling) affine() int { return 1 + len(s.centre) }

// fillAffine writes the terms that every built-in basis begins with: 1, and then
// the scaled inputs.
func (s scaling) fillAffine(out, x matrix) {
	vec.Fill(out.row(0), 1)
	for i := range s.centre {
		rescale(out.row(1+i), x.row(i), s.centre[i], s.scale[i])
	}
}

func (s scaling) describeAs(kind string) stored {
	return stored{Kind: kind, Inputs: s.inputs(), Centre: s.centre, Scale: s.scale}
}

// slope bounds the slope of an affine function plus a weighted sum of units, when
// unit u changes with scaled input i no faster than steepness(u, i).
func (s scaling) slope(weights []float64, steepness func(u, i int) float64) float64 {
	total := 0.0
	for i, scale := range s.scale {
		slope := math.Abs(weights[1+i])
		for u, weight := range weights[s.affine():] {
			slope += math.Abs(weight * steepness(u, i))
		}
		total += slope * scale
	}
	return total
}

var identitySeries = []float64{0, 1}

// rescale sets dst[j] to (x[j] - centre) * scale.
func rescale(dst, x []float64, centre, scale float64) {
	vec.Chebyshev(dst, x, centre, scale, identitySeries)
}
