package iterate

import "context"

// FirstRound returns the round with which Run would begin, for a solver that builds on its grid.
func (s *Solver) FirstRound(ctx context.Context) (Round, error) { return s.firstRound(ctx) }
