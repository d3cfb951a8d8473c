package noise

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// floors lists the probabilities at which a walk may stop branching, from the deepest.
var floors = []float64{1e-13, 1e-10, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2}

const (
	// smallTree is a number of leaves that is not worth pruning.
	smallTree = 12
	// largestTree is the most leaves in a reference.
	largestTree = 1 << 17
)

// deepestWalk returns the most exact walk that the model's tree of outcomes allows, on the
// fewest rows. Common outcomes are walked only if that can go on to the rare ones.
func (p *pilot) deepestWalk() (*trial, error) {
	for _, walk := range []struct {
		kind       draws.Walk
		shallowest float64
		mostDraws  int
	}{
		{draws.WalkAll, 1e-8, largestTree / 8},
		{draws.WalkRare, 1e-3, largestTree},
	} {
		for _, floor := range floors {
			if floor > walk.shallowest {
				break
			}
			design := draws.Design{Walk: walk.kind, Floor: floor, Rows: draws.Sizes[0], MostDraws: walk.mostDraws}
			t, err := p.shaped(design)
			if err != nil || t != nil {
				return t, err
			}
		}
	}
	return p.shaped(draws.Design{Walk: draws.WalkNone, Floor: 1, Rows: draws.Sizes[0]})
}

// shaped tries a design once its Calls and Boost are those that the model needs. It returns nil
// if the tree is larger than the design allows.
func (p *pilot) shaped(design draws.Design) (*trial, error) {
	if design.MostDraws > 0 { // one pair is enough to rule out most trees that are too large
		first := *p
		first.pairs = p.pairs[:1]
		t, err := first.try(design, p.ownKey)
		if err != nil || t.shape.Cut {
			return nil, err
		}
	}
	for {
		t, err := p.try(design, p.ownKey)
		if err != nil || t.shape.Cut {
			return nil, err
		}
		calls, boost := min(t.shape.Calls, draws.MaxCalls), design.Boost
		if boost == 0 && t.shape.Forks > 1 { // under the floor, a path takes about one more rare outcome
			boost = min(0.25, 1.5/float64(t.shape.Forks))
		}
		if calls <= design.Calls && boost == design.Boost {
			design.MostDraws = 0
			t.design = &design
			return t, nil
		}
		if calls > design.Calls {
			design.Calls = p.hiddenCalls(design, calls, t.draws/float64(design.Rows))
		}
		design.Boost = boost
	}
}

// hiddenCalls returns the number of sampled calls, with those that a step makes only after a rare draw, as
// in Uniform() < p && Uniform() < p. It pushes the last call that is known into its tails until no more appear.
func (p *pilot) hiddenCalls(design draws.Design, calls int, perRow float64) int {
	const pairs, tries, mostHidden, far = 4, 12, 16, 4.0
	if perRow > 1000 {
		return calls
	}
	o, rng := p.workers.First(), rand.New(rand.NewPCG(p.goal.Seed, 9))
	most := calls
	for i := range pairs {
		pair := &p.pairs[i*len(p.pairs)/pairs]
		deepest := []float64{}
		for try := 0; try < tries && len(deepest) < min(calls+mostHidden, draws.MaxCalls); try++ {
			point := append(slices.Clone(deepest), 0)
			if last := len(deepest) - 1; last >= 0 {
				point[last] = math.Copysign(far, float64(try%2)-0.5)
				point[rng.IntN(last+1)] *= 1.5
			}
			// A model that fails at such a point is left to the solve to blame.
			_, _, err := o.Outcomes(p.query(pair, design.At([][]float64{point}, []float64{1}), 0), pair.Decision)
			if made := o.Summary.Shape.Calls; err == nil && made > len(deepest) {
				deepest = append(point[:len(deepest)], normalPoint(rng, made-len(deepest), 0, 1)...)
				try = -1
			}
		}
		most = max(most, len(deepest))
	}
	return min(most, draws.MaxCalls)
}

// prune returns the walk with the highest floor that agrees with the deepest one. Both are on
// the same rows, so their difference is that of the floors alone.
func (p *pilot) prune(deepest *trial) (*trial, error) {
	leaves := deepest.draws
	if deepest.design.Calls > 0 {
		leaves /= float64(deepest.design.Rows)
	}
	if leaves <= smallTree {
		return deepest, nil
	}
	affordable := deepest
	for k := len(floors) - 1; floors[k] > deepest.design.Floor; k-- {
		design := *deepest.design
		design.Floor = floors[k]
		t, err := p.try(design, p.ownKey)
		if err != nil {
			return nil, err
		}
		if t.draws > p.goal.Most && affordable != deepest {
			return affordable, nil
		}
		t.error = p.distance(t, deepest)
		// Half of the tolerance is left for the rows.
		if t.error <= p.goal.Tolerance(t.draws)/2 {
			return t, nil
		}
		affordable = t
	}
	if deepest.draws > p.goal.Most {
		return affordable, nil
	}
	return deepest, nil
}
