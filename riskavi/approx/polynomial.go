package approx

import "fmt"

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

func (Polynomial) family() {}
