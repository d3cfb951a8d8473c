package grid

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
	"github.com/riskavi/go-riskavi/riskavi/total/internal/lattice"
)

// A chain is the model on the nodes of a mesh, with its transitions drawn once.
type chain struct {
	mesh *mesh.Mesh
	// states are those of the nodes. An absorbing node stands for the nearest one that is not.
	states [][]float64
	// menus has those of each period and node. Periods that are alike share their outcomes.
	menus [][]menu
	// means are the risk-neutral values in each period.
	means [][]float64
	// start has the first states as outcomes, and firstStates has their coordinates.
	start       outcomes
	firstStates [][]float64

	kept float64 // the outcomes in memory
	work float64 // of drawing them
}

// A menu holds the outcomes of each decision that a node may take.
type menu []outcomes

// size counts the menu's outcomes, and the terms in which a backup takes their corners.
func (m menu) size() (outcomes, terms float64) {
	for i := range m {
		outcomes += float64(len(m[i].costs))
		terms += float64(max(len(m[i].costs), len(m[i].corners.Nodes)/2))
	}
	return outcomes, terms
}

func sizeOf(menus []menu) (outcomes, terms float64) {
	for _, m := range menus {
		ownOutcomes, ownTerms := m.size()
		outcomes, terms = outcomes+ownOutcomes, terms+ownTerms
	}
	return outcomes, terms
}

// terms is the work of trying every decision at one knot, in all periods.
func (c *chain) terms() (total float64) {
	for _, menus := range c.menus {
		_, terms := sizeOf(menus)
		total += terms
	}
	return total
}

// newChain lays out the nodes, their risk-neutral values and the start. It leaves the menus to draw.
func newChain(neutral *Nested, axes [][]float64, seed uint64) (*chain, error) {
	p := neutral.problem
	m, err := mesh.New(axes)
	if err != nil {
		return nil, ErrTooLarge
	}
	c := &chain{mesh: m}
	c.states, err = standIns(p, m)
	if err != nil {
		return nil, err
	}
	c.means = make([][]float64, p.Stages())
	for period := range c.means {
		c.means[period], err = neutral.values(period, c.states)
		if err != nil {
			return nil, err
		}
	}
	var weights []float64
	c.firstStates, weights, err = transition.Starts(p, seed)
	if err != nil {
		return nil, err
	}
	var corners mesh.Corners
	for j, state := range c.firstStates {
		weight := max(weights[j], 1e-300)
		end, ended := p.Absorbs(state)
		if ended {
			c.start.add(end, weight, mesh.Corners{})
			continue
		}
		m.Locate(state, &corners)
		c.start.add(0, weight, corners)
	}
	return c, nil
}

func standIns(p *problem.Problem, m *mesh.Mesh) ([][]float64, error) {
	nodes := m.Nodes()
	living, err := p.Living(nodes)
	if err != nil {
		return nil, err
	}
	if len(living) == 0 {
		return nil, errors.New("total: every node of the grid is absorbing")
	}
	kept, next := make([]bool, len(nodes)), 0
	for node := range nodes {
		if next < len(living) && slices.Equal(living[next], nodes[node]) {
			kept[node] = true
			next++
		}
	}
	for node, owner := range m.Owners(kept) {
		nodes[node] = living[owner]
	}
	return nodes, nil
}

// draw fills the menus, from the last period back.
func (c *chain) draw(ctx context.Context, planner menuPlanner, workers int) error {
	p := planner.prior.problem
	makers := make([]*menuMaker, workers)
	for i := range makers {
		makers[i] = newMenuMaker(planner, c)
	}
	c.menus = make([][]menu, p.Stages())
	timeless := make([]bool, len(c.states)) // the node's last menu serves for earlier periods too
	for period := range slices.Backward(c.menus) {
		menus, fresh := make([]menu, len(c.states)), slices.Clone(timeless)
		err := parallel.For(ctx, workers, len(menus), func(worker, node int) (err error) {
			if timeless[node] {
				menus[node] = c.menus[period+1][node]
				return nil
			}
			menus[node], timeless[node], err = makers[worker].menu(period, node)
			return err
		})
		if err != nil {
			return err
		}
		c.menus[period] = menus
		for node, m := range menus {
			if !fresh[node] {
				count, _ := m.size()
				c.kept += count
			}
		}
		if c.kept > 2*mostOutcomes {
			return ErrTooLarge
		}
	}
	for _, maker := range makers {
		c.work += maker.decider.work() + maker.drawer.calls*callWork
	}
	return nil
}

