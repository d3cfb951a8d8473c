package fitting

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A trainer minimises a network's error over its hidden layer, by variable
// projection: the output layer is solved exactly wherever the hidden one stands.
type trainer struct {
	layer   *networkBasis
	decay   float64
	targets []float64 // standardised
	output  *dense    // the design of the output layer

	gram      []float64 // nil until the first design
	residual  []float64
	gradient  []float64 // of the loss, at the layer's units
	best      []float64 // the units of the least loss so far
	leastLoss float64
}

func newTrainer(layer *networkBasis, points matrix, targets []float64, decay float64) *trainer {
	t := &trainer{
		layer:     layer,
		decay:     decay,
		targets:   make([]float64, len(targets)),
		residual:  make([]float64, len(targets)),
		gradient:  make([]float64, len(layer.units)),
		best:      slices.Clone(layer.units),
		leastLoss: math.Inf(1),
	}
	mean, deviation := moments(targets)
	rescale(t.targets, targets, mean, 1/deviation)
	t.output = &dense{
		terms:   newMatrix(layer.terms(), points.columns),
		penalty: make([]float64, layer.terms()),
		workers: 1,
	}
	vec.Fill(t.output.penalty[layer.affine():], decay)
	layer.fillAffine(t.output.terms, points)
	return t
}

// train leaves the best units in the layer, and returns the design of the output layer.
func (t *trainer) train(steps int) (*dense, error) {
	problem := optimize.Problem{
		Func: t.lossAt,
		Grad: func(gradient, units []float64) {
			if !slices.Equal(units, t.layer.units) {
				t.lossAt(units)
			}
			copy(gradient, t.gradient)
		},
	}
	settings := &optimize.Settings{MajorIterations: steps, FuncEvaluations: 3 * steps}
	method := &optimize.LBFGS{Linesearcher: &optimize.MoreThuente{}}
	// A failed line search ends the training, and the best point so far stands.
	_, _ = optimize.Minimize(problem, slices.Clone(t.best), settings, method)
	copy(t.layer.units, t.best)
	return t.output, t.updateDesign()
}

// updateDesign brings the output layer's design up to date with the hidden layer.
func (t *trainer) updateDesign() error {
	t.layer.fillHidden(t.output.terms)
	terms := t.layer.terms()
	// The affine terms never change, so their inner products are found once. With 50
	// inputs they are more than half of all.
	known := t.layer.affine()
	if t.gram == nil {
		t.gram = make([]float64, terms*terms)
		known = 0
	}
	for row := range slices.Chunk(t.gram, terms) {
		clear(row[known:])
	}
	err := t.output.addGram(t.gram, nil, known)
	if err != nil {
		return err
	}
	t.output.unweighted, err = t.output.factorise(slices.Clone(t.gram), float64(len(t.targets)))
	return err
}

// lossAt moves the hidden layer, and returns its penalised mean squared error.
func (t *trainer) lossAt(units []float64) float64 {
	copy(t.layer.units, units)
	if t.updateDesign() != nil {
		return math.Inf(1)
	}
	count := float64(len(t.targets))
	weights := t.output.refine(t.output.unweighted, t.targets, nil, count, t.residual)
	t.output.predict(t.residual, weights)
	vec.AddClipped(t.residual, t.targets, -1, math.Inf(-1), math.Inf(1))

	width := t.layer.affine()
	outputs := weights[width:]
	loss := vec.Dot(t.residual, t.residual)/count + float64(t.decay*vec.Dot(outputs, outputs))
	clear(t.gradient)
	for k, w := range units {
		if k%width > 0 { // biases do not decay
			loss += float64(t.decay * w * w)
			t.gradient[k] = 2 * t.decay * w
		}
	}
	t.backPropagate(outputs)
	if loss < t.leastLoss {
		t.leastLoss = loss
		copy(t.best, units)
	}
	return loss
}

// backPropagate adds the gradient of the mean squared residual. The slope of a unit
// h = sqrt(1 + z^2) is z / h.
func (t *trainer) backPropagate(outputs []float64) {
	var buffer [4 * block]float64
	width := t.layer.affine()
	count := float64(len(t.targets))
	for from := 0; from < len(t.targets); from += len(buffer) {
		part := t.output.terms.span(from, from+len(buffer))
		delta := buffer[:part.columns]
		residual := t.residual[from:][:len(delta)]
		for u, output := range outputs {
			vec.Combine(delta, part.data, part.stride, t.layer.unit(u), 0)
			hidden := part.row(width + u)[:len(delta)]
			for j := range delta {
				delta[j] *= residual[j] / hidden[j]
			}
			for i := range width {
				t.gradient[u*width+i] += float64(2 * output / count * vec.Dot(delta, part.row(i)))
			}
		}
	}
}
