package check

// An Optimum is the answer to the maintenance problem under CVaR: the wear up to
// which to keep, and the value of a new machine.
type Optimum struct{ Q, Alpha, Boundary, Value float64 }

// Optima come from quadrature on 60,000 points, independently of this library.
// Munos and Szepesvari (2008) publish the boundary of the last.
var Optima = []Optimum{
	{0.2, 0, 0.6678, 71.4945}, {0.2, 0.05, 0.3802, 73.3399}, {0.2, 0.1, 0, 75}, {0.2, 0.9, 0, 75},
	{0.02, 0, 4.4869, 25.4536}, {0.02, 0.3, 4.7865, 32.6123}, {0.02, 0.5, 4.8896, 39.0786},
	{0.02, 0.7, 4.6569, 49.1136}, {0.02, 0.8, 4.0263, 57.8388}, {0.02, 0.9, 0.75, 72},
	{0, 0, 4.8665, 18.6650},
}
