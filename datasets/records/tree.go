package records

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// A tree divides states into boxes of nearby records.
type tree[T any] struct {
	axis         int
	cut          float64
	below, above *tree[T]
	leaf         T
}

func (t *tree[T]) find(state []float64) *T {
	for t.below != nil {
		if state[t.axis] < t.cut {
			t = t.below
		} else {
			t = t.above
		}
	}
	return &t.leaf
}

// A grower says how to grow a tree. A box is split where that lowers the total
// misfit by more than the price, and leaves each side at least fewest moves.
type grower[T any] struct {
	fit    func([]move) (leaf T, misfit float64)
	price  float64
	fewest int
}

func (g grower[T]) grow(moves []move) *tree[T] {
	leaf, misfit := g.fit(moves)
	t, best := &tree[T]{leaf: leaf}, misfit-g.price
	var sides [2][]move
	for axis := 0; len(moves) >= 2*g.fewest && axis < len(moves[0].from.state); axis++ {
		sorted := slices.Clone(moves)
		slices.SortStableFunc(sorted, func(a, b move) int {
			return cmp.Compare(a.from.state[axis], b.from.state[axis])
		})
		at := func(i int) float64 { return sorted[i].from.state[axis] }
		for _, eighths := range []int{4, 2, 6, 1, 7} {
			value := at(len(sorted) * eighths / 8)
			k := sort.Search(len(sorted), func(i int) bool { return at(i) >= value && at(i) > at(0) })
			if k < g.fewest || len(sorted)-k < g.fewest {
				continue
			}
			_, left := g.fit(sorted[:k])
			_, right := g.fit(sorted[k:])
			if left+right < best {
				best, sides = left+right, [2][]move{sorted[:k], sorted[k:]}
				t.axis, t.cut = axis, max(at(k-1)/2+at(k)/2, math.Nextafter(at(k-1), at(k)))
			}
		}
	}
	if sides[0] != nil {
		var none T
		t.leaf, t.below, t.above = none, g.grow(sides[0]), g.grow(sides[1])
	}
	return t
}

// walk visits the leaves in order, with the corners of their boxes.
func (t *tree[T]) walk(low, high []float64, visit func(leaf T, low, high []float64)) {
	if t.below == nil {
		visit(t.leaf, low, high)
		return
	}
	top, bottom := slices.Clone(high), slices.Clone(low)
	top[t.axis], bottom[t.axis] = t.cut, t.cut
	t.below.walk(low, top, visit)
	t.above.walk(bottom, high, visit)
}
