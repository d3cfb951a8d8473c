package records

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/riskavi/go-riskavi/datasets/records/internal/logistic"
)

// A curve is the form of a hazard. Its log odds are linear in some state columns or their
// logarithms, plus as much of a smooth function of them as the failures bear out: a
// Gaussian process through a few knots, which bends like a cubic spline.
type curve struct {
	cells *cells
	terms []term
	knots [][]float64
	root  blas64.Triangular // the Cholesky factor of the knots' covariance

	model        logistic.Model
	leverages    []float64 // of Firth's penalty
	coefficients []float64
	evidence     float64
	// dispersion is the variance of the ratio of each cell's hazard to the curve's. It is
	// 0 unless the log is so long that it shows the curve to be wrong.
	dispersion float64
}

// The prices, in log likelihood, of using one more thing. Wear is expected to matter, and
// age alone to matter through its logarithm, as in Weibull's law.
const (
	priceOfWear      = 1
	priceOfOther     = 3
	priceOfLogarithm = 1.5
	priceOfLinearAge = 0.75
	priceOfBends     = 1.5
)

// chooseCurve adds state columns one at a time, while the best of them pays its price.
// Some of the trials must be failures.
func chooseCurve(l *Log, directions []float64, trials []trial) *curve {
	var unused []*scale
	for k := range l.levels {
		s := newScale(l, k, directions[k], trials)
		if s.width > 0 {
			unused = append(unused, s)
		}
	}
	best := straightCurve(newCells(nil, trials), nil, trials)
	best.coefficients = best.model.Fit(best.coefficients).Coefficients // a constant needs no penalty
	for len(unused) > 0 {
		base, chosen := best, -1
		for j, s := range unused {
			tried := base.extended(s, trials)
			if tried.evidence > best.evidence {
				best, chosen = tried, j
			}
		}
		if chosen < 0 {
			break
		}
		unused = slices.Delete(unused, chosen, chosen+1)
	}
	best.dispersion = best.findDispersion(trials)
	return best
}

// extended returns the best curve that also depends on one more scale.
func (c *curve) extended(s *scale, trials []trial) *curve {
	cells := newCells(append(slices.Clone(c.cells.scales), s), trials)
	if s.named && s.direction == 0 {
		return straightCurve(cells, c.terms, trials).bent()
	}
	best := straightCurve(cells, append(slices.Clone(c.terms), term{scale: s}), trials)
	if !s.named && s.direction != 0 {
		other := straightCurve(cells, append(slices.Clone(c.terms), term{scale: s, logarithm: true}), trials)
		if other.evidence > best.evidence {
			best = other
		}
	}
	return best.bent()
}

func straightCurve(cells *cells, terms []term, trials []trial) *curve {
	const vague = 1e-5
	c := &curve{cells: cells, terms: terms}
	c.model = logistic.Model{Features: c.design(), Precision: slices.Repeat([]float64{vague}, 1+len(terms))}
	c.model.Failures, c.model.Trials = cells.count(trials, nil)
	f, leverages := c.model.Firth()
	c.coefficients, c.leverages = f.Coefficients, leverages
	// Each curve has a penalty of its own, so curves are compared without it.
	c.evidence = c.model.Objective(c.coefficients) - c.price()
	return c
}

func (c *curve) price() float64 {
	price := 0.0
	for _, s := range c.cells.scales {
		if s.direction == 0 {
			price += priceOfOther
		} else {
			price += priceOfWear
		}
	}
	for j, t := range c.terms {
		switch weibull := t.isAge && len(c.terms) == 1; {
		case weibull && !t.logarithm:
			price += priceOfLinearAge
		case !weibull && t.logarithm:
			price += priceOfLogarithm
		}
		if j == 0 && t.direction*c.coefficients[1] > 0 && floats.Sum(c.model.Failures) < fewFailures {
			price -= priceOfWear + 0.5 // a few failures cannot disprove that wear is a risk
		}
	}
	return price
}

// bent fits ever freer curves while they gain on a straight one, and returns the best of all.
func (c *curve) bent() *curve {
	best, tried := c, *c
	if !tried.placeKnots() {
		return c
	}
	tried.model.Features = tried.design()
	straight, most := c.model.Augmented(c.leverages).Objective(c.coefficients), math.Inf(-1)
	for amplitude := 1.0; amplitude < 1000 && tried.evidence > most-2; amplitude *= 3 {
		bends := slices.Repeat([]float64{1 / (amplitude * amplitude)}, len(tried.knots))
		tried.model.Precision = slices.Concat(c.model.Precision, bends)
		augmented := tried.model.Augmented(c.leverages)
		f := augmented.Fit(tried.coefficients)
		tried.coefficients = f.Coefficients
		tried.evidence = c.evidence + augmented.Evidence(f, len(c.coefficients)) - straight - priceOfBends
		if tried.evidence > best.evidence {
			kept := tried
			best = &kept
		}
		most = max(most, tried.evidence)
	}
	return best
}

