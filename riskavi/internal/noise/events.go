package noise

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// A lead is a row at which a pair's outcome is far from its usual one.
type lead struct {
	pair         *Pair
	point        []float64
	usual, apart float64
}

func (l lead) bad() bool { return l.apart > 0 }

// acrossCalls looks for tails that need several calls at once. It scatters rows widely, and follows
// those with the most extreme outcomes to the centre of their event.
func (s *raySearch) acrossCalls(known []rankedRay) (found []rankedRay, err error) {
	const mostFollowed, mostMisses = 24, 2
	leads, err := s.scatter()
	if err != nil {
		return nil, err
	}
	o := s.workers.First()
	known = slices.Clone(known)
	followed := 0
	// A measure such as CVaR ignores the good outcomes, so a miss among them says nothing of the bad ones.
	misses := map[bool]int{}
	for _, l := range leads {
		if followed == mostFollowed || s.ctx.Err() != nil {
			break
		}
		if misses[l.bad()] == mostMisses {
			continue
		}
		// The first leads are followed even so, since a single call may reach an event only by a detour.
		if followed >= mostMisses && s.explained(o, l, known) {
			continue
		}
		followed++
		var ray rankedRay
		ray.Ray, _ = s.centre(o, l, int(max(200, 1500/s.rowWork)), followed)
		if followed <= mostMisses && parallelToAny(ray.Ray, known) {
			continue
		}
		if len(ray.Calls) > 0 && !parallelToAny(ray.Ray, known) {
			ray.effect = s.effect(o, l.pair, make([]float64, s.tree.design.Calls), ray.Ray)
		}
		if !(ray.effect > s.enough) {
			misses[l.bad()]++
			continue
		}
		// A ray that is a little off costs many rows, so one that matters is worth a longer chain.
		var met [][]float64
		if len(ray.Calls) > 1 && ray.effect > 20*s.enough {
			ray.Ray, met = s.centre(o, l, int(max(200, 12_000/s.rowWork)), followed)
		}
		if narrow, ok := narrowed(ray.Ray, met); ok {
			found = append(found, rankedRay{narrow, ray.effect})
		}
		found, known = append(found, ray), append(known, ray)
	}
	return found, s.ctx.Err()
}

// scatter returns leads, the most promising first.
func (s *raySearch) scatter() ([]lead, error) {
	const pairs, keptOfEach = 8, 12
	// Wide rows meet events in a few calls, and shifted ones events in many.
	centres, spreads := [...]float64{0, 0, 1.5, -1.5}, [...]float64{2.2, 3.2, 1.5, 1.5}
	probes := int(max(32, 192/s.rowWork))
	some := s.some(s.tree, pairs)
	leads := make([][]lead, len(some))
	err := s.workers.For(s.ctx, len(some), func(o *backup.Operator, i int) error {
		pair, rng := some[i], s.rng(1, i)
		usual, ok := s.outcomeAt(o, pair, make([]float64, s.tree.design.Calls))
		for k := 0; k < probes+probes/4 && ok; k++ {
			point := normalPoint(rng, s.tree.design.Calls, centres[k%len(centres)], spreads[k%len(spreads)])
			if k >= probes {
				point = cornerPoint(rng, s.tree.design.Calls)
			}
			if outcome, ok := s.outcomeAt(o, pair, point); ok && outcome != usual {
				leads[i] = append(leads[i], lead{pair, point, usual, outcome - usual})
			}
		}
		slices.SortStableFunc(leads[i], byPromise)
		leads[i] = firstOfEachSide(leads[i], keptOfEach)
		return nil
	})
	all := slices.Concat(leads...)
	slices.SortStableFunc(all, byPromise)
	return all, err
}

// firstOfEachSide returns up to so many bad leads and as many good ones, so that large gains crowd out no loss.
func firstOfEachSide(leads []lead, count int) (first []lead) {
	taken := map[bool]int{}
	for _, l := range leads {
		if taken[l.bad()] < count {
			first = append(first, l)
			taken[l.bad()]++
		}
	}
	return first
}

