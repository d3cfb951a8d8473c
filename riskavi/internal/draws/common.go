package draws

import (
	"math"
	"math/bits"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A kind is a way in which a step asks for a random number. The first are the continuous laws.
type kind = law

const (
	gammaKind kind = laws + iota
	countKind
	bitsKind
	// choiceKind is that of a Chance or a category. The kinds before it are ranked: a draw rises with its rank.
	choiceKind
	kinds
)

// Calls counts a step's ranked calls of each kind. Taken in that order, they are the step's slots.
type Calls [choiceKind]int

// Slots is the number of all the calls.
func (c Calls) Slots() (slots int) {
	for _, count := range c {
		slots += count
	}
	return slots
}

// Join returns the larger count of each kind.
func (c Calls) Join(other Calls) Calls {
	for k := range c {
		c[k] = max(c[k], other[k])
	}
	return c
}

// call returns the kind of a slot, and its index among those of that kind.
func (c Calls) call(slot int) (k kind, index int) {
	for ; slot >= c[k]; k++ {
		slot -= c[k]
	}
	return k, slot
}

// Common is the Script of common random numbers. A draw is a hash of the run, the period, the kind of the call and its
// place among the period's calls of that kind. So two rules meet the same draws in a period, whatever they drew before
// it, and whatever else they draw in it.
type Common struct {
	// Tilt, if not nil, is the law that [Common.Steer] draws from and [Common.Ratio] speaks of.
	Tilt *Tilt
	// Lattice, if not 0, is a prime number of runs that form a randomly shifted rank-1 lattice. Each run has its true
	// law, but together they are more even than independent ones, so they suit a search and not an interval.
	Lattice int

	seed, key uint64 // of the run, and of its period
	run       uint64
	made      [kinds]int
	// unlikely is the number of the period's choices that had an unlikely outcome to offer.
	unlikely int
	counting bool // the next rank is that of a count
	clocks   []clock

	steering steering
	// outer, if not nil, makes the choices in place of the hash.
	outer *Source
}

// Follow makes the Source take its draws from common random numbers.
func (s *Source) Follow(c *Common) {
	s.Begin(Scheme{Count: 1, Independent: true}, 0)
	s.script, s.common = c, c
}

// scriptedRank returns the script's rank for a draw of some law.
func (s *Source) scriptedRank(l law) float64 {
	if s.common != nil {
		return s.common.rank(l)
	}
	return s.script.Uniform()
}

// BeginRun starts a run of the sample that has the given seed.
func (c *Common) BeginRun(seed uint64, run int) {
	c.seed, c.run, c.clocks = seed, uint64(run), c.clocks[:0]
	if c.Lattice == 0 {
		c.seed = vec.Nth(seed, c.run)
	}
}

// BeginPeriod starts a period of the run. Negative periods serve for what is drawn outside any step.
func (c *Common) BeginPeriod(period int) {
	c.key = vec.Nth(c.seed, uint64(period))
	c.made, c.unlikely = [kinds]int{}, 0
	c.steering.begin()
}

// Made returns the ranked calls of the period so far, and the number of its choices that had an unlikely outcome.
func (c *Common) Made() (calls Calls, unlikely int) { return Calls(c.made[:choiceKind]), c.unlikely }

// Spare returns a uniform draw of the period that no step uses.
func (c *Common) Spare(index int) float64 { return c.plain(kinds, index) }

func (c *Common) hash(k kind, index int) uint64 { return vec.Nth(c.key, uint64(index)<<4|uint64(k)) }

// plain returns the rank of a call before any steering.
func (c *Common) plain(k kind, index int) float64 { return c.rankOf(c.hash(k, index)) }

// rankOf returns frac(shift + run * z / Lattice), where the hash chooses the shift and the generator z.
func (c *Common) rankOf(hash uint64) float64 {
	if c.Lattice > 0 {
		z, _ := bits.Mul64(bits.ReverseBytes64(hash), uint64(c.Lattice-1))
		hash += c.run * (z + 1) * (math.MaxUint64 / uint64(c.Lattice))
	}
	return unit(hash)
}

func (c *Common) next(k kind) (index int) {
	c.made[k]++
	return c.made[k] - 1
}

func (c *Common) rank(k kind) float64 { return c.rankAt(k, c.next(k)) }

func (c *Common) rankAt(k kind, index int) float64 {
	for _, given := range c.steering.ranks {
		if given.kind == k && given.index == index {
			return given.rank
		}
	}
	return c.plain(k, index)
}

// Uniform returns the rank of a uniform draw or of a count.
func (c *Common) Uniform() float64 {
	if c.counting {
		c.counting = false
		return c.rank(countKind)
	}
	return c.rank(uniformLaw)
}

// Count notes that a count comes next.
func (c *Common) Count(_, _ float64) { c.counting = true }

// Pick returns one of so many equally likely outcomes.
func (c *Common) Pick(outcomes int) int {
	return min(outcomes-1, int(c.rank(countKind)*float64(outcomes)))
}

// Bits has the rank in its low 53 bits, from which a generator makes its uniform draws.
func (c *Common) Bits() uint64 {
	index := c.next(bitsKind)
	hash := vec.Nth(c.hash(bitsKind, index), c.run)
	return (hash<<53 | uint64(c.rankAt(bitsKind, index)*(1<<53))) ^ hash>>63 // a rank has only 52 random bits
}

// Gamma uses the method of Marsaglia and Tsang (2000). Its first try, which 95 in 100 draws accept, has the call's rank.
func (c *Common) Gamma(shape float64) float64 {
	index := c.next(gammaKind)
	key, drawn := vec.Nth(c.hash(gammaKind, index), c.run), uint64(0)
	uniform := func() float64 {
		drawn++
		return unit(vec.Nth(key, drawn))
	}

	factor := 1.0
	if shape < 1 {
		factor, shape = math.Pow(uniform(), 1/shape), shape+1
	}
	d := shape - 1.0/3
	for rank := c.rankAt(gammaKind, index); ; rank = uniform() {
		z := normalLaw.quantile(rank)
		root := 1 + z/math.Sqrt(9*d)
		v, u := root*root*root, uniform()
		if v > 0 && (u < 1-0.0331*z*z*z*z || math.Log(u) < z*z/2+d*(1-v+math.Log(v))) {
			return d * v * factor
		}
	}
}

// unlikelyChoice is the probability under which an outcome is boosted by a Tilt, or timed by a clock.
const unlikelyChoice = 1.0 / 64

// Choose returns the index of a weight.
func (c *Common) Choose(weights []float64, total float64) (chosen int) {
	if c.outer != nil {
		return c.outer.relay(weights, total)
	}
	index, rare := c.next(choiceKind), 0
	isRare := func(weight float64) bool { return weight > 0 && weight < unlikelyChoice*total }
	for _, weight := range weights {
		if isRare(weight) {
			rare++
		}
	}
	if rare == 0 {
		return pick(weights, total*c.plain(choiceKind, index), everyOutcome)
	}

	c.unlikely++
	switch boost := c.steering.boost; {
	case boost > 0 && c.Spare(firstBoostSpare+index) < boost:
		for skip := int(c.plain(choiceKind, index) * float64(rare)); skip > 0 || !isRare(weights[chosen]); chosen++ {
			if isRare(weights[chosen]) {
				skip--
			}
		}
	case c.Lattice > 0 && len(weights) == 2 && isRare(weights[1]):
		if c.strikes(index, weights[1]/total) {
			chosen = 1
		}
	default:
		chosen = pick(weights, total*c.plain(choiceKind, index), everyOutcome)
	}

	if c.Tilt != nil {
		lift := 0.0
		if isRare(weights[chosen]) {
			lift = total / weights[chosen] / float64(rare)
		}
		c.steering.noteChoice(c.Tilt, lift)
	}
	return chosen
}

// A clock times the events of one unlikely Chance over a whole run: the next comes when the probability of having had
// none falls under a uniform level. This is the common reaction path of Rathinam, Sheppard and Khammash (2010). A small
// change of rule then moves an event a little, where a draw in each period would add or remove it, and a lattice needs
// one coordinate for each event.
type clock struct {
	events      uint64
	none, level float64
}

func (c *Common) strikes(index int, p float64) bool {
	for len(c.clocks) <= index {
		c.clocks = append(c.clocks, clock{})
	}
	k := &c.clocks[index]
	if k.level == 0 {
		k.none, k.level = 1, c.rankOf(vec.Mix(c.seed, uint64(index), k.events))
	}

	if k.none *= 1 - p; k.none >= k.level {
		return false
	}
	k.events, k.level = k.events+1, 0
	return true
}

// Relay starts a period whose draws come from another Source. That is first asked for a normal number for each of the
// slots, so the sampled calls of its design are the slots in order.
func (c *Common) Relay(outer *Source, slots Calls) {
	c.BeginPeriod(0)
	c.outer = outer
	for slot := range slots.Slots() {
		c.steering.give(slots, slot, below(outer.Normal()))
	}
}

func (s *Source) relay(weights []float64, total float64) int {
	if len(weights) != 2 {
		return s.Category(weights)
	}
	if s.Chance(weights[1] / total) {
		return 1
	}
	return 0
}
