package actor

import (
	"errors"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/network"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// An Agent is a critic, which gives the value, and an actor, which gives the policy. It is immutable once its cycle of
// learning has ended.
type Agent struct {
	// States has the scale of each coordinate.
	States []Scale `json:"states"`

	// Distances has the usual distance from its limit of each coordinate whose logarithm is an input.
	Distances []float64 `json:"distances,omitempty"`

	Critic *network.Network `json:"critic"`
	Value  Scale            `json:"value"`

	// Actor is nil if the policy is given. Controls has the scale of each ordered control.
	Actor    *network.Network `json:"actor,omitempty"`
	Controls []Scale          `json:"controls,omitempty"`

	// Polishes says that the policy looks one step ahead. It does so on Polishing paired draws, or if that is 0, on the
	// answer's own.
	Polishes  bool `json:"polishes,omitempty"`
	Polishing int  `json:"polishing,omitempty"`

	// Regions has, for each period, the states near which the value has been checked.
	Regions []region `json:"regions,omitempty"`
	// Offsets has, for each period, the critic's mean error there, as the check measured it.
	Offsets []float64 `json:"offsets,omitempty"`

	encoding encoding
	menu     menu
}

func (a *Agent) clone() *Agent {
	clone := *a
	clone.States, clone.Controls, clone.Critic = slices.Clone(a.States), slices.Clone(a.Controls), a.Critic.Clone()
	if a.Actor != nil {
		clone.Actor = a.Actor.Clone()
	}
	clone.Regions, clone.Offsets = nil, nil
	return &clone
}

// stages returns the agent as a value and a policy for each period.
func (a *Agent) stages(p *problem.Problem) []backup.Stage {
	stages := make([]backup.Stage, p.Stages())
	for period := range stages {
		stages[period] = backup.Stage{Value: critic{agent: a, period: period}, Policy: policy{a}}
	}
	return stages
}

// Of returns the agent behind some stages, or nil if they are of another kind.
func Of(stages []backup.Stage) *Agent {
	if len(stages) == 0 {
		return nil
	}
	value, _ := stages[0].Value.(critic)
	return value.agent
}

var errDamaged = errors.New("it is damaged: its networks do not fit the model")

// Restore returns the stages of an agent that was read from a file.
func (a *Agent) Restore(p *problem.Problem) ([]backup.Stage, error) {
	a.encoding, a.menu = newEncoding(p), newMenu(p)
	fits := func(n *network.Network, outputs int) bool {
		return n != nil && n.Sound() && n.Inputs == a.encoding.size && n.Outputs == outputs
	}
	misshapen := func(r region) bool {
		return slices.ContainsFunc(r.States, func(state []float64) bool { return len(state) != p.Dimensions() })
	}
	switch {
	case !fits(a.Critic, 1) || !fits(a.Actor, a.menu.outputs()):
	case a.Polishing < 0 || a.Polishing > draws.MaxCount || a.Polishing%2 == 1:
	case len(a.States) != p.Dimensions() || len(a.Controls) != len(a.menu.ordered) || len(a.Distances) != len(a.encoding.growing):
	case a.Offsets != nil && len(a.Offsets) != p.Stages():
	case a.Regions != nil && len(a.Regions) != p.Stages() || slices.ContainsFunc(a.Regions, misshapen):
	default:
		return a.stages(p), nil
	}
	return nil, errDamaged
}

// scratch is what one goroutine needs to run an agent.
type scratch struct {
	critic, actor network.Batch
	decision      problem.Decision
	open          problem.Range
}

func scratchOf(room *backup.Room) *scratch {
	s, ok := room.Scratch.(*scratch)
	if !ok {
		s = &scratch{decision: problem.Decision{Control: make([]float64, len(room.Problem.Controls))}}
		room.Scratch = s
	}
	return s
}

// operationsPerWork is the floating-point operations that take as long as a transition.
const operationsPerWork = 2500

// workOf is that of passing one row through a network.
func workOf(n *network.Network) float64 {
	return math.Ceil(float64(n.Operations()) / operationsPerWork)
}

// workOfStep is that of one transition of so many coordinates. A model may move each by a function of all the others.
func workOfStep(coordinates int) float64 {
	d := float64(coordinates)
	return math.Round(2 + d/3 + d*d/32)
}

// workOfCheckedRow is that of one transition of a check, with its value. A check's backups are not batched, and a step
// takes longer the more coordinates it moves.
func (a *Agent) workOfCheckedRow() float64 { return workOf(a.Critic) + float64(len(a.States)) }

// A critic is the agent's value in one period.
type critic struct {
	backup.Unlimited
	agent  *Agent
	period int
}

// Eval runs the network.
func (c critic) Eval(dst []float64, states transition.Points, room *backup.Room) error {
	a, batch := c.agent, &scratchOf(room).critic
	batch.Begin(a.Critic, len(dst))
	for j := range dst {
		a.write(batch.Input(j), states.At(j, room.State), c.period)
	}
	batch.Forward()
	centre := a.Value.Centre
	if a.Offsets != nil {
		centre += a.Offsets[c.period]
	}
	for j := range dst {
		dst[j] = centre + a.Value.Unit*float64(batch.Output(j)[0])
	}
	room.Work += float64(len(dst)) * a.workOfCheckedRow()
	return nil
}

// policy takes the actor's most likely choice, and the means of its controls.
type policy struct{ agent *Agent }

// Guesses returns that decision, if the state allows any.
func (p policy) Guesses(o *backup.Operator, state []float64, period int) []problem.Decision {
	d, ok := p.prefer(o, state, period)
	if !ok {
		return nil
	}
	return []problem.Decision{d}
}

func (p policy) prefer(o *backup.Operator, state []float64, period int) (_ problem.Decision, ok bool) {
	a, s := p.agent, scratchOf(o.Room())
	s.actor.Begin(a.Actor, 1)
	a.write(s.actor.Input(0), state, period)
	s.actor.Forward()
	outputs := s.actor.Output(0)

	logits := outputs[:a.menu.choices]
	for range logits {
		choice := slices.Index(logits, slices.Max(logits))
		if choice >= 0 && a.menu.open(state, choice, &s.decision, &s.open) {
			for k, i := range a.menu.ordered {
				s.decision.Control[i] = a.Controls[k].Centre + a.Controls[k].Unit*float64(outputs[a.menu.head(choice)+k])
			}
			o.Problem.Clamp(s.decision.Control, &s.open)
			return s.decision, true
		}
		logits[max(0, choice)] = float32(math.Inf(-1))
	}
	return s.decision, false
}

// Decide searches only if the actor's own decision is forbidden.
func (p policy) Decide(o *backup.Operator, q *backup.Query) (problem.Decision, error) {
	d, ok := p.prefer(o, q.State, q.Period)
	if !ok {
		return d, problem.ErrNoDecision
	}
	if p.agent.Polishes {
		p.agent.polish(o, q, d, &scratchOf(o.Room()).open)
	}
	if !q.Wary {
		return d, nil
	}
	if risk, err := o.Risk(q, d); err == nil && risk < q.Infinite {
		return d, nil
	}
	return o.BestDecision(q, d)
}
