package grid

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
)

// A sweep searches the decisions of a table's states in one period.
type sweep struct {
	*table
	period    int
	following backup.Value
	// earlier is the last pass's stage, whose decisions the searches start from.
	earlier backup.Stage
	// remoteness, unless it is nil, is how far a state's value is from the start's.
	remoteness func(state int) float64
	// scouts is a coarser mesh, or nil. Smooth says at which of its nodes a local search did as well as a full one.
	scouts *mesh.Mesh
	smooth []bool
}

// scout compares a local search with a full one, at about one node in sixteen. The best controls move little from one
// sweep to the next, so where the risk is smooth and unimodal a local search takes a tenth of the work.
func (s *sweep) scout(ctx context.Context) (err error) {
	const (
		share = 1.0 / 16
		// fewest is the number of states under which there is little to save.
		fewest = 100
	)
	fine, isMesh := s.layout.(*mesh.Mesh)
	effort := s.Settings.Effort
	doubted := effort.Level > 0 || len(effort.Hints) > 0
	controls := s.Problem().Controls
	continuous := controls != nil && !slices.ContainsFunc(controls, func(v problem.Variable) bool { return v.Whole })
	if !isMesh || !continuous || s.Given != nil || doubted || len(s.states) < fewest {
		return nil
	}

	axes := fine.Axes()
	ofAxis := math.Pow(share, 1/float64(len(axes)-len(s.aggregated)))
	for i, nodes := range axes {
		if axes[i] = nodes[:1]; !slices.Contains(s.aggregated, i) {
			axes[i] = mesh.Quantiles(nodes, 1+int(ofAxis*float64(len(nodes)-1)))
		}
	}
	if s.scouts, err = mesh.New(axes); err != nil {
		return err
	}
	s.smooth = make([]bool, s.scouts.Len())
	return s.Workers.For(ctx, len(s.smooth), func(o *backup.Operator, k int) (err error) {
		s.smooth[k], err = s.localSuffices(o, int(s.owners[o.Corners(fine, s.scouts.At(k)).Nodes[0]]))
		return err
	})
}

// localSuffices reports whether a full search in a state meets no other minimum, and gains little on a local one.
func (s *sweep) localSuffices(o *backup.Operator, state int) (bool, error) {
	const allowed = 16 // times a search's precision, which makes a quarter of the goal
	q := s.queryOf(state)
	q.Effort.Local = true
	options, err := s.options(o, state, &q)
	if err != nil || len(options) == 0 {
		return false, err
	}
	local := search.Best(options)

	q.Effort.Local = false
	if options, err = o.Search(&q, local.Decision.Clone()); err != nil {
		return false, err
	}
	return !o.Multimodal() && local.Risk-search.Best(options).Risk <= allowed*q.Effort.Precision, nil
}

// amongSmooth reports whether a local search has sufficed at all the scouts around a state.
func (s *sweep) amongSmooth(o *backup.Operator, state int) bool {
	rough := func(node int32) bool { return !s.smooth[node] }
	return s.scouts != nil && !slices.ContainsFunc(o.Corners(s.scouts, s.states[state]).Nodes, rough)
}

// queryOf returns the query of a state's search. That need be less precise the more remote the state is.
func (s *sweep) queryOf(state int) backup.Query {
	const share = 1e-3 * boxError
	q := s.query(state, s.period, s.following)
	if s.remoteness != nil && s.Last != nil && s.remoteness(state) < s.Last.Infinite() {
		q.Effort.Precision = max(q.Effort.Precision, share*s.remoteness(state)/min(s.Problem().Typical(), 100))
	}
	if s.selective {
		q.Store = nil
	}
	return q
}

// search fills a state's shortlist, and returns the least risk.
func (s *sweep) search(o *backup.Operator, state int) (float64, error) {
	q := s.queryOf(state)
	q.Effort.Local = s.amongSmooth(o, state)
	o.Ends, o.Costs = s.ends[state], s.costs[state]
	options, err := s.options(o, state, &q)
	s.ends[state], s.costs[state] = o.Ends, o.Costs
	if err != nil || len(options) == 0 {
		s.lengths[state] = 0
		return math.Inf(1), err
	}

	// A selection sort, since few of many options are wanted. The first of any that tie comes first.
	count := min(s.length, len(options))
	for place := range count {
		best := place
		for k := place + 1; k < len(options); k++ {
			if options[k].Risk < options[best].Risk {
				best = k
			}
		}
		options[place], options[best] = options[best], options[place]
		numbers := s.slot(state, place)
		numbers[0] = float64(options[place].Decision.Action)
		copy(numbers[1:], options[place].Decision.Control)
	}
	s.lengths[state] = uint8(count)
	if s.length > 1 && count < len(options) {
		s.floors[state] = search.Best(options[count:]).Risk
	}

	if s.selective {
		s.stores[state].Retain(func(d problem.Decision) bool {
			return slices.ContainsFunc(options[:count], func(kept search.Option) bool { return kept.Decision.Equal(d) })
		})
	}
	return options[0].Risk, nil
}

// options searches from the state's last decision, and from those of the earlier stage.
func (s *sweep) options(o *backup.Operator, state int, q *backup.Query) ([]search.Option, error) {
	switch {
	case s.Given != nil:
		d, err := backup.Given(s.Given).Decide(o, q)
		if err != nil {
			return nil, err
		}
		risk, err := o.Risk(q, d)
		return []search.Option{{Decision: d, Risk: risk}}, err
	case q.Effort.Exhaustive(o.Problem):
		return o.Search(q)
	}
	var room [8]problem.Decision
	guesses := append(room[:0], s.earlier.Guesses(o, q.State, q.Period)...)
	if s.lengths[state] > 0 {
		guesses = append(guesses, s.decision(state, 0))
	}
	return o.Search(q, guesses...)
}
