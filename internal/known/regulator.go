package known

import (
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/riskavi/go-riskavi/riskavi"
)

// A regulator pays x'x + effort u'u, and moves to A x + B u + sigma Z.
type regulator struct {
	a, b          *mat.Dense
	effort, sigma float64
	start         []float64
	// box limits each coordinate. If it is finite, it is so wide that the best policy never meets it.
	box float64
	// shock draws one coordinate of Z, with mean 0 and variance 1. Entropic risk needs a normal.
	shock func(*noise) float64
}

func scalarRegulator(growth, sigma, box float64) regulator {
	one := func(x float64) *mat.Dense { return mat.NewDense(1, 1, []float64{x}) }
	return regulator{a: one(growth), b: one(1), effort: 1, sigma: sigma, start: []float64{0}, box: box, shock: (*noise).Normal}
}

// newRegulator draws dense matrices, of which A stretches no vector by more than some factor.
func newRegulator(r random, coordinates, controls int, stretch float64) regulator {
	a := mat.NewDense(coordinates, coordinates, r.vector(coordinates*coordinates, -1, 1))
	for i := range coordinates {
		a.Set(i, i, a.At(i, i)+math.Sqrt(float64(coordinates)))
	}
	a.Scale(stretch/largestSingularValue(a), a)
	b := listOf(coordinates*controls, func(int) float64 { return pick(r, -1.0, 1) * r.between(0.4, 1.2) })

	sigma := r.between(0.2, 1)
	return regulator{
		a: a, b: mat.NewDense(coordinates, controls, b), effort: pick(r, 0.2, 1, 3), sigma: sigma,
		start: r.vector(coordinates, -3*sigma, 3*sigma), box: inf, shock: (*noise).Normal,
	}
}

func largestSingularValue(a *mat.Dense) float64 {
	var svd mat.SVD
	svd.Factorize(a, mat.SVDNone)
	return svd.Values(nil)[0]
}

// drift writes A x + B u to next, and returns the cost.
func (g regulator) drift(x, u, next []float64) float64 {
	for i := range next {
		next[i] = floats.Dot(g.a.RawRowView(i), x) + floats.Dot(g.b.RawRowView(i), u)
	}
	return floats.Dot(x, x) + g.effort*floats.Dot(u, u)
}

// A quadratic is the value x'Px + constant, with the policy u = -gain x that attains it.
type quadratic struct {
	p, gain  *mat.Dense
	constant float64
}

func (q quadratic) at(state []float64) float64 {
	x := mat.NewVecDense(len(state), state)
	return mat.Inner(x, q.p, x) + q.constant
}

// backup is a step of Riccati's recursion, in the risk-sensitive form of Jacobson (1973). With
// M = I - 2 aversion discount sigma^2 P and D = discount P / M, the risk of the discounted value at
// y + sigma Z is y'Dy - log det M / (2 aversion), plus the discounted constant.
func (g regulator) backup(later quadratic, discount, aversion float64) quadratic {
	coordinates, controls := g.b.Dims()
	variance := g.sigma * g.sigma

	var m, d mat.Dense
	m.Scale(-2*aversion*discount*variance, later.p)
	addToDiagonal(&m, 1)
	solveInto(&d, &m, later.p)
	d.Scale(discount, &d)
	premium := variance * mat.Trace(&d)
	if aversion > 0 {
		premium = -math.Log(mat.Det(&m)) / (2 * aversion)
	}

	// The gain solves (effort I + B'DB) gain = B'DA. Then P = I + A'D (A - B gain).
	var curvature, slope, closed mat.Dense
	curvature.Product(g.b.T(), &d, g.b)
	addToDiagonal(&curvature, g.effort)
	slope.Product(g.b.T(), &d, g.a)
	now := quadratic{mat.NewDense(coordinates, coordinates, nil), mat.NewDense(controls, coordinates, nil), premium + discount*later.constant}
	solveInto(now.gain, &curvature, &slope)
	closed.Mul(g.b, now.gain)
	closed.Sub(g.a, &closed)
	now.p.Product(g.a.T(), &d, &closed)
	addToDiagonal(now.p, 1)
	return now
}

