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

// An event may need several calls at once, as when a load exceeds a strength. The best shift for importance sampling is
// then the mean of the normal points inside it, as in the cross-entropy method. The search scatters points widely to get
// into such events, and finds their means by a Markov chain that stays inside.

// An event is the set of points whose outcome is at least half as extreme as that of one point.
type event struct {
	pair  *Pair
	point []float64
	// usual is the outcome at the origin, and apart is how far that at the point lies above it.
	usual, apart float64
}

func (e event) bad() bool { return e.apart > 0 }

// holds reports whether a point is in an event.
func (s *raySearch) holds(o *backup.Operator, e event, point []float64) bool {
	outcome, ok := s.outcomeAt(o, e.pair, point)
	return ok && (outcome-e.usual)/e.apart > 0.5
}

// acrossCalls returns the rays of the events that need several calls, other than some known ones.
func (s *raySearch) acrossCalls(known []rankedRay) (found []rankedRay, err error) {
	const (
		mostFollowed = 24
		// mostMisses is the number of events that come to nothing, after which the milder ones of their sign are left.
		mostMisses = 2
		// So many events are followed even if a known ray leads to them, since it may do so only by a detour.
		alwaysFollowed = 2
	)
	events, err := s.scatter()
	if err != nil {
		return nil, err
	}

	o, followed := s.workers.First(), 0
	misses := map[bool]int{} // a measure such as CVaR ignores the good events, which says nothing of the bad ones
	for _, e := range events {
		if followed == mostFollowed || s.ctx.Err() != nil {
			break
		}
		if misses[e.bad()] == mostMisses || followed >= alwaysFollowed && s.leadsTo(o, known, e) {
			continue
		}

		followed++
		rays, isKnown := s.follow(o, e, known, s.rng(2, followed))
		if rays == nil && (!isKnown || followed > alwaysFollowed) {
			misses[e.bad()]++
		}
		found, known = append(found, rays...), slices.Concat(known, rays)
	}
	return found, s.ctx.Err()
}

// follow returns a wide ray to an event, and a narrow one too if the event is a corner. It returns none if the event does
// not matter, or lies along a known ray.
func (s *raySearch) follow(o *backup.Operator, e event, known []rankedRay, rng *rand.Rand) (rays []rankedRay, isKnown bool) {
	// The short chain tells whether the event matters. A ray that is a little off costs many rows, so one whose
	// effect is large is worth the long chain.
	const short, long, large = 1500, 12_000, 20
	ray, _ := s.centre(o, e, short, rng)
	if len(ray.Calls) == 0 || parallelToAny(ray, known) {
		return nil, len(ray.Calls) > 0
	}
	effect := s.effect(o, e.pair, make([]float64, len(e.point)), ray)
	switch {
	case effect == 0:
		return nil, false
	case len(ray.Calls) == 1 || effect < large*s.enough:
		return []rankedRay{{ray, effect}}, false
	}

	ray, met := s.centre(o, e, long, rng)
	if narrow, ok := narrowed(ray, met); ok {
		rays = append(rays, rankedRay{narrow, effect})
	}
	return append(rays, rankedRay{ray, effect}), false
}

// scatter returns the events of widely scattered points, the most extreme first.
func (s *raySearch) scatter() ([]event, error) {
	const pairs, keptOfEach, fewestPoints, mostPoints = 8, 12, 40, 240
	some := s.some(s.tree, pairs)
	events := make([][]event, len(some))
	err := s.workers.For(s.ctx, len(some), func(o *backup.Operator, i int) error {
		pair, rng, calls := some[i], s.rng(1, i), s.tree.design.Calls
		usual, ok := s.outcomeAt(o, pair, make([]float64, calls))
		for k := 0; k < s.affordable(fewestPoints, mostPoints) && ok; k++ {
			point := widePoint(rng, calls, k)
			if outcome, ok := s.outcomeAt(o, pair, point); ok && outcome != usual {
				events[i] = append(events[i], event{pair, point, usual, outcome - usual})
			}
		}
		slices.SortStableFunc(events[i], byExtremity)
		events[i] = firstOfEachSign(events[i], keptOfEach)
		return nil
	})

	all := slices.Concat(events...)
	slices.SortStableFunc(all, byExtremity)
	return all, err
}

// affordable returns a number of rows to try: the most for a step of up to a dozen calls, and fewer for a dearer one.
func (s *raySearch) affordable(fewest, most int) int {
	const cheap = 3
	return max(fewest, int(float64(most)/max(1, s.rowWork/cheap)))
}

