package transition

import "github.com/riskavi/go-riskavi/riskavi/internal/draws"

// Follow makes the runs of the simulator take common random numbers. It returns the amounts to which each call of
// Advance adds the model's tallies.
func (s *Simulator) Follow(c *draws.Common) (tallies []float64) {
	s.source.Follow(c)
	count := len(s.Problem.Tallies)
	s.call.Tallies = make([]float64, count, count+16) // off other cache lines
	return s.call.Tallies
}
