package records

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A law finds the moves of one action that speak for a state. It tries groupings from the
// finest to the coarsest, so it counts where a state has enough moves of its own, and
// resamples those of its neighbours elsewhere. It fits a patch when that is first asked
// for, so it is not safe for concurrent use.
type law struct {
	moves     []move
	spans     []span
	renewed   []bool
	groupings []*grouping
	first     int       // the first output that the moves have; a failure has only the last, which is the cost
	floor     []float64 // the residual of each output that counts as none
}

func newLaw(moves []move, spans []span, renewed []bool) *law {
	l := &law{moves: moves, spans: spans, renewed: renewed}
	if len(moves) > 0 && moves[0].to == nil {
		l.first = len(spans)
	}
	for _, s := range spans {
		l.floor = append(l.floor, 1e-9*max(s.high-s.low, 1e-100))
	}

	// A trend that leaves a hundredth of the cost's spread is close enough.
	cost := momentsOf(moves, move.cost)
	l.floor = append(l.floor, 1e-5*math.Sqrt(cost.variance())+1e-9*math.Abs(cost.mean)+1e-300)
	return l
}

// A grouping puts together the moves that start with the same values in some columns.
type grouping struct {
	columns []bool
	zone    func(state []float64) bool // if not nil, it too must be the same
	fewest  int                        // moves that a group needs
	groups  map[uint64]*group
}

type group struct {
	moves   []move
	patches *tree[*patch]
}

// key stands for a state's values in some columns.
func key(state []float64, columns []bool) uint64 {
	hash := uint64(0)
	for k, used := range columns {
		if used {
			hash = vec.Mix(hash, math.Float64bits(state[k]+0))
		}
	}
	return hash
}

// try adds a grouping, which serves where those before it do not.
func (l *law) try(columns []bool, fewest int) {
	l.groupings = append(l.groupings, &grouping{columns: columns, fewest: fewest})
}

// find returns the patch for a state, or nil if no move speaks for it. Counted says that
// the patch's moves all start in that very state.
func (l *law) find(state []float64) (p *patch, counted bool) {
	for _, by := range l.groupings {
		if by.groups == nil {
			by.sort(l.moves)
		}
		g := by.groups[by.key(state)]
		if g == nil || len(g.moves) < by.fewest {
			continue
		}
		counted = !slices.Contains(by.columns, false)
		if g.patches == nil {
			g.patches = l.divide(g.moves, counted)
		}
		p = *g.patches.find(state)
		if p.slopes == nil {
			exact := slices.Clone(by.columns)
			for k, s := range l.spans {
				exact[k] = exact[k] || s.named
			}
			p.fit(l, exact)
		}
		return p, counted
	}
	return nil, false
}

func (by *grouping) key(state []float64) uint64 {
	if by.zone != nil && by.zone(state) {
		return ^key(state, by.columns)
	}
	return key(state, by.columns)
}

func (by *grouping) sort(moves []move) {
	by.groups = map[uint64]*group{}
	if !slices.Contains(by.columns, true) && by.zone == nil {
		by.groups[0] = &group{moves: moves}
		return
	}
	for _, m := range moves {
		k := by.key(m.from.state)
		if by.groups[k] == nil {
			by.groups[k] = new(group)
		}
		by.groups[k].moves = append(by.groups[k].moves, m)
	}
}

// divide cuts a group into patches where its moves differ by more than chance. The cuts
// are chosen on a sample, and then every move is put in its patch.
func (l *law) divide(moves []move, counted bool) *tree[*patch] {
	if counted {
		return &tree[*patch]{leaf: &patch{moves: moves}}
	}

	// A group's part of the sample is as its part of the moves, so many groups cost no more than one.
	d := len(l.spans)
	patches := grower[*patch]{
		price: priceOfSplit(d, l.first), fewest: fewestNeighbours(d),
		fit: func(moves []move) (*patch, float64) {
			_, misfit := fitNeighbours(moves, l.first, l.floor)
			return new(patch), misfit
		},
	}.grow(thin(moves, max(500, 24_000/d*len(moves)/len(l.moves))))
	for _, m := range moves {
		p := *patches.find(m.from.state)
		p.moves = append(p.moves, m)
	}
	return patches
}
