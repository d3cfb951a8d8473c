package vec

import "math"

// Mix hashes its arguments into a seed, so that each piece of work can have a
// random stream that does not depend on which goroutine runs it.
func Mix(keys ...uint64) uint64 {
	h := uint64(len(keys))
	for _, k := range keys {
		h = scramble(h ^ scramble(k))
	}
	return h
}

// scramble is the output function of SplitMix64.
func scramble(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// A Generator is four interleaved xoshiro256+ generators.
type Generator struct{ words [4][lanes]uint64 }

// Seed restarts the generator.
func (g *Generator) Seed(seed uint64) {
	for i := range uint64(4 * lanes) {
		g.words[i/lanes][i%lanes] = scramble(seed + i*0x9e3779b97f4a7c15)
	}
}

const (
	oneBits  = 0x3ff0000000000000
	belowOne = 1 - 0x1p-53
)

// Uniform fills dst, whose length is a positive multiple of 4, with draws
// strictly between 0 and 1.
func (g *Generator) Uniform(dst []float64) {
	if vector {
		uniformVector(&dst[0], len(dst), &g.words, oneBits, belowOne)
		return
	}
	w := &g.words
	for i := range dst {
		l := i % lanes
		dst[i] = math.Float64frombits((w[0][l]+w[3][l])>>12|oneBits) - belowOne
		t := w[1][l] << 17
		w[2][l] ^= w[0][l]
		w[3][l] ^= w[1][l]
		w[1][l] ^= w[2][l]
		w[0][l] ^= w[3][l]
		w[2][l] ^= t
		w[3][l] = w[3][l]<<45 | w[3][l]>>19
	}
}

// Exp fills dst, whose length is a positive multiple of 8, with exponential draws of mean 1.
func (g *Generator) Exp(dst []float64) {
	if wide {
		expWide(&dst[0], len(dst), &g.words, &logTerms, belowOne)
		return
	}
	g.Uniform(dst)
	NegLog(dst)
}

// logTerms holds the constants of NegLog, each repeated for a vector.
var logTerms = func() (table [15][lanes]uint64) {
	f := math.Float64bits
	row := []uint64{oneBits - f(math.Sqrt2/2), f(0x1p52), f(0x1p52 + 1023), oneBits, f(math.Ln2)}
	for k := range 10 {
		row = append(row, f(2/float64(2*k+1)))
	}
	for i, bits := range row {
		table[i] = [lanes]uint64{bits, bits, bits, bits}
	}
	return table
}()

// NegLog replaces each element, a positive normal number, by minus its
// logarithm, to within a few units in the last place. It writes x as 2^e * m
// with m near 1, and sums the series of log m in s = (m-1)/(m+1).
func NegLog(x []float64) {
	done := whole(len(x)) &^ (4*lanes - 1)
	const most = 256 // that the kernel has room for
	for from := 0; from < done; from += most {
		negLogVector(&x[from], min(most, done-from), &logTerms)
	}
	for j := done; j < len(x); j++ {
		bits := math.Float64bits(x[j])
		exponent := (bits + logTerms[0][0]) >> 52
		m := math.Float64frombits(bits - exponent<<52 + oneBits)
		s := (1 - m) / (m + 1)
		z := float64(s * s)
		zz := float64(z * z)
		term := func(k int) float64 { return math.Float64frombits(logTerms[5+k][0]) }
		a, b := term(8), term(9)
		for k := 6; k >= 0; k -= 2 {
			a, b = math.FMA(a, zz, term(k)), math.FMA(b, zz, term(k+1))
		}
		x[j] = math.FMA(math.FMA(b, z, a), s, float64((1023-float64(exponent))*math.Ln2))
	}
}

// Nth returns output n of the SplitMix64 generator with the given key.
func Nth(key, n uint64) uint64 { return scramble(scramble(key) + n*0x9e3779b97f4a7c15) }
