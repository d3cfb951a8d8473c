package fitting

import (
	"cmp"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/approx"
)

type polynomialFamily approx.Polynomial

func (p polynomialFamily) prepare(points matrix, settings Settings) (fitFunc, error) {
	err := cmp.Or(nonNegative("Polynomial.Degree", float64(p.Degree)), nonNegative("Polynomial.Ridge", p.Ridge))
	if err != nil {
		return nil, err
	}
	if p.Degree == 0 {
		p.Degree = max(2, 4-(points.rows-1)/5)
	}
	return prepareLinear(newPolynomialBasis(toUnitBox(points), p.Degree), points, p.Ridge, settings)
}

// toUnitBox returns the scaling that takes the range of each input to [-1, 1].
func toUnitBox(points matrix) scaling {
	s := scaling{centre: make([]float64, points.rows), scale: make([]float64, points.rows)}
	for i := range points.rows {
		low, high, _ := vec.Range(points.row(i))
		s.centre[i] = low/2 + high/2
		if high > low {
			s.scale[i] = 2 / (high - low)
		}
	}
	return s
}

// A polynomialBasis has the products of Chebyshev polynomials up to a total degree.
type polynomialBasis struct {
	scaling
	degree   int
	products []product
}

func newPolynomialBasis(s scaling, degree int) *polynomialBasis {
	return &polynomialBasis{scaling: s, degree: degree, products: products(s.inputs(), degree)}
}

// A product is one term of a polynomial: the Chebyshev polynomial of some order
// in its last input, times an earlier term in the inputs before that one.
type product struct {
	input, order int
	degree       int // of the whole product
	earlier      int // the index of the earlier term
	single       int // the index of the term that is the Chebyshev polynomial alone
}

// products lists the terms by degree. It stops once there are too many.
func products(inputs, degree int) []product {
	type factor struct{ input, order int }
	terms := []product{{input: -1}}
	single := map[factor]int{}
	for total := 1; total <= degree; total++ {
		for at, earlier := range terms {
			for input := earlier.input + 1; input < inputs; input++ {
				if len(terms) > maxTerms {
					return terms
				}
				last := factor{input: input, order: total - earlier.degree}
				if at == 0 {
					single[last] = len(terms)
				}
				term := product{input: input, order: last.order, degree: total, earlier: at, single: single[last]}
				terms = append(terms, term)
			}
		}
	}
	return terms
}

func (b *polynomialBasis) terms() int { return len(b.products) }

func (b *polynomialBasis) fill(out, x matrix, _ *Workspace) {
	b.fillAffine(out, x)
	var small [16]float64 // spares the usual degrees an allocation
	series := small[:]
	if b.degree >= len(series) {
		series = make([]float64, b.degree+1)
	}
	for k := b.affine(); k < len(b.products); k++ {
		term := b.products[k]
		if term.earlier != 0 {
			vec.Mul(out.row(k), out.row(term.earlier), out.row(term.single))
			continue
		}
		series[term.order] = 1
		vec.Chebyshev(out.row(k), out.row(1+term.input), 0, 1, series[:term.order+1])
		series[term.order] = 0
	}
}

// variation bounds the slope on a box. For r >= 1, a Chebyshev polynomial on
// [-r, r] is at most T(r) in size, and its slope at most order^2 * T(r).
func (b *polynomialBasis) variation(weights, low, high []float64, radius float64) float64 {
	size := make([]float64, len(b.products))
	slope := make([]float64, len(b.products))
	size[0] = 1
	total := 0.0
	for k := 1; k < len(b.products); k++ {
		term := b.products[k]
		order := float64(term.order)
		centre, scale := b.centre[term.input], b.scale[term.input]
		reach := max(1, scale*max(high[term.input]-centre, centre-low[term.input]))
		peak := math.Cosh(order * math.Acosh(reach))
		size[k] = size[term.earlier] * peak
		slope[k] = slope[term.earlier]*peak + size[k]*order*order*scale
		total += math.Abs(weights[k]) * slope[k]
	}
	if math.IsNaN(total) {
		return math.Inf(1)
	}
	return radius * total
}

func (b *polynomialBasis) describe() stored {
	s := b.describeAs(kindPolynomial)
	s.Degree = b.degree
	return s
}

// A chebyshevSeries is a polynomial of one input. Clenshaw's recurrence evaluates
// it without building the terms.
type chebyshevSeries struct {
	combination
	centre, scale float64
}

func (c chebyshevSeries) eval(dst []float64, x matrix, _ *Workspace) {
	vec.Chebyshev(dst, x.data, c.centre, c.scale, c.weights)
}
