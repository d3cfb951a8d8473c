// Package vec holds the numerical loops that a solve spends its time in.
//
// Each has a portable form and an AVX2 form, and a few have an AVX-512 form. One is
// chosen at run time. All do the same operations in the same order, fused only where
// math.FMA is written, so they give the same bits. Conversions to float64 keep the
// compiler from fusing.
package vec

import "math"

const lanes = 4

// wideRound is the number of elements that a round of an AVX-512 loop takes.
const wideRound = 32

// whole returns how many of n elements the vector form takes.
func whole(n int) int {
	if vector {
		return n &^ (lanes - 1)
	}
	return 0
}

// Combine sets dst[j] to bias plus the sum over k of weights[k] * rows[k*stride+j].
// With one row, dst may be that row.
func Combine(dst, rows []float64, stride int, weights []float64, bias float64) {
	done := 0
	if len(weights) > 0 && whole(len(dst)) > 0 {
		done = whole(len(dst))
		_ = rows[(len(weights)-1)*stride+done-1]
		combineVector(&dst[0], done, &rows[0], stride, &weights[0], len(weights), bias)
	}
	for j := done; j < len(dst); j++ {
		total := bias
		for k, w := range weights {
			total += float64(w * rows[k*stride+j])
		}
		dst[j] = total
	}
}

// Dot returns the inner product of x and y.
func Dot(x, y []float64) float64 {
	var sums [4 * lanes]float64
	done := len(x) &^ (len(sums) - 1)
	y = y[:len(x)]
	if vector && done > 0 {
		dotVector(&x[0], &y[0], done, &sums)
	} else {
		for i, v := range x[:done] {
			sums[i%len(sums)] += float64(v * y[i])
		}
	}
	total := 0.0
	for _, s := range sums {
		total += s
	}
	for i := done; i < len(x); i++ {
		total += float64(x[i] * y[i])
	}
	return total
}

// Mul sets dst[j] to x[j] * y[j].
func Mul(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	done := whole(len(dst))
	if done > 0 {
		mulVector(&dst[0], &x[0], &y[0], done)
	}
	for j := done; j < len(dst); j++ {
		dst[j] = x[j] * y[j]
	}
}

// Sqrt replaces each element by its square root.
func Sqrt(x []float64) {
	done := whole(len(x))
	if done > 0 {
		sqrtVector(&x[0], done)
	}
	for j := done; j < len(x); j++ {
		x[j] = math.Sqrt(x[j])
	}
}

// SoftAbs replaces each element z by the square root of 1 + z*z.
func SoftAbs(x []float64) {
	done := whole(len(x))
	if done > 0 {
		softAbsVector(&x[0], done, 1)
	}
	for j := done; j < len(x); j++ {
		x[j] = math.Sqrt(float64(x[j]*x[j]) + 1)
	}
}

// AddClipped adds factor * x[j], with x[j] first held to [low, high], to dst[j].
func AddClipped(dst, x []float64, factor, low, high float64) {
	x = x[:len(dst)]
	done := whole(len(dst))
	if done > 0 {
		addClippedVector(&dst[0], &x[0], done, factor, low, high)
	}
	for j := done; j < len(dst); j++ {
		v := x[j]
		if v < low {
			v = low
		}
		if v > high {
			v = high
		}
		dst[j] += float64(factor * v)
	}
}

// Range returns the least and greatest element, and whether all are finite. If
// they are not, the first two results mean nothing.
func Range(x []float64) (low, high float64, finite bool) {
	switch {
	case wide && len(x) >= wideRound:
		low, high, finite = rangeWide(&x[0], len(x))
	case vector && len(x) >= lanes:
		low, high, finite = rangeVector(&x[0], len(x))
	default:
		low, high, finite = math.Inf(1), math.Inf(-1), true
		for _, v := range x {
			low, high = min(low, v), max(high, v)
		}
	}
	return low + 0, high + 0, finite && low >= -math.MaxFloat64 && high <= math.MaxFloat64
}

// Chebyshev sets dst[j] to the Chebyshev series with the given coefficients at
// (x[j] - centre) * scale. There must be at least two coefficients.
func Chebyshev(dst, x []float64, centre, scale float64, coefficients []float64) {
	x = x[:len(dst)]
	top := len(coefficients) - 1
	if done := len(dst) &^ (wideRound - 1); wide && done > 0 && top > 0 {
		chebyshevWide(&dst[0], &x[0], done, centre, scale, &coefficients[0], top)
		dst, x = dst[done:], x[done:]
	}
	done := whole(len(dst))
	if done > 0 && top > 0 {
		chebyshevVector(&dst[0], &x[0], done, centre, scale, &coefficients[0], top)
	}
	for j := done; j < len(dst); j++ {
		t := float64((x[j] - centre) * scale)
		this, last := coefficients[top], 0.0
		for k := top - 1; k > 0; k-- {
			this, last = float64((t+t)*this)+(coefficients[k]-last), this
		}
		dst[j] = float64(t*this) + (coefficients[0] - last)
	}
}

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Sum returns the sum of x.
func Sum(x []float64) float64 {
	var a, b, c, d float64
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+x[0], b+x[1], c+x[2], d+x[3]
	}
	for _, v := range x {
		a += v
	}
	return (a + b) + (c + d)
}

// Fill sets every element of dst to value.
func Fill(dst []float64, value float64) {
	if wide && len(dst) >= wideRound {
		fillWide(&dst[0], len(dst), value)
		return
	}
	done := whole(len(dst))
	if done > 0 {
		fillVector(&dst[0], done, value)
	}
	for j := done; j < len(dst); j++ {
		dst[j] = value
	}
}
