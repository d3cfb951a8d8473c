package riskavi

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// Stop says why a solve ended.
type Stop string

// The reasons for a solve to end.
const (
	// Converged: the iterates came within the tolerance of their limit.
	Converged Stop = "converged"
	// NoiseFloor: the start has been forgotten, and what still changes is the noise
	// of sampling and fitting. More draws or states lower it; more iterations do not.
	NoiseFloor Stop = "noise floor"
	// IterationCap: Options.Iterations were run, and convergence was not shown.
	IterationCap Stop = "iteration cap"
	// Horizon: every period of a finite horizon is solved.
	Horizon Stop = "horizon"

	running Stop = ""
)

// ErrDiverged is matched by the error of a solve whose iterates grow without
// limit. That can happen with a family that overshoots its data.
var ErrDiverged = errors.New("the iteration diverged")

// An Iteration holds the diagnostics of one iteration.
type Iteration struct {
	// Change is the largest change of the value at the sampled states.
	Change float64
	// Residual is the mean error of the fit at those states, in the chosen norm.
	Residual float64
	// HeldOut is the same at states that were not fitted, or NaN if there are none.
	// Far above Residual, it asks for more states or a smaller family.
	HeldOut float64
}

// judge records an iteration whose changes run from least to most, and sets
// Stop if it is the last. It returns a constant to add to the last iterate.
func (s *solver) judge(it Iteration, least, most float64, targets []float64) (shift float64, err error) {
	m := s.model
	if s.fitted == len(s.states) {
		it.HeldOut = math.NaN()
	}
	s.History = append(s.History, it)
	k, ahead := len(s.History), m.Discount/(1-m.Discount)
	low, high, _ := vec.Range(targets)
	scale, closed := max(-low, high), s.explain(max(-low, high))
	if !(scale <= 100*s.size && it.Change <= 200*s.size) {
		return 0, s.diverged(fmt.Sprintf("values reached %.3g, and the costs explain at most %.3g", max(scale, it.Change), s.size))
	}
	if m.Horizon > 0 {
		s.Stop = pick(k == m.Horizon, Horizon, running)
		return 0, nil
	}
	tolerance := cmp.Or(s.Tolerance, s.relative*scale)
	settled := !s.exact && (s.Independent || s.given != nil || !s.Sampler.follows || k > slices.Max(resampling))
	switch {
	case settled && it.Change*ahead <= tolerance:
		s.Stop = Converged
	case settled && closed && (most-least)/2*ahead <= tolerance:
		// A change that is the same everywhere shrinks by the discount for ever after.
		s.Stop, shift = Converged, (most+least)/2*ahead
	case settled && s.stalled(tolerance):
		s.Stop = NoiseFloor
	case k == s.Iterations:
		s.Stop = IterationCap
	}
	if s.Stop != running && s.Stop != Converged && s.growing() {
		return 0, s.diverged("the change grew in each of the last iterations")
	}
	return shift, nil
}

// explain updates the largest value that the model's costs can explain. It also
// reports whether the iteration passes a constant through exactly.
func (s *solver) explain(scale float64) (closed bool) {
	m, periods := s.model, float64(s.model.Horizon)
	if m.Horizon == 0 {
		periods = 1 / (1 - m.Discount)
	}
	if len(s.History) == 1 { // this covers a terminal cost, a warm start, and a measure above the worst case
		s.size = max(scale, s.History[0].Change) * periods
	}
	closed = s.nodes != nil && !s.Independent && s.measure.Monotone()
	for _, stepper := range s.crew.steppers {
		if stepper != nil {
			s.size = max(s.size, stepper.seen.cost*periods, stepper.seen.end)
			closed = closed && !stepper.seen.absorbed
		}
	}
	return closed
}

// stalled reports whether a contraction would have converged by now, and the
// last five changes are no smaller than the one before them.
func (s *solver) stalled(tolerance float64) bool {
	const window = 5
	k, discount := len(s.History), s.model.Discount
	if k <= window || s.History[0].Change*math.Pow(discount, float64(k))/(1-discount) > tolerance || s.growing() {
		return false
	}
	recent := s.History[k-window:]
	return slices.ContainsFunc(recent, func(it Iteration) bool { return it.Change >= s.History[k-window-1].Change })
}

// growing reports whether the change has risen in each of the last ten iterations.
func (s *solver) growing() bool {
	const window = 10
	k := len(s.History)
	for i := k - 1; i >= k-window; i-- {
		if i < 1 || s.History[i].Change <= s.History[i-1].Change {
			return false
		}
	}
	return true
}

func (s *solver) diverged(how string) error {
	return fmt.Errorf("riskavi: %w at iteration %d: %s; sample states where the system goes, or use a grid, a smaller family or a ridge", ErrDiverged, len(s.History), how)
}

// expected estimates the number of iterations that the solve will take.
func (s *solver) expected() int {
	k, discount := len(s.History), s.model.Discount
	switch {
	case s.Stop != running:
		return k
	case s.exact || s.model.Horizon > 0:
		return s.Iterations
	}
	return max(k+1, int(min(float64(s.Iterations), math.Log(s.relative)/math.Log(discount)+2)))
}

// finish notes what a user should know of the result.
func (s *solver) finish(targets []float64) {
	last := s.History[len(s.History)-1]
	low, high, _ := vec.Range(targets)
	warn := func(when bool, format string, args ...any) {
		if when {
			s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
		}
	}
	warn(!s.measure.Monotone(), "%v is not monotone, so the iteration need not contract and no error bound holds", s.measure)
	warn(s.Stop == IterationCap && !s.exact, "stopped at the cap of %d iterations, with the value still changing by %.3g", len(s.History), last.Change)
	if residual := max(last.Residual, pick(math.IsNaN(last.HeldOut), 0, last.HeldOut)); residual > 1e-6*max(-low, high) {
		warn(residual > 0.1*(high-low), "the fit is poor: its error is %.3g, and the values span %.3g", residual, high-low)
	}
	// A table shows the grid, or else an even choice of the sampled states.
	count := pick(s.nodes != nil, s.fitted, min(s.fitted, 512))
	for j := range count {
		s.shown = append(s.shown, s.states[j*s.fitted/count])
	}
	if len(s.model.Low) == 1 {
		slices.SortFunc(s.shown, slices.Compare)
	}
}
