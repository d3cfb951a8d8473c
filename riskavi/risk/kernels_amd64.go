package risk

import "golang.org/x/sys/cpu"

var vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasPOPCNT

// wide says that kernels may use AVX-512. The processors from before VBMI2 slow their clocks for it.
var wide = vector && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VBMI2 && cpu.X86.HasBMI2

//go:noescape
func splitWide(keys, values *float64, n int, pivot float64, less, more *float64) (nLess, nMore int)

//go:noescape
func splitVector(
	keys, values *float64, n int, pivot float64, less, more *float64, table *[16][8]int32,
) (nLess, nMore int)

//go:noescape
func excessVector(x, weights *float64, n int, level float64, sums *[4]float64)

//go:noescape
func shortTailVector(x, weights *float64, n int, scale float64) float64

//go:noescape
func shortCutVector(x, weights *float64, n int, mass float64) float64

//go:noescape
func keepFromVector(x *float64, n int, floor float64, kept *float64, table *[16][8]int32) int

//go:noescape
func tiltVector(costs, weights, out *float64, n int, top, inverse, rate float64, table *float64, sums *[5][4]float64)

//go:noescape
func extremesVector(x *float64, n int) (low, high float64)
