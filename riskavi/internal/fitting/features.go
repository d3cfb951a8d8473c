package fitting

import (
	"errors"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/approx"
)

type featuresFamily approx.Features

func (f featuresFamily) prepare(points matrix, settings Settings) (fitFunc, error) {
	if f.Func == nil || f.Count < 1 {
		return nil, fmt.Errorf("approx: Features needs a Func and a positive Count, got Count %d", f.Count)
	}
	err := errors.Join(nonNegative("Features.Lipschitz", f.Lipschitz), nonNegative("Features.Ridge", f.Ridge))
	if err != nil {
		return nil, err
	}
	b := &featureBasis{code: f.code(), inputs: points.rows, lipschitz: f.Lipschitz}
	return prepareLinear(b, points, f.Ridge, settings)
}

// userCode is a user's function of a point, and the name that files know it by.
type userCode struct {
	name    string
	outputs int
	run     func(x, out []float64)
}

func (f featuresFamily) code() userCode { return userCode{name: f.Name, outputs: f.Count, run: f.Func} }

// A featureBasis has a user's features as its terms.
type featureBasis struct {
	code      userCode
	inputs    int
	lipschitz float64 // 0 if it is unknown
}

func (b *featureBasis) terms() int { return b.code.outputs }

func (b *featureBasis) fill(out, x matrix, work *Workspace) { work.apply(b.code.run, out, x) }

func (b *featureBasis) variation(weights, _, _ []float64, radius float64) float64 {
	if b.lipschitz <= 0 {
		return math.Inf(1)
	}
	total := 0.0
	for _, weight := range weights {
		total += math.Abs(weight)
	}
	return radius * total * b.lipschitz
}

func (b *featureBasis) describe() stored {
	return stored{Kind: kindFeatures, Inputs: b.inputs, Name: b.code.name, Slope: b.lipschitz}
}
