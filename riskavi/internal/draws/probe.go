package draws

import (
	"cmp"
	"sync"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A probe gives a design chosen rows in place of its lattice, with which a pilot looks at a step. The calls for which it
// has no numbers get the same draw in every row.
type probe struct {
	weights []float64 // of the rows, or nil if there is no probe
	// onePath prunes the walk at its root, so that there is one run for each row, and all have the same discrete outcomes.
	onePath bool

	// One of these says what the rows are.
	points [][]float64
	piece  int // of a line, counted from 1
	calls  int // that follow the line. Were there no end to them, a rejection loop might have none.
	listed struct{ index, outcomes int }
}

func (p *probe) given() bool { return p.weights != nil }

// At returns the design with the given rows of normal numbers in place of its own. The weights must sum to 1.
func (d Design) At(points [][]float64, weights []float64) *Design {
	d.probe = probe{points: points, weights: weights}
	d.Tilts = d.Tilts[:min(1, len(d.Tilts))]
	return &d
}

// Through returns a design that runs the step once at each of some points. Its key chooses the walked outcomes.
func (d Design) Through(points ...[]float64) *Design {
	return d.onePath(probe{points: points}, len(points))
}

// Listing returns a design that runs the step once for each outcome of one of its records, in their own order. It runs
// some other outcome in place of one that has no weight.
func (d Design) Listing(record, outcomes int) *Design {
	var p probe
	p.listed.index, p.listed.outcomes = record, outcomes
	return d.onePath(p, outcomes)
}

func (d Design) onePath(p probe, rows int) *Design {
	const boost = 0.25 // so that the calls after a rare Chance are often reached, and those after its absence too
	p.onePath, p.weights = true, unweighted[:rows]
	d.probe, d.EveryRow, d.Boost = p, true, cmp.Or(d.Boost, boost)
	d.Tilts = d.Tilts[:min(1, len(d.Tilts))]
	return &d
}

// Probed is the number of rows that a design has been given in place of its own.
func (d *Design) Probed() int { return len(d.probe.weights) }

// unweighted has the weights of runs that are looked at one by one.
var unweighted [MaxRanked]float64

// A line takes every sampled call through LinePoints evenly spaced ranks at once. It comes in pieces, in each of which
// every call rises through one part of its ranks. The key says which, so the calls are not all low together.
const (
	// LinePoints leaves no gap as wide as 1e-5.
	LinePoints = 102_400
	LinePieces = 8
	// LineMargin is the number of rows at each end of a piece that belong to the parts beside it. Past the ends of the
	// ranks they repeat the last.
	LineMargin = 1024

	partPoints = LinePoints / LinePieces
	pieceRows  = partPoints + 2*LineMargin
)

// Line returns a design that runs the step once at each row of a piece of a line.
func (d Design) Line(piece int) *Design {
	return d.onePath(probe{piece: piece + 1, calls: d.Calls}, pieceRows)
}

// LineRank returns the rank of a call in a row of a piece of a line.
func LineRank(key uint64, piece, call, row int) float64 {
	return rankOnLine(firstOnLine(key, piece, call) + row)
}

func firstOnLine(key uint64, piece, call int) int {
	return (piece + int(vec.Mix(key, uint64(call))%LinePieces)) % LinePieces * partPoints
}

func rankOnLine(place int) float64 {
	return (float64(max(0, min(place-LineMargin, LinePoints-1))) + 0.5) / LinePoints
}

// lines has the draws of each law along a line, with its margins. All probes share them.
var lines = [laws]func() []float64{lineOf(uniformLaw), lineOf(expLaw), lineOf(normalLaw)}

func lineOf(kind law) func() []float64 {
	return sync.OnceValue(func() []float64 {
		line := make([]float64, LinePoints+2*LineMargin)
		for place := range line {
			line[place] = kind.quantile(rankOnLine(place))
		}
		return line
	})
}

// column returns the draws of a call in all the rows, or nil if they are not at hand.
func (p *probe) column(kind law, call int, key uint64) []float64 {
	if call >= p.calls {
		return nil
	}
	return lines[kind]()[firstOnLine(key, p.piece-1, call):][:pieceRows]
}

func (p *probe) draw(kind law, call, row int, key uint64) float64 {
	switch {
	case call < p.calls:
		return p.column(kind, call, key)[row]
	case p.points != nil && call < len(p.points[row]):
		return kind.ofNormal(withinReach(p.points[row][call]))
	}
	return kind.quantile(unit(vec.Mix(key, uint64(call))))
}
