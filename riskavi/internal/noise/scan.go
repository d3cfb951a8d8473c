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

// A rare outcome in the middle of a draw has no tail that leads to it, so only a fine scan finds it. The scan follows a
// line on which every call runs through all its ranks at once, so its work grows linearly with the calls.

const (
	// mostLines is the number of lines in one scan. Each takes about 3 ms for a cheap step.
	mostLines = 4
	// scanWork is the most work of one scan, in lines of a cheap step. A step of 150 calls can afford one.
	scanWork = 26
	// mostBands is the most in a design, and mostCovered is the most probability that those of a call may hold.
	mostBands, mostCovered = 256, 0.25

	// cell is the distance in rank between the points of a line.
	cell = 1.0 / draws.LinePoints
	// widest is about the width of the widest band. Ordinary rows see a wider one well enough.
	widest = draws.LineMargin * cell
)

// findBands gives a family the bands that are known already, and scans for more. It returns the actions that have been
// scanned. A first rule is not worth a scan, since the policy's states are not known yet.
func (p *pilot) findBands(f *family) (scanned []int, err error) {
	design := *f.pruned.design
	if last := p.goal.Last; last.Checking != nil && sameColumns(last.Checking, &design) {
		scanned, f.layouts = slices.Clip(last.Scanned), last.Checking.Layouts
		for _, band := range last.Checking.Bands {
			if band.Call < design.Calls {
				f.add(band, layoutOf(f.layouts, band.Call))
			}
		}
	}
	if design.Calls == 0 || p.goal.Checked == nil && !p.goal.Scan {
		return scanned, nil
	}

	layouts := draws.Layout(1)
	if f.deepest.shape.Bits {
		layouts = draws.Layouts
	}
	pairs := p.unscanned(f.deepest, scanned, min(mostLines, int(scanWork/f.deepest.dearness/float64(layouts))))
	found := make([][draws.Layouts][]draws.Band, len(pairs))
	err = p.workers.For(p.ctx, len(pairs), func(o *backup.Operator, k int) error {
		l := line{pilot: p, operator: o, pair: pairs[k], design: design}
		if l.chooseKey(len(scanned)*mostLines + k) {
			found[k] = l.bands(layouts)
		}
		return nil
	})

	for k, pair := range pairs {
		for layout, bands := range found[k] {
			for _, band := range bands {
				f.add(band, draws.Layout(layout))
			}
		}
		if !slices.Contains(scanned, pair.Decision.Action) {
			scanned = append(scanned, pair.Decision.Action)
		}
	}
	return scanned, err
}

// unscanned returns up to so many pairs that make sampled calls, whose actions have not been scanned. The heaviest pair
// of each action comes first. If lines are left they take other states, since a band may matter only in some.
func (p *pilot) unscanned(t *trial, scanned []int, count int) (pairs []*Pair) {
	var open []*Pair
	for i := range p.pairs {
		if t.shapes[i].Calls > 0 && !slices.Contains(scanned, p.pairs[i].Decision.Action) {
			open = append(open, &p.pairs[i])
		}
	}
	slices.SortStableFunc(open, func(a, b *Pair) int { return cmp.Compare(b.Weight, a.Weight) })

	for _, pair := range open {
		if !slices.ContainsFunc(pairs, func(other *Pair) bool { return other.Decision.Action == pair.Decision.Action }) {
			pairs = append(pairs, pair)
		}
	}
	for k := 1; k < count && open != nil && scanned == nil; k++ {
		pairs = append(pairs, open[k*len(open)/count])
	}
	return pairs[:min(count, len(pairs))]
}

func layoutOf(layouts []draws.Layout, call int) draws.Layout {
	if call < len(layouts) {
		return layouts[call]
	}
	return 0
}

// add gives the family a band that was found in some layout, unless it clashes with those that it has.
func (f *family) add(band draws.Band, layout draws.Layout) {
	covered := band.Width()
	for _, other := range f.bands {
		if other.Call != band.Call {
			continue
		}
		if layoutOf(f.layouts, band.Call) != layout || other.Low < band.High && band.Low < other.High {
			return
		}
		covered += other.Width()
	}
	if len(f.bands) == mostBands || covered > mostCovered {
		return
	}

	f.bands = append(f.bands, band)
	slices.SortFunc(f.bands, func(a, b draws.Band) int { return cmp.Or(a.Call-b.Call, cmp.Compare(a.Low, b.Low)) })
	if layout != layoutOf(f.layouts, band.Call) {
		layouts := make([]draws.Layout, max(len(f.layouts), band.Call+1))
		copy(layouts, f.layouts)
		layouts[band.Call], f.layouts = layout, layouts
	}
}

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
// on either side. A step or a slope does not.
type spike struct {
	piece, row, column int // of its peak
	// height is how far the peak is outside that range. Area sums that along the spike, in units of the column's range.
	height, area float64
}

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
		for _, s := range spikes[:min(len(spikes), mostBands, draws.LinePoints/(2*l.design.Calls+edgeRuns))] {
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

	least, last := deviations*deviation+1e-9*max(-low, high), -1
	for row := margin; row < len(values)-margin; row++ {
		height := outside(values[row], values[row-margin], values[row+margin])
		if !(height > least) {
			continue
		}
		if row != last+1 {
			spikes = append(spikes, spike{piece: piece, column: column})
		}
		s := &spikes[len(spikes)-1]
		if height > s.height {
			s.row, s.height = row, height
		}
		s.area, last = s.area+height/(high-low), row
	}
	return spikes
}

// bandOf returns the band of the call that makes a spike by itself, if one does.
func (l *line) bandOf(s spike) (_ draws.Band, ok bool) {
	// narrowest is that of a band. What seems narrower is a piece of an event that the layout has broken up.
	const narrowest = cell / 10
	point := make([]float64, l.design.Calls)
	for call := range point {
		point[call] = mathext.NormalQuantile(draws.LineRank(l.key, s.piece, call, s.row))
	}
	valueAt := func(call int, rank float64) float64 {
		kept := point[call]
		point[call] = mathext.NormalQuantile(max(0, min(rank, 1)))
		l.trace(l.design.Through(point))
		point[call] = kept
		return l.traced[s.column][0]
	}

	peak := valueAt(0, draws.LineRank(l.key, s.piece, 0, s.row))
	for call := range point {
		rank := draws.LineRank(l.key, s.piece, call, s.row)
		if outside(peak, valueAt(call, rank-widest), valueAt(call, rank+widest)) < s.height/2 {
			continue
		}
		inside := func(rank float64) bool { return math.Abs(valueAt(call, rank)-peak) < s.height/2 }
		band := draws.Band{Call: call, Low: max(0, edge(inside, rank, -1)), High: min(1, edge(inside, rank, 1))}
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
