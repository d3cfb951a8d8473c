package vec

import "golang.org/x/sys/cpu"

var vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// wide says that kernels may use AVX-512. The processors from before VBMI2 slow their clocks for it.
var wide = vector && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512VBMI2 &&
	cpu.X86.HasBMI2

//go:noescape
func combineVector(dst *float64, n int, rows *float64, stride int, weights *float64, count int, bias float64)

//go:noescape
func dotVector(x, y *float64, n int, sums *[16]float64)

//go:noescape
func mulVector(dst, x, y *float64, n int)

//go:noescape
func sqrtVector(x *float64, n int)

//go:noescape
func softAbsVector(x *float64, n int, one float64)

//go:noescape
func addClippedVector(dst, x *float64, n int, factor, low, high float64)

//go:noescape
func rangeVector(x *float64, n int) (low, high float64, ordered bool)

//go:noescape
func chebyshevVector(dst, x *float64, n int, centre, scale float64, coefficients *float64, top int)

//go:noescape
func uniformVector(dst *float64, n int, words *[4][4]uint64, one uint64, offset float64)

//go:noescape
func negLogVector(x *float64, n int, terms *[15][4]uint64)

//go:noescape
func prefetchRow(weights *float64, index *int32, n int)

// PrefetchRow asks the processor to start loading a sparse row into its cache. It goes on through a long one by itself.
func PrefetchRow(weights []float64, index []int32) {
	if len(index) > 0 {
		prefetchRow(&weights[0], &index[0], min(len(index), 64))
	}
}

//go:noescape
func prefetchAt(index *int32, x *float64, n int)

// PrefetchAt asks the processor to start loading the elements of x that a sparse row will gather first.
func PrefetchAt(index []int32, x []float64) {
	if len(index) >= lanes {
		prefetchAt(&index[0], &x[0], min(len(index)&^(lanes-1), 64))
	}
}

//go:noescape
func gatherDotVector(weights *float64, index *int32, x *float64, n int) float64

//go:noescape
func gatherVector(dst *float64, index *int32, x *float64, n int, factor, bias float64)

//go:noescape
func fillVector(dst *float64, n int, value float64)

//go:noescape
func tailVector(x, weights *float64, n int, cut float64) (excess, above, atLeast float64)

//go:noescape
func tailWeightsVector(dst, x, weights *float64, n int, cut, atCut, aboveCut float64)

//go:noescape
func rowDotsVector(dst *float64, spans *Span, rows int, index *int32, weights *float32, x *float64)

//go:noescape
func expWide(dst *float64, n int, words *[4][4]uint64, terms *[15][4]uint64, offset float64)

//go:noescape
func rangeWide(x *float64, n int) (low, high float64, ordered bool)

//go:noescape
func chebyshevWide(dst, x *float64, n int, centre, scale float64, coefficients *float64, top int)

//go:noescape
func fillWide(dst *float64, n int, value float64)
