package noise

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// maxRays bounds the rays of a design.
const maxRays = 256

// A rankedRay is a direction, and how much of a backup lies far out along it.
type rankedRay struct {
	draws.Ray
	effect float64
}

// A prospect is the search of a step's sampled calls for the tails that matter.
type prospect struct {
	*pilot
	design draws.Design
	// enough is the effect above which a ray is kept.
	enough float64
}

// findRays returns the directions in which the tail matters: single calls, and combinations such
// as a load that exceeds a strength. With one call the rows reach both tails anyway.
func (p *pilot) findRays(tree *trial) ([]draws.Ray, error) {
	calls := tree.design.Calls
	if calls < 2 {
		return nil, nil
	}
	s := prospect{pilot: p, design: *tree.design, enough: p.goal.Tolerance(tree.draws*8) / 4}
	perRow := tree.draws / float64(tree.design.Rows)
	found, err := s.alongCalls(perRow)
	if err != nil {
		return nil, err
	}
	joint, err := s.acrossCalls(perRow, found)
	if err != nil {
		return nil, err
	}
	found = append(joint, found...)
	slices.SortStableFunc(found, func(a, b rankedRay) int { return cmp.Compare(b.effect, a.effect) })
	var rays []draws.Ray
	for _, ray := range found[:min(len(found), maxRays)] {
		rays = append(rays, ray.Ray)
	}
	return rays, nil
}

func (s *prospect) rng(place ...int) *rand.Rand {
	return rand.New(rand.NewPCG(draws.ForPilot.Seed(s.goal.Seed, place...), 4))
}

func normalPoint(rng *rand.Rand, calls int, centre, spread float64) []float64 {
	point := make([]float64, calls)
	for i := range point {
		point[i] = max(-draws.Reach, min(centre+spread*rng.NormFloat64(), draws.Reach))
	}
	return point
}

// outcomeAt returns the mean outcome of a pair, given one row.
func (s *prospect) outcomeAt(o *backup.Operator, pair *Pair, point []float64) (mean float64, ok bool) {
	design := s.design.At([][]float64{point}, []float64{1})
	// A single row has all the weight, so a model that fails there is left to the solve to blame.
	outcomes, weights, err := o.Outcomes(s.query(pair, design, s.ownKey(0)), pair.Decision)
	for j, y := range outcomes {
		mean += float64(weights[j] * y)
	}
	return mean, err == nil && vec.Finite(mean)
}

// effect returns how much a pair's backup owes to the far part of the line through a point along
// a ray. That part, 1 in 100, is what equally likely rows represent poorly.
func (s *prospect) effect(o *backup.Operator, pair *Pair, through []float64, ray draws.Ray) float64 {
	const near, step = 2.33, 0.5
	var risks [2]float64
	for k, farthest := range [2]float64{near, draws.Reach} {
		var points [][]float64
		var weights []float64
		for t := -3.0; t < draws.Reach; t += step {
			point := slices.Clone(through)
			ray.MoveTo(point, min(t, farthest))
			points = append(points, point)
			weights = append(weights, step*math.Exp(-t*t/2)/math.Sqrt(2*math.Pi))
		}
		var err error
		risks[k], err = o.Risk(s.query(pair, s.design.At(points, weights), s.ownKey(0)), pair.Decision)
		if err != nil || problem.Forbidden(risks[k]) {
			return 0
		}
	}
	margin := max(1e-12*math.Abs(risks[0]), min(risks[0], risks[1])-pair.Rival)
	return max(0, math.Abs(risks[1]-risks[0])-margin) * min(1, pair.Weight*float64(len(s.pairs)))
}

// alongCalls looks at both tails of each call, with the other calls at ordinary values.
func (s *prospect) alongCalls(perRow float64) ([]rankedRay, error) {
	calls := s.design.Calls
	count := int(max(4, min(32, 2e4/(float64(calls*calls)*perRow))))
	effects := make([][]float64, count)
	ray := func(k int) draws.Ray { return draws.Ray{Calls: []int{k / 2}, Shares: []float64{float64(1 - k%2*2)}} }
	err := s.workers.For(s.ctx, count, func(o *backup.Operator, i int) error {
		pair, through := &s.pairs[i*len(s.pairs)/count], normalPoint(s.rng(0, i), calls, 0, 1)
		effects[i] = make([]float64, 2*calls)
		usual, _ := s.outcomeAt(o, pair, through)
		for k := range effects[i] {
			far := slices.Clone(through)
			ray(k).MoveTo(far, draws.Reach)
			if outcome, ok := s.outcomeAt(o, pair, far); !ok || outcome != usual {
				effects[i][k] = s.effect(o, pair, through, ray(k))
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
