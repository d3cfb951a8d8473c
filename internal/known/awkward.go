package known

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

// awkward has models whose box says little about the scale on which they move.
func awkward() []Case {
	// The cost is k^2 after k heads, whose mean after n tosses is (n + n^2) / 4. Discounted by 1/2, these sum to 2.
	tenths := oneAction(riskavi.Real("x", 0, 100), func(t *turn) float64 {
		t.Next[0] = min(100, t.State[0]+when(t.Chance(0.5), 0.1))
		return math.Round(100 * t.State[0] * t.State[0])
	})

	c := discounted("mean", 0.95)
	return []Case{
		scalarRegulator(2, 1, inf).pose("unstable without control", c),
		scalarRegulator(1, 1e-3, 1e3).pose("tiny in a vast box", c),
		discounted("mean", 0.5).pose("steps of a tenth", tenths, constant(2)),
	}
}
