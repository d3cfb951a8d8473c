package draws

import "github.com/riskavi/go-riskavi/internal/vec"

// A Purpose is a use of random numbers. Each has its own stream of a user's seed.
type Purpose uint64

// The purposes. Their numbers are part of what a seed means, so add new ones at the end.
const (
	ForStates Purpose = iota
	ForHeldOut
	ForDraws
	ForFit
	ForRuns
	ForPilot
	ForCheck
	ForSurvey
	ForProbes
	ForActor
	ForTilt
	ForTuning
)

// Seed derives the seed of a piece of work from the user's seed and the piece's place.
func (p Purpose) Seed(seed uint64, place ...int) uint64 {
	keys := append(make([]uint64, 0, 6), seed, uint64(p))
	for _, index := range place {
		keys = append(keys, uint64(index))
	}
	return vec.Mix(keys...)
}
