package noise

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// A line is the scan of one pair.
type line struct {
	*pilot
	operator *backup.Operator
	pair     *Pair
	design   draws.Design
	key      uint64
	traced   transition.Trace
}

// A spike is a stretch of a line on which a column of the trace leaves the range of its values at the distance widest
// on either side. A step or a slope does not. A jump within such a stretch begins another spike.
type spike struct {
	piece, column     int
	first, peak, last int // rows
	// height is how far the peak is outside that range. Area sums that along the spike, in units of the column's range.
	height, area float64
}

// jump is the share of a spike's height from which a change of value is an edge.
const jump = 0.1

// chooseKey looks for walked outcomes with which the step makes a sampled call, and reports whether it found any.
func (l *line) chooseKey(place int) bool {
	const tries = 8
	for try := range tries {
		l.key = draws.ForPilot.Seed(l.goal.Seed, 6, place, try)
		if l.trace(l.design.Through(nil)).Calls > 0 {
			return true
		}
	}
	return false
}

func (l *line) trace(design *draws.Design) (shape draws.Shape) {
	l.traced, shape = trace(l.operator, l.pair, design, l.key, l.traced)
	return shape
}

// bands returns those of the line in each of the first layouts of a generator's bits, the largest first.
func (l *line) bands(layouts draws.Layout) (found [draws.Layouts][]draws.Band) {
	// In the wrong layout an event falls apart into many spikes, so one with far more than the usual layout is passed over.
	const byChance = 8
	// Beside a flood, the wet days of a history would only crowd out the bands of other lines.
	const negligible = 2e-3
	usual := 0
	for layout := range layouts {
		l.design.Layouts = slices.Repeat([]draws.Layout{layout}, l.design.Calls)
		var spikes []spike
		for piece := 0; piece < draws.LinePieces && l.ctx.Err() == nil; piece++ {
			l.trace(l.design.Line(piece))
			for column, values := range l.traced {
				spikes = appendSpikes(spikes, values, piece, column)
			}
		}
		if layout == 0 {
			usual = len(spikes)
		} else if len(spikes) > 2*usual+byChance {
			continue
		}

		// Finding a spike's call takes two runs for each, and all the spikes may take as many as the line did.
		slices.SortStableFunc(spikes, func(a, b spike) int { return cmp.Compare(b.area, a.area) })
		for _, s := range spikes[:min(len(spikes), mostBands/2, draws.LinePoints/(2*l.design.Calls+edgeRuns))] {
			if s.area < negligible*spikes[0].area {
				break
			}
			if band, ok := l.bandOf(s); ok {
				found[layout] = append(found[layout], band)
			}
		}
	}
	return found
}

// outside returns how far a value lies outside the range of two others, or a negative number if it is inside.
func outside(value, a, b float64) float64 {
	if a > b {
		a, b = b, a
	}
	if value > b {
		return value - b
	}
	return a - value
}

// appendSpikes adds the spikes in one column of a piece of a line. As in a Hampel filter, a spike must stand out by three
// mean deviations, so the bend of a smooth outcome and the ordinary rows of a history make none.
func appendSpikes(spikes []spike, values []float64, piece, column int) []spike {
	const deviations, stride, margin = 3, 97, draws.LineMargin
	low, high, _ := vec.Range(values)
	if low == high {
		return spikes
	}

	var mean, deviation float64
	count := float64((len(values) + stride - 1) / stride)
	for row := 0; row < len(values); row += stride {
		mean += values[row] / count
	}
	for row := 0; row < len(values); row += stride {
		deviation += math.Abs(values[row]-mean) / count
	}

	least := deviations*deviation + 1e-9*max(-low, high)
	var s *spike
	for row := margin; row < len(values)-margin; row++ {
		height := outside(values[row], values[row-margin], values[row+margin])
		if !(height > least) {
			continue
		}
		if s == nil || row != s.last+1 || math.Abs(values[row]-values[row-1]) > jump*max(height, s.height) {
			spikes = append(spikes, spike{piece: piece, column: column, first: row})
			s = &spikes[len(spikes)-1]
		}
		if height > s.height {
			s.peak, s.height = row, height
		}
		s.area, s.last = s.area+height/(high-low), row
	}
	return spikes
}

// bandOf returns the band of the call that makes a spike by itself, if one does.
func (l *line) bandOf(s spike) (_ draws.Band, ok bool) {
	point := make([]float64, l.design.Calls)
	for call := range point {
		point[call] = mathext.NormalQuantile(draws.LineRank(l.key, s.piece, call, s.peak))
	}
	valueAt := func(call int, rank float64) float64 {
		kept := point[call]
		point[call] = mathext.NormalQuantile(max(0, min(rank, 1)))
		l.trace(l.design.Through(point))
		point[call] = kept
		return l.traced[s.column][0]
	}

	peak := valueAt(0, draws.LineRank(l.key, s.piece, 0, s.peak))
	for call := range point {
		rank := draws.LineRank(l.key, s.piece, call, s.peak)
		if outside(peak, valueAt(call, rank-widest), valueAt(call, rank+widest)) < s.height/2 {
			continue
		}
		edgeBeyond := func(row int, way float64) float64 {
			from := draws.LineRank(l.key, s.piece, call, row)
			value := valueAt(call, from)
			return edge(func(rank float64) bool { return math.Abs(valueAt(call, rank)-value) < jump*s.height }, from, way)
		}
		band := draws.Band{Call: call, Low: max(0, edgeBeyond(s.first, -1)), High: min(1, edgeBeyond(s.last, 1))}
		return band, band.Width() >= narrowest
	}
	return draws.Band{}, false
}

const (
	// halvings take an edge from the widest band's width to 1e-13.
	halvings = 37
	// edgeRuns is about the number of runs with which both edges are found.
	edgeRuns = 100
)

// edge returns the last rank that is inside a band, going one way from one that is. It gallops out, and then bisects.
func edge(inside func(rank float64) bool, from, way float64) float64 {
	in, out := from, from+way*cell/2
	for math.Abs(out-from) < widest && inside(out) {
		in, out = out, from+2*(out-from)
	}
	for range halvings {
		if middle := (in + out) / 2; inside(middle) {
			in = middle
		} else {
			out = middle
		}
	}
	return in
}
