//go:build !amd64

package vec

var vector, wide = false, false

const absent = "vec: no vector kernels on this processor"

func combineVector(dst *float64, n int, rows *float64, stride int, weights *float64, count int, bias float64) {
	panic(absent)
}

func dotVector(x, y *float64, n int, sums *[16]float64) {
	panic(absent)
}

func mulVector(dst, x, y *float64, n int) {
	panic(absent)
}

func sqrtVector(x *float64, n int) {
	panic(absent)
}

func softAbsVector(x *float64, n int, one float64) {
	panic(absent)
}

func addClippedVector(dst, x *float64, n int, factor, low, high float64) {
	panic(absent)
}

func rangeVector(x *float64, n int) (low, high float64, ordered bool) {
	panic(absent)
}

func chebyshevVector(dst, x *float64, n int, centre, scale float64, coefficients *float64, top int) {
	panic(absent)
}

func uniformVector(dst *float64, n int, words *[4][4]uint64, one uint64, offset float64) {
	panic(absent)
}

func negLogVector(x *float64, n int, terms *[15][4]uint64) {
	panic(absent)
}

// PrefetchRow asks the processor to start loading a sparse row into its cache, where it can.
func PrefetchRow(weights []float64, index []int32) {}

func gatherDotVector(weights *float64, index *int32, x *float64, n int) float64 {
	panic(absent)
}

func gatherVector(dst *float64, index *int32, x *float64, n int, factor, bias float64) {
	panic(absent)
}

func fillVector(dst *float64, n int, value float64) {
	panic(absent)
}

func tailVector(x, weights *float64, n int, cut float64) (excess, above, atLeast float64) {
	panic(absent)
}

func tailWeightsVector(dst, x, weights *float64, n int, cut, atCut, aboveCut float64) {
	panic(absent)
}

func rowDotsVector(dst *float64, spans *Span, rows int, index *int32, weights *float32, x *float64) {
	panic(absent)
}

// PrefetchAt does nothing on this processor.
func PrefetchAt([]int32, []float64) {}

func expWide(dst *float64, n int, words *[4][4]uint64, terms *[15][4]uint64, offset float64) {
	panic(absent)
}

func rangeWide(x *float64, n int) (low, high float64, ordered bool) {
	panic(absent)
}

func chebyshevWide(dst, x *float64, n int, centre, scale float64, coefficients *float64, top int) {
	panic(absent)
}

func fillWide(dst *float64, n int, value float64) {
	panic(absent)
}
