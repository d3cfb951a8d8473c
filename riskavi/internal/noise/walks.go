package noise

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// A walk says which discrete calls are walked, as in a design.
type walk struct {
	kind draws.Walk
	rare float64
}

// walks lists them from the most exact. Where there are too many unlikely Chances to walk, the rarest still are: an
// event is sampled well only if a lattice of ordinary size has some rows in it.
var walks = []walk{{draws.WalkAll, 0}, {draws.WalkRare, 0}, {draws.WalkRare, 2e-3}, {draws.WalkRare, 5e-5}, {draws.WalkNone, 0}}

func coarserWalks(d *draws.Design) []walk { return walks[slices.Index(walks, walk{d.Walk, d.Rare})+1:] }

// sameColumns reports whether two designs sample the same calls.
func sameColumns(a, b *draws.Design) bool {
	return a.Walk == b.Walk && a.Rare == b.Rare && slices.Equal(a.Walked, b.Walked)
}

// floors lists the probabilities at which a path may be pruned, from the deepest.
var floors = []float64{1e-13, 1e-10, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2}

const (
	// deepFloors is the number of floors that are below 1e-7, the rarest outcome that is to be found.
	deepFloors = 3
	// smallTree is a number of leaves that is not worth pruning.
	smallTree = 12
	// largestTree is the most requests for random numbers in one backup of a tree, a few milliseconds' worth.
	largestTree = 1 << 18
)

// deepestWalk returns the first walk whose tree is small enough, on the fewest rows.
func (p *pilot) deepestWalk() (t *trial, err error) {
	for _, walk := range walks {
		t, err = p.deepest(walk, math.Inf(1))
		// Rows converge slowly from three calls on, so many of them for each common outcome would be a waste.
		wasteful := t != nil && walk.kind == draws.WalkAll && t.design.Calls > 2 && t.paths() > smallTree
		if t != nil && !wasteful || err != nil {
			break
		}
	}
	return t, err
}

// deepest returns a walk at the deepest floor for which its tree is small enough and has at most so many paths, or nil.
func (p *pilot) deepest(w walk, paths float64) (*trial, error) {
	design := draws.Design{Walk: w.kind, Rare: w.rare, Floor: 1, Rows: draws.Sizes[0], Tilts: firstTilts(w)}
	if w.kind == draws.WalkNone {
		return p.shaped(design)
	}

	for _, floor := range floors[:deepFloors] {
		design.Floor, design.MostRequests = floor, largestTree
		if t, err := p.shaped(design); err != nil || t != nil && t.paths() <= paths {
			return t, err
		}
	}
	return nil, nil
}

// firstTilts returns the tilts with which a walk samples its unlikely Chances as they are, if it samples any.
func firstTilts(w walk) []float64 {
	if w.kind == draws.WalkNone || w.rare > 0 {
		return []float64{0}
	}
	return nil
}

// shaped tries a design once it has the calls, the rankings and the boost that the model needs. It returns nil if the
// tree is larger than the design allows.
func (p *pilot) shaped(design draws.Design) (*trial, error) {
	if cut, err := p.tooLarge(design); cut || err != nil {
		return nil, err
	}
	for {
		design.Rankings = p.rankings
		t, err := p.try(design, p.ownKey)
		if err != nil || t.shape.Cut {
			return nil, err
		}
		p.thin(t, t.work(), searchWork)

		shape, settled := t.shape, true
		if calls := min(shape.Calls, draws.MaxCalls); calls > design.Calls {
			design.Calls, settled = calls, false
			design.Calls = p.hiddenCalls(design, t)
		}
		if design.Boost == 0 && shape.Forks > 1 { // a pruned path then takes about one more rare outcome
			design.Boost, settled = min(0.25, 1.5/float64(shape.Forks)), false
		}
		if p.rankRecords(design, t) {
			settled = false
		}
		if settled {
			if t.design.MostRequests = 0; shape.Steered == 0 {
				t.design.Tilts = nil
			}
			return t, nil
		}
	}
}

// tooLarge tries a design at one pair after another, until one is random. That rules out most trees that are too large
// for the price of one backup.
func (p *pilot) tooLarge(design draws.Design) (bool, error) {
	o := p.workers.First()
	for i := 0; i < len(p.pairs) && design.MostRequests > 0; i++ {
		_, _, err := o.Outcomes(query(&p.pairs[i], &design, p.ownKey(i)), p.pairs[i].Decision)
		if shape := o.Summary.Shape; err != nil || shape.Draws > 1 {
			return shape.Cut, err
		}
	}
	return false, nil
}

// hiddenCalls returns the number of sampled calls, with those that a step makes only after a rare draw, as
// in Uniform() < p && Uniform() < p. It pushes the last call that is known into its tails until no more appear.
func (p *pilot) hiddenCalls(design draws.Design, t *trial) int {
	const (
		pairs, tries = 4, 12
		mostHidden   = 16  // or a rejection loop would never stop showing more
		far          = 4.0 // a probability of 3e-5
	)
	if t.work() > trialWork/tries {
		return design.Calls
	}

	o, rng := p.workers.First(), p.rng(9)
	most := design.Calls
	for _, pair := range p.some(t, pairs) {
		var deepest []float64
		for try := 0; try < tries && len(deepest) < design.Calls+mostHidden; try++ {
			point := append(slices.Clone(deepest), 0)
			if last := len(deepest) - 1; last >= 0 {
				point[last] = math.Copysign(far, float64(try%2)-0.5)
				point[rng.IntN(last+1)] *= 1.5
			}
			_, _, err := p.outcomesAt(o, pair, design, point)
			if made := o.Summary.Shape.Calls; err == nil && made > len(deepest) {
				deepest = append(point[:len(deepest)], normalPoint(rng, made-len(deepest), 0, 1)...)
				try = -1
			}
		}
		most = max(most, len(deepest))
	}
	return min(most, draws.MaxCalls)
}

// some returns so many pairs, evenly spaced among those that were random in a trial. They repeat if there are fewer.
func (p *pilot) some(t *trial, count int) (pairs []*Pair) {
	var random []*Pair
	for i, shape := range t.shapes {
		if shape.Draws > 1 {
			random = append(random, &p.pairs[i])
		}
	}
	for k := 0; k < count && random != nil; k++ {
		pairs = append(pairs, random[k*len(random)/count])
	}
	return pairs
}
