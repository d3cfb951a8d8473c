package noise

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

const (
	// mostRays bounds the rays of a design.
	mostRays = 256
	// tailStart is the normal number at which a tail begins. Equally likely rows represent the last 1 in 100 poorly.
	tailStart = 2.33
)

// A rankedRay is a direction, and how much of a backup lies far out along it.
type rankedRay struct {
	draws.Ray
	effect float64
}

// A raySearch looks among a step's sampled calls for the tails that matter.
type raySearch struct {
	*pilot
	tree *trial
	// enough is the effect above which a ray is kept.
	enough float64
	// rowWork is the work of one row, in draws of a cheap step.
	rowWork float64
}

// findRays returns the directions in which the tail matters: single calls, and combinations such
// as a load that exceeds a strength. With one call the rows reach both tails anyway.
func (p *pilot) findRays(tree *trial) ([]draws.Ray, error) {
	if tree.design.Calls < 2 {
		return nil, nil
	}
	// The design will have several times the tree's draws, and a few tails may be left out of it.
	s := raySearch{pilot: p, tree: tree, enough: p.goal.Tolerance(tree.draws*8) / 4, rowWork: tree.paths() * tree.dearness}
	single, err := s.alongCalls()
	if err != nil {
		return nil, err
	}
	joint, err := s.acrossCalls(single)
	if err != nil {
		return nil, err
	}

	found := slices.Concat(joint, single)
	slices.SortStableFunc(found, func(a, b rankedRay) int { return cmp.Compare(b.effect, a.effect) })
	var rays []draws.Ray
	for _, ray := range found[:min(len(found), mostRays)] {
		rays = append(rays, ray.Ray)
	}
	return rays, nil
}

func normalPoint(rng *rand.Rand, calls int, centre, spread float64) []float64 {
	point := make([]float64, calls)
	for i := range point {
		point[i] = max(-draws.Reach, min(centre+spread*rng.NormFloat64(), draws.Reach))
	}
	return point
}

// moved returns a copy of a point that has slid along a ray to some distance.
func moved(point []float64, ray draws.Ray, distance float64) []float64 {
	point = slices.Clone(point)
	ray.MoveTo(point, distance)
	return point
}

// outcomeAt returns the mean outcome of a pair, given one row.
func (s *raySearch) outcomeAt(o *backup.Operator, pair *Pair, point []float64) (mean float64, ok bool) {
	outcomes, weights, err := s.outcomesAt(o, pair, *s.tree.design, point)
	for j, y := range outcomes {
		mean += float64(weights[j] * y)
	}
	return mean, err == nil && vec.Finite(mean)
}

// effect returns how much a pair's backup owes to the tail of the line through a point along a ray, or 0 if that tail
// needs no rows of its own. It needs them if it matters, and beyond some distance adds several spreads to the
// outcome on average. Ordinary rows serve a bounded or a normal outcome better.
func (s *raySearch) effect(o *backup.Operator, pair *Pair, through []float64, ray draws.Ray) (effect float64) {
	const spreads = 5
	whole := s.riskAlong(o, pair, through, ray, draws.Reach)
	for _, distance := range [...]float64{tailStart, 4, 5} { // probabilities of 1e-2, 3e-5 and 3e-7
		beyond := pair.felt(s.riskAlong(o, pair, through, ray, distance), whole) * min(1, pair.Weight*float64(len(s.pairs)))
		if effect = max(effect, beyond); !(effect > s.enough) {
			break
		}
		if beyond > spreads*s.spread(s.tree)*distuv.UnitNormal.Survival(distance) {
			return effect
		}
	}
	return 0
}

// riskAlong integrates along a line by the trapezoid rule, with the points beyond some distance held at that. It returns
// NaN if the model fails there or forbids the decision.
func (s *raySearch) riskAlong(o *backup.Operator, pair *Pair, through []float64, ray draws.Ray, farthest float64) float64 {
	const first, step = -3.0, 0.5
	var points [][]float64
	var weights []float64
	for t := first; t < draws.Reach; t += step {
		weight := step * math.Exp(-t*t/2) / math.Sqrt(2*math.Pi)
		if t-step >= farthest {
			weights[len(weights)-1] += weight
			continue
		}
		points, weights = append(points, moved(through, ray, min(t, farthest))), append(weights, weight)
	}

	risk, err := o.Risk(query(pair, s.tree.design.At(points, weights), s.ownKey(0)), pair.Decision)
	if err != nil || problem.Forbidden(risk) {
		return math.NaN()
	}
	return risk
}

// longestRun returns the one of some ordinary points at which a pair makes the most calls. The late terms of a random
// sum are seldom drawn, but a heavy tail in one of them would still make most of the variance.
func (s *raySearch) longestRun(o *backup.Operator, pair *Pair) (longest []float64) {
	const tries = 200
	rng, most := s.rng(8), -1
	for range int(max(1, min(tries, trialWork/s.rowWork))) {
		point := normalPoint(rng, s.tree.design.Calls, 0, 1)
		if s.outcomeAt(o, pair, point); o.Summary.Shape.Calls > most {
			longest, most = point, o.Summary.Shape.Calls
		}
	}
	return longest
}

// alongCalls looks at both tails of each call, with the other calls at ordinary values.
func (s *raySearch) alongCalls() ([]rankedRay, error) {
	const fewest, most, rowsOfEffect = 3, 32, 42
	calls := s.tree.design.Calls
	ray := func(k int) draws.Ray { return draws.Ray{Calls: []int{k / 2}, Shares: []float64{float64(1 - k%2*2)}} }

	pairs := s.some(s.tree, int(max(fewest, min(most, trialWork/(2*float64(calls)*rowsOfEffect*s.rowWork)))))
	busiest := slices.IndexFunc(s.tree.shapes, func(shape draws.Shape) bool { return shape.Calls == s.tree.shape.Calls })
	pairs = append(pairs, &s.pairs[busiest])
	effects := make([][]float64, len(pairs))
	err := s.workers.For(s.ctx, len(pairs), func(o *backup.Operator, i int) error {
		through := normalPoint(s.rng(0, i), calls, 0, 1)
		if i == len(pairs)-1 {
			through = s.longestRun(o, pairs[i])
		}
		effects[i] = make([]float64, 2*calls)
		for k := 0; k < 2*calls && s.ctx.Err() == nil; k++ {
			near, _ := s.outcomeAt(o, pairs[i], moved(through, ray(k), tailStart))
			if far, ok := s.outcomeAt(o, pairs[i], moved(through, ray(k), draws.Reach)); !ok || far != near {
				effects[i][k] = s.effect(o, pairs[i], through, ray(k))
			}
		}
		return nil
	})

	var found []rankedRay
	for k := 0; k < 2*calls && err == nil; k++ {
		largest := 0.0
		for i := range effects {
			largest = max(largest, effects[i][k])
		}
		if largest > s.enough {
			found = append(found, rankedRay{ray(k), largest})
		}
	}
	return found, err
}
