package draws

import (
	"math/bits"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Band is an interval of the ranks of a sampled call, in which the step does something unusual. It is a stratum:
// its own rows lie inside it and share its exact probability, and the other rows keep out of it.
type Band struct {
	Call int     `json:"call"`
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// Width is the probability of the band.
func (b Band) Width() float64 { return b.High - b.Low }

func soundBands(bands []Band, calls int) bool {
	last, covered := Band{}, 0.0
	for _, b := range bands {
		if b.Call > last.Call {
			last, covered = Band{Call: b.Call}, 0
		}
		covered += b.Width()
		inOrder := b.Call == last.Call && last.High <= b.Low && b.Low < b.High
		if !inOrder || b.High > 1 || b.Call >= calls || covered >= 1 {
			return false
		}
		last = b
	}
	return true
}

// separateBands gives the bands their rows, which follow so many others. A point in the bands of several calls belongs
// to the first of them, so the strata do not overlap.
func (r *rows) separateBands(outside int) {
	bands, each := r.design.Bands, r.design.BandRows
	left := 1.0 // the probability of missing the bands of all the calls so far
	for first, end := 0, 0; first < len(bands); first = end {
		call, covered := bands[first].Call, 0.0
		column := r.place(call)
		for ; end < len(bands) && bands[end].Call == call; end++ {
			band := bands[end]
			for row := outside + end*each; row < outside+(end+1)*each; row++ {
				column[row] = withinReach(normalLaw.quantile(band.Low + band.Width()*r.rank(call, row)))
				r.weights[row] = left * band.Width() / float64(each)
			}
			covered += band.Width()
		}

		for _, others := range [][]float64{column[:outside], column[outside+end*each:]} {
			for row, z := range others {
				others[row] = avoid(z, bands[first:end], covered)
			}
		}
		left *= 1 - covered
	}
	vec.Combine(r.weights[:outside], r.weights[:outside], 0, []float64{left}, 0)
}

// avoid maps a normal number to the one of the same rank among those outside some bands. It counts from the nearer
// end, which keeps the digits of the tails.
func avoid(z float64, bands []Band, covered float64) float64 {
	if z <= 0 {
		rank := below(z) * (1 - covered)
		for _, b := range bands {
			if rank >= b.Low {
				rank += b.Width()
			}
		}
		return withinReach(normalLaw.quantile(rank))
	}

	beyond := below(-z) * (1 - covered)
	for _, b := range slices.Backward(bands) {
		if beyond >= 1-b.High {
			beyond += b.Width()
		}
	}
	return withinReach(-normalLaw.quantile(beyond))
}

// A Layout says which of a generator's 64 bits hold the rank of its draw. An event is a band or a tail of the ranks
// only in the layout that suits the way in which the model reads the bits.
type Layout int

// The layouts, with the methods of math/rand/v2 that they suit.
const (
	lowBits      Layout = iota // Float64
	highBits                   // IntN and Uint32
	reversedBits               // IntN of a power of two
	// Layouts is their number.
	Layouts
)

// bits returns the bits of a rank. A hash of it fills those for which it has no digits.
func (l Layout) bits(rank float64) uint64 {
	digits := uint64(rank * (1 << 53))
	hash := vec.Mix(digits)
	if l == lowBits {
		return (hash<<53 | digits) ^ hash>>56
	}
	// Half a turn makes bands of the first and last whole numbers, which a scan finds as it does any other.
	high := digits<<11 ^ hash>>45 ^ 1<<63
	if l == highBits {
		return high
	}
	return bits.Reverse64(high)
}

// bits returns a generator's output for the step's next sampled call.
func (w *walk) bits() uint64 {
	layout := lowBits
	if w.call < len(w.design.Layouts) {
		layout = w.design.Layouts[w.call]
	}
	w.shape.Bits = true
	return layout.bits(w.next(uniformLaw))
}
