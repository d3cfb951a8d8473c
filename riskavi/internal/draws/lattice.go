package draws

import (
	"math"
	"sync"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A lattice is a rank-1 lattice rule: coordinate k of point j is the fractional part of
// j * generators[k] / size. The generators are found component by component (Sloan and
// Reztsov, 2002) as they are needed, and depend on the size alone.
type lattice struct {
	mutex      sync.Mutex
	size       int
	generators []int
	kernel     []float64 // a factor of the error criterion, for each multiple of 1 / size
	products   []float64 // of the factors so far, for each point
}

var lattices sync.Map // from a size to its *lattice

// generator returns the generator of a coordinate in the lattice of a prime size.
func generator(size, coordinate int) int {
	found, _ := lattices.LoadOrStore(size, &lattice{size: size})
	l := found.(*lattice)
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.generators == nil {
		l.begin()
	}
	for len(l.generators) <= coordinate {
		l.add(l.best())
	}
	return l.generators[coordinate]
}

func (l *lattice) begin() {
	// A small weight makes the criterion care most for pairs of coordinates.
	const weight = 0.05
	l.kernel = make([]float64, l.size)
	l.products = make([]float64, l.size)
	for j := range l.size {
		x := float64(j) / float64(l.size)
		bernoulli := float64(x*(x-1)) + 1.0/6
		l.kernel[j] = 1 + float64(weight*2*math.Pi*math.Pi*bernoulli)
		l.products[j] = 1
	}
	l.add(1)
}

func (l *lattice) add(generator int) {
	l.generators = append(l.generators, generator)
	for j := range l.products {
		l.products[j] *= l.kernel[j*generator%l.size]
	}
}

// best returns the candidate that gives the least worst-case error for smooth
// periodic functions. A large lattice tries only some.
func (l *lattice) best() (best int) {
	half := l.size / 2
	effort := 400_000
	if len(l.generators) < 6 { // most steps make few calls, so the first coordinates matter most
		effort *= 10
	}
	tries := min(half, max(8, effort/l.size))
	least := math.Inf(1)
	for try := range tries {
		candidate := 1 + try
		if tries < half {
			candidate = 1 + int(vec.Mix(uint64(len(l.generators)), uint64(try))%uint64(half))
		}
		criterion, at := 0.0, 0
		for _, product := range l.products[1 : half+1] { // the other half mirrors these
			at += candidate
			if at >= l.size {
				at -= l.size
			}
			criterion += float64(product * l.kernel[at])
		}
		if criterion < least {
			least, best = criterion, candidate
		}
	}
	return best
}

// searchedCoordinates is the most that get a generator by search, which takes about a millisecond each. The later ones
// get random generators. The size is a prime, so those make a Latin hypercube whose points are pairwise independent.
const searchedCoordinates = 32

// A block is some rows that make a randomly shifted lattice. Each coordinate is uniform, and has one point in each of
// as many intervals as there are rows.
type block struct {
	first, size int
	seed        uint64
	// skip is the number of coordinates before those of the calls.
	skip   int
	shifts []shift // by coordinate
}

// A shift puts point j in the interval start + j * step, at the place within. The intervals have
// the given width. The zero value is not made yet.
type shift struct {
	start, step   uint64
	within, width float64
}

func (b *block) shift(coordinate int) *shift {
	if coordinate >= len(b.shifts) || b.shifts[coordinate].step == 0 {
		b.shifts = extended(b.shifts, coordinate)
		b.shifts[coordinate] = b.shiftOf(coordinate)
	}
	return &b.shifts[coordinate]
}

// rank returns a coordinate of one point.
func (b *block) rank(coordinate, point int) float64 {
	s := b.shift(coordinate)
	return b.rankIn((s.start+uint64(point)*s.step)%uint64(b.size), s)
}

// fill writes a coordinate of every point, with no division for each.
func (b *block) fill(ranks []float64, coordinate int) {
	s := b.shift(coordinate)
	interval := s.start
	for point := range ranks[:b.size] {
		ranks[point] = b.rankIn(interval, s)
		if interval += s.step; interval >= uint64(b.size) {
			interval -= uint64(b.size)
		}
	}
}

func (b *block) rankIn(interval uint64, s *shift) float64 {
	return (float64(int64(interval)) + s.within) * s.width
}

func (b *block) shiftOf(coordinate int) shift {
	random := func(k uint64) uint64 { return vec.Mix(b.seed, uint64(coordinate), k) }
	const margin = 2e-8 // keeps the ranks of the largest lattice within those of Reach
	s := shift{step: 1, within: max(margin, min(unit(random(0)), 1-margin)), width: 1 / float64(b.size)}
	if coordinate == 0 || b.size == 1 { // the first stays in order, so that equal outcomes are neighbours
		return s
	}

	s.start, s.step = random(1)%uint64(b.size), 1+random(2)%uint64(b.size-1)
	if coordinate < min(searchedCoordinates, b.size/2) { // no more than size / 2 generators differ
		s.step = uint64(generator(b.size, coordinate))
	}
	return s
}
