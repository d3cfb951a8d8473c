package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/vec"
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
func (p *pilot) deepest(w walk, paths float64) (deepest *trial, err error) {
	design := draws.Design{Walk: w.kind, Rare: w.rare, Floor: 1, Rows: draws.Sizes[0], Tilts: firstTilts(w)}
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

// walkDominant walks the few Chances that hold most of the variance among many that are sampled, such as a breakdown
// among twenty small faults. Each doubles the runs, and is worth that if it takes away two thirds of the variance.
func (p *pilot) walkDominant(t *trial) (*trial, error) {
	const (
		pairs, mostWalked, gain = 4, 3, 3
		// With fewer Chances the walks above serve, and with more the search, which is quadratic, would be dear.
		fewest, most = 8, 512
		// rest is a share of their variance that stands for that of the other calls.
		rest = 0.01
	)
	count, design := t.shape.Chances, *t.design
	if design.Walk == draws.WalkAll || !design.HasRows() || count < fewest || count > most || t.paths() > smallTree {
		return t, nil
	}

	variances := make([]float64, count)
	for k, pair := range p.some(t, pairs) {
		point := normalPoint(p.rng(7, k), design.Calls, 0, 1)
		design.Walked = nil
		walked := p.variance(pair, design, point)
		for chance := range variances {
			design.Walked = []int{chance}
			variances[chance] += pair.Weight * max(0, p.variance(pair, design, point)-walked)
		}
	}

	var largest []int
	left := vec.Sum(variances)
	others := rest * left
	least, price := left+others, 1.0
	design.Walked = nil
	for range mostWalked {
		chance := floats.MaxIdx(variances)
		largest, left, price = append(largest, chance), left-variances[chance], price*gain
		variances[chance] = 0
		if price*(left+others) < least {
			design.Walked, least = slices.Clone(largest), price*(left+others)
		}
	}
	if design.Walked == nil {
		return t, nil
	}
	design.Calls, design.Tilts = 0, firstTilts(walk{design.Walk, design.Rare})
	design.Floor = min(design.Floor, floors[deepFloors-1])
	return p.shaped(design)
}

// variance returns that of a pair's outcome over the walked calls, given one row. It is 0 if the model fails there.
func (p *pilot) variance(pair *Pair, design draws.Design, point []float64) float64 {
	design.Floor = min(design.Floor, floors[deepFloors-1])
	outcomes, weights, err := p.workers.First().Outcomes(query(pair, design.At([][]float64{point}, []float64{1}), p.ownKey(0)), pair.Decision)
	if err != nil {
		return 0
	}
	if variance := stat.PopVariance(outcomes, weights); vec.Finite(variance) {
		return variance
	}
	return 0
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
