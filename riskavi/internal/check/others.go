package check

import (
	"context"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
)

// A Start is one way to begin, and the answer's value from there.
type Start struct {
	Value  float64
	States Weighted
}

// otherStarts looks for a better start that the value hides. Interpolation lifts a value most at a kink, which is just
// where the best start tends to lie, and the paths from the start that was chosen need not pass there. So it follows one
// group of paths from each other start, and takes the size of their residuals as what that value may be too high by.
func (c *Check) otherStarts(ctx context.Context, r *Report) error {
	// One group is a rough measure, so only what passes twice the chosen start's counts. And the paths keep away from
	// the worst errors, so that counts twice.
	const margin = 2
	found := make([][]*Visit, len(c.Others))
	err := c.Workers.For(ctx, len(c.Others), func(o *backup.Operator, k int) (err error) {
		other := *c
		other.Starts = c.Others[k].States
		found[k], err = other.alongPaths(ctx, o, 0)
		return err
	})

	most := 0.0
	for k, visits := range found {
		roughness := 0.0
		for _, v := range visits {
			roughness += v.Measured * math.Abs(v.Own)
		}
		if gain := margin*(roughness-margin*r.Roughness) - (c.Others[k].Value - c.Value); gain > r.Rounding() {
			most, r.Elsewhere = max(most, gain), append(r.Elsewhere, visits...)
		}
	}
	r.Hidden += most
	return err
}
