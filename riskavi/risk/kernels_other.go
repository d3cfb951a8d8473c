//go:build !amd64

package risk

var vector, wide = false, false

func splitWide(_, _ *float64, _ int, _ float64, _, _ *float64) (nLess, nMore int) {
	panic("risk: no vector kernels on this processor")
}

func splitVector(_, _ *float64, _ int, _ float64, _, _ *float64, _ *[16][8]int32) (nLess, nMore int) {
	panic("risk: no vector kernels on this processor")
}

func excessVector(_, _ *float64, _ int, _ float64, _ *[4]float64) {
	panic("risk: no vector kernels on this processor")
}

func shortTailVector(_, _ *float64, _ int, _ float64) float64 {
	panic("risk: no vector kernels on this processor")
}

func shortCutVector(_, _ *float64, _ int, _ float64) float64 {
	panic("risk: no vector kernels on this processor")
}

func keepFromVector(_ *float64, _ int, _ float64, _ *float64, _ *[16][8]int32) int {
	panic("risk: no vector kernels on this processor")
}

func tiltVector(_, _, _ *float64, _ int, _, _, _ float64, _ *float64, _ *[5][4]float64) {
	panic("risk: no vector kernels on this processor")
}

func extremesVector(_ *float64, _ int) (low, high float64) {
	panic("risk: no vector kernels on this processor")
}
