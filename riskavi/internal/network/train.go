package network

import "math"

// A Trainer changes a network by stochastic gradient descent. It is not safe for concurrent use.
type Trainer struct {
	Batch
	gradient []float32
	adam     adam

	// These are the derivatives of the loss by the outputs, and by the hidden parts.
	byOutputs, bySecond, byFirst, byRoots []float32
	transposed                            []float32
}

// NewTrainer returns a trainer whose batches have so many rows, a multiple of four.
func NewTrainer(n *Network, rows int) *Trainer {
	t := &Trainer{gradient: make([]float32, len(n.Weights))}
	t.Begin(n, rows)
	t.adam = adam{means: make([]float32, len(n.Weights)), squares: make([]float32, len(n.Weights))}
	t.byOutputs, t.byRoots = make([]float32, rows*t.shape.outputs), make([]float32, rows*n.Squares)
	t.bySecond, t.byFirst = make([]float32, rows*units), make([]float32, rows*units)
	t.transposed = make([]float32, max(units, t.shape.outputs)*max(units, n.Squares))
	return t
}

// Slopes returns the derivatives of a row's loss by its outputs, to write to after Forward.
func (t *Trainer) Slopes(row int) []float32 {
	return t.byOutputs[row*t.shape.outputs:][:t.network.Outputs]
}

// Step moves the weights down the slopes, at a rate.
func (t *Trainer) Step(rate float64) {
	t.backPropagate()
	t.adam.descend(t.network.Weights, t.gradient, rate)
}

func (t *Trainer) backPropagate() {
	s, all := t.shape, rowMajor(t.activations, t.shape.width)
	weights, _ := t.network.layers(t.network.Weights)
	gradient, _ := t.network.layers(t.gradient)

	// collect finds the gradient of a layer from the derivatives by what it gives.
	collect := func(l layer, by []float32) {
		p := product{
			c: l.weights, a: all.from(l.from).transposed(), b: rowMajor(by, l.columns), floor: noFloor,
			rows: l.rows, inner: t.rows, columns: l.columns,
		}
		p.run()
	}
	// pass takes the first few of those derivatives back to some columns that the layer reads.
	pass := func(to []float32, column, count int, l layer, by []float32, used int, gate matrix) {
		for i := range count {
			for j, weight := range l.weights.numbers[(column-l.from+i)*l.columns:][:used] {
				t.transposed[j*count+i] = weight
			}
		}
		p := product{
			c: rowMajor(to, count), a: rowMajor(by, l.columns), b: rowMajor(t.transposed, count), gate: gate,
			rows: t.rows, inner: used, columns: count, floor: noFloor,
		}
		p.run()
	}

	collect(gradient.last, t.byOutputs)
	pass(t.bySecond, s.second, units, weights.last, t.byOutputs, t.network.Outputs, all.from(s.second))
	collect(gradient.second, t.bySecond)
	pass(t.byFirst, s.first, units, weights.second, t.bySecond, units, all.from(s.first))
	collect(gradient.first, t.byFirst)

	if count := t.network.Squares; count > 0 {
		pass(t.byRoots, s.squares, count, weights.last, t.byOutputs, t.network.Outputs, matrix{})
		for row := range t.rows {
			by := t.byRoots[row*count:][:count]
			for j, root := range t.activations[row*s.width+s.roots:][:count] {
				by[j] *= 2 * root
			}
		}
		collect(gradient.roots, t.byRoots)
	}
}

// adam is the method of Kingma and Ba (2015). It keeps running means of the gradient and of its square.
type adam struct {
	adamFactors
	means, squares []float32
	steps          float64
}

type adamFactors struct {
	meanRate, squareRate, step, epsilon float32
	// tiny is added to each gradient. The means of an idle unit would else decay into subnormal numbers, which are slow.
	tiny float32
}

func (a *adam) descend(weights, gradient []float32, rate float64) {
	const meanRate, squareRate = 0.1, 0.01
	a.steps++
	unbiased := math.Sqrt(1-math.Pow(1-squareRate, a.steps)) / (1 - math.Pow(1-meanRate, a.steps))
	a.adamFactors = adamFactors{
		meanRate: meanRate, squareRate: squareRate, step: float32(rate * unbiased), epsilon: 1e-7, tiny: 1e-15,
	}
	a.run(weights, gradient)
}

func (a *adam) portably(weights, gradient []float32) {
	for k, slope := range gradient {
		slope += a.tiny
		a.means[k] += a.meanRate * (slope - a.means[k])
		a.squares[k] += a.squareRate * (slope*slope - a.squares[k])
		weights[k] -= a.step * a.means[k] / (float32(math.Sqrt(float64(a.squares[k]))) + a.epsilon)
	}
}
