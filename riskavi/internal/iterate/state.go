package iterate

import (
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
	"github.com/riskavi/go-riskavi/riskavi/internal/pilot"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// Stop is riskavi.Stop.
type Stop string

// The reasons for a pass to end.
const (
	Running      Stop = ""
	Converged    Stop = "converged"
	NoiseFloor   Stop = "noise floor"
	IterationCap Stop = "iteration cap"
	Horizon      Stop = "horizon"
	Cancelled    Stop = "cancelled"
)

// Iteration is riskavi.Iteration.
type Iteration struct{ Change, Residual, HeldOut float64 }

// Estimate is riskavi.Estimate.
type Estimate struct {
	Value       float64 `json:"value"`
	Error       float64 `json:"error"`
	PolicyRisk  float64 `json:"policy_risk"`
	PolicyError float64 `json:"policy_error"`
}

// Times returns the estimate in other units.
func (e Estimate) Times(unit float64) Estimate {
	return Estimate{e.Value * unit, e.Error * unit, e.PolicyRisk * unit, e.PolicyError * unit}
}

// A Result is an answer, and what a user should know of it.
type Result struct {
	Answer   bellman.Answer
	Stop     Stop
	History  []Iteration
	Warnings []string
	Estimate *Estimate
	// Refusal, if not empty, says why the problem has no answer, as far as this pass can tell.
	Refusal string
	// Shown are the states of a table. They are nil on the solver's own grid, whose nodes serve.
	Shown [][]float64
}

// A State is a solve between two iterations. It holds all that is needed to resume.
type State struct {
	// Current is the pass in hand. Its History is that of all passes.
	Current Result
	// Best is the best result of the finished passes, or nil.
	Best *Result
	// Progress is nil once the solve has ended, and Current is then its result.
	Progress *Progress
}

// Progress is the part of a State that is plain data.
type Progress struct {
	Round Round `json:"round"`
	// States are the sampled ones: first the Fitted, and then those held out. On the solver's own
	// grid they are left out.
	States [][]float64 `json:"states"`
	Fitted int         `json:"fitted"`
	// Size is the largest value that the costs seen so far can explain.
	Size float64 `json:"size"`
	// Cost is the size of the largest cost seen so far.
	Cost float64 `json:"cost,omitempty"`
	// Ends spans the values of the endings seen so far, if there were any.
	Ends *problem.Interval `json:"ends,omitempty"`
	// Limits, if known, is the range of values that those costs allow.
	Limits *problem.Interval `json:"limits,omitempty"`
	// Settled says that the policy of the pass in hand will not change again.
	Settled bool `json:"settled,omitempty"`
	// Surprised says that a probe has found a short cut to be wrong, so the pass takes no more.
	Surprised bool `json:"surprised,omitempty"`
	// Busiest, if not nil, is where the step has made the most continuous draws in this pass.
	Busiest *BusyPair `json:"busiest,omitempty"`
	// Work is that of the solve so far.
	Work float64 `json:"work,omitempty"`
}

// A Round is what the solver chose for one pass.
type Round struct {
	Index int `json:"index"`
	// From is the number of iterations before it.
	From int `json:"from"`
	// Axes, if set, are those of the solver's own grid. Lattice marks the coordinates that have
	// taken only whole values, whether or not the model says so.
	Axes    [][]float64 `json:"axes,omitempty"`
	Lattice []bool      `json:"lattice,omitempty"`
	// Rung, if positive, is the place of the solver's own family on the ladder of families.
	// Visited holds states to fit at, from the check of the pass before.
	Rung    int         `json:"rung,omitempty"`
	Visited [][]float64 `json:"visited,omitempty"`
	// Repeated says that some rung has been run again with richer draws.
	Repeated bool `json:"repeated,omitempty"`
	// Choice is the pilot's.
	Choice pilot.Choice `json:"choice"`
	// Tolerance is where the pass stops, or 0 before the scale of the costs is known.
	Tolerance float64 `json:"tolerance,omitempty"`
	// Toll is charged for each period that does not end the process, once a policy has been seen to
	// loop for free. Looping is the value that it had.
	Toll    float64 `json:"toll,omitempty"`
	Looping float64 `json:"looping,omitempty"`
	// Thorough says that a quick search has missed better decisions, so the pass takes no short cut.
	Thorough bool `json:"thorough,omitempty"`
	// Hints are decisions that checks have found, in dips of the value too narrow for a search.
	Hints []problem.Decision `json:"hints,omitempty"`
}

// tabledOn reports whether an answer has one policy, which is a table on some axes.
func tabledOn(answer bellman.Answer, axes [][]float64) bool {
	if len(answer.Stages) != 1 {
		return false
	}
	tabled, ok := answer.Stages[0].Policy.(*bellman.Tabled)
	return ok && slices.EqualFunc(tabled.Mesh.Axes(), axes, slices.Equal)
}

// Resumable reports whether a state that was read from a file is safe to go on from.
func (s *Solver) Resumable(state State) bool {
	progress, d := state.Progress, s.problem().Dimensions()
	if progress == nil {
		return true
	}
	round, choice := progress.Round, progress.Round.Choice
	misshapen := func(state []float64) bool { return len(state) != d }
	switch {
	case round.From < 0 || round.From > len(state.Current.History) || round.Rung < 0 || round.Rung > len(ladder):
		return false
	case progress.Fitted < min(1, len(progress.States)) || progress.Fitted > len(progress.States):
		return false
	case slices.ContainsFunc(progress.States, misshapen) || slices.ContainsFunc(round.Visited, misshapen):
		return false
	case progress.Busiest != nil && !progress.Busiest.fits(s.problem()):
		return false
	case progress.Settled && !tabledOn(state.Current.Answer, round.Axes):
		return false
	case round.Axes != nil && (len(round.Axes) != d || len(round.Lattice) != d):
		return false
	case state.Best == nil && round.Index > 0 && round.Rung == 0, state.Best != nil && state.Best.Estimate == nil:
		return false
	case choice.Design == nil:
		return s.Plan.Draws > 0 || s.Plan.Independent
	}
	return choice.Checking != nil && choice.Design.Check() == nil && choice.Checking.Check() == nil
}
