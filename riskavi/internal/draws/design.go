package draws

import (
	"errors"
	"math"
)

// A Design is a weighted sample of a step's randomness that holds its rare outcomes.
//
// A call for a discrete outcome is either walked or sampled. The step runs once for
// each outcome of a walked call, with that outcome's exact probability. The sampled
// calls, which include every continuous one, take their values from a row, and the
// step runs once for each row. A row holds a standard normal number for each sampled
// call in order, and the call gets its own distribution's number of the same rank.
//
// A Design must not be changed once it is in use.
type Design struct {
	// Walk says which discrete calls are walked.
	Walk Walk `json:"walk"`
	// Floor is the probability under which a path stops branching. It goes on by
	// sampling, so no probability is lost.
	Floor float64 `json:"floor"`
	// Boost is the least probability with which a path under the floor takes a rare
	// outcome of a Chance. Its weight makes up for that.
	Boost float64 `json:"boost,omitempty"`
	// Rows is the size of the lattice from which the rows are made. It is a prime.
	Rows int `json:"rows"`
	// Calls is the number of sampled calls that a step makes. With one or two, and no
	// Rays, the rows are spread far into both tails. Otherwise they are about equally likely.
	Calls int `json:"calls"`
	// Rays each add RayRows rows, far out in a direction in which the tail matters.
	Rays    []Ray `json:"rays,omitempty"`
	RayRows int   `json:"ray_rows,omitempty"`
	// EveryRow runs the step for each row even if it makes no sampled call. It is for a step
	// that has randomness besides its Noise.
	EveryRow bool `json:"every_row,omitempty"`
	// Limit, if not 0, holds every number of a row within this distance of 0.
	Limit float64 `json:"-"`
	// MostDraws, if not 0, ends a sample after so many draws and marks its Shape as Cut.
	MostDraws int `json:"-"`

	points  [][]float64 // given rows, in place of the lattice
	weights []float64
}

// Walk says which discrete calls are walked.
type Walk int

// The kinds of walk, from the most exact to the cheapest.
const (
	// WalkAll walks every Chance and category, and every count with few outcomes.
	WalkAll Walk = iota
	// WalkRare walks the rare outcomes of a Chance or category, and samples the rest.
	WalkRare
	// WalkNone samples every call.
	WalkNone
)

// A Ray is a unit vector among the sampled calls, without its zeros.
type Ray struct {
	Calls  []int     `json:"calls"`
	Shares []float64 `json:"shares"`
	// A narrow ray keeps its rows near an event that is well known. They lie about Centre along it, and have the
	// standard deviation Width across it, among those calls. Both are zero for a wide ray.
	Centre float64 `json:"centre,omitempty"`
	Width  float64 `json:"width,omitempty"`
}

const (
	// Reach is the largest standard normal number in a row. The probability beyond it
	// is 1e-13, which a uniform draw near 1 can still tell from 0.
	Reach = 7.35
	// MaxCalls is the number of sampled calls in a step that get a column of the
	// lattice. Later ones get hashed numbers.
	MaxCalls = 1024
)

// Sizes lists the sizes of lattice in use: primes, each about twice the last.
var Sizes = []int{13, 23, 37, 61, 127, 251, 509, 1021, 2039, 4093, 8191, 16381, 32749, 65521, 131071}

// SizeBelow returns the largest of Sizes that is at most n, or else the smallest.
func SizeBelow(n int) int {
	size := Sizes[0]
	for _, next := range Sizes {
		if next <= n {
			size = next
		}
	}
	return size
}

// AllRows is the number of rows, with those of the rays.
func (d *Design) AllRows() int { return d.Rows + len(d.Rays)*d.RayRows }

// At returns the design with the given rows in place of its own. The weights must
// sum to 1.
func (d Design) At(points [][]float64, weights []float64) *Design {
	d.points, d.weights = points, weights
	return &d
}

// Check reports whether a design that was read from a file is safe to use.
func (d *Design) Check() error {
	largest := Sizes[len(Sizes)-1]
	sound := d.Walk >= WalkAll && d.Walk <= WalkNone && d.Floor > 0 && d.Boost >= 0 && d.Boost < 1 &&
		d.Rows == SizeBelow(d.Rows) && d.Calls >= 0 && d.Calls <= MaxCalls && d.AllRows() <= 16*largest &&
		(d.Rays == nil || d.RayRows == SizeBelow(d.RayRows))
	for _, ray := range d.Rays {
		sound = sound && len(ray.Calls) == len(ray.Shares) && (ray.Width == 0 || ray.Width >= 0.1 && ray.Width <= 1) &&
			math.Abs(ray.Centre) < Reach
		for _, call := range ray.Calls {
			sound = sound && call >= 0 && call < d.Calls
		}
	}
	if !sound {
		return errors.New("the design of its draws makes no sense")
	}
	return nil
}

// along returns how far a row lies along the ray.
func (r Ray) along(columns [][]float64, row int) (distance float64) {
	for i, call := range r.Calls {
		distance += float64(r.Shares[i] * columns[call][row])
	}
	return distance
}

// MoveTo slides a point along the ray, to the given distance from the origin.
func (r Ray) MoveTo(point []float64, distance float64) {
	for i, call := range r.Calls {
		distance -= float64(r.Shares[i] * point[call])
	}
	for i, call := range r.Calls {
		point[call] = withinReach(point[call] + float64(distance*r.Shares[i]))
	}
}

func withinReach(z float64) float64 { return math.Max(-Reach, math.Min(z, Reach)) }
