package records

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A patch is the moves of one action from nearby states. Each coordinate of a move's end,
// and then its cost, is a linear trend in its start plus a residual. As in [Resample], a
// move is replayed from another state by keeping its residual.
type patch struct {
	moves     []move
	centre    []float64
	slopes    [][]float64 // for each output; nil until the patch is fitted
	residuals cloud
	spreads   []moments // of the residuals of each output
}

// fit finds the trends and the residuals. Exact marks the columns whose next values are kept as they are,
// and never averaged.
func (p *patch) fit(l *law, exact []bool) {
	d := len(exact)
	sampled := thin(p.moves, largestSample)
	regression, _ := fitNeighbours(sampled, l.first, l.floor)
	p.centre, p.slopes, p.spreads = regression.centre, make([][]float64, d+1), make([]moments, d+1)
	points, scales := mat.NewDense(len(p.moves), d+1, nil), make([]float64, d+1)
	for o := range p.slopes {
		p.slopes[o] = make([]float64, d)
		if o < l.first {
			continue
		}

		// A column is expected to keep its value, unless it is renewed, and a cost not to depend on the state.
		averaged := o == d || !exact[o]
		if o < d && averaged && !l.renewed[o] {
			p.slopes[o][o] = 1
		}
		expected := momentsOf(sampled, func(m move) float64 { return p.residual(m, o) })
		fitted := momentsOf(regression.residuals, func(residual []float64) float64 { return residual[o] })
		if averaged && expected.count*(expected.variance()-fitted.variance()) > priceOfSlopes(d)*fitted.variance() {
			p.slopes[o] = regression.trend[o][1:]
		}

		for i, m := range p.moves {
			points.Set(i, o, p.residual(m, o))
			p.spreads[o].add(points.At(i, o))
		}
		if averaged { // the floor keeps rounding from looking like spread
			scales[o] = math.Sqrt(p.spreads[o].variance()) + 1e-6*math.Abs(p.spreads[o].mean) + 1e-150
		}
	}

	const cuts = 47
	p.residuals = newCloud(points, func(i int) int16 { return p.moves[i].from.block }, scales, cuts)
}

// priceOfSlopes is what the slopes of a regression must gain in a chi-squared test, which for one slope is three
// standard errors. So the noise of a short log does not tilt a trend that is then followed far from the data.
func priceOfSlopes(count int) float64 { return 9 + 3*float64(count-1) }

func (p *patch) residual(m move, o int) float64 { return output(m, o) - p.trend(o, m.from.state) }

func (p *patch) trend(o int, state []float64) float64 {
	total := 0.0
	for k, slope := range p.slopes[o] {
		total += slope * (state[k] - p.centre[k])
	}
	return total
}
