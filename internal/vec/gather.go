package vec

// GatherDot returns the sum of weights[j] * x[index[j]]. It does not check that
// the indices lie in x.
func GatherDot(weights []float64, index []int32, x []float64) (total float64) {
	weights = weights[:len(index)]
	done := len(index) &^ (lanes - 1)
	if vector && done > 0 {
		total = gatherDotVector(&weights[0], &index[0], &x[0], done)
	} else {
		var sums [lanes]float64
		for j, k := range index[:done] {
			sums[j%lanes] += float64(weights[j] * x[k])
		}
		total = (sums[0] + sums[2]) + (sums[1] + sums[3])
	}
	for j := done; j < len(index); j++ {
		total += float64(weights[j] * x[index[j]])
	}
	return total
}

// Gather sets dst[j] to bias + factor * x[index[j]], and trusts the indices too.
func Gather(dst []float64, index []int32, x []float64, factor, bias float64) {
	dst = dst[:len(index)]
	done := whole(len(index))
	if done > 0 {
		gatherVector(&dst[0], &index[0], &x[0], done, factor, bias)
	}
	for j := done; j < len(index); j++ {
		dst[j] = bias + float64(factor*x[index[j]])
	}
}
