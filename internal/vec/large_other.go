//go:build !linux

package vec

// Large is make for a slice that will be read out of order.
func Large[T float64 | int32](n int) []T { return make([]T, n) }
