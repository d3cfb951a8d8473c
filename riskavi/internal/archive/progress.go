package archive

import (
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	"github.com/riskavi/go-riskavi/riskavi/internal/paper"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
)

// earlierProgress is what versions 1 and 2 held of an unfinished solve, as far as that still has a meaning.
type earlierProgress struct {
	paper.Progress
	Round struct {
		// From is the number of iterations before the pass in hand.
		From   int        `json:"from"`
		Choice noise.Rule `json:"choice"`
	} `json:"round"`
}

// migrate returns the progress of the paper's loop. Any other solve goes on from its stored values alone.
func (e *earlierProgress) migrate() *solve.Progress {
	loop := e.Progress
	loop.Before = e.Round.From
	return &solve.Progress{Rule: e.Round.Choice, Paper: &loop}
}
