// Package logistic fits logistic regressions with normal priors and Firth's penalty.
package logistic

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Model is a logistic regression on grouped trials, with a normal prior for each
// coefficient.
type Model struct {
	Features         *mat.Dense // a row for each group
	Failures, Trials []float64
	Precision        []float64 // of each prior
}

// A Fit is the mode of the posterior.
type Fit struct {
	Coefficients []float64
	objective    float64       // the log of likelihood times prior
	curvature    *mat.Cholesky // its negative Hessian; nil if that could not be factorised
}

// Expit turns log odds into a chance.
func Expit(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// softplus is log(1 + exp(x)), without overflow.
func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// Logit returns the log odds of failure in a group.
func (p Model) Logit(coefficients []float64, group int) float64 {
	return floats.Dot(p.Features.RawRowView(group), coefficients)
}

// Objective is the log of the likelihood times the prior.
func (p Model) Objective(coefficients []float64) float64 {
	total := 0.0
	for i, trials := range p.Trials {
		logit := p.Logit(coefficients, i)
		total += p.Failures[i]*logit - trials*softplus(logit)
	}
	for j, c := range coefficients {
		total -= p.Precision[j] * c * c / 2
	}
	return total
}

// Fit runs Newton's method from the given coefficients, or the first of them with zeros
// for the rest. The objective is concave, so halving a step that does not gain is enough.
func (p Model) Fit(start []float64) Fit {
	f := Fit{Coefficients: make([]float64, len(p.Precision))}
	copy(f.Coefficients, start)
	f.objective = p.Objective(f.Coefficients)
	for range 100 {
		var gradient []float64
		gradient, f.curvature = p.derivatives(f.Coefficients)
		if f.curvature == nil {
			break
		}
		step := solve(f.curvature, gradient)
		if floats.Dot(step, gradient) < 1e-6 || !p.advance(&f, step) {
			break
		}
	}
	return f
}

// advance takes as much of a step as raises the objective, and reports whether any does.
func (p Model) advance(f *Fit, step []float64) bool {
	tried := make([]float64, len(step))
	for length := 1.0; length > 1e-9; length /= 2 {
		floats.AddScaledTo(tried, f.Coefficients, length, step)
		objective := p.Objective(tried)
		if objective > f.objective {
			f.Coefficients, f.objective = tried, objective
			return true
		}
	}
	return false
}

func (p Model) derivatives(coefficients []float64) (gradient []float64, curvature *mat.Cholesky) {
	size := len(coefficients)
	gradient = make([]float64, size)
	hessian := mat.NewSymDense(size, nil)
	upper := hessian.RawSymmetric().Data
	for i, trials := range p.Trials {
		row, chance := p.Features.RawRowView(i), Expit(p.Logit(coefficients, i))
		floats.AddScaled(gradient, p.Failures[i]-trials*chance, row)
		variance := trials * chance * (1 - chance)
		for j, x := range row {
			floats.AddScaled(upper[j*size+j:(j+1)*size], variance*x, row[j:])
		}
	}
	for j, precision := range p.Precision {
		gradient[j] -= precision * coefficients[j]
		upper[j*size+j] += precision
	}
	curvature = new(mat.Cholesky)
	if !curvature.Factorize(hessian) {
		return nil, nil
	}
	return gradient, curvature
}

// solve solves a linear system, given its factor.
func solve(factor *mat.Cholesky, right []float64) []float64 {
	out := mat.NewVecDense(len(right), nil)
	_ = factor.SolveVecTo(out, mat.NewVecDense(len(right), right)) // it only warns of the condition number
	return out.RawVector().Data
}

// Firth fits with Firth's penalty, which keeps the slopes finite and nearly unbiased however
// few the failures. That is the same as adding to each group as many trials as its leverage,
// of which half fail. It returns those leverages too.
func (p Model) Firth() (f Fit, leverages []float64) {
	groups, size := p.Features.Dims()
	leverages = slices.Repeat([]float64{float64(size) / float64(groups)}, groups)
	for range 25 {
		augmented := p.Augmented(leverages)
		f = augmented.Fit(f.Coefficients)
		if f.curvature == nil {
			break
		}
		var inverse mat.SymDense
		_ = f.curvature.InverseTo(&inverse) // it only warns of the condition number
		moved := 0.0
		for i := range leverages {
			row, chance := p.Features.RowView(i), Expit(p.Logit(f.Coefficients, i))
			leverage := augmented.Trials[i] * chance * (1 - chance) * mat.Inner(row, &inverse, row)
			moved += math.Abs(leverage - leverages[i])
			leverages[i] = leverage
		}
		if moved < 1e-3 {
			break
		}
	}
	return f, leverages
}

// Augmented returns the model with the trials that Firth's penalty adds.
func (p Model) Augmented(leverages []float64) Model {
	p.Failures, p.Trials = slices.Clone(p.Failures), slices.Clone(p.Trials)
	floats.AddScaled(p.Failures, 0.5, leverages)
	floats.Add(p.Trials, leverages)
	return p
}

// Evidence returns the log likelihood with all but the first few coefficients integrated
// out by Laplace's method. It says how well the priors of those others suit the data.
func (p Model) Evidence(f Fit, fixed int) float64 {
	if f.curvature == nil {
		return math.Inf(-1)
	}
	evidence, root := f.objective, f.curvature.RawU()
	for j := fixed; j < len(p.Precision); j++ {
		evidence += math.Log(p.Precision[j])/2 - math.Log(root.At(j, j))
	}
	return evidence
}

// Draw samples coefficients from their posterior, given its mode. It picks one of several
// draws from the normal approximation by their importance, since the posterior is skewed
// when failures are few.
func (p Model) Draw(mode []float64, random *rand.Rand) []float64 {
	_, curvature := p.derivatives(mode)
	if curvature == nil {
		return mode
	}
	var root mat.TriDense
	curvature.UTo(&root)
	const candidates, widening = 24, 1.3
	chosen, best := mode, math.Inf(-1)
	for range candidates {
		tried := make([]float64, len(mode))
		for j := range tried {
			tried[j] = random.NormFloat64()
		}
		logDensity := -floats.Dot(tried, tried) / 2
		floats.Scale(math.Pow(widening, 2/float64(max(len(mode), 2))), tried)
		blas64.Trsv(blas.NoTrans, root.RawTriangular(), blas64.Vector{N: len(tried), Inc: 1, Data: tried})
		floats.Add(tried, mode)
		// Adding Gumbel noise makes the largest score a draw in proportion to importance.
		score := p.Objective(tried) - logDensity - math.Log(random.ExpFloat64())
		if score > best {
			chosen, best = tried, score
		}
	}
	return chosen
}
