package known

import "math"

// Probes returns a dozen states spread over the box, at which to compare a solution with Value. The
// first two lie near opposite corners. It returns none if Value is unknown or the box is unbounded.
func (c Case) Probes() [][]float64 {
	const count, inset = 12, 0.0025
	for _, v := range c.Model.State {
		if v.High-v.Low == inf {
			return nil
		}
	}
	if c.Value == nil {
		return nil
	}

	// The rest are a Latin hypercube.
	r, probes := seeded(c.Name), make([][]float64, count)
	for _, v := range c.Model.State {
		shares := []float64{inset, 1 - inset}
		for _, stratum := range r.Perm(count - 2) {
			shares = append(shares, (float64(stratum)+r.Float64())/(count-2))
		}
		for k, share := range shares {
			x := v.Low + share*(v.High-v.Low)
			if v.Whole {
				x = math.Round(x)
			}
			probes[k] = append(probes[k], x)
		}
	}
	return probes
}
