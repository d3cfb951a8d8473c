package records

import (
	"fmt"
	"math"
	"slices"
)

// A layout is an estimate laid on a grid: which moves speak for each node and action.
// It is the same for every resample, and safe for concurrent use.
type layout struct {
	*grid
	estimate *estimate
	sources  [][]source // by node and action
	listed   []bool     // the node's names occur together in the log
}

// A source is what the log has on an action in a state.
type source struct {
	moves, losses *patch // either may be nil
	counted       bool
	seen          bool // the log shows the action in such a state
	scarce        bool // but too seldom for it to win there
}

func (e *estimate) layOut(coarsening int) (*layout, error) {
	g, err := newGrid(e.spans, coarsening)
	if err != nil {
		return nil, err
	}
	named, occurs := e.named(), map[uint64]bool{}
	for _, r := range e.log.rows {
		if r.state != nil {
			occurs[key(r.state, named)] = true
		}
	}
	l := &layout{grid: g, estimate: e, sources: make([][]source, g.size), listed: make([]bool, g.size)}
	for node := range g.size {
		state := g.state(node)
		margins := l.margins(state)
		l.listed[node] = occurs[key(state, named)]
		l.sources[node] = make([]source, len(e.actions))
		group, most := key(state, e.grades), 0
		for _, action := range e.actions {
			most = max(most, action.reach.trials[group])
		}
		for a, action := range e.actions {
			if action.index < 0 {
				continue
			}
			s := &l.sources[node][a]
			s.seen = action.reach.holds(state, margins)
			s.scarce = s.seen && tooFew(action.reach.trials[group], most)
			s.moves, s.counted = action.moves.find(state)
			if len(action.losses.moves) > 0 && (s.moves != nil || s.seen) {
				s.losses, _ = action.losses.find(state)
			}
		}
	}
	return l, nil
}

// margins says how far beyond its records an action still counts as seen: to the nearest
// node, or by a typical step.
func (l *layout) margins(state []float64) []float64 {
	margins := make([]float64, len(state))
	for k, s := range l.estimate.spans {
		if s.isGrade() {
			continue
		}
		axis := l.axes[k]
		at, _ := slices.BinarySearch(axis, state[k])
		margins[k] = (axis[min(at+1, len(axis)-1)] - axis[max(at-1, 0)]) / 3
		if l.estimate.renewal.directions[k] == 0 {
			margins[k] += s.step
		}
	}
	return margins
}

// A transition is one outcome of an action at a node.
type transition struct {
	next              int
	probability, cost float64
}

// A model is the finite model that a layout gives for one weighting of the log. Its last
// state, after the nodes, is that of having ended.
type model struct {
	*layout
	transitions [][][]transition // by node and action; nil if nothing is known
	hazard      []float64        // of the passive action at each node; NaN if nothing is known
	// outcomes counts the transitions, to which the work and the memory of a solve are proportional.
	outcomes int
}

// An assembler holds what is needed while a model is made.
type assembler struct {
	*layout
	weights *weights
	hazards []hazard
	shares  map[*cloud][]float64
	list    []transition // the transitions being gathered
	latest  []int        // the place in the list of the last one to each state
}

// mostOutcomes bounds the transitions of the models that are in memory at once. Building and solving a model
// takes up to some 130 bytes for each, so this keeps [Learn] within a gigabyte.
const mostOutcomes = 7_500_000

// assemble makes the model of a weighting. Nil weighs the log as it is, and then too large a model is an error,
// which comes before the memory is spent.
func (l *layout) assemble(w *weights) (*model, error) {
	e := l.estimate
	m := &model{layout: l, transitions: make([][][]transition, l.size), hazard: make([]float64, l.size)}
	as := assembler{
		layout: l, weights: w, hazards: e.hazards.fit(w), shares: map[*cloud][]float64{},
		latest: make([]int, l.size+1),
	}
	for node := range l.size {
		m.transitions[node] = make([][]transition, len(e.actions))
		for a, action := range e.actions {
			if action.index < 0 {
				continue
			}
			chance := as.logged(node, a)
			m.transitions[node][a] = as.take()
			m.outcomes += len(m.transitions[node][a])
			if a == 0 {
				m.hazard[node] = chance
			}
		}
		if w == nil && m.outcomes > mostOutcomes {
			return nil, l.tooManyOutcomes()
		}
	}

	a := slices.IndexFunc(e.actions, func(a action) bool { return a.index < 0 })
	if a < 0 {
		return m, nil
	}
	carried := e.columns(func(k int, _ span) bool { return !e.renewal.columns[k] })
	alike := map[uint64][]transition{}
	for node := range l.size {
		state := l.state(node)
		k := key(state, carried)
		if alike[k] == nil {
			as.replacement(m, state, e.actions[a].idle)
			alike[k] = as.take()
		}
		m.transitions[node][a] = alike[k]
		m.outcomes += len(alike[k])
		if w == nil && m.outcomes > mostOutcomes {
			return nil, l.tooManyOutcomes()
		}
	}
	return m, nil
}

