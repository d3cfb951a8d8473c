// Package lattice finds a unit of which some costs are all whole multiples.
package lattice

import "math"

// Unit returns the greatest common divisor of some short decimals or binary fractions, or 0.
func Unit(numbers []float64) float64 {
	for _, scale := range []float64{1, 1e2, 1e6, 0x1p20} {
		divisor := int64(0)
		for _, x := range numbers {
			scaled := math.Abs(x * scale)
			whole := math.Round(scaled)
			if whole > 0x1p50 || math.Abs(scaled-whole) > 1e-12*scaled {
				divisor = 0
				break
			}
			for rest := int64(whole); rest != 0; {
				divisor, rest = rest, divisor%rest
			}
		}
		if divisor > 0 {
			return float64(divisor) / scale
		}
	}
	return 0
}
