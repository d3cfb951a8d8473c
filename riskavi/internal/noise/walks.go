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

func walkOf(d *draws.Design) walk { return walk{d.Walk, d.Rare} }

func coarserWalks(d *draws.Design) []walk { return walks[slices.Index(walks, walkOf(d))+1:] }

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
		if t, err = p.deepest(walk, math.Inf(1)); t != nil || err != nil {
			break
		}
	}
	return t, err
}

// deepest returns a walk at the deepest floor for which its tree is small enough and has at most so many paths, or nil.
func (p *pilot) deepest(w walk, paths float64) (deepest *trial, err error) {
	design := draws.Design{Walk: w.kind, Rare: w.rare, Floor: 1, Rows: draws.Sizes[0]}
	if w.kind != draws.WalkAll && (w.kind != draws.WalkRare || w.rare > 0) {
		design.Tilts = []float64{0}
	}
	if w.kind == draws.WalkNone {
		return p.shaped(design)
	}

	// Most trees are either small at any floor or large at all of them, so the shallowest is tried second.
	for _, k := range [deepFloors]int{0, 2, 1} {
		design.Floor, design.MostRequests = floors[k], largestTree
		t, err := p.shaped(design)
		if err != nil {
			return nil, err
		}
		if t != nil && t.paths() <= paths {
			deepest = t
		}
		if k == 0 && deepest != nil || k == 2 && deepest == nil {
			break
		}
	}
	return deepest, nil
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
			if t.design.MostRequests = 0; shape.Chances == 0 {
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
			// A model that fails at such a point is left to the solve to blame.
			_, _, err := o.Outcomes(query(pair, design.At([][]float64{point}, []float64{1}), 0), pair.Decision)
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

// prune returns the smallest tree that agrees with the deepest. It takes strata of its records, and then raises its floor.
func (p *pilot) prune(deepest *trial) (*trial, error) {
	if deepest.paths() <= smallTree {
		return deepest, nil
	}

	var designs []draws.Design
	for _, groups := range draws.Sizes {
		design := *deepest.design
		design.Groups = groups
		if design.Walk == draws.WalkAll && 2*groups < int(slices.Max(deepest.shape.Records[:])) && groups <= mostStrata {
			designs = append(designs, design)
		}
	}
	grouped, err := p.firstToAgree(designs, deepest, deepest)
	if err != nil || grouped.design.Groups > 0 && grouped.shape.Forks == 1 {
		return grouped, err
	}

	designs = nil
	for _, floor := range slices.Backward(floors) {
		design := *grouped.design
		if design.Floor = floor; floor > grouped.design.Floor {
			designs = append(designs, design)
		}
	}
	return p.firstToAgree(designs, grouped, deepest)
}

// firstToAgree tries some ever larger trees, and then falls back on a last. It returns the first that is near enough to
// the deepest, or else the largest that can be afforded.
func (p *pilot) firstToAgree(designs []draws.Design, last, deepest *trial) (*trial, error) {
	var affordable *trial
	for _, design := range designs {
		t, err := p.againstDeepest(design, deepest)
		switch {
		case err != nil:
			return nil, err
		case t.work() > p.goal.Most && affordable != nil:
			return affordable, nil
		case t.draws >= p.goal.Least && t.error <= p.goal.Tolerance(t.draws)/2: // the other half is for the rows
			return t, nil
		}
		affordable = t
		p.thin(deepest, 2*t.work(), trialWork)
	}
	if last.work() > p.goal.Most && affordable != nil {
		return affordable, nil
	}
	return last, nil
}

// againstDeepest tries a tree. If there are rows it takes those of the deepest, so that the error is the tree's alone.
func (p *pilot) againstDeepest(design draws.Design, deepest *trial) (*trial, error) {
	if !design.HasRows() {
		return p.judge(design, deepest)
	}
	t, err := p.try(design, p.ownKey)
	if err == nil {
		t.error = p.distance(t, deepest)
	}
	return t, err
}
