package finite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// LearnerOptions adjust [NewLearner].
type LearnerOptions struct {
	// Actions are those of every state, unless [Learner.Offer] gives it others. Any other
	// action that is observed in a state joins them there.
	Actions []string
	// Rewards is as in [Builder].
	Rewards bool
}

// A Learner finds a policy for a model that it knows only by the transitions that it has
// been shown. It counts them, and solves the counted model from its last solution. It has
// nothing to tune, and the transitions may come from any policy. It is not safe for
// concurrent use.
type Learner struct {
	measure  risk.Measure
	discount float64
	options  LearnerOptions

	states []countedState
	index  map[id]int // of each state, under its name's key
	// untilPlan is the number of observations until the novelty of every state is updated.
	untilPlan int
	solution  *Solution // nil if anything has happened since the last
}

// NewLearner returns a learner that has seen nothing. The discount is from 0 up to 1.
func NewLearner(measure risk.Measure, discount float64, options LearnerOptions) (*Learner, error) {
	err := measure.Err()
	if err != nil {
		return nil, err
	}
	if !(discount >= 0 && discount < 1) {
		return nil, fmt.Errorf("finite: a learner's discount must be at least 0 and below 1, got %v", discount)
	}
	if slices.Contains(options.Actions, "") {
		return nil, fmt.Errorf("finite: LearnerOptions.Actions: %w", errName)
	}
	options.Actions = slices.Clone(options.Actions)
	return &Learner{measure: measure, discount: discount, options: options, index: map[id]int{}}, nil
}

// parseNames checks a learner and the names given to it.
func (l *Learner) parseNames(names ...any) ([]id, error) {
	if l == nil || l.index == nil {
		return nil, errors.New("finite: the learner is empty; it must come from NewLearner or LoadLearner")
	}
	parsed := make([]id, len(names))
	for i, name := range names {
		var ok bool
		parsed[i], ok = parseID(name)
		if !ok {
			return nil, fmt.Errorf("finite: %w, got %#v", errName, name)
		}
	}
	return parsed, nil
}

// meet returns the index of a state, and adds it if it is new.
func (l *Learner) meet(name id) int {
	index, known := l.index[name.key()]
	if known {
		return index
	}
	state := countedState{Name: name.String()}
	for _, action := range l.options.Actions {
		state.action(parseText(action))
	}
	_, state.Novelty = state.mostNovel(l.states)
	l.index[name.key()] = len(l.states)
	l.states = append(l.states, state)
	l.solution = nil
	return len(l.states) - 1
}

// Offer says which actions a state has, beside any that have been observed there. With
// none, the process ends there at no cost.
func (l *Learner) Offer(state any, actions ...any) error {
	names, err := l.parseNames(append([]any{state}, actions...)...)
	if err != nil {
		return err
	}
	index := l.meet(names[0])
	s := &l.states[index]
	s.Actions = slices.DeleteFunc(s.Actions, func(a countedAction) bool { return a.Tries == 0 })
	for _, name := range names[1:] {
		s.action(name)
	}
	_, s.Novelty = s.mostNovel(l.states)
	l.solution = nil
	return nil
}

// Observe counts one transition. Names are as in [Builder.Add]. An error leaves the
// learner as it was.
func (l *Learner) Observe(state, action, next any, cost float64) error {
	names, err := l.parseNames(state, action, next)
	if err != nil {
		return err
	}
	if !(math.Abs(cost) <= 1e290) {
		return fmt.Errorf("finite: state %v, action %v: the cost or reward %v is not a number of at most 1e290",
			state, action, cost)
	}
	from, to := l.meet(names[0]), l.meet(names[2])
	l.states[from].action(names[1]).add(to, cost)
	l.solution = nil
	l.untilPlan--
	if l.untilPlan <= 0 {
		l.plan()
	}
	return nil
}

// plan updates every state's novelty. It runs the more seldom the more counts there are, so that
// its cost for each observation stays the same.
func (l *Learner) plan() {
	const sweeps = 16
	for range sweeps {
		for i := range l.states {
			_, l.states[i].Novelty = l.states[i].mostNovel(l.states)
		}
	}
	outcomes := 0
	for _, state := range l.states {
		for _, action := range state.Actions {
			outcomes += len(action.Outcomes)
		}
	}
	l.untilPlan = outcomes / 4
}

// Suggest names the action to try in a state: one that is untried, or else the one that
// leads soonest to what has been tried least. It explores, and pays no heed to costs; for the
// best action so far, use [Learner.Solution]. It is "" in a state that has no actions.
func (l *Learner) Suggest(state any) (string, error) {
	names, err := l.parseNames(state)
	if err != nil {
		return "", err
	}
	index := l.meet(names[0])
	s := &l.states[index]
	var best int
	best, s.Novelty = s.mostNovel(l.states)
	if best == none {
		return "", nil
	}
	return s.Actions[best].Name, nil
}

// LeastTried names the state and action with the fewest transitions: the one to try next if
// you can choose the state. Both are "" if the learner knows no state that has an action.
func (l *Learner) LeastTried() (state, action string) {
	fewest := int64(math.MaxInt64)
	for _, s := range l.states {
		for _, a := range s.Actions {
			if a.Tries < fewest {
				state, action, fewest = s.Name, a.Name, a.Tries
			}
		}
	}
	return state, action
}

// Model returns the counted model. It lacks the actions that are untried, and a state in
// which none has been tried is absorbing at no cost.
func (l *Learner) Model() (*Model, error) {
	_, err := l.parseNames()
	if err != nil {
		return nil, err
	}
	b := Builder{Rewards: l.options.Rewards}
	for _, s := range l.states {
		for _, a := range s.Actions {
			for _, o := range a.Outcomes {
				b.Add(s.Name, a.Name, l.states[o.Next].Name, float64(o.Count)/float64(a.Tries), o.Cost)
			}
		}
	}
	if b.rows == 0 {
		return nil, cmp.Or(b.err, errors.New("finite: the learner has observed no transition"))
	}
	return b.Build()
}

// Solution solves the counted model, starting from the last solution. Its Bound is for that
// model, and says nothing of how far the counts are from the truth. It warns while any action
// is untried.
func (l *Learner) Solution(ctx context.Context) (*Solution, error) {
	if l != nil && l.solution != nil {
		return l.solution, nil
	}
	model, err := l.Model()
	if err != nil {
		return nil, err
	}
	counted := make([]*countedState, model.size())
	start := make([]float64, model.size())
	for i, name := range model.States() {
		counted[i] = &l.states[l.index[parseText(name).key()]]
		start[i] = counted[i].Cost
	}
	solution, err := problem{model: model, measure: l.measure, discount: l.discount, start: start}.solve(ctx)
	if err != nil {
		return nil, err
	}
	for i, cost := range solution.stages[0].costs {
		counted[i].Cost = cost
	}
	l.warnOfUntried(solution)
	l.solution = solution
	return solution, nil
}

func (l *Learner) warnOfUntried(solution *Solution) {
	untried := 0
	for _, s := range l.states {
		for _, a := range s.Actions {
			if a.Tries == 0 {
				untried++
			}
		}
	}
	if untried > 0 {
		state, action := l.LeastTried()
		solution.warn("state %s, action %s is untried%s, and is left out; "+
			"the process is taken to end, at no cost, in a state with no tried action", state, action, others(untried))
	}
}
