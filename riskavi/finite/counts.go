package finite

import (
	"cmp"
	"slices"
)

// The counts of a [Learner]. Their exported fields are its stored format.

type countedState struct {
	Name    string          `json:"name"`
	Actions []countedAction `json:"actions"`
	// Novelty is how much there is to learn, in the discounted future, from exploring here.
	Novelty float64 `json:"novelty"`
	// Cost is the state's value in the last solution.
	Cost float64 `json:"cost"`
}

type countedAction struct {
	Name     string           `json:"name"`
	Tries    int64            `json:"tries"`
	Outcomes []countedOutcome `json:"outcomes"`
	// Room is the number of outcomes at which some are merged. Zero is firstRoom.
	Room int `json:"room,omitempty"`

	places map[outcomeKey]int // in Outcomes; nil until it is needed
}

type countedOutcome struct {
	Next  int     `json:"next"`
	Cost  float64 `json:"cost"`
	Count int64   `json:"count"`
}

type outcomeKey struct {
	next int
	cost float64
}

const firstRoom = 2048

// action returns the counts of a named action, and adds it if it is new.
func (s *countedState) action(name id) *countedAction {
	for i := range s.Actions {
		if parseText(s.Actions[i].Name).same(name) {
			return &s.Actions[i]
		}
	}
	s.Actions = append(s.Actions, countedAction{Name: name.String()})
	return &s.Actions[len(s.Actions)-1]
}

// add counts one try.
func (a *countedAction) add(next int, cost float64) {
	if a.places == nil {
		a.places = map[outcomeKey]int{}
		for i, o := range a.Outcomes {
			a.places[outcomeKey{o.Next, o.Cost}] = i
		}
	}
	place, seen := a.places[outcomeKey{next, cost}]
	if !seen {
		place = len(a.Outcomes)
		a.places[outcomeKey{next, cost}] = place
		a.Outcomes = append(a.Outcomes, countedOutcome{Next: next, Cost: cost})
	}
	a.Outcomes[place].Count++
	a.Tries++
	if len(a.Outcomes) >= max(a.Room, firstRoom) {
		a.merge()
	}
}

// merge keeps costs that never repeat from filling the memory. It joins neighbouring costs of one next
// state at their mean, when they hold under 2% of the tries on the nearer side. So the tails stay exact.
func (a *countedAction) merge() {
	slices.SortFunc(a.Outcomes, func(x, y countedOutcome) int {
		return cmp.Or(cmp.Compare(x.Next, y.Next), cmp.Compare(x.Cost, y.Cost))
	})
	tries := map[int]int64{}
	for _, o := range a.Outcomes {
		tries[o.Next] += o.Count
	}
	merged := a.Outcomes[:1]
	below := int64(0) // the tries of the same next state before the last merged outcome
	for _, o := range a.Outcomes[1:] {
		last := &merged[len(merged)-1]
		joined := last.Count + o.Count
		switch {
		case o.Next != last.Next:
			below = 0
		case 50*joined <= min(below, tries[o.Next]-below-joined):
			last.Cost += (o.Cost - last.Cost) * float64(o.Count) / float64(joined)
			last.Count = joined
			continue
		default:
			below += last.Count
		}
		merged = append(merged, o)
	}
	a.Outcomes, a.Room, a.places = merged, 2*len(merged), nil
}

// Exploration is a problem of its own, in which a try earns one over the tries so far.
const (
	explorationDiscount = 0.98
	// untriedNovelty is more than any action that has been tried can have.
	untriedNovelty = 1 / (1 - explorationDiscount)
)

// novelty returns what exploring earns by taking an action.
func (a *countedAction) novelty(states []countedState) float64 {
	if a.Tries == 0 {
		return untriedNovelty
	}
	later := 0.0
	for _, o := range a.Outcomes {
		later += float64(float64(o.Count) * states[o.Next].Novelty)
	}
	return 1/float64(1+a.Tries) + explorationDiscount*later/float64(a.Tries)
}

// mostNovel returns the index of the action that exploring takes, or none, and what it earns.
func (s *countedState) mostNovel(states []countedState) (best int, most float64) {
	best = none
	for i := range s.Actions {
		novelty := s.Actions[i].novelty(states)
		if novelty > most {
			best, most = i, novelty
		}
	}
	return best, most
}
