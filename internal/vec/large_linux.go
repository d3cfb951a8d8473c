package vec

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Large is make for a slice that will be read out of order. It asks for huge
// pages, without which finding the addresses costs more than the arithmetic.
func Large[T float64 | int32](n int) []T {
	const huge = 2 << 20
	x := make([]T, n)
	if size := n * int(unsafe.Sizeof(T(0))); size >= 2*huge {
		bytes := unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), size)
		skip := int(-uintptr(unsafe.Pointer(&x[0])) % huge)
		_ = unix.Madvise(bytes[skip:][:(size-skip)/huge*huge], unix.MADV_HUGEPAGE) // it is only advice
	}
	return x
}