// distance is in usual ranges. Two names with no order are one range apart.
func (c *curve) distance(a, b []float64) float64 {
	total := 0.0
	for _, s := range c.cells.scales {
		apart := s.standard(a) - s.standard(b)
		if s.named && s.direction == 0 && apart != 0 {
			apart = 1
		}
		total += apart * apart
	}
	return math.Sqrt(total)
}

// covariance is Matérn's, of order 3/2.
func (c *curve) covariance(a, b []float64) float64 {
	r := math.Sqrt(3) * c.distance(a, b)
	return (1 + r) * math.Exp(-r)
}

// placeKnots spreads knots over the cells, and adds some where the failures are, since the
// hazard may turn sharply there. It reports whether their covariance can be used.
func (c *curve) placeKnots() bool {
	count := 24
	if len(c.cells.scales) == 1 && !c.cells.scales[0].named {
		count = 12
	}
	c.knots = c.cells.spread(count, c.distance)
	var failing [][]float64
	for i, centre := range c.cells.centres {
		if c.model.Failures[i] > 0 {
			failing = append(failing, centre)
		}
	}
	near := cells{centres: failing}
	for _, knot := range near.spread(count, c.distance) {
		if !slices.ContainsFunc(c.knots, func(other []float64) bool { return c.distance(knot, other) < 0.01 }) {
			c.knots = append(c.knots, knot)
		}
	}
	covariance := mat.NewSymDense(len(c.knots), nil)
	for i, a := range c.knots {
		for j, b := range c.knots[:i] {
			covariance.SetSym(i, j, c.covariance(a, b))
		}
		covariance.SetSym(i, i, 1+1e-9)
	}
	var factor mat.Cholesky
	if !factor.Factorize(covariance) {
		return false
	}
	var root mat.TriDense
	factor.UTo(&root)
	c.root = root.RawTriangular()
	return true
}

// features returns the terms of the log odds in a state. Those of the knots are rotated so
// that their coefficients are independent.
func (c *curve) features(state []float64) []float64 {
	out := make([]float64, 1, 1+len(c.terms)+len(c.knots))
	out[0] = 1
	for _, t := range c.terms {
		out = append(out, t.at(state))
	}
	for _, knot := range c.knots {
		out = append(out, c.covariance(state, knot))
	}
	if len(c.knots) > 0 {
		blas64.Trsv(blas.Trans, c.root, blas64.Vector{N: len(c.knots), Inc: 1, Data: out[1+len(c.terms):]})
	}
	return out
}

func (c *curve) design() *mat.Dense {
	design := mat.NewDense(len(c.cells.centres), 1+len(c.terms)+len(c.knots), nil)
	for i, centre := range c.cells.centres {
		design.SetRow(i, c.features(centre))
	}
	return design
}

// findDispersion compares each cell's failures with those that the curve expects. It uses
// the method of moments, if Pearson's statistic is five standard deviations too large.
func (c *curve) findDispersion(trials []trial) float64 {
	failures, total := c.cells.count(trials, nil)
	var cells, pearson, excess, squares float64
	for i := range total {
		chance := logistic.Expit(c.model.Logit(c.coefficients, i))
		expected := total[i] * chance
		variance, miss := expected*(1-chance), failures[i]-expected
		if variance < 2 {
			continue
		}
		cells++
		pearson += miss * miss / variance
		excess += (miss*miss - variance) / expected
		squares += expected
	}
	if pearson <= cells+5*math.Sqrt(2*cells)+5 {
		return 0
	}
	return max(excess/squares, 0)
}

// fit fits the curve again to a resample. Weighting a handful of failures cannot show where
// others might have fallen, so in that case it draws the coefficients from their posterior.
func (c *curve) fit(trials []trial, w *weights) hazard {
	model, coefficients := c.model, c.coefficients
	switch {
	case w == nil:
	case w.random != nil && floats.Sum(model.Failures) < fewFailures:
		coefficients = model.Augmented(c.leverages).Draw(coefficients, w.random)
	default:
		model.Failures, model.Trials = c.cells.count(trials, w)
		coefficients = model.Augmented(c.leverages).Fit(coefficients).Coefficients
	}
	return func(state []float64) float64 {
		chance := logistic.Expit(floats.Dot(c.features(state), coefficients))
		if c.dispersion == 0 {
			return chance
		}
		cell, seen := c.cells.find(state)
		if !seen {
			return chance
		}
		expected := model.Trials[cell] * logistic.Expit(model.Logit(coefficients, int(cell)))
		return min(1, chance*(1+c.dispersion*model.Failures[cell])/(1+c.dispersion*expected))
	}
}

func (c *curve) describe(names []string) string {
	var used []string
	for _, s := range c.cells.scales {
		used = append(used, names[s.column])
	}
	if used == nil {
		chance := round(logistic.Expit(c.coefficients[0]))
		return "the chance of failure shows no link with the state, and is " + chance + " a period"
	}
	return "the chance of failure is a smooth curve in " + strings.Join(used, " and ")
}
