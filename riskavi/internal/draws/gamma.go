package draws

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// gammaQuantile uses the leading term of the series where a small shape puts the quantile too near 0
// for gonum's search.
func gammaQuantile(shape, u float64) float64 {
	x := math.Exp(logSmallGamma(shape, u))
	if x < 1e-6 {
		return x
	}
	return mathext.GammaIncRegInv(shape, u)
}

func logSmallGamma(shape, u float64) float64 {
	logGamma, _ := math.Lgamma(shape + 1)
	return (math.Log(u) + logGamma) / shape
}

// logGammaOfNormal is the logarithm of the gamma draw that has the same rank as a standard normal z.
func logGammaOfNormal(shape, z float64) float64 {
	small := logSmallGamma(shape, below(z))
	switch {
	case small < math.Log(1e-6):
		return small
	case z > 4:
		return math.Log(mathext.GammaIncRegCompInv(shape, below(-z)))
	}
	return math.Log(mathext.GammaIncRegInv(shape, below(z)))
}

// A gammaTable interpolates the quantiles of one shape, which take gonum up to 50 microseconds each. Its
// entries are found as they are needed, so a shape that comes only once costs four of them.
type gammaTable struct {
	shape float64
	logs  [2*gammaMiddle + 1]float64 // 0 until found
}

const (
	gammaSteps  = 16 // in a unit of z
	gammaMiddle = 9 * gammaSteps
)

// ofNormal is cubic in the logarithm, and right to about five digits.
func (t *gammaTable) ofNormal(z float64) float64 {
	place := z*gammaSteps + gammaMiddle
	first := int(place) - 1
	var y [4]float64
	for k := range y {
		if t.logs[first+k] == 0 {
			t.logs[first+k] = logGammaOfNormal(t.shape, float64(first+k-gammaMiddle)/gammaSteps)
		}
		y[k] = t.logs[first+k]
	}
	s := place - float64(first+1)
	outer := (y[3]*(s+1) - y[0]*(s-2)) * s * (s - 1) / 6
	inner := (y[1]*(s-1) - y[2]*s) * (s + 1) * (s - 2) / 2
	return math.Exp(outer + inner)
}

// A gammaCache keeps the tables of the last shapes that were asked for.
type gammaCache struct {
	tables [8]gammaTable
	built  int
}

func (c *gammaCache) table(shape float64) *gammaTable {
	for i := range c.tables {
		if c.tables[i].shape == shape {
			return &c.tables[i]
		}
	}
	oldest := &c.tables[c.built%len(c.tables)]
	c.built++
	*oldest = gammaTable{shape: shape}
	return oldest
}
