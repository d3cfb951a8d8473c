package finite

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A screen spares a sweep the actions that cannot be best. Under a monotone
// measure, a pair's value falls by no more than the discount times the largest
// fall of the iterate, so its last value gives a floor under its present one.
type screen struct {
	monotone, coherent bool
	floors             []float64 // of each pair, less the drift at the time
	drift              float64   // the sum of the least changes so far
	before             []float64 // the iterate of the last improvement
	flat               bool      // every pair's value is its mean cost
}

// advance prepares to improve the policy at the iterate v.
func (t *operator) advance(v []float64) {
	low, high, _ := vec.Range(v)
	t.flat = low == 0 && high == 0 && (t.neutral || t.coherent && t.cost == nil)
	if t.floors == nil || !t.monotone {
		t.floors, t.before = slices.Repeat([]float64{math.Inf(-1)}, len(t.action)), slices.Clone(v)
		return
	}
	allowance := 4 * (t.rounding(v) + t.rounding(t.before))
	vec.AddClipped(t.before, v, -1, math.Inf(-1), math.Inf(1))
	_, fall, _ := vec.Range(t.before)
	t.drift -= float64(t.discount*fall) + allowance + float64(0x1p-50*math.Abs(t.drift))
	copy(t.before, v)
}

// best returns the least value of a state's pairs, and the first pair that has
// it; or a value that is not finite, and its pair. It tries the guess first.
func (t *operator) best(d *desk, s int, guess int32, v []float64) (least float64, best int32) {
	first, end := t.firstPair[s], t.firstPair[s+1]
	least, best = math.Inf(1), guess
	for k := first - 1; k < end; k++ {
		p := k
		if k < first {
			p = guess
		} else if p == guess || t.floors[p]+t.drift > least {
			continue
		}
		var value float64
		switch {
		case t.flat:
			value = t.meanCost[p]
		case p == guess:
			value = t.followed(d, s, p, v)
		default:
			value = t.backup(d, p, v)
		}
		if !vec.Finite(value) {
			return value, p
		}
		if t.floors[p] = value - t.drift; value < least || value == least && p < best {
			least, best = value, p
		}
	}
	return least, best
}
