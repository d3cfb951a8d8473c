package solve

import (
	"cmp"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/actor"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/grid"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	"github.com/riskavi/go-riskavi/riskavi/internal/paper"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Estimate is riskavi.Estimate.
type Estimate struct {
	Value       float64 `json:"value"`
	Error       float64 `json:"error"`
	PolicyRisk  float64 `json:"policy_risk"`
	PolicyError float64 `json:"policy_error"`

	NoiseError          float64 `json:"noise_error,omitempty"`
	SearchError         float64 `json:"search_error,omitempty"`
	RepresentationError float64 `json:"representation_error,omitempty"`
	CheckError          float64 `json:"check_error,omitempty"`
}

// worst is the most that the policy may risk.
func (e *Estimate) worst() float64 { return e.PolicyRisk + e.PolicyError }

// A Result is an answer, and what a user should know of it.
type Result struct {
	Answer   backup.Answer
	Stop     method.Stop
	History  []method.Iteration
	Warnings []string
	Estimate *Estimate
	// Refusal, if not empty, says why the problem has no answer, as far as this pass can tell.
	Refusal string
	// Choice is that of the Opening, and Scale is that on which the error was judged. No file holds them.
	Choice, Scale float64
}

// orElse returns the result, unless an earlier one, which may be nil, has a clearly better policy, or a far surer one
// that may be better. Both estimate the same optimum, so the better policy takes the smaller error, unless it shows that
// one to be too small.
//
// Under a measure that is not linear, a poor value puts the worst-case weights in the wrong places, and so understates
// its policy's risk. The earlier result must then have the smaller error too.
func (r Result) orElse(earlier *Result, measure risk.Measure) Result {
	const farSurer = 3
	switch {
	case earlier == nil || earlier.Refusal != "":
		return r
	case r.Refusal != "" || r.Estimate == nil:
	case r.Estimate.Error > farSurer*earlier.Estimate.Error && r.Estimate.worst() > earlier.Estimate.worst():
	case !mdp.Linear(measure) && r.Estimate.Error <= earlier.Estimate.Error:
		return r
	case r.Estimate.PolicyRisk-r.Estimate.PolicyError <= earlier.Estimate.worst():
		return r
	}

	better := *earlier
	better.History = r.History
	if e := r.Estimate; r.Refusal == "" && e != nil && e.Error < earlier.Estimate.Error && e.Value-e.Error <= earlier.Estimate.Value {
		estimate := *r.Estimate
		estimate.Value, estimate.PolicyRisk = earlier.Estimate.Value, earlier.Estimate.PolicyRisk
		better.Estimate, better.Warnings, better.Stop = &estimate, r.Warnings, r.Stop
	}
	better.Stop = cmp.Or(better.Stop, r.Stop)
	return better
}

// doubted returns the result of a method that has given way. Its check rests on a poor value, so it is no surer of its
// policy's risk than of the optimum.
func (r Result) doubted() *Result {
	estimate := *r.Estimate
	estimate.PolicyError, r.Estimate = estimate.Error, &estimate
	return &r
}

// A State is a solve between two iterations. It holds all that is needed to resume.
type State struct {
	// Current is the last answer. Its History is that of all passes.
	Current Result
	// Best is the best result of the passes that a later one may not match, or nil.
	Best *Result
	// Progress is nil before the solve begins, and once it has ended.
	Progress *Progress
}

// Finished reports whether Current is the result of the solve.
func (s State) Finished() bool { return s.Current.Stop != method.Running }

// Partial returns the most that an unfinished solve can offer, or nil.
func (s *Solver) Partial() *Result {
	result := s.State.Current.orElse(s.State.Best, s.workers.Measure)
	if len(result.Answer.Stages) == 0 {
		result = s.draft
	}
	if len(result.Answer.Stages) < s.problem().Stages() || result.Refusal != "" {
		return nil
	}
	result.Stop = method.Cancelled
	result.Warnings = append(slices.Clip(result.Warnings), "the solve was cancelled, and this is its last iterate")
	return &result
}

// Progress is what the solver has chosen for its next pass. It is plain data.
type Progress struct {
	// Place is that of the method among those that are tried, and Pass counts its passes.
	Place int `json:"place,omitempty"`
	Pass  int `json:"pass,omitempty"`
	// Told counts the iterations that have been reported. A pass that was cut short runs again without reporting those.
	Told int `json:"told,omitempty"`
	// Work is that of the solve so far.
	Work float64 `json:"work,omitempty"`

	// Rule is the noise's owner's, and Need is that for which the method's first was chosen.
	Rule   noise.Rule    `json:"rule"`
	Need   noise.Need    `json:"need"`
	Effort search.Effort `json:"effort"`
	// Tolerance is where the pass's iteration stops.
	Tolerance float64 `json:"tolerance,omitempty"`
	// Toll is charged for each period that does not end the process, once a policy has been seen to
	// loop for free. Looping is the value that it had.
	Toll    float64 `json:"toll,omitempty"`
	Looping float64 `json:"looping,omitempty"`

	Grid  *grid.Plan      `json:"grid,omitempty"`
	Actor *actor.Plan     `json:"actor,omitempty"`
	Paper *paper.Progress `json:"paper,omitempty"`
}

// Resumable reports whether a state that was read from a file is safe to go on from.
func (s *Solver) Resumable(state State) bool {
	p, next := s.problem(), state.Progress
	if next == nil {
		return true
	}
	switch rule := next.Rule; {
	case next.Place < 0 || next.Place >= len(s.methods()) || state.Best != nil && state.Best.Estimate == nil:
		return false
	case !next.Effort.Fits(p) || rule.Sparse < 0 || rule.Sparse > noise.MostSparse || rule.Sparse%2 == 1:
		return false
	case next.Grid != nil && !next.Grid.Fits(p):
		return false
	case next.Actor != nil && !next.Actor.Sound():
		return false
	case next.Paper != nil && (!next.Paper.Fits(p.Dimensions()) || next.Paper.Before < 0):
		return false
	case rule.Design == nil:
		return s.options.Asked() && next.Pass == 0
	default:
		return rule.Checking != nil && rule.Design.Check() == nil && rule.Checking.Check() == nil
	}
}
