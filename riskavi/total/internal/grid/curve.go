package grid

import (
	"math"
	"slices"
	"sort"
)

// A curve is a node's least expected loss, as a function of the slack: the budget less the node's centre. It
// has a piece below the first knot, one between each two, and one beyond the last.
//
// The pieces are parabolas. Straight ones would spread the total a little in every period, which at
// discount 0.99 adds up to several percent of its variance.
type curve []piece

// A piece is a polynomial in the distance from its origin.
type piece struct{ value, slope, bend float64 }

func (p *piece) at(distance float64) float64 { return p.value + distance*(p.slope+distance*p.bend) }

// An axis holds the slacks at which the curves are known.
type axis struct {
	knots []float64
	// Piece k begins at origins[k] and ends before ends[k]. The last end is NaN, which no slack reaches.
	origins, ends []float64
}

func newAxis(knots []float64) axis {
	return axis{
		knots:   knots,
		origins: slices.Concat(knots[:1], knots),
		ends:    slices.Concat(knots, []float64{math.NaN()}),
	}
}

// locate returns the piece that holds a slack.
func (a *axis) locate(slack float64) int {
	return sort.Search(len(a.knots), func(k int) bool { return a.knots[k] > slack })
}

// width returns that of a piece, or 0 for the two outer ones.
func (a *axis) width(piece int) float64 {
	if piece == len(a.knots) {
		return 0
	}
	return a.ends[piece] - a.origins[piece]
}

// fit makes a curve pass through some losses at the knots. A piece bends only as far as both its neighbours
// agree, so it never overshoots a kink or a jump.
func (a *axis) fit(c curve, losses []float64, loss Loss) {
	last := len(a.knots)
	within, beyond := loss.slopes()
	c[0] = piece{value: losses[0], slope: -beyond}
	c[last] = piece{value: losses[last-1], slope: -within}
	for k := 1; k < last; k++ {
		c[k] = piece{value: losses[k-1], slope: (losses[k] - losses[k-1]) / a.width(k)}
	}
	before := c[0].slope
	for k := 1; k < last; k++ {
		chord, width := c[k].slope, a.width(k)
		left, right := chord-before, c[k+1].slope-chord
		before = chord
		if left*right <= 0 {
			continue
		}
		// This is the harmonic mean of the two second differences.
		bend := 2 / ((a.width(k-1)+width)/left + (a.width(k+1)+width)/right)
		turn := math.Copysign(min(math.Abs(bend*width), math.Abs(left), math.Abs(right)), left)
		c[k].slope, c[k].bend = chord-turn, turn/width
	}
}

// chord returns the mean slope of a piece.
func (a *axis) chord(c curve, piece int) float64 {
	return c[piece].slope + c[piece].bend*a.width(piece)
}

// doubt estimates the error in the middle of a piece, by how its two ends disagree about its curvature.
func (a *axis) doubt(c curve, piece int) float64 {
	width := a.width(piece)
	if width == 0 {
		return 0
	}
	left := (a.chord(c, piece) - a.chord(c, piece-1)) / (a.width(piece-1) + width)
	right := (a.chord(c, piece+1) - a.chord(c, piece)) / (a.width(piece+1) + width)
	return math.Abs(left-right) * width * width / 8
}

// risk returns the measure of the total from a node and its best first budget, each less the node's centre.
func (a *axis) risk(c curve, loss Loss) (risk, slack float64) {
	if loss.Quantile {
		slack = a.quantile(c, loss)
		return slack, slack
	}
	risk = math.Inf(1)
	for k := 1; k < len(c); k++ {
		distance := 0.0
		if c[k].bend > 0 {
			distance = max(0, min(-(1+c[k].slope)/(2*c[k].bend), a.width(k)))
		}
		least := a.origins[k] + distance + c[k].at(distance)
		if least < risk {
			slack = a.origins[k] + distance
		}
		risk = min(risk, least)
	}
	return risk, slack
}

// quantile returns the least slack at which a curve of probabilities meets the tail.
func (a *axis) quantile(c curve, loss Loss) float64 {
	for k := 1; k < len(a.knots); k++ {
		if loss.met(c[k].value) {
			return a.origins[k]
		}
		if loss.met(c[k+1].value) {
			return min(a.ends[k], a.origins[k]+(loss.Tail-c[k].value)/a.chord(c, k))
		}
	}
	return a.knots[len(a.knots)-1]
}

// addBlend adds a weighted sum of two curves, at (slack - shift) * stretch for some increasing slacks. A solve
// spends most of its time here. Taking two curves at once halves the work of finding their pieces.
func (a *axis) addBlend(sums, slacks []float64, shift, stretch float64, c, d curve, ofC, ofD float64) {
	ends := a.ends
	origins, c, d, sums := a.origins[:len(ends)], c[:len(ends)], d[:len(ends)], sums[:len(slacks)]
	k := a.locate((slacks[0] - shift) * stretch)
	for i, slack := range slacks {
		next := (slack - shift) * stretch
		for next >= ends[k] {
			k++
		}
		distance := next - origins[k]
		sums[i] += ofC*c[k].at(distance) + ofD*d[k].at(distance)
	}
}
