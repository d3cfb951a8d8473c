package finite

import (
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// sparseRows are rows of weights that can each be replaced. They are in single precision and side by side, so a
// pass over them reads a fraction of the memory that the model's own rows would.
type sparseRows struct {
	spans   []vec.Span
	limits  []int32 // how far each row may grow in place
	next    []int32
	weights []float32
}

// newSparseRows returns empty rows, with room for about so many weights.
func newSparseRows(rows, weights int) sparseRows {
	room := weights + rows*vec.RowMultiple/2
	return sparseRows{
		spans: make([]vec.Span, rows), limits: make([]int32, rows),
		next: make([]int32, 0, room), weights: make([]float32, 0, room),
	}
}

// set replaces a row by some weights times a factor, without those that are 0.
func (r *sparseRows) set(row int, next []int32, weights []float64, factor float64) {
	first, span := len(r.next), &r.spans[row]
	room := first + len(weights) + vec.RowMultiple
	states, kept := slices.Grow(r.next, room-first)[:room], slices.Grow(r.weights, room-first)[:room]
	end := first
	for o, weight := range weights { // this writes them all, since a branch could not be foreseen
		states[end], kept[end] = next[o], float32(factor*weight)
		end += count(weight > 0)
	}
	*(*[vec.RowMultiple]int32)(states[end:]) = [vec.RowMultiple]int32{}
	*(*[vec.RowMultiple]float32)(kept[end:]) = [vec.RowMultiple]float32{}
	length := (end - first + vec.RowMultiple - 1) / vec.RowMultiple * vec.RowMultiple
	if span.First+int32(length) <= r.limits[row] {
		copy(states[span.First:], states[first:][:length])
		copy(kept[span.First:], kept[first:][:length])
	} else {
		span.First, r.limits[row] = int32(first), int32(first+length)
		first += length
	}
	span.End = span.First + int32(length)
	r.next, r.weights = states[:first], kept[:first]
}

// times writes the product of each row with x.
func (r *sparseRows) times(out, x []float64) { vec.RowDots(out, r.spans, r.next, r.weights, x) }
