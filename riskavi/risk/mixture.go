package risk

import "math"

// Mix returns the weighted sum of the measures. The shares must not be negative
// and must sum to 1. The result is coherent, or monotone, if every part is.
func Mix(shares []float64, measures ...Measure) Measure {
	if len(shares) != len(measures) || len(shares) == 0 {
		return invalid("a mixture needs one share for each measure, got %d for %d", len(shares), len(measures))
	}
	var mixed Measure
	total := 0.0
	for i, m := range measures {
		if err := m.Err(); err != nil {
			return Measure{err: err}
		}
		if !(shares[i] >= 0) {
			return invalid("the share of %v in a mixture is %v; it must not be negative", m, shares[i])
		}
		total += shares[i]
		for _, t := range m.terms {
			t.share *= shares[i]
			if t.share > 0 {
				mixed.terms = append(mixed.terms, t)
			}
		}
	}
	if math.Abs(total-1) > 1e-9 {
		return invalid("the shares of a mixture sum to %.10g, not 1", total)
	}
	if math.Abs(total-1) > 1e-14 { // closer shares stay as written, and print so
		for i := range mixed.terms {
			mixed.terms[i].share /= total
		}
	}
	return mixed
}

// Spectral returns the measure that cuts the distribution into bands of equal
// probability, from the lowest costs to the highest, and weighs the mean of
// each by spectrum. The spectrum must not decrease, and need not sum to 1. The
// result is a mixture of CVaRs, and prints as one.
func Spectral(spectrum ...float64) Measure {
	shares, measures := make([]float64, len(spectrum)), make([]Measure, len(spectrum))
	bands, previous := float64(len(spectrum)), 0.0
	for i, height := range spectrum {
		if !(height >= previous && finite(height)) {
			return invalid("a spectrum must be finite and rise from 0, but at index %d it is %v after %v",
				i, height, previous)
		}
		shares[i], measures[i] = (height-previous)*(bands-float64(i)), CVaR(float64(i)/bands)
		previous = height
	}
	if previous == 0 {
		return invalid("a spectrum needs a positive weight")
	}
	normalise(shares)
	return Mix(shares, measures...)
}