func addToDiagonal(m *mat.Dense, x float64) {
	for i := range m.RawMatrix().Rows {
		m.Set(i, i, m.At(i, i)+x)
	}
}

func solveInto(x, a, b *mat.Dense) { must(x, x.Solve(a, b)) }

// riccati returns the optimal value. For an average, the constant is the cost per period.
func (g regulator) riccati(c criterion) quadratic {
	aversion := aversionOf(c.measure)
	q := quadratic{p: mat.NewDense(len(g.start), len(g.start), nil)}
	if c.horizon > 0 {
		for range c.horizon {
			q = g.backup(q, c.discount, aversion)
		}
		return q
	}

	for range mostSweeps {
		next := g.backup(quadratic{p: q.p}, c.discount, aversion)
		if mat.EqualApprox(next.p, q.p, tolerance/100) {
			next.constant *= c.annuity()
			return next
		}
		q = next
	}
	panic("known: Riccati's recursion did not converge")
}

func (g regulator) pose(name string, c criterion) Case {
	coordinates, controls := g.b.Dims()
	model := riskavi.Model{
		State: reals("x", coordinates, -g.box, g.box), Controls: reals("u", controls, -2*g.box, 2*g.box), Start: g.start,
		Move: func(t *turn) float64 {
			cost := g.drift(t.State, t.Control, t.Next)
			for i, y := range t.Next {
				t.Next[i] = clamp(y+g.sigma*g.shock(t.Noise), -g.box, g.box)
			}
			return cost
		},
	}

	solution := sync.OnceValue(func() quadratic { return g.riccati(c) })
	posed := c.poseEverywhere(name, model, func(x []float64) float64 {
		if c.average {
			return solution().constant
		}
		return solution().at(x)
	})
	posed.Large = coordinates > gridCoordinates
	return posed
}

// randomCriterion draws a discount, a horizon or an average. An entropic aversion is a small share
// of that at which one period's risk would be infinite.
func (g regulator) randomCriterion(r random, averse bool) criterion {
	c := pick(r, discounted("mean", 0.9), discounted("mean", 0.97), over(r.whole(3, 15), "mean"), meanPerPeriod)
	if averse {
		c.measure = entropic(r.between(0.05, 0.15) / (2 * g.sigma * g.sigma * largestSingularValue(g.riccati(c).p)))
	}
	return c
}

func smallRegulator(r random, variant int) Case {
	g, c := randomSmallRegulator(r, variant)
	name := fmt.Sprint(len(g.start), "d")
	if g.box < inf {
		name += "-bounded"
	}
	return g.pose(name, c)
}

func randomSmallRegulator(r random, variant int) (regulator, criterion) {
	coordinates, bounded, averse := 1+variant%2, variant/2%2 == 0, variant/4 == 1
	controls := r.whole(1, coordinates)

	// In a box, A shrinks even the corners well inside it.
	stretch := r.between(0.8, 1.15)
	if bounded {
		stretch = r.between(0.6, 0.8) / math.Sqrt(float64(coordinates))
	}
	g := newRegulator(r, coordinates, controls, stretch)
	if bounded {
		g.box = g.sigma * r.between(30, 50)
	}
	return g, g.randomCriterion(r, averse)
}

func largeRegulator(r random, variant int) Case {
	g, c := randomLargeRegulator(r, variant)
	coordinates, controls := g.b.Dims()
	posed := g.pose(fmt.Sprint(coordinates, "d-", controls, "u"), c)
	posed.Large = true
	return posed
}

func randomLargeRegulator(r random, variant int) (regulator, criterion) {
	shape := [][2]int{{3, 1}, {3, 3}, {4, 2}, {6, 4}, {8, 2}, {12, 3}, {16, 5}}[variant]
	g := newRegulator(r, shape[0], shape[1], r.between(0.9, 1.05))
	return g, g.randomCriterion(r, variant%3 == 1)
}
