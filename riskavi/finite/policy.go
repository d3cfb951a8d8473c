package finite

import "errors"

// A Policy begins a run, and returns the agent that acts in it. It may be called from
// several goroutines at once.
type Policy func() Agent

// An Agent acts in one run, and may remember what has happened in it.
type Agent interface {
	// Action names the action to take in a state.
	Action(state any) (string, error)
	// Observe ends the period, given its cost: its reward, if the model was given in rewards.
	Observe(cost float64)
}

// Rule returns the policy that depends on the name of the state alone.
func Rule(action func(state string) string) Policy {
	if action == nil {
		return nil
	}
	return func() Agent { return ruleAgent(action) }
}

type ruleAgent func(state string) string

func (r ruleAgent) Action(state any) (string, error) {
	name, ok := parseID(state)
	if !ok {
		return "", errName
	}
	return r(name.String()), nil
}

func (ruleAgent) Observe(float64) {}

// Policy returns the solution's policy. With a horizon it follows the periods, from the one in view.
func (s *Solution) Policy() Policy {
	return func() Agent { return &solutionAgent{solution: s} }
}

type solutionAgent struct {
	solution *Solution
	period   int
}

func (a *solutionAgent) Action(state any) (string, error) {
	s := a.solution
	if s == nil || s.model == nil {
		return "", errors.New("finite: the solution is empty; it must come from Solve or Evaluate")
	}
	i, err := s.model.Index(state)
	if err != nil {
		return "", err
	}
	now, err := s.stageOf(a.period)
	if err != nil {
		return "", err
	}
	return s.model.actions.name(s.model.action[s.stages[now].policy[i]]), nil
}

func (a *solutionAgent) Observe(float64) { a.period++ }