// certain reports whether nothing in the chain is random.
func (c *chain) certain() bool {
	for _, menus := range c.menus {
		for _, m := range menus {
			if slices.ContainsFunc(m, func(o outcomes) bool { return len(o.costs) > 1 }) {
				return false
			}
		}
	}
	return len(c.start.costs) == 1
}

// all yields the outcomes of the start, and of every decision in every period.
func (c *chain) all(yield func(*outcomes) bool) {
	for _, menus := range append([][]menu{{{c.start}}}, c.menus...) {
		for _, m := range menus {
			for i := range m {
				if !yield(&m[i]) {
					return
				}
			}
		}
	}
}

// blends reports whether any state of the chain lies between nodes.
func (c *chain) blends() bool {
	for o := range c.all {
		if slices.ContainsFunc(o.corners.Shares, func(share float64) bool { return share != 1 }) {
			return true
		}
	}
	return false
}

// unit returns one of which every total is a whole multiple, or 0.
func (c *chain) unit(p *problem.Problem) float64 {
	if p.Discount != 1 || c.blends() {
		return 0
	}
	costs := map[float64]bool{}
	for o := range c.all {
		for _, cost := range o.costs {
			costs[cost] = true
		}
		if len(costs) > 1<<16 {
			return 0
		}
	}
	return lattice.Unit(slices.Collect(maps.Keys(costs)))
}

// levels groups the nodes by the steps that it takes to reach them, the farthest first, and then those that
// are out of reach. A sweep in that order carries news round a cycle of seasons or ages at once.
func (c *chain) levels() (levels [][]int32) {
	seen := make([]bool, len(c.states))
	var level []int32
	reach := func(o *outcomes) {
		for _, node := range o.corners.Nodes {
			if !seen[node] {
				seen[node], level = true, append(level, node)
			}
		}
	}
	reach(&c.start)
	for len(level) > 0 {
		levels, level = append(levels, level), nil
		for _, node := range levels[len(levels)-1] {
			for i := range c.menus[0][node] {
				reach(&c.menus[0][node][i])
			}
		}
	}
	slices.Reverse(levels)
	for node := range seen {
		if !seen[node] {
			level = append(level, int32(node))
		}
	}
	return append(levels, level)
}

// surprises returns the range of the cost plus the discounted mean of the next state, less the mean of this
// one: over each node's cheapest decision, and over all of them.
func (c *chain) surprises(p *problem.Problem) (cheapest, all problem.Interval) {
	for period, menus := range c.menus {
		later := c.means[min(period+1, len(c.means)-1)]
		for node, m := range menus {
			best := m.cheapest(p.Discount, later)
			for i := range m {
				for j, cost := range m[i].costs {
					surprise := cost + p.Discount*blend(m[i].next(j), later) - c.means[period][node]
					all = all.With(surprise)
					if i == best {
						cheapest = cheapest.With(surprise)
					}
				}
			}
		}
	}
	return cheapest, all
}

// cheapest returns the place of the decision of least mean.
func (m menu) cheapest(discount float64, later []float64) (best int) {
	least := m[0].mean(discount, later)
	for i := 1; i < len(m); i++ {
		mean := m[i].mean(discount, later)
		if mean < least {
			best, least = i, mean
		}
	}
	return best
}

// openDecisions lists those of a state, for a problem whose controls are whole and few.
func openDecisions(p *problem.Problem, state []float64) (decisions []problem.Decision, err error) {
	var open problem.Range
	for action := range p.Actions {
		if !p.Open(state, action, &open) {
			continue
		}
		own := []problem.Decision{{Action: action}}
		for i := range p.Controls {
			var longer []problem.Decision
			for _, d := range own {
				for step := range int(open.High[i]-open.Low[i]) + 1 {
					d.Control[i] = open.Low[i] + float64(step)
					longer = append(longer, d)
				}
			}
			own = longer
		}
		decisions = append(decisions, own...)
	}
	if len(decisions) == 0 {
		return nil, problem.ErrNoDecision
	}
	return decisions, nil
}
