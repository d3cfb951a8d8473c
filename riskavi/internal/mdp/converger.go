package mdp

import "errors"

// A Converger judges the values by their backups, in place of [Settings.Tolerance] and [Settings.Reference]. With
// one, [Iterate] evaluates a policy fully before it improves it (Hoffman and Karp, 1966), since changing the policy
// and its worst case together can cycle.
type Converger interface {
	// Converged is called after each Improve. If it reports true, Iterate returns and leaves the values as they are.
	Converged(values, backups []float64) (bool, error)
	// Evaluated is called after each Follow, and reports whether the values are those of the policy. Solves counts
	// the steps of Newton's method that led to them, and is 0 after a plain step. If it reports false, the next step
	// is towards the backups, which it may adjust.
	Evaluated(values, backups []float64, solves int) bool
}

// ErrNoSlopes is what [Model.Follow] returns if it is asked for a chain, and the derivatives are not known.
var ErrNoSlopes = errors.New("mdp: the backups have no known derivatives")

// evaluated asks the Converger, if there is one.
func (it *iteration) evaluated(solves int) bool {
	if it.Converger == nil || !it.Converger.Evaluated(it.values, it.backups, solves) {
		return false
	}
	it.failures = 0
	return true
}

// newtonSteps returns the most steps of Newton's method for one policy, given the number that usually does.
func (it *iteration) newtonSteps(usual int) int {
	// Under a convex measure the method cannot cycle, so this only guards against rounding.
	const ample = 60
	if it.Converger != nil && Convex(it.Measure) {
		return ample
	}
	return usual
}

// plainSteps returns the most plain steps to take after Newton's method has failed, given the usual number. They are
// slow but sure, so a Converger gets four times as many after each failure in a row.
func (it *iteration) plainSteps(usual int) int {
	const (
		horizons     = 50 // exp(-50) of an error is lost in the rounding
		mostFailures = 12 // keeps the count within an int32
	)
	if it.Converger == nil {
		return int(min(float64(usual), it.Periods))
	}
	steps := usual << (2 * min(it.failures, mostFailures))
	it.failures++
	return int(min(float64(steps), horizons*it.Periods))
}
