package draws

import (
	"cmp"
	"errors"
	"slices"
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
	// Rare is the probability under which WalkRare walks an outcome. Zero stands for Unlikely.
	Rare float64 `json:"rare,omitempty"`
	// Walked lists Chances that are walked whatever their probabilities, by their places among the step's Chances.
	Walked []int `json:"walked,omitempty"`
	// Floor is the probability under which a path is pruned: it stops branching and goes on by
	// sampling, so no probability is lost.
	Floor float64 `json:"floor"`
	// Boost is the least probability with which a pruned path takes a rare
	// outcome of a Chance. Its weight makes up for that.
	Boost float64 `json:"boost,omitempty"`

	// Rankings put in order the outcomes of a step's first records, which are choices among many.
	Rankings []Ranking `json:"rankings,omitempty"`
	// Groups, if not 0, is the number of strata of a ranked record that are walked in place of its outcomes.
	Groups int `json:"groups,omitempty"`

	// Rows is the size of the lattice from which the rows are made. It is a prime.
	Rows int `json:"rows"`
	// Calls is the number of sampled calls that a step makes. With one or two, and no
	// Rays, the rows are spread far into both tails. Otherwise they are about equally likely.
	Calls int `json:"calls"`
	// Rays each add RayRows rows, far out in a direction in which the tail matters.
	Rays    []Ray `json:"rays,omitempty"`
	RayRows int   `json:"ray_rows,omitempty"`
	// Bands each have BandRows rows to themselves. They are in order of call and then of rank, and do not overlap.
	Bands    []Band `json:"bands,omitempty"`
	BandRows int    `json:"band_rows,omitempty"`
	// Layouts has one for each of the first sampled calls, which applies if that call asks for bits.
	Layouts []Layout `json:"layouts,omitempty"`
	// Tilts, if there are any, sample the unlikely Chances that are not walked. Every row runs once
	// for each tilt, with that much added to their probabilities. The first is 0.
	Tilts []float64 `json:"tilts,omitempty"`

	// EveryRow runs the step for each row even if it makes no sampled call. It is for a step
	// that has randomness besides its Noise.
	EveryRow bool `json:"every_row,omitempty"`
	// Limit, if not 0, holds every number of a row within this distance of 0.
	Limit float64 `json:"-"`
	// MostDraws and MostRequests, if not 0, end a sample when its Shape has so many, and mark that as Cut.
	MostDraws    int `json:"-"`
	MostRequests int `json:"-"`

	probe probe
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

const (
	// Unlikely is the probability under which an outcome may have no row of the smallest lattice.
	Unlikely = 1.0 / 16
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

// HasRows reports whether the step is known to make a call that is sampled.
func (d *Design) HasRows() bool { return d.Calls > 0 || d.Tilts != nil }

// Exact reports whether every outcome above the floor is walked.
func (d *Design) Exact() bool { return !d.HasRows() && d.Groups == 0 }

// AllRows is the number of rows, with those of the rays and the bands.
func (d *Design) AllRows() int { return d.Rows + len(d.Rays)*d.RayRows + len(d.Bands)*d.BandRows }

// Runs is the number of times that the step runs for each path that makes a sampled call.
func (d *Design) Runs() int { return d.AllRows() * max(1, len(d.Tilts)) }

// walkedBelow is the probability under which an outcome of a Chance gets a branch.
func (d *Design) walkedBelow() float64 {
	switch d.Walk {
	case WalkAll:
		return 1
	case WalkRare:
		return cmp.Or(d.Rare, Unlikely)
	}
	return 0
}

// Check reports whether a design that was read from a file is safe to use.
func (d *Design) Check() error {
	largest := Sizes[len(Sizes)-1]
	sound := []bool{
		d.Walk >= WalkAll && d.Walk <= WalkNone,
		d.Rare >= 0 && d.Rare <= Unlikely,
		d.Floor > 0,
		d.Boost >= 0 && d.Boost < 1,
		d.Groups >= 0,
		!slices.ContainsFunc(d.Rankings, func(r Ranking) bool { return !r.sound() }),
		d.Rows == SizeBelow(d.Rows),
		d.Calls >= 0 && d.Calls <= MaxCalls,
		d.AllRows() <= 16*largest,
		d.Rays == nil || d.RayRows == SizeBelow(d.RayRows),
		!slices.ContainsFunc(d.Rays, func(r Ray) bool { return !r.sound(d.Calls) }),
		d.Bands == nil || d.BandRows == 1 || d.BandRows == SizeBelow(d.BandRows),
		soundBands(d.Bands, d.Calls),
		!slices.ContainsFunc(d.Layouts, func(l Layout) bool { return l < 0 || l >= Layouts }),
		soundTilts(d.Tilts),
	}
	if slices.Contains(sound, false) {
		return errors.New("the design of its draws makes no sense")
	}
	return nil
}
