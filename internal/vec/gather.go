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

// RowMultiple is the number that the length of a row of RowDots must be a multiple of.
const RowMultiple = lanes

// A Span is the elements from First up to End.
type Span struct{ First, End int32 }

// RowDots sets dst[row] to the GatherDot of a span of the weights and the indices. It trusts the spans too.
func RowDots(dst []float64, spans []Span, index []int32, weights []float32, x []float64) {
	dst = dst[:len(spans)]
	if vector && len(spans) > 0 && len(index) > 0 {
		rowDotsVector(&dst[0], &spans[0], len(spans), &index[0], &weights[0], &x[0])
		return
	}
	for row, span := range spans {
		var sums [lanes]float64
		for j := span.First; j < span.End; j++ {
			sums[(j-span.First)%lanes] += float64(float64(weights[j]) * x[index[j]])
		}
		dst[row] = (sums[0] + sums[2]) + (sums[1] + sums[3])
	}
}
