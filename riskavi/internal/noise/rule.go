package noise

import "github.com/riskavi/go-riskavi/riskavi/internal/draws"

// A Rule is a design for the solve, one for its check, and what the pilot learned in choosing them.
type Rule struct {
	Design *draws.Design `json:"design"`
	// Checking is a design like it that leaves out no tail or band that was found.
	Checking *draws.Design `json:"checking"`
	// Draws and CheckingDraws are the mean sizes of their backups, where the step is random.
	Draws         float64 `json:"draws"`
	CheckingDraws float64 `json:"checking_draws"`
	// Fewest is the least size of a later design, since a check has found a smaller one wanting.
	Fewest float64 `json:"fewest,omitempty"`
	// Dearness is the work of one draw over that of a step with two calls. Under 1 it counts as 1.
	Dearness float64 `json:"dearness,omitempty"`
	// Sparse, if not 0, is a number of paired draws that will do to compare decisions, where each state has its own.
	Sparse int `json:"sparse,omitempty"`
	// Light says that the measure is the mean and that no rare outcome matters, so that such draws serve a check too.
	Light bool `json:"light,omitempty"`
	// Error is the error of one backup.
	Error float64 `json:"error"`
	// Missed is the bias of one backup with the design of the last check.
	Missed float64 `json:"missed,omitempty"`
	// Tail is how much of a backup is owed to outcomes rarer than 1e-10. If that is much, the
	// tail has not settled, and the true risk may be infinite.
	Tail float64 `json:"tail"`
	// Random says that some step asks for a random number.
	Random bool `json:"random"`
	// Varies says that a step gave other results on the same draws.
	Varies bool `json:"varies,omitempty"`
	// Busy has the visits with the most calls, if those are seldom made.
	Busy []Busy `json:"busy,omitempty"`
	// Scanned lists the actions whose draws have been scanned for bands.
	Scanned []int `json:"scanned,omitempty"`
}

// RicherThan reports whether the rule has clearly more draws than another, or reaches outcomes that it does not.
func (r Rule) RicherThan(other Rule) bool {
	const clearly = 1.5 // sizes go up by about 2
	mine, theirs := r.Checking, other.Checking
	moreCalls := min(mine.Calls, 3) > theirs.Calls // from three on, a design is the same for any number
	moreBands := len(r.Design.Bands) > len(other.Design.Bands) || len(mine.Bands) > len(theirs.Bands)
	return moreCalls || moreBands || r.Draws > clearly*other.Draws || r.CheckingDraws > clearly*other.CheckingDraws
}
