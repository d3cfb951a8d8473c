package approx

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// Network is a neural network with one hidden layer of sqrt(1 + z^2) units and
// a linear path from its standardised inputs. L-BFGS trains the hidden layer on
// squared error, with the output layer solved exactly at each step; the output
// layer is then fitted in the chosen norm.
type Network struct {
	// Units is the size of the hidden layer. Zero is 16.
	Units int
	// Steps is the number of training steps from an earlier fit. A first fit takes
	// four times as many. Zero is 25.
	Steps int
	// Decay penalises squared weights, against the share of the targets' variance
	// that is left unexplained. Zero is 1e-5.
	Decay float64
}

func (n Network) String() string {
	return fmt.Sprintf("network(units=%d,steps=%d,decay=%v)", n.Units, n.Steps, n.Decay)
}

func (n Network) prepare(points matrix, settings Settings) (fitFunc, error) {
	if err := cmp.Or(nonNegative("Network.Units", float64(n.Units)), nonNegative("Network.Steps", float64(n.Steps)), nonNegative("Network.Decay", n.Decay)); err != nil {
		return nil, err
	}
	n = Network{cmp.Or(min(n.Units, maxTerms), 16), cmp.Or(n.Steps, 25), cmp.Or(n.Decay, 1e-5)}
	shape := Function{stored: stored{Kind: kindNetwork, Inputs: points.rows, Terms: 1 + points.rows + n.Units}}
	if err := checkSize(shape.Terms, points.columns); err != nil {
		return nil, err
	}
	shape.Centre, shape.Scale = points.standardise()
	return func(targets []float64, start *Function) (*Function, error) {
		t := trainer{f: shape, decay: n.Decay, targets: targets, basis: newMatrix(shape.Terms, points.columns)}
		steps := n.Steps
		if start != nil && start.Kind == kindNetwork && start.Inputs == shape.Inputs && start.Terms == shape.Terms {
			t.f.Units = shape.rescaled(start)
		} else {
			t.f.Units, steps = shape.randomUnits(settings.Seed), 4*steps
		}
		t.f.basis(t.basis, points, nil)
		d, err := t.train(steps)
		if err != nil {
			return nil, err
		}
		return t.f.with(minimise(d, targets, settings.Norm))
	}, nil
}

func (f *Function) hiddenLayer(out matrix) {
	width := 1 + f.Inputs
	for from := 0; from < out.columns; from += block {
		part := out.span(from, from+block)
		for u := range f.Terms - width {
			vec.Combine(part.row(width+u), part.data, part.stride, f.Units[u*width:][:width], 0)
			vec.SoftAbs(part.row(width + u))
		}
	}
}

func (f *Function) randomUnits(seed uint64) []float64 {
	width, rng := 1+f.Inputs, rand.New(rand.NewPCG(seed, 1))
	units := make([]float64, (f.Terms-width)*width)
	for k := range units {
		if units[k] = rng.NormFloat64(); k%width > 0 {
			units[k] /= math.Sqrt(float64(f.Inputs))
		}
	}
	return units
}

// rescaled returns the hidden layer of an earlier fit in terms of f's inputs.
func (f *Function) rescaled(earlier *Function) []float64 {
	units := slices.Clone(earlier.Units)
	for unit := range slices.Chunk(units, 1+f.Inputs) {
		for i, scale := range f.Scale {
			slope := unit[1+i] * earlier.Scale[i]
			unit[0] += float64(slope * (f.Centre[i] - earlier.Centre[i]))
			if unit[1+i] = 0; scale > 0 {
				unit[1+i] = slope / scale
			}
		}
	}
	return units
}

// A trainer minimises the error over the hidden layer, by variable projection.
type trainer struct {
	f        Function
	decay    float64
	targets  []float64
	basis    matrix
	gradient []float64
}

// train leaves the best hidden layer in t.f, and returns its design.
func (t *trainer) train(steps int) (*dense, error) {
	mean, deviation := moments(t.targets)
	scaled := make([]float64, len(t.targets))
	vec.Chebyshev(scaled, t.targets, mean, 1/deviation, identity)
	t.targets, t.gradient = scaled, make([]float64, len(t.f.Units))
	best, least := slices.Clone(t.f.Units), math.Inf(1)
	loss := func(units []float64) float64 {
		copy(t.f.Units, units)
		value := t.loss()
		if value < least {
			least = value
			copy(best, units)
		}
		return value
	}
	problem := optimize.Problem{Func: loss, Grad: func(gradient, units []float64) {
		if !slices.Equal(units, t.f.Units) {
			loss(units)
		}
		copy(gradient, t.gradient)
	}}
	// A failed line search ends the training, and the best point so far stands.
	_, _ = optimize.Minimize(problem, slices.Clone(best), &optimize.Settings{MajorIterations: steps, FuncEvaluations: 3 * steps},
		&optimize.LBFGS{Linesearcher: &optimize.MoreThuente{}})
	t.f.Units = best
	return t.design()
}

func (t *trainer) design() (d *dense, err error) {
	t.f.hiddenLayer(t.basis)
	d = &dense{basis: t.basis, penalty: make([]float64, t.f.Terms), workers: 1}
	for k := 1 + t.f.Inputs; k < t.f.Terms; k++ {
		d.penalty[k] = t.decay
	}
	d.plain, err = d.factorise(nil, float64(t.basis.columns))
	return d, err
}

// loss returns the penalised mean squared error, and leaves its gradient.
func (t *trainer) loss() float64 {
	d, err := t.design()
	if err != nil {
		return math.Inf(1)
	}
	weights, _ := d.solve(t.targets, nil)
	n, width := t.basis.columns, 1+t.f.Inputs
	residual := make([]float64, n)
	d.predict(residual, weights)
	vec.AddClipped(residual, t.targets, -1, math.Inf(-1), math.Inf(1))
	loss := vec.Dot(residual, residual)/float64(n) + float64(t.decay*vec.Dot(weights[width:], weights[width:]))
	for k, w := range t.f.Units {
		if t.gradient[k] = 0; k%width > 0 {
			loss, t.gradient[k] = loss+float64(t.decay*w*w), 2*t.decay*w
		}
	}
	var buffer [4 * block]float64
	for from := 0; from < n; from += len(buffer) {
		part := t.basis.span(from, from+len(buffer))
		pull := buffer[:part.columns]
		for u, w := range weights[width:] {
			vec.Combine(pull, part.data, part.stride, t.f.Units[u*width:][:width], 0)
			for j, h := range part.row(width + u) {
				pull[j] *= residual[from+j] / h
			}
			for i := range width {
				t.gradient[u*width+i] += float64(2 * w / float64(n) * vec.Dot(pull, part.row(i)))
			}
		}
	}
	return loss
}
