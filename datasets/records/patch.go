package records

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/riskavi/go-riskavi/datasets/records/internal/logistic"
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

// A form says how to fit the patches of an action.
type form struct {
	spans []span
	// exact marks the columns whose next values are kept as they are, and never averaged.
	exact []bool
	// renewed marks the columns that are expected to forget their value, not to keep it.
	renewed []bool
}

func (p *patch) fit(f form) {
	d := len(f.spans)
	p.centre = slices.Clone(p.moves[0].from.state)
	for k := range d {
		var level moments
		for _, m := range thin(p.moves, largestSample) {
			level.add(m.from.state[k])
		}
		p.centre[k] = level.mean
	}
	lost := p.moves[0].to == nil
	p.slopes = make([][]float64, d+1)
	for o := range p.slopes {
		p.slopes[o] = make([]float64, d)
		if o < d && (f.exact[o] || lost) {
			continue
		}
		if o < d && !f.renewed[o] {
			p.slopes[o][o] = 1
		}
		p.correctSlopes(f, o)
	}
	points, blocks := mat.NewDense(len(p.moves), d+1, nil), make([]int16, len(p.moves))
	p.spreads = make([]moments, d+1)
	for i, m := range p.moves {
		blocks[i] = m.from.block
		point := points.RawRowView(i)
		for o := range d + 1 {
			if o == d || !lost {
				point[o] = output(m, o) - p.trend(o, m.from.state)
				p.spreads[o].add(point[o])
			}
		}
	}
	scales := make([]float64, d+1)
	for o, spread := range p.spreads {
		if o == d || !f.exact[o] { // the floor keeps rounding from looking like spread
			scales[o] = math.Sqrt(spread.variance()) + 1e-6*math.Abs(spread.mean) + 1e-150
		}
	}
	const cuts = 47
	p.residuals = newCloud(points, blocks, scales, cuts)
}

func (p *patch) trend(o int, state []float64) float64 {
	total := 0.0
	for k, slope := range p.slopes[o] {
		total += slope * (state[k] - p.centre[k])
	}
	return total
}

// correctSlopes changes the slopes of an output by least squares, but only those that
// are wrong by over three standard errors. So the noise of a short log does not tilt a
// trend that is then followed far from the data.
func (p *patch) correctSlopes(f form, o int) {
	d, moves := len(f.spans), thin(p.moves, largestSample)
	data := mat.NewDense(len(moves), d+1, nil)
	for i, m := range moves {
		row := data.RawRowView(i)
		floats.SubTo(row[:d], m.from.state, p.centre)
		row[d] = output(m, o) - p.trend(o, m.from.state)
	}
	var level moments
	for i := range moves {
		level.add(data.At(i, d))
	}
	for i := range moves {
		data.RawRowView(i)[d] -= level.mean
	}
	var gram mat.SymDense
	gram.SymOuterK(1, data.T())
	var used []int
	for k, s := range f.spans {
		if !s.named && gram.At(k, k) > 0 {
			used = append(used, k)
		}
	}
	// Each slope needs several moves, and there must be more than rounding to explain.
	if len(moves) < 4*(len(used)+1) || math.Sqrt(level.variance()) <= 1e-9*math.Abs(level.mean) {
		return
	}
	for len(used) > 0 {
		slopes, weakest := regress(&gram, used, len(moves))
		if weakest >= 0 {
			used = slices.Delete(used, weakest, weakest+1)
			continue
		}
		for j, k := range used {
			p.slopes[o][k] += slopes[j]
		}
		return
	}
}

// regress fits the last variable of a matrix of centred products to some of the others.
// It also returns the place of the least significant slope, or -1 if all are significant.
func regress(gram *mat.SymDense, used []int, count int) (slopes []float64, weakest int) {
	y := gram.SymmetricDim() - 1
	var design, inverse mat.SymDense
	design.SubsetSym(gram, used)
	products := make([]float64, len(used))
	for j, k := range used {
		products[j] = gram.At(k, y)
		design.SetSym(j, j, design.At(j, j)*(1+1e-12))
	}
	var factor mat.Cholesky
	if !factor.Factorize(&design) {
		return nil, len(used) - 1
	}
	slopes = logistic.Solve(&factor, products)
	_ = factor.InverseTo(&inverse) // it only warns of the condition number
	noise := max(gram.At(y, y)-floats.Dot(slopes, products), 1e-12*gram.At(y, y)) / float64(count-len(used)-1)
	weakest, least := -1, 3.0*3.0
	for j, slope := range slopes {
		significance := slope * slope / (noise*inverse.At(j, j) + 1e-300)
		if significance < least {
			weakest, least = j, significance
		}
	}
	return slopes, weakest
}
