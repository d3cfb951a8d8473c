package draws

import (
	"cmp"
	"math"
	"slices"
)

// A Tilt is a law for the draws of one period of a run, under which its rare outcomes are common. It is an even mixture
// of these parts, as far as the step has them:
//
//   - every choice takes one of its unlikely outcomes with some probability, its boost;
//   - one slot lies far out in a tail;
//   - the slots lie far out along one of the rays;
//   - a slot lies in one of its bands.
type Tilt struct {
	Slots Calls
	// The calls of Rays and Bands are slots.
	Rays  []Ray
	Bands []Band

	boosts []float64
}

// NewTilt returns the Tilt of a step that has so many choices with an unlikely outcome. It is nil if there is no draw to tilt.
func NewTilt(slots Calls, unlikely int) *Tilt {
	t := &Tilt{Slots: slots}
	// One boost makes about one unlikely outcome in a step. The other makes three, as a redundant system needs to fail.
	const mostBoost = 0.5
	if unlikely > 0 {
		t.boosts = append(t.boosts, min(mostBoost, 1/float64(unlikely)))
	}
	if unlikely > 2 {
		t.boosts = append(t.boosts, min(mostBoost, 3/float64(unlikely)))
	}
	if t.parts() == 0 {
		return nil
	}
	return t
}

func (t *Tilt) parts() int {
	return len(t.boosts) + min(1, t.Slots.Slots()) + min(1, len(t.Rays)) + min(1, len(t.Bands))
}

// The probability beyond a slot that lies in a tail has a uniform logarithm between these two.
const nearestTail, farthestTail = 1e-2, 1e-11

// The spare draws of a period that steering uses. Those before them are the caller's.
const (
	partSpare = 4 + iota
	targetSpare
	depthSpare
	firstBoostSpare
)

// steering is the state of one period under a Tilt.
type steering struct {
	// ranks and boost are set if the period is drawn from the Tilt.
	ranks []givenRank
	boost float64
	// ratios has, for each boost, the probability of the choices so far over their true probability.
	ratios [2]float64
	// point is scratch for the normal numbers of the slots, and columns is the same as a block of one row.
	point   []float64
	columns [][]float64
}

type givenRank struct {
	kind  kind
	index int
	rank  float64
}

func (s *steering) begin() { s.ranks, s.boost, s.ratios = s.ranks[:0], 0, [2]float64{1, 1} }

func (s *steering) give(slots Calls, slot int, rank float64) {
	k, index := slots.call(slot)
	s.ranks = append(s.ranks, givenRank{k, index, rank})
}

// noteChoice is told the probability of an outcome if its choice is boosted, over its true probability.
func (s *steering) noteChoice(t *Tilt, lift float64) {
	for k, boost := range t.boosts {
		s.ratios[k] *= 1 - boost + float64(boost*lift)
	}
}

// Steer draws the period that has just begun from the Tilt.
func (c *Common) Steer() {
	t := c.Tilt
	part, target, depth := int(c.Spare(partSpare)*float64(t.parts())), c.Spare(targetSpare), c.Spare(depthSpare)
	switch part -= len(t.boosts); {
	case part < 0:
		c.steering.boost = t.boosts[part+len(t.boosts)]
	case part == 0:
		side := int(target * float64(2*t.Slots.Slots()))
		rank := nearestTail * math.Pow(farthestTail/nearestTail, depth)
		if side%2 == 1 {
			rank = 1 - rank
		}
		c.steering.give(t.Slots, side/2, rank)
	case part == 1 && t.Rays != nil:
		c.steerAlong(t.Rays[int(target*float64(len(t.Rays)))], depth)
	default:
		band := t.Bands[int(target*float64(len(t.Bands)))]
		c.steering.give(t.Slots, band.Call, band.Low+float64(depth*band.Width()))
	}
}

func (c *Common) steerAlong(ray Ray, depth float64) {
	point, law := c.normals(ray), ray.law()
	for _, slot := range ray.Calls {
		point[slot] *= cmp.Or(ray.Width, 1)
	}
	ray.MoveTo(point, law.centre+law.spread*normalLaw.quantile(depth*law.inReach))
	for _, slot := range ray.Calls {
		c.steering.give(c.Tilt.Slots, slot, below(point[slot]))
	}
}

// normals returns scratch that has the normal numbers of a ray's slots.
func (c *Common) normals(ray Ray) []float64 {
	slots := c.Tilt.Slots
	if len(c.steering.point) < slots.Slots() {
		c.steering.point = make([]float64, slots.Slots())
		c.steering.columns = slices.Collect(slices.Chunk(c.steering.point, 1))
	}
	for _, slot := range ray.Calls {
		c.steering.point[slot] = normalLaw.quantile(c.rankAt(slots.call(slot)))
	}
	return c.steering.point
}

// Ratio returns the density of the period's draws under the Tilt over their true density, however they were drawn.
func (c *Common) Ratio() (ratio float64) {
	t := c.Tilt
	for k := range t.boosts {
		ratio += c.steering.ratios[k]
	}

	tails := 0.0
	for k, count := range t.Slots {
		for index := range count {
			rank := c.rankAt(kind(k), index)
			if beyond := min(rank, 1-rank); beyond <= nearestTail && beyond >= farthestTail {
				tails += 1 / beyond
			}
		}
	}
	if tails > 0 {
		ratio += tails / math.Log(nearestTail/farthestTail) / float64(2*t.Slots.Slots())
	}

	var rays [1]float64
	for _, ray := range t.Rays {
		c.normals(ray)
		ray.addDensity(rays[:], 1/float64(len(t.Rays)), c.steering.columns, 0)
	}
	ratio += rays[0]

	for _, band := range t.Bands {
		if rank := c.rankAt(t.Slots.call(band.Call)); rank >= band.Low && rank <= band.High {
			ratio += 1 / band.Width() / float64(len(t.Bands))
		}
	}
	return ratio / float64(t.parts())
}
