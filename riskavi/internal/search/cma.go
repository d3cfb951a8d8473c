package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// evolve runs CMA-ES from the point in hand, with a first step of each of a few sizes.
func (o *Optimiser) evolve(level int) {
	steps := []float64{0.02, 0.3, 0.002, 0.1}
	for _, step := range steps[:min(1+level, len(steps))] {
		newStrategy(o, step).run()
	}
}

// A strategy is one run of the covariance matrix adaptation evolution strategy. The constants and formulas are
// those of Hansen's tutorial (2016). It learns the direction of a ridge, and needs only the ranks of the values, so
// neither kinks nor infinite values trouble it. Limits are mirrors.
type strategy struct {
	optimiser *Optimiser
	// widths are the units of the ordered variables, in which the rest is kept.
	widths, mean []float64
	step         float64
	covariance   *mat.SymDense
	factor       mat.TriDense // its Cholesky factor
	// path and whitePath are the evolution paths of the covariance and of the step.
	path, whitePath []float64

	offspring []child
	weights   []float64 // of the better half
	effective float64   // the number of parents that those amount to
}

// A child lies at mean + step * move, where move is the factor times the standard normal white.
type child struct {
	white, move []float64
	value       float64
	// remoteness is its distance from the best point. It ranks the forbidden children.
	remoteness float64
}

func newStrategy(o *Optimiser, step float64) *strategy {
	n := len(o.ordered)
	s := &strategy{
		optimiser: o, step: step, covariance: mat.NewSymDense(n, nil),
		path: make([]float64, n), whitePath: make([]float64, n),
	}
	for k, i := range o.ordered {
		s.widths, s.mean = append(s.widths, o.width(i)), append(s.mean, o.here[i]/o.width(i))
		s.covariance.SetSym(k, k, 1)
	}

	// Twice the usual population is more robust on sharp ridges.
	s.offspring = make([]child, 2*(4+int(3*math.Log(float64(n)))))
	for k := range s.offspring {
		s.offspring[k] = child{white: make([]float64, n), move: make([]float64, n)}
	}
	for rank := range len(s.offspring) / 2 {
		s.weights = append(s.weights, math.Log(float64(len(s.offspring)+1)/2/float64(rank+1)))
	}
	floats.Scale(1/floats.Sum(s.weights), s.weights)
	s.effective = 1 / floats.Dot(s.weights, s.weights)
	return s
}

func (s *strategy) run() {
	const smallestStep, largestStep = 1e-10, 1e3
	var cholesky mat.Cholesky
	for range 80 * (1 + len(s.mean)) {
		if !cholesky.Factorize(s.covariance) || s.step < smallestStep || s.step > largestStep {
			return
		}
		cholesky.LTo(&s.factor)
		s.breed()
		best, middle := s.offspring[0].value, s.offspring[len(s.weights)].value
		if middle-best <= s.optimiser.slack() || problem.Forbidden(s.optimiser.height) {
			return
		}
		s.adapt()
	}
}

// breed samples the offspring, and sorts them.
func (s *strategy) breed() {
	o := s.optimiser
	for k := range s.offspring {
		c, x := &s.offspring[k], o.moved()
		c.remoteness = 0
		for row, i := range o.ordered {
			c.white[row], c.move[row] = o.rng.NormFloat64(), 0
			for column := range row + 1 {
				c.move[row] += float64(s.factor.At(row, column) * c.white[column])
			}
			v := &o.Variables[i]
			x[i] = mirror((s.mean[row]+float64(s.step*c.move[row]))*s.widths[row], v.Low, v.High)
			c.remoteness += math.Abs(x[i]-o.here[i]) / s.widths[row]
		}
		c.value = o.Try(x)
	}
	slices.SortStableFunc(s.offspring, func(a, b child) int {
		return cmp.Or(cmp.Compare(a.value, b.value), cmp.Compare(a.remoteness, b.remoteness))
	})
}

// adapt moves the mean, the covariance and the step towards the better half of the offspring.
func (s *strategy) adapt() {
	n, mu := float64(len(s.mean)), s.effective
	pathRate, stepRate := (4+mu/n)/(n+4+2*mu/n), (mu+2)/(n+mu+5)
	rankOne := 2 / ((n+1.3)*(n+1.3) + mu)
	rankMu := min(1-rankOne, 2*(mu-2+1/mu)/((n+2)*(n+2)+mu))
	damping := 1 + stepRate + 2*max(0, math.Sqrt((mu-1)/(n+1))-1)

	floats.Scale(1-pathRate, s.path)
	floats.Scale(1-stepRate, s.whitePath)
	s.covariance.ScaleSym(1-rankOne-rankMu, s.covariance)
	for rank, weight := range s.weights {
		c := &s.offspring[rank]
		floats.AddScaled(s.mean, s.step*weight, c.move)
		floats.AddScaled(s.path, weight*math.Sqrt(pathRate*(2-pathRate)*mu), c.move)
		floats.AddScaled(s.whitePath, weight*math.Sqrt(stepRate*(2-stepRate)*mu), c.white)
		s.covariance.SymRankOne(s.covariance, rankMu*weight, mat.NewVecDense(len(c.move), c.move))
	}
	s.covariance.SymRankOne(s.covariance, rankOne, mat.NewVecDense(len(s.path), s.path))

	usualLength := math.Sqrt(n) * (1 - 1/(4*n) + 1/(21*n*n))
	s.step *= math.Exp(stepRate / damping * (floats.Norm(s.whitePath, 2)/usualLength - 1))
}