func (l *layout) tooManyOutcomes() error {
	return fmt.Errorf("the %d states of the state columns have more than %d transitions, which is the limit for "+
		"1 GB of memory; use fewer columns or values, or Resample", l.size, mostOutcomes)
}

// logged gathers the transitions of one of the log's actions, and returns its chance of failure.
func (as *assembler) logged(node, a int) (chance float64) {
	e, s, state := as.estimate, as.sources[node][a], as.state(node)
	if s.moves == nil && s.losses == nil {
		return math.NaN()
	}
	chance, ordinary := 1.0, 0.0
	if s.moves != nil {
		chance = as.hazards[e.actions[a].index](state)
		as.replay(s.moves, state, func(next []float64, share, cost float64) {
			ordinary += share * cost
			as.split(next, func(to int, part float64) { as.add(to, (1-chance)*share*part, cost) })
		})
	}
	fail := func(_ []float64, share, cost float64) {
		cost += e.failureCharge()
		if !e.restarts {
			as.add(as.size, chance*share, cost)
			return
		}
		as.renew(state, func(to int, part float64) { as.add(to, chance*share*part, cost) })
	}
	if s.losses == nil {
		fail(nil, 1, ordinary+e.excess)
	} else {
		as.replay(s.losses, state, fail)
	}
	return chance
}

// replacement gathers the transitions of paying for a new unit, which then runs the period.
func (as *assembler) replacement(m *model, state []float64, idle bool) {
	price := *as.estimate.options.ReplaceCost
	as.renew(state, func(fresh int, share float64) {
		if idle {
			as.add(fresh, share, price)
			return
		}
		for _, t := range m.transitions[fresh][0] {
			as.add(t.next, share*t.probability, price+t.cost)
		}
	})
}

// replay visits the moves of a patch as if they started from a state.
func (as *assembler) replay(p *patch, state []float64, visit func(next []float64, share, cost float64)) {
	d := len(state)
	trend, end := make([]float64, d+1), make([]float64, d+1)
	for o := range trend {
		trend[o] = p.trend(o, state)
	}
	for i, share := range as.sharesOf(&p.residuals) {
		for o, residual := range p.residuals.means[i] {
			end[o] = trend[o] + residual
		}
		visit(end[:d], share, end[d])
	}
}

// renew visits the nodes at which a new unit may start in the place of one in a state.
func (as *assembler) renew(state []float64, visit func(node int, share float64)) {
	e := as.estimate
	for i, share := range as.sharesOf(&e.fresh) {
		as.split(e.renewal.apply(state, e.fresh.means[i]), func(node int, part float64) { visit(node, share*part) })
	}
}

func (as *assembler) sharesOf(c *cloud) []float64 {
	if as.shares[c] == nil {
		as.shares[c] = c.shares(as.weights)
	}
	return as.shares[c]
}

// add merges a transition with the last one to the same state, if they cost the same.
func (as *assembler) add(next int, probability, cost float64) {
	at := as.latest[next]
	switch {
	case probability < 1e-100:
	case at < len(as.list) && as.list[at].next == next && as.list[at].cost == cost:
		as.list[at].probability += probability
	default:
		as.latest[next] = len(as.list)
		as.list = append(as.list, transition{next, probability, cost})
	}
}

// take returns what was gathered, scaled to sum to 1, and starts again.
func (as *assembler) take() []transition {
	total := 0.0
	for _, t := range as.list {
		total += t.probability
	}
	var out []transition
	out = append(out, as.list...)
	for i := range out {
		out[i].probability /= total
	}
	as.list = as.list[:0]
	return out
}
