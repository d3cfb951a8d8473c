package paper

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// A projection evaluates a policy for any family. The errors that plain iteration is slow to remove
// are smooth, so it looks for a correction among a few smooth features, as a multigrid method does on
// its coarse grid. There it runs many iterations at once, by squaring a small matrix.
type projection struct {
	sweeper *sweeper
	states  [][]float64
	basis   smoothBasis
}

// A smoothBasis is the value itself, a constant, the standardised coordinates, and products of those.
type smoothBasis struct {
	centre, scale []float64
	products      [][2]int
}

func newProjection(s *sweeper, states [][]float64) *projection {
	const mostForAllProducts, mostForSquares = 6, 24
	d := len(states[0])
	var basis smoothBasis
	coordinate := make([]float64, len(states))
	for i := range d {
		for j, state := range states {
			coordinate[j] = state[i]
		}
		mean, deviation := stat.PopMeanStdDev(coordinate, nil)
		basis.centre, basis.scale = append(basis.centre, mean), append(basis.scale, 0)
		if deviation > 0 {
			basis.scale[i] = 1 / deviation
		}
		for j := range i + 1 {
			if d <= mostForAllProducts || j == i && d <= mostForSquares {
				basis.products = append(basis.products, [2]int{i, j})
			}
		}
	}
	if len(states) < 8*basis.size() { // too few states to tell so many features apart
		basis.products = nil
	}
	return &projection{sweeper: s, states: states, basis: basis}
}

func (b *smoothBasis) size() int { return 2 + len(b.centre) + len(b.products) }

// features writes the features of a state whose value, less some centre, is given.
func (b *smoothBasis) features(state []float64, value float64, out []float64) {
	out[0], out[1] = value, 1
	scaled := out[2:][:len(state)]
	for i, x := range state {
		scaled[i] = (x - b.centre[i]) * b.scale[i]
	}
	for k, pair := range b.products {
		out[2+len(state)+k] = scaled[pair[0]] * scaled[pair[1]]
	}
}

func (p *projection) evaluate(
	ctx context.Context, iteration int, value backup.Value,
) (backup.Value, evaluation, error) {
	workers, size := p.sweeper.workers, p.basis.size()
	values := make([]float64, len(p.states))
	if err := workers.First().Values(value, p.states, values); err != nil {
		return nil, notAtAll, err
	}
	centre := stat.Mean(values, nil)
	// Row i of here holds the features of state i. Row i of ahead holds the discounted mean of those of
	// its next states, and then its residual.
	here := mat.NewDense(len(p.states), size, nil)
	ahead := mat.NewDense(len(p.states), size+1, nil)
	err := workers.For(ctx, len(p.states), func(o *backup.Operator, i int) error {
		sample, err := p.sweeper.linearise(o, i, value)
		if err != nil {
			return err
		}
		discount, features, sums := o.Problem.Discount, here.RawRowView(i), ahead.RawRowView(i)
		for j, weight := range sample.Tilted {
			if weight > 0 && !sample.Ended[j] {
				p.basis.features(sample.Next(j), (sample.Outcomes[j]-sample.Costs[j])/discount-centre, features)
				vec.AddClipped(sums[:size], features, weight*discount, -math.MaxFloat64, math.MaxFloat64)
			}
		}
		sums[size] = sample.Risk - values[i]
		p.basis.features(p.states[i], values[i]-centre, features)
		return nil
	})
	if err != nil {
		return nil, notAtAll, err
	}
	// An early policy may be so poor that its value says little, so it is followed only some way.
	periods := workers.Problem.Typical()
	depth := min(math.Pow(4, float64(iteration+1)), 16*periods)
	sum := projectedSum(here, ahead, depth, periods)
	enough := 4 * periods
	if workers.Problem.Average {
		// The later terms are all but constant, and add up to nearly the whole value.
		sum.weights[1] += workers.Problem.ForEver(sum.next)
		enough = 1000
	}
	went := partWay
	if sum.terms >= enough {
		went = allTheWay
	}
	return corrected{base: value, centre: centre, basis: &p.basis, weights: sum.weights}, went, nil
}

// A partialSum is the weights of the features in the first terms of a series.
type partialSum struct {
	weights []float64
	terms   float64
	// next is the mean of the next term over the states.
	next float64
}

// projectedSum returns the weights of b + A b + A A b + ..., where b is the least-squares fit of the
// residuals and A is that of one step ahead. It takes up to depth terms, and stops early if the sum
// grows as no discounted sum can. That happens where the sampled states are not those that the policy
// visits.
func projectedSum(here, ahead *mat.Dense, depth, periods float64) partialSum {
	states, size := here.Dims()
	var gram mat.SymDense
	gram.SymOuterK(1, here.T())
	for k := range size { // a slight lift lets dependent features share their weight
		gram.SetSym(k, k, gram.At(k, k)*(1+1e-9)+1e-200)
	}
	var factor mat.Cholesky
	if !factor.Factorize(&gram) {
		return partialSum{weights: make([]float64, size)}
	}
	var moments, fitted mat.Dense
	moments.Mul(here.T(), ahead)
	_ = factor.SolveTo(&fitted, &moments) // the only error is a warning of the condition number
	power := mat.DenseCopyOf(fitted.Slice(0, size, 0, size))
	sum := mat.VecDenseCopyOf(fitted.ColView(size))
	length := func(v *mat.VecDense) float64 { return math.Sqrt(mat.Inner(v, &gram, v)) }
	first := length(sum)
	terms := 1.0
	for ; terms < depth; terms *= 2 {
		var longer mat.VecDense
		longer.MulVec(power, sum)
		longer.AddVec(&longer, sum)
		if !(length(&longer) <= 1.5*min(2*terms, periods)*first) {
			break
		}
		sum = &longer
		power.Mul(power, power)
	}
	if !vec.Finite(first) {
		return partialSum{weights: make([]float64, size), terms: terms}
	}
	var next, atStates mat.VecDense
	next.MulVec(power, fitted.ColView(size))
	atStates.MulVec(here, &next)
	return partialSum{sum.RawVector().Data, terms, mat.Sum(&atStates) / float64(states)}
}

// corrected is a value plus a combination of smooth features.
type corrected struct {
	backup.Unlimited
	base    backup.Value
	centre  float64
	basis   *smoothBasis
	weights []float64
}

func (c corrected) Eval(dst []float64, states transition.Points, room *backup.Room) error {
	if err := c.base.Eval(dst, states, room); err != nil {
		return err
	}
	limits := c.base.Limits()
	var small [draws.BlockSize]float64
	features := append(small[:0], c.weights...)
	for j, value := range dst {
		value = limits.Clip(value)
		c.basis.features(states.At(j, room.State), value-c.centre, features)
		dst[j] = limits.Clip(value + vec.Dot(features, c.weights))
	}
	return nil
}
