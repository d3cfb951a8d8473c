package network

import "gonum.org/v1/gonum/blas/blas32"

// A Trainer changes a network by stochastic gradient descent. It is not safe for concurrent use.
type Trainer struct {
	Batch
	// These have the shape of the weights.
	gradient, whitened []float32
	adam               adam
	// whiteners has one for each of the layers.
	whiteners [4]*whitener

	// These are the derivatives of the loss by the outputs, and by the hidden parts.
	byOutputs, bySecond, byFirst, byRoots []float32
	transposed                            [units * units]float32
}

// NewTrainer returns a trainer whose batches have so many rows, a multiple of four.
func NewTrainer(n *Network, rows int) *Trainer {
	t := &Trainer{gradient: make([]float32, len(n.Weights)), whitened: make([]float32, len(n.Weights))}
	t.Begin(n, rows)
	t.adam = newAdam(len(n.Weights))
	t.byOutputs, t.byRoots = make([]float32, rows*t.shape.outputs), make([]float32, rows*n.Squares)
	t.bySecond, t.byFirst = make([]float32, rows*units), make([]float32, rows*units)

	l, _ := n.layers(nil)
	ofInputs := newWhitener(l.first, t.shape)
	t.whiteners = [...]*whitener{ofInputs, ofInputs, newWhitener(l.second, t.shape), newWhitener(l.last, t.shape)}
	return t
}

// Slopes returns the derivatives of a row's loss by its outputs, to write to after Forward.
func (t *Trainer) Slopes(row int) []float32 {
	return t.byOutputs[row*t.shape.outputs:][:t.network.Outputs]
}

// Step moves the weights down the slopes, at a rate. It takes Adam's step in the whitened basis.
func (t *Trainer) Step(rate float64) {
	t.backPropagate()
	if whiteningIsDue(t.adam.steps) {
		for _, w := range t.whiteners[1:] {
			w.follow(rowMajor(t.activations, t.shape.width), t.rows)
		}
	}

	gradient, count := t.network.layers(t.gradient)
	whitened, _ := t.network.layers(t.whitened)
	for k, w := range t.whiteners {
		transform(whitened.all()[k], w.forth, gradient.all()[k])
	}
	t.adam.step(t.whitened, rate)
	for k, w := range t.whiteners {
		transform(gradient.all()[k], w.back, whitened.all()[k])
	}
	blas32.Implementation().Saxpy(count, -1, t.gradient, 1, t.network.Weights, 1)
}

func (t *Trainer) backPropagate() {
	s, all := t.shape, rowMajor(t.activations, t.shape.width)
	weights, _ := t.network.layers(t.network.Weights)
	gradient, _ := t.network.layers(t.gradient)
	byOutputs, bySecond := rowMajor(t.byOutputs, s.outputs), rowMajor(t.bySecond, units)

	// collect finds the gradient of a layer from the derivatives by what it gives.
	collect := func(l layer, by matrix) {
		product{
			c: l.weights, a: all.from(l.from).transposed(), b: by, floor: noFloor,
			rows: l.rows, inner: t.rows, columns: l.columns,
		}.run()
	}
	// pass takes so many derivatives back through the transpose of some weights.
	pass := func(to []float32, by matrix, count int, transposed, gate matrix) matrix {
		c := rowMajor(to, len(to)/t.rows)
		product{c: c, a: by, b: transposed, gate: gate, rows: t.rows, inner: count, columns: c.down, floor: noFloor}.run()
		return c
	}

	collect(gradient.last, byOutputs)
	last := weights.last.weights.transposed()
	collect(gradient.second, pass(t.bySecond, byOutputs, t.network.Outputs, last.from(s.second), all.from(s.second)))
	for i := range units {
		for j, weight := range weights.second.weights.numbers[(s.first-s.constant+i)*units:][:units] {
			t.transposed[j*units+i] = weight
		}
	}
	collect(gradient.first, pass(t.byFirst, bySecond, units, rowMajor(t.transposed[:], units), all.from(s.first)))

	if count := t.network.Squares; count > 0 {
		byRoots := pass(t.byRoots, byOutputs, t.network.Outputs, last.from(s.squares), matrix{})
		for row := range t.rows {
			by := t.byRoots[row*count:][:count]
			for j, root := range t.activations[row*s.width+s.roots:][:count] {
				by[j] *= 2 * root
			}
		}
		collect(gradient.roots, byRoots)
	}
}
