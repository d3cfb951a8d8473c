package vec

// Tail returns the weighted sum of the excesses of x over a cut, the weight of the x above the cut, and that of the
// x at or above it. A NaN in x makes the first result NaN.
func Tail(x, weights []float64, cut float64) (excess, above, atLeast float64) {
	weights = weights[:len(x)]
	done := len(x) &^ (lanes - 1)
	if vector && done > 0 {
		excess, above, atLeast = tailVector(&x[0], &weights[0], done, cut)
	} else {
		var sums [3][lanes]float64
		for j, v := range x[:done] {
			sums[0][j%lanes] += float64(weights[j] * max(v-cut, 0))
			sums[1][j%lanes] += float64(weights[j] * indicator(v > cut))
			sums[2][j%lanes] += float64(weights[j] * indicator(v >= cut))
		}
		total := func(s [lanes]float64) float64 { return (s[0] + s[2]) + (s[1] + s[3]) }
		excess, above, atLeast = total(sums[0]), total(sums[1]), total(sums[2])
	}
	for j := done; j < len(x); j++ {
		excess += float64(weights[j] * max(x[j]-cut, 0))
		above += float64(weights[j] * indicator(x[j] > cut))
		atLeast += float64(weights[j] * indicator(x[j] >= cut))
	}
	return excess, above, atLeast
}

// TailWeights sets dst[j] to weights[j] times a factor: 0 if x[j] is below a cut, and else one of those given.
func TailWeights(dst, x, weights []float64, cut, atCut, aboveCut float64) {
	dst, weights = dst[:len(x)], weights[:len(x)]
	done := whole(len(x))
	if done > 0 {
		tailWeightsVector(&dst[0], &x[0], &weights[0], done, cut, atCut, aboveCut)
	}
	for j := done; j < len(x); j++ {
		dst[j] = weights[j] * (float64(atCut*indicator(x[j] == cut)) + float64(aboveCut*indicator(x[j] > cut)))
	}
}

// indicator compiles to no branch.
func indicator(b bool) float64 {
	one := 0
	if b {
		one = 1
	}
	return float64(one)
}
