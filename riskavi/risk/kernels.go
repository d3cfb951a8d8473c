package risk

import "math"

// The loops that dominate a solve. Each has a vector form with the same
// operations in the same order, so both give the same bits. The conversions to
// float64 keep the compiler from fusing a product with a sum.

// lanes is the length of a vector, and widest that of one of AVX-512.
const lanes, widest = 4, 8

// split copies each value to less or to more as its key is below or above the
// pivot, in order, and returns both counts. Either output may start where
// values does, and each needs capacity for the widest vector beyond the input.
func split(keys, values []float64, pivot float64, less, more []float64) (nLess, nMore int) {
	less, more = less[:len(keys)+widest], more[:len(keys)+widest]
	if wide && len(keys) > 0 {
		return splitWide(&keys[0], &values[:len(keys)][0], len(keys), pivot, &less[0], &more[0])
	}
	done := 0
	if vector && len(keys) >= lanes {
		done = len(keys) &^ (lanes - 1)
		nLess, nMore = splitVector(&keys[0], &values[0], done, pivot, &less[0], &more[0], &packing)
	}
	for i := done; i < len(keys); i++ {
		key, value := keys[i], values[i]
		less[nLess], more[nMore] = value, value
		nLess += count(key < pivot)
		nMore += count(key > pivot)
	}
	return nLess, nMore
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// packing[mask] is the permutation of half-lanes that moves the lanes of mask
// to the front.
var packing = func() (table [1 << lanes][2 * lanes]int32) {
	for mask := range table {
		at := 0
		for lane := range int32(lanes) {
			if mask>>lane&1 == 1 {
				table[mask][at], table[mask][at+1] = 2*lane, 2*lane+1
				at += 2
			}
		}
	}
	return table
}()

// excess returns the sum of weights[i] * (x[i] - level); nil weights are ones.
func excess(x, weights []float64, level float64) float64 {
	var sums [lanes]float64
	done := len(x) &^ (lanes - 1)
	switch {
	case done == 0:
	case vector && weights == nil:
		excessVector(&x[0], nil, done, level, &sums)
	case vector:
		excessVector(&x[0], &weights[:done][0], done, level, &sums)
	case weights == nil:
		for i, v := range x[:done] {
			sums[i%lanes] += v - level
		}
	default:
		for i, v := range x[:done] {
			sums[i%lanes] += float64(weights[i] * (v - level))
		}
	}
	total := (sums[0] + sums[1]) + (sums[2] + sums[3])
	for i := done; i < len(x); i++ {
		if weights == nil {
			total += x[i] - level
		} else {
			total += float64(weights[i] * (x[i] - level))
		}
	}
	return total
}

// short is the most costs for which trying each as the cut beats selection.
const short = 32

// shortTail returns the least value of cut + scale * E max(x - cut, 0) over the
// cuts in x. It has no branch that depends on the data.
func shortTail(x, weights []float64, scale float64) float64 {
	weights = weights[:len(x)]
	if vector && len(x) >= lanes {
		return shortTailVector(&x[0], &weights[0], len(x), scale) + 0
	}
	least := math.Inf(1)
	for _, cut := range x {
		over := 0.0
		for i, v := range x {
			over = math.FMA(weights[i], max(v-cut, 0), over)
		}
		least = min(least, cut+float64(scale*over))
	}
	return least + 0
}

// shortCut returns the least x that has no more than mass above it, by trying each.
func shortCut(x, weights []float64, mass float64) float64 {
	weights = weights[:len(x)]
	if vector && len(x) >= lanes {
		return shortCutVector(&x[0], &weights[0], len(x), mass) + 0
	}
	least := math.Inf(1)
	for _, cut := range x {
		above := 0.0
		for i, v := range x {
			if v > cut {
				above += weights[i]
			}
		}
		if above <= mass {
			least = min(least, cut)
		}
	}
	return least + 0
}

// keepFrom copies the values of at least floor to kept, in order, and returns that part of it.
// Kept needs capacity for one vector more than x.
func keepFrom(x []float64, floor float64, kept []float64) []float64 {
	kept = kept[:len(x)+lanes]
	done, n := 0, 0
	if vector && len(x) >= lanes {
		done = len(x) &^ (lanes - 1)
		n = keepFromVector(&x[0], done, floor, &kept[0], &packing)
	}
	for _, v := range x[done:] {
		kept[n] = v
		n += count(v >= floor)
	}
	return kept[:n]
}
