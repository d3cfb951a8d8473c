package finite

import "math"

// warnOfLoops says where the policy does not end, and where ending costs more than a loop would.
func (q passage) warnOfLoops(solution *Solution, free limit) {
	now := solution.stages[0]
	ending := q.graph.surelyEnding(q.ends, following(now.policy))
	endless := statesWhere(len(ending), func(state int) bool {
		return !ending[state] && !math.IsInf(now.costs[state], 0)
	})
	if endless != nil {
		solution.warn("from %s the process may never end; its value is that of going on for ever",
			q.model.list(endless))
	}
	dearer := statesWhere(len(ending), func(state int) bool { return free.below(now, state) })
	if dearer != nil {
		solution.warn("from %s, never ending would do better; the values are those of a policy that ends",
			q.model.list(dearer))
	}
}

// warnOfSwings says where the measure's worst case goes round for ever on costs that cancel. The sum of those
// swings with the horizon, and has no limit.
func (q passage) warnOfSwings(solution *Solution, e *equation) {
	worst, pays := e.worstCase()
	if worst == nil {
		return
	}
	links := newGraph(worst)
	stuck := make([]bool, len(pays))
	for state := range stuck {
		stuck[state] = e.open(state)
	}
	links.propagate(func(state int) bool {
		leaves := stuck[state] && worst.leadsTo(int32(state), stuck, false)
		stuck[state] = stuck[state] && !leaves
		return leaves
	})
	recurrent := links.closedClasses(stuck)
	swings := statesWhere(len(pays), func(state int) bool { return recurrent[state] && pays[state] })
	if swings != nil {
		solution.warn("in %s the worst case goes round for ever on costs that cancel; "+
			"the total has no limit, and the value is its mean level", q.model.list(swings))
	}
}

// worstCase returns the moves of the policy that have weight, as a model that has nothing else, and marks the
// states in which such a move has a cost. It returns nil if the weights are unknown.
func (e *equation) worstCase() (moves *Model, pays []bool) {
	g := e.gauges[0]
	moves = &Model{firstPair: []int32{0}, firstOutcome: []int32{0}}
	pays = make([]bool, len(e.base))
	for state, pair := range e.policy {
		if e.open(state) {
			e.residual(g, state, pair)
			slopes := g.Slopes()
			if slopes == nil {
				return nil, nil
			}
			for o, weight := range slopes {
				if weight > 0 {
					moves.next = append(moves.next, g.Next()[o])
					pays[state] = pays[state] || e.model.costOf(pair, e.model.firstOutcome[pair]+int32(o)) != 0
				}
			}
		}
		moves.firstPair = append(moves.firstPair, int32(state+1))
		moves.firstOutcome = append(moves.firstOutcome, int32(len(moves.next)))
	}
	return moves, pays
}
