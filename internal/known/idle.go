package known

import (
	"fmt"
	"slices"
)

// idleCase adds coordinates that bear on nothing to a small model, or to a rare outcome.
func idleCase(r random, variant int) Case {
	count := []int{1, 2, 4, 6}[variant%4]
	if variant >= 6 {
		c := pick(r, rareLotteries()...)
		c.Name = "rare-" + slug(c.Name)
		return WithIdle(c, count)
	}
	small := []generator{finiteCase, replacementCase, stoppingCase, inventoryCase, smallRegulator, savingCase}[variant]
	return WithIdle(small(r, r.IntN(5)), count)
}

// WithIdle adds coordinates that wander at random, and change neither the costs nor the other
// coordinates. Under any measure the value stays as it was. The model must be written with State, Move
// and Start, and have no Absorbing.
func WithIdle(c Case, count int) Case {
	const limit = 4
	own, m := c, &c.Model
	first := len(m.State)
	c.Name = fmt.Sprint(c.Name, "-idle-", count)
	m.State = slices.Concat(m.State, reals("idle", count, -limit, limit))
	m.Start = slices.Concat(m.Start, make([]float64, count))
	c.Large = c.Large || len(m.State) > gridCoordinates

	// The model's other functions read their coordinates by index, so they serve as they are.
	m.Move = func(t *turn) float64 {
		for i := first; i < len(t.State); i++ {
			t.Next[i] = clamp(0.7*t.State[i]+0.6*t.Normal(), -limit, limit)
		}
		return moveOn(t, own.Model.Move, t.State[:first], t.Control, t.Next[:first])
	}
	if own.Value != nil {
		c.Value = func(state []float64) float64 { return own.Value(state[:first]) }
	}
	return c
}