// widePoint returns a point of each of five kinds in turn. Widely spread ones meet events in a few calls, and shifted
// ones events in many. A corner has every call in one of its tails, so it meets one in 2^k of the events that need k.
func widePoint(rng *rand.Rand, calls, turn int) []float64 {
	kinds := [...]struct{ centre, spread, beyond float64 }{{0, 2.2, 0}, {0, 3.2, 0}, {1.5, 1.5, 0}, {-1.5, 1.5, 0}, {0, 1.2, 2.5}}
	kind := kinds[turn%len(kinds)]
	point := normalPoint(rng, calls, kind.centre, kind.spread)
	for i, z := range point {
		point[i] = math.Copysign(min(kind.beyond+math.Abs(z), draws.Reach), z)
	}
	return point
}

func byExtremity(a, b event) int {
	return cmp.Compare(b.pair.Weight*math.Abs(b.apart), a.pair.Weight*math.Abs(a.apart))
}

// firstOfEachSign returns up to so many bad events and as many good ones, so that large gains crowd out no loss.
func firstOfEachSign(events []event, count int) (first []event) {
	taken := map[bool]int{}
	for _, e := range events {
		if taken[e.bad()] < count {
			first = append(first, e)
			taken[e.bad()]++
		}
	}
	return first
}

// leadsTo reports whether one of some rays points towards an event, and ends inside it.
func (s *raySearch) leadsTo(o *backup.Operator, rays []rankedRay, e event) bool {
	const towards = 2 // standard deviations
	return slices.ContainsFunc(rays, func(ray rankedRay) bool {
		return ray.Along(e.point) >= towards && s.holds(o, e, moved(make([]float64, len(e.point)), ray.Ray, draws.Reach))
	})
}

// centre returns the direction of the mean of an event, and some of its points. It samples them by a preconditioned
// Crank-Nicolson chain (Cotter and others, 2013), which keeps the normal law and works in any number of dimensions.
func (s *raySearch) centre(o *backup.Operator, e event, steps int, rng *rand.Rand) (ray draws.Ray, met [][]float64) {
	const (
		stride      = 0.3 // an event at 5 standard deviations is about 0.2 deep
		fewestSteps = 200
		apart       = 8   // steps between the points that are returned
		noise       = 0.2 // a part of the mean under this share of the largest is taken for the chain's own noise
	)
	steps = s.affordable(fewestSteps, steps)
	at, sum := e.point, make([]float64, len(e.point))
	for step := range steps {
		proposed := normalPoint(rng, len(at), 0, stride)
		vec.AddClipped(proposed, at, math.Sqrt(1-stride*stride), -draws.Reach, draws.Reach)
		if s.holds(o, e, proposed) {
			at = proposed
		}
		if step < steps/4 { // the chain has yet to forget its start
			continue
		}
		vec.AddClipped(sum, at, 1, -draws.Reach, draws.Reach)
		if step%apart == 0 {
			met = append(met, at)
		}
	}

	largest := max(slices.Max(sum), -slices.Min(sum))
	for call, part := range sum {
		if math.Abs(part) > noise*largest {
			ray.Calls, ray.Shares = append(ray.Calls, call), append(ray.Shares, part)
		}
	}
	vec.Combine(ray.Shares, ray.Shares, 0, []float64{1 / math.Sqrt(vec.Dot(ray.Shares, ray.Shares))}, 0)
	return ray, met
}

// narrowed returns a ray that keeps near some points of an event, if they lie close to its line. The event is
// then a corner, which most rows of a wide ray pass by.
func narrowed(ray draws.Ray, points [][]float64) (_ draws.Ray, ok bool) {
	const (
		widest = 0.5 // of a corner; a half-space has the width 1
		margin = 1.3 // a sample that is narrower than its event has weights of infinite variance
	)
	if len(ray.Calls) < 2 {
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
	ray.Width = max(draws.NarrowestRay, margin*width)
	return ray, width < widest && math.Abs(ray.Centre) < draws.Reach
}

func parallelToAny(ray draws.Ray, known []rankedRay) bool {
	const cosine = 0.95
	point := moved(make([]float64, draws.MaxCalls), ray, 1)
	return slices.ContainsFunc(known, func(other rankedRay) bool { return other.Along(point) > cosine })
}
