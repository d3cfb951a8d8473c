package fitting

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/approx"
)

type networkFamily approx.Network

func (n networkFamily) prepare(points matrix, settings Settings) (fitFunc, error) {
	err := cmp.Or(
		nonNegative("Network.Units", float64(n.Units)),
		nonNegative("Network.Steps", float64(n.Steps)),
		nonNegative("Network.Decay", n.Decay),
	)
	if err != nil {
		return nil, err
	}
	if n.Units == 0 {
		n.Units = 16
	}
	if n.Steps == 0 {
		n.Steps = 25
	}
	if n.Decay == 0 {
		n.Decay = 1e-5
	}
	err = checkSize(1+points.rows+min(n.Units, maxTerms), points.columns)
	if err != nil {
		return nil, err
	}
	inputs := standardise(points)
	return func(targets []float64, start member) (member, error) {
		b, steps := n.firstLayer(inputs, start, settings.Seed)
		d, err := newTrainer(b, points, targets, n.Decay).train(steps)
		if err != nil {
			return nil, err
		}
		weights, err := minimise(d, targets, settings.Norm)
		if err != nil {
			return nil, err
		}
		return combine(b, weights), nil
	}, nil
}

// firstLayer returns the hidden layer to train from, and the steps to take: that of
// an earlier network of the same size, or else a random one.
func (n networkFamily) firstLayer(inputs scaling, start member, seed uint64) (layer *networkBasis, steps int) {
	fit, _ := start.(combination)
	earlier, ok := fit.basis.(*networkBasis)
	if ok && earlier.inputs() == inputs.inputs() && earlier.hidden() == n.Units {
		return earlier.rescaled(inputs), n.Steps
	}
	return randomLayer(inputs, n.Units, seed), 4 * n.Steps
}

// A networkBasis has the affine terms, and the hidden units.
type networkBasis struct {
	scaling
	units []float64 // the bias and the input weights of one unit after another
}

func randomLayer(inputs scaling, hidden int, seed uint64) *networkBasis {
	rng := rand.New(rand.NewPCG(seed, 1))
	units := make([]float64, hidden*inputs.affine())
	for unit := range slices.Chunk(units, inputs.affine()) {
		unit[0] = rng.NormFloat64()
		for i := range inputs.inputs() {
			unit[1+i] = rng.NormFloat64() / math.Sqrt(float64(inputs.inputs()))
		}
	}
	return &networkBasis{scaling: inputs, units: units}
}

// rescaled returns the same hidden layer in terms of other scaled inputs.
func (b *networkBasis) rescaled(inputs scaling) *networkBasis {
	units := slices.Clone(b.units)
	for unit := range slices.Chunk(units, b.affine()) {
		for i, scale := range inputs.scale {
			slope := unit[1+i] * b.scale[i]
			unit[0] += float64(slope * (inputs.centre[i] - b.centre[i]))
			unit[1+i] = 0
			if scale > 0 {
				unit[1+i] = slope / scale
			}
		}
	}
	return &networkBasis{scaling: inputs, units: units}
}

func (b *networkBasis) hidden() int { return len(b.units) / b.affine() }

func (b *networkBasis) unit(u int) []float64 { return b.units[u*b.affine():][:b.affine()] }

func (b *networkBasis) terms() int { return b.affine() + b.hidden() }

func (b *networkBasis) fill(out, x matrix, _ *Workspace) {
	b.fillAffine(out, x)
	b.fillHidden(out)
}

// fillHidden writes the hidden units, from the affine terms that out already has.
func (b *networkBasis) fillHidden(out matrix) {
	for from := 0; from < out.columns; from += block {
		part := out.span(from, from+block)
		for u := range b.hidden() {
			row := part.row(b.affine() + u)
			vec.Combine(row, part.data, part.stride, b.unit(u), 0)
			vec.SoftAbs(row)
		}
	}
}

// variation uses that a unit changes no faster than its argument does.
func (b *networkBasis) variation(weights, _, _ []float64, radius float64) float64 {
	return radius * b.slope(weights, func(u, i int) float64 { return b.unit(u)[1+i] })
}

func (b *networkBasis) describe() stored {
	s := b.describeAs(kindNetwork)
	s.Units = b.units
	return s
}
