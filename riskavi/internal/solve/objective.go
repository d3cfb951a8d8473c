package solve

import (
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
)

// An Objective is given with a problem that has a memory. It chooses the first memory under an answer.
type Objective func(o *backup.Operator, answer *backup.Answer) (Opening, error)

// An Opening is where the process begins, and what its value there means.
type Opening struct {
	// Choice is what the objective chose, in its own terms.
	Choice float64
	check.Start
	// Others are some that it might have chosen.
	Others []check.Start
	// Scale, unless it is 0, is that on which errors are judged, in the user's units. Size is the part of it that the goal
	// goes by, which is less if gains and losses nearly cancel.
	Scale, Size float64
	check.Reading
}

// inUnits is the Reading that multiplies by a factor.
type inUnits float64

func (u inUnits) Told(value float64) float64      { return float64(u) * value }
func (u inUnits) Doubt(_, err float64) float64    { return float64(u) * err }
func (u inUnits) Leeway(_, doubt float64) float64 { return doubt / float64(u) }

// told is the measured risk of the policy, in the user's units. If that is below the least possible, by no more than
// its error, it is raised to that: a chance of failure is never told as negative.
func (p *pass) told() float64 {
	risk, least := p.report.Risk(), p.assessment.Endings.Least(p.solver.problem())
	if risk < least && least-risk <= p.errors.total() {
		risk = least
	}
	return p.opening.Told(risk)
}

// doubt turns an error into the user's units, and leeway turns one back.
func (p *pass) doubt(err float64) float64    { return p.opening.Doubt(p.report.Risk(), err) }
func (p *pass) leeway(doubt float64) float64 { return p.opening.Leeway(p.report.Risk(), doubt) }
