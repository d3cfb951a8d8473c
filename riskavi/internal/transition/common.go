package transition

import "github.com/riskavi/go-riskavi/riskavi/internal/draws"

// Follow makes the runs of the simulator take common random numbers.
func (s *Simulator) Follow(c *draws.Common) { s.source.Follow(c) }

// Tallies returns amounts to which each later call of Advance adds the model's tallies.
func (s *Simulator) Tallies() []float64 {
	count := len(s.Problem.Tallies)
	s.call.Tallies = make([]float64, count, count+16) // off other cache lines
	return s.call.Tallies
}
