package finite

import (
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// A graph answers questions about where a model can go, whatever the probabilities.
type graph struct {
	model        *Model
	predecessors [][]int32 // of each state, by any action
}

func newGraph(m *Model) *graph {
	g := &graph{model: m, predecessors: make([][]int32, m.size())}
	for state := range int32(m.size()) {
		for _, next := range m.successors(int(state)) {
			known := g.predecessors[next]
			if len(known) == 0 || known[len(known)-1] != state {
				g.predecessors[next] = append(known, state)
			}
		}
	}
	return g
}

// successors returns the next state of every outcome of every pair of a state.
func (m *Model) successors(state int) []int32 {
	first, end := m.pairsOf(state)
	return m.next[m.firstOutcome[first]:m.firstOutcome[end]]
}

// leadsTo reports whether any outcome of a pair goes to a state whose mark is as given.
func (m *Model) leadsTo(pair int32, marks []bool, mark bool) bool {
	return slices.ContainsFunc(m.nextOf(pair), func(next int32) bool { return marks[next] == mark })
}

// propagate calls update for every state, and again for the predecessors of each state for
// which it reports a change, until there is none.
func (g *graph) propagate(update func(state int) (changed bool)) {
	queue := make([]int32, len(g.predecessors))
	queued := make([]bool, len(queue))
	for state := range queue {
		queue[state], queued[state] = int32(state), true
	}
	for len(queue) > 0 {
		state := queue[0]
		queue = queue[1:]
		queued[state] = false
		if !update(int(state)) {
			continue
		}
		for _, before := range g.predecessors[state] {
			if !queued[before] {
				queue, queued[before] = append(queue, before), true
			}
		}
	}
}

// ends marks the states in which the process is over: the closed classes among the costless states.
func (g *graph) ends() []bool { return g.closedClasses(g.costless()) }

// closedClasses marks the states of a closed set to which every path from them can return.
func (g *graph) closedClasses(among []bool) []bool {
	moves := simple.NewDirectedGraph()
	for next, predecessors := range g.predecessors {
		for _, state := range predecessors {
			if among[state] && int(state) != next {
				moves.SetEdge(simple.Edge{F: simple.Node(state), T: simple.Node(next)})
			}
		}
	}
	classOf := map[int64]int{}
	for class, members := range topo.TarjanSCC(moves) {
		for _, member := range members {
			classOf[member.ID()] = class
		}
	}
	open := map[int]bool{}
	for edges := moves.Edges(); edges.Next(); {
		from, to := classOf[edges.Edge().From().ID()], classOf[edges.Edge().To().ID()]
		open[from] = open[from] || from != to
	}
	closed := slices.Clone(among)
	for state, class := range classOf {
		closed[state] = !open[class]
	}
	return closed
}

// costless marks the states from which no cost but 0 can follow, and those that no action leaves,
// where the cheapest action is free.
func (g *graph) costless() []bool {
	m := g.model
	costless := slices.Repeat([]bool{true}, m.size())
	g.propagate(func(state int) bool {
		if !costless[state] {
			return false
		}
		stays, anyFree, allFree, gains := true, false, true, false
		for _, next := range m.successors(state) {
			stays = stays && int(next) == state
		}
		first, end := m.pairsOf(state)
		for pair := first; pair < end; pair++ {
			costs := m.costsOf(pair)
			free := costs == mdp.Interval{} && !m.leadsTo(pair, costless, false)
			anyFree, allFree, gains = anyFree || free, allFree && free, gains || costs.Low < 0
		}
		costless[state] = allFree || stays && anyFree && !gains
		return !costless[state]
	})
	return costless
}

// A chooser gives the range of the pairs that a state may take.
type chooser func(state int) (first, end int32)

func following(policy []int32) chooser {
	return func(state int) (first, end int32) { return policy[state], policy[state] + 1 }
}

// surelyEnding marks the states from which some choice of pairs ends with probability 1.
func (g *graph) surelyEnding(ends []bool, choices chooser) []bool {
	m := g.model
	hopeful := slices.Repeat([]bool{true}, m.size())
	for {
		// Keep those that can get to an end without risking a state that has no hope.
		reaching := slices.Clone(ends)
		g.propagate(func(state int) bool {
			if reaching[state] || !hopeful[state] {
				return false
			}
			first, end := choices(state)
			for pair := first; pair < end && !reaching[state]; pair++ {
				reaching[state] = m.leadsTo(pair, reaching, true) && !m.leadsTo(pair, hopeful, false)
			}
			return reaching[state]
		})
		if slices.Equal(reaching, hopeful) {
			return hopeful
		}
		hopeful = reaching
		g.dropCornered(hopeful, ends, choices)
	}
}

// dropCornered unmarks each state whose every pair risks an unmarked state. That spares
// surelyEnding a round for each step of a long path to a dead end.
func (g *graph) dropCornered(hopeful, ends []bool, choices chooser) {
	g.propagate(func(state int) bool {
		if !hopeful[state] || ends[state] {
			return false
		}
		first, end := choices(state)
		for pair := first; pair < end; pair++ {
			if !g.model.leadsTo(pair, hopeful, false) {
				return false
			}
		}
		hopeful[state] = false
		return true
	})
}
