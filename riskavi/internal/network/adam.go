package network

import (
	"math"
)

// adam is the method of Kingma and Ba (2015). It keeps running means of the gradient and of its square.
type adam struct {
	adamFactors
	means, squares []float32
	steps          int
}

type adamFactors struct {
	meanRate, squareRate, size, epsilon float32
	// tiny is added to each gradient. The means of an idle unit would else decay into subnormal numbers, which are slow.
	tiny float32
}

// The means forget sooner than is usual, since the targets move with the policy.
const meanRate, squareRate = 0.2, 0.05

func newAdam(weights int) adam {
	factors := adamFactors{meanRate: meanRate, squareRate: squareRate, epsilon: 1e-7, tiny: 1e-15}
	return adam{adamFactors: factors, means: make([]float32, weights), squares: make([]float32, weights)}
}

// step turns a gradient into what is to be taken from the weights.
func (a *adam) step(gradient []float32, rate float64) {
	a.steps++
	steps := float64(a.steps)
	a.size = float32(rate * math.Sqrt(1-math.Pow(1-squareRate, steps)) / (1 - math.Pow(1-meanRate, steps)))
	a.run(gradient)
}

func (a *adam) portably(gradient []float32) {
	for k, slope := range gradient {
		slope += a.tiny
		a.means[k] += a.meanRate * (slope - a.means[k])
		a.squares[k] += a.squareRate * (slope*slope - a.squares[k])
		gradient[k] = a.size * a.means[k] / (float32(math.Sqrt(float64(a.squares[k]))) + a.epsilon)
	}
}