// cornerPoint has every call in one of its tails, so it meets one in 2^k of the events that need k such calls.
func cornerPoint(rng *rand.Rand, calls int) []float64 {
	point := normalPoint(rng, calls, 0, 1.2)
	for i, z := range point {
		point[i] = math.Copysign(min(2.5+math.Abs(z), draws.Reach), z)
	}
	return point
}

func byPromise(a, b lead) int {
	return cmp.Compare(b.pair.Weight*math.Abs(b.apart), a.pair.Weight*math.Abs(a.apart))
}

// reaches reports whether the outcome at a point is at least half as extreme as a lead's.
func (s *raySearch) reaches(o *backup.Operator, l lead, point []float64) bool {
	outcome, ok := s.outcomeAt(o, l.pair, point)
	return ok && (outcome-l.usual)/l.apart > 0.5
}

// explained reports whether a known ray leads to a lead's event by itself.
func (s *raySearch) explained(o *backup.Operator, l lead, known []rankedRay) bool {
	for _, ray := range known {
		if ray.Along(l.point) < 2 {
			continue
		}
		point := make([]float64, len(l.point))
		ray.MoveTo(point, draws.Reach)
		if s.reaches(o, l, point) {
			return true
		}
	}
	return false
}

// centre returns the direction of the mean of the rows that reach a lead's event. It samples them by
// a Crank-Nicolson chain, which keeps the normal law and works in any number of dimensions. It returns some of them too.
func (s *raySearch) centre(o *backup.Operator, l lead, steps, place int) (ray draws.Ray, met [][]float64) {
	const stride = 0.3
	keep := math.Sqrt(1 - stride*stride)
	rng, at := s.rng(2, place), l.point
	mean := make([]float64, len(at))
	for step := range steps {
		proposed := normalPoint(rng, len(at), 0, stride)
		vec.AddClipped(proposed, at, keep, -draws.Reach, draws.Reach)
		if s.reaches(o, l, proposed) {
			at = proposed
		}
		if step >= steps/4 {
			vec.AddClipped(mean, at, 1, -draws.Reach, draws.Reach)
		}
		if step >= steps/4 && step%8 == 0 {
			met = append(met, at)
		}
	}
	// The small parts are the noise of the chain.
	largest := max(slices.Max(mean), -slices.Min(mean))
	for call, part := range mean {
		if math.Abs(part) > 0.2*largest {
			ray.Calls, ray.Shares = append(ray.Calls, call), append(ray.Shares, part)
		}
	}
	vec.Combine(ray.Shares, ray.Shares, 0, []float64{1 / math.Sqrt(vec.Dot(ray.Shares, ray.Shares))}, 0)
	return ray, met
}

// narrowed returns a ray that keeps near some points of an event, if they lie close to its line. The event is
// then a corner, which most rows of a wide ray pass by.
func narrowed(ray draws.Ray, points [][]float64) (_ draws.Ray, ok bool) {
	if len(ray.Calls) < 2 || len(points) == 0 {
		return ray, false
	}
	squares := 0.0
	for _, point := range points {
		along := ray.Along(point)
		ray.Centre += along / float64(len(points))
		for i, call := range ray.Calls {
			squares += math.Pow(point[call]-float64(along*ray.Shares[i]), 2)
		}
	}
	width := math.Sqrt(squares / float64(len(points)*(len(ray.Calls)-1)))
	ray.Width = max(0.1, 1.3*width)
	return ray, width < 0.5 && math.Abs(ray.Centre) < draws.Reach
}

func parallelToAny(ray draws.Ray, known []rankedRay) bool {
	point := make([]float64, draws.MaxCalls)
	ray.MoveTo(point, 1)
	return slices.ContainsFunc(known, func(other rankedRay) bool { return other.Along(point) > 0.95 })
}
