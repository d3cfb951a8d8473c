package iterate

import (
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
)

// probed reports whether a state is in a set of probes, which are a random twelfth of the states. They try every
// decision, and so show whether the others may take a short cut.
func probed(state, set int) bool { return vec.Nth(uint64(set), uint64(state))%12 == 0 }

// takesShortCuts reports whether a pass may leave some listed decisions untried.
//
// A dip in the value spreads by the few states from which some decision just reaches it, and only on a large grid
// do probes fall among those. A grid of every state takes no such risk, since its answer should be exact.
func (l *loop) takesShortCuts() bool {
	const fewestStates = 8192
	chooses := l.plan.Given == nil && bellman.Listed(l.problem) && !l.progress.Round.Thorough
	return chooses && l.family == nil && len(l.grid.states) >= fewestStates && !l.grid.mesh.Consecutive()
}
