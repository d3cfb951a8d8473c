package noise

import (
	"cmp"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// A rare outcome in the middle of a draw has no tail that leads to it, so only a fine scan finds it. The scan follows a
// line on which every call runs through all its ranks at once, so its work grows linearly with the calls.

const (
	// mostLines is the number of lines in one scan. Each takes about 3 ms for a cheap step.
	mostLines = 4
	// scanWork is the most work of one scan, in lines of a cheap step. A step of 150 calls can afford one.
	scanWork = 26
	// mostBands is the most in a design, and mostCovered is the most probability that those of a call may hold.
	mostBands, mostCovered = 512, 0.25

	// cell is the distance in rank between the points of a line.
	cell = 1.0 / draws.LinePoints
	// widest is about the width of the widest band. Ordinary rows see a wider one well enough.
	widest = draws.LineMargin * cell
	// narrowest is that of the narrowest. What seems narrower is a piece of an event that a layout has broken up.
	narrowest = cell / 10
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
	for k := 1; len(pairs) < mostLines-1 && open != nil && scanned == nil; k++ {
		pairs = append(pairs, open[k*len(open)/(mostLines-1)])
	}
	return pairs[:min(count, len(pairs))]
}

func layoutOf(layouts []draws.Layout, call int) draws.Layout {
	if call < len(layouts) {
		return layouts[call]
	}
	return 0
}

// add gives the family a band that was found in some layout, as far as it does not clash with those that it has.
func (f *family) add(band draws.Band, layout draws.Layout) {
	covered := 0.0
	for _, other := range f.bands {
		if other.Call != band.Call {
			continue
		}
		switch {
		case layoutOf(f.layouts, band.Call) != layout:
			return
		case other.Low <= band.Low+narrowest:
			band.Low = max(band.Low, other.High)
		default:
			band.High = min(band.High, other.Low)
		}
		covered += other.Width()
	}
	if band.Width() < narrowest || len(f.bands) == mostBands || covered+band.Width() > mostCovered {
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
