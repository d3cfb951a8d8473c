package vec

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

var vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA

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
func prefetch(start unsafe.Pointer, size uintptr)

// Prefetch asks the processor to start loading x into its cache.
func Prefetch[T any](x []T) {
	if len(x) > 0 {
		prefetch(unsafe.Pointer(&x[0]), min(uintptr(len(x))*unsafe.Sizeof(x[0]), 512))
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
