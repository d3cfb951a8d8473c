// Package method says what the driver asks of a way to represent a value: a grid, a list of the reachable states, an
// actor and a critic, or a function family. Each owns its error of representation.
package method

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Method runs one pass of a solve. The driver calls its functions in the order in which they stand here.
type Method interface {
	// Need says what draws it can afford.
	Need() noise.Need
	// Solve returns an answer, and why its own iteration stopped.
	Solve(ctx context.Context) (*backup.Answer, Stop, error)
	// Prepare tells the check what the method knows of its answer.
	Prepare(ctx context.Context, c *check.Check) error
	// Assess estimates how far the policy's risk may be from the optimum for want of a better representation.
	Assess(ctx context.Context, report *check.Report) (Assessment, error)
	// Refine plans the next pass, and reports whether that can be better.
	Refine(request Request) bool
}

// A Job is what a pass is given.
type Job struct {
	Workers *backup.Workers
	Seed    uint64
	// Given is a policy to evaluate, or nil to find the best.
	Given problem.Policy
	// Settings say how to take backups, and Rule is the noise's owner's, from which they come.
	Settings backup.Settings
	Rule     noise.Rule
	// Tolerance is the error that the iteration itself may leave.
	Tolerance float64
	// Last is the answer to start from, or nil.
	Last *backup.Answer
	// WarmStart, if not nil, is the value to start from where there is no last answer.
	WarmStart backup.Value
	// Note is told of each iteration. The answer is nil unless it covers every period, and left is a guess
	// at the number of iterations to come.
	Note func(iteration Iteration, answer *backup.Answer, left int)
}

// Problem returns the problem to solve.
func (j *Job) Problem() *problem.Problem { return j.Workers.Problem }

// Draws is about the number of transitions in one backup.
func (j *Job) Draws() float64 {
	if j.Settings.Scheme.Design == nil {
		return float64(j.Settings.Scheme.Count)
	}
	return j.Rule.Draws
}

// Searching is about the number of backups with which one state is decided.
func (j *Job) Searching() float64 {
	if j.Given != nil {
		return 1
	}
	return j.Settings.Effort.Backups(j.Problem())
}

// Deciding is about the work of deciding one state.
func (j *Job) Deciding() float64 { return j.Searching() * (j.Draws() + backup.Overhead) }

// An Assessment is a method's part of the error.
type Assessment struct {
	Error float64
	// Exact says that every state that can be reached is a node.
	Exact bool
	// Unfinished says that the method wants another pass even if the error at the start is small enough.
	Unfinished bool
	// Learns says that the method learns from random paths. Its next pass may be worse than this one, and earns a longer check.
	Learns  bool
	Endings Endings
}

// A Request asks a method to do better.
type Request struct {
	// Error is what its error should fall to, and Acceptable is the most that it may end with. If that is out of its
	// reach, it should leave the work to another method.
	Error, Acceptable float64
	// Work is the most that the next pass may take. Dearer is the factor by which deciding a state will cost more.
	Work, Dearer float64
}

// Iteration is riskavi.Iteration.
type Iteration struct{ Change, Residual, HeldOut float64 }

// ErrDiverged is riskavi.ErrDiverged.
var ErrDiverged = errors.New("the iteration diverged")

// Stop is riskavi.Stop.
type Stop string

// The reasons for a solve, or an iteration within it, to end.
const (
	Running      Stop = ""
	Converged    Stop = "converged"
	WorkLimit    Stop = "work limit"
	CannotRefine Stop = "cannot refine"
	NoiseFloor   Stop = "noise floor"
	IterationCap Stop = "iteration cap"
	Horizon      Stop = "horizon"
	Cancelled    Stop = "cancelled"
)

// Endings is what a pass has shown of how a process without a horizon ends.
type Endings struct {
	// Costs and Ends span the finite costs and the values of the endings that the model gave, from so many States.
	Costs, Ends problem.Interval
	States      int
	// Fates has those of the states, if the cost is that until the end and the method can tell.
	Fates []Fate
}

// Least is a lower bound on the value of a process that meets only the costs and endings that were seen.
func (e Endings) Least(p *problem.Problem) float64 {
	if e.States == 0 || !p.Endless() {
		return math.Inf(-1)
	}
	return min(p.ForEver(e.Costs.Low), e.Ends.Low)
}

// Check refuses a process that ends if it must not, or has not if it must.
func (e Endings) Check(p *problem.Problem) error {
	switch {
	case p.Average && !e.Ends.Empty():
		return fmt.Errorf("riskavi: %w", problem.ErrEndedAverage)
	case p.UntilEnd && e.Ends.Empty():
		return fmt.Errorf("riskavi: the process never ended, from any of %d states; at Discount 1 it must, by Turn.End or "+
			"Model.Absorbing; else set a Discount below 1, a Horizon or Model.Average", e.States)
	}
	return nil
}

// A Fate reads a discount just below 1 as a tiny chance of being cut off in each period.
type Fate struct {
	Value float64
	// CutOff is the chance of being cut off, and Lost is the size of the value that goes with it.
	CutOff, Lost float64
}
