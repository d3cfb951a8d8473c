package approx

import (
	"cmp"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// Polynomial is the family of polynomials up to a total degree. Its basis is
// products of Chebyshev polynomials, scaled to the range of the points, which
// stays well conditioned at high degree.
type Polynomial struct {
	// Degree is the largest total degree. Zero is 4 in up to five dimensions, 3
	// in up to ten, and 2 beyond.
	Degree int
	// Ridge penalises the squared coefficients of the standardised terms, against
	// the mean squared error. Zero is no penalty.
	Ridge float64
}

func (p Polynomial) String() string {
	return fmt.Sprintf("polynomial(degree=%d,ridge=%v)", p.Degree, p.Ridge)
}

func (p Polynomial) prepare(points matrix, settings Settings) (fitFunc, error) {
	if err := cmp.Or(nonNegative("Polynomial.Degree", float64(p.Degree)), nonNegative("Polynomial.Ridge", p.Ridge)); err != nil {
		return nil, err
	}
	d := points.rows
	shape := Function{stored: stored{Kind: kindPolynomial, Inputs: d, Degree: cmp.Or(p.Degree, max(2, 4-(d-1)/5))}}
	for i := range d {
		low, high, _ := vec.Range(points.row(i))
		shape.Centre, shape.Scale = append(shape.Centre, low/2+high/2), append(shape.Scale, 0)
		if high > low {
			shape.Scale[i] = 2 / (high - low)
		}
	}
	shape.products = products(d, shape.Degree)
	shape.Terms = len(shape.products)
	return prepareLinear(shape, points, p.Ridge, settings)
}

// A product is one term of a polynomial: the Chebyshev polynomial of some order
// in its last input, times an earlier term in the inputs before that one.
type product struct{ earlier, input, order, degree, single int }

// products lists the terms by degree. It stops once there are too many.
func products(inputs, degree int) []product {
	terms := []product{{input: -1}}
	single := map[[2]int]int{} // where the term in one input, of one order, stands
	for total := 1; total <= degree; total++ {
		for at, earlier := range terms {
			for i := earlier.input + 1; i < inputs; i++ {
				if len(terms) > maxTerms {
					return terms
				}
				order := total - earlier.degree
				if at == 0 {
					single[[2]int{i, order}] = len(terms)
				}
				terms = append(terms, product{at, i, order, total, single[[2]int{i, order}]})
			}
		}
	}
	return terms
}

func (f *Function) polynomialBasis(out matrix) {
	var small [16]float64
	unit := small[:]
	if f.Degree >= len(unit) {
		unit = make([]float64, f.Degree+1)
	}
	for k := 1 + f.Inputs; k < f.Terms; k++ {
		if t := f.products[k]; t.earlier == 0 {
			unit[t.order] = 1
			vec.Chebyshev(out.row(k), out.row(1+t.input), 0, 1, unit[:t.order+1])
			unit[t.order] = 0
		} else {
			vec.Mul(out.row(k), out.row(t.earlier), out.row(t.single))
		}
	}
}

// polynomialSlope bounds the slope on a box. For r >= 1, a Chebyshev polynomial
// on [-r, r] is at most T(r) in size, and its slope at most order^2 * T(r).
func (f *Function) polynomialSlope(low, high []float64) float64 {
	size, slope, total := make([]float64, f.Terms), make([]float64, f.Terms), 0.0
	size[0] = 1
	for k := 1; k < f.Terms; k++ {
		t := f.products[k]
		order, scale := float64(t.order), f.Scale[t.input]
		reach := max(1, scale*max(high[t.input]-f.Centre[t.input], f.Centre[t.input]-low[t.input]))
		peak := math.Cosh(order * math.Acosh(reach))
		size[k] = size[t.earlier] * peak
		slope[k] = slope[t.earlier]*peak + size[k]*order*order*scale
		total += math.Abs(f.Weights[k]) * slope[k]
	}
	if math.IsNaN(total) {
		return math.Inf(1)
	}
	return total
}
