package noise

import (
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// A family is the designs of one walk. They differ in their rows, and in whether they have the tails.
type family struct {
	// deepest is the most exact tree, and pruned the least that agrees with it. Both are on the fewest rows.
	deepest, pruned *trial

	// These are the tails: the ways to reach outcomes that ordinary rows would miss.
	rays    []draws.Ray
	tilts   []float64
	bands   []draws.Band
	layouts []draws.Layout

	chosen *trial
}

// familyOf prunes a walk, and finds its rays and tilts.
func (p *pilot) familyOf(deepest *trial) (f *family, err error) {
	if deepest, err = p.walkDominant(deepest); err != nil {
		return nil, err
	}
	f = &family{deepest: deepest}
	if f.pruned, err = p.prune(deepest); err != nil {
		return nil, err
	}
	if deepest.design.Tilts != nil {
		f.tilts = tiltsFor(deepest.shape.Steered)
	}
	f.rays, err = p.findRays(f.pruned)
	return f, err
}

// tiltsFor returns the tilts for so many unlikely Chances. Each adds a number k of events to a run on average, and
// serves from about k / 2 to 2 k.
func tiltsFor(chances int) []float64 {
	tilts := []float64{0}
	for _, events := range [draws.MaxTilts - 1]float64{1.5, 5, 15} {
		tilts = append(tilts, min(0.5, events/float64(chances)))
	}
	return slices.Compact(tilts)
}

func (f *family) hasTails() bool { return f.rays != nil || f.tilts != nil || f.bands != nil }

// design returns the one with so many ordinary rows. The rays share half as many again, and the bands as many.
func (f *family) design(rows int, tails bool) draws.Design {
	d := *f.pruned.design
	d.Rows = rows
	if !tails {
		return d
	}

	d.Rays, d.Tilts, d.Bands, d.Layouts = f.rays, f.tilts, f.bands, f.layouts
	if f.rays != nil {
		d.RayRows = draws.SizeBelow(rows * 3 / 2 / len(f.rays))
	}
	if f.bands != nil {
		if d.BandRows = draws.SizeBelow(rows / len(f.bands)); d.BandRows*len(f.bands) > rows {
			d.BandRows = 1
		}
	}
	return d
}

// draws returns the mean size of a backup with one of the designs.
func (f *family) draws(d draws.Design) float64 { return f.pruned.paths() * float64(d.Runs()) }

// A reference is the largest design of a family that has been tried. It stands for the truth.
type reference struct {
	family *family
	trial  *trial
}

// leastReference is the fewest draws of a reference. With one call, that puts its rows 0.001 apart in rank.
const leastReference = 2000

// enlarge makes sure that a reference has about four times some draws.
func (p *pilot) enlarge(r *reference, judged float64) (err error) {
	const larger = 3.5 // two steps in size
	f := r.family
	if !f.pruned.design.HasRows() {
		r.trial = f.deepest
		return nil
	}

	var design draws.Design
	for _, rows := range draws.Sizes {
		// The ordinary rows count too, since many rays make a design large while each still has the fewest rows.
		design = f.design(rows, true)
		if f.draws(design) >= max(leastReference, larger*judged) && 8*rows > design.AllRows() {
			break
		}
	}
	switch work := f.draws(design) * f.pruned.dearness; {
	case r.trial == nil:
		p.thin(f.deepest, work, searchWork)
	case design.Rows > r.trial.design.Rows:
		p.thin(r.trial, work, trialWork)
	default:
		return nil
	}
	r.trial, err = p.try(design, p.ownKey)
	return err
}

// size chooses the smallest design of a family that meets the tolerance, with the tails or without them. If none does
// within the most work, it chooses the largest of the kind that has shown less variance for each draw.
func (p *pilot) size(f *family, r *reference, most float64) error {
	if !f.pruned.design.HasRows() {
		f.chosen = f.pruned
		return nil
	}

	var plain, tailed series
	for _, design := range p.candidates(f, most) {
		if r.family == f {
			if err := p.enlarge(r, f.draws(design)); err != nil {
				return err
			}
		}
		p.thin(r.trial, f.draws(design)*f.pruned.dearness, trialWork)
		t, err := p.judge(design, r.trial)
		if err != nil {
			return err
		}

		if f.chosen = t; p.meets(t) {
			break
		}
		if design.Runs() > design.Rows {
			tailed.add(t)
		} else {
			plain.add(t)
		}
		if f.chosen = tailed.last; tailed.last == nil || plain.last != nil && plain.variance < tailed.variance {
			f.chosen = plain.last
		}
	}
	f.chosen.error += f.pruned.error
	return nil
}

// A series is the trials of one kind of design, from the smallest.
type series struct {
	last *trial
	// variance is a moving average of the squared error times the draws. One error alone is often small by luck.
	variance float64
}

func (s *series) add(t *trial) {
	variance := t.error * t.error * t.draws
	if s.last != nil {
		variance = (variance + s.variance) / 2
	}
	s.last, s.variance = t, variance
}

// candidates lists the designs of a family that the need allows, from the smallest. One with the tails is among them
// whatever its size.
func (p *pilot) candidates(f *family, most float64) (designs []draws.Design) {
	const nearly = 1.1 // each size is only about twice the last
	paths := f.pruned.paths()
	if p.goal.OfLargest {
		paths = float64(f.pruned.shape.Draws) / float64(f.pruned.design.Runs())
	}

	for _, tails := range slices.Compact([]bool{false, f.hasTails()}) {
		var allowed []draws.Design
		for _, rows := range draws.Sizes[:len(draws.Sizes)-1] { // the last is for references
			design := f.design(rows, tails)
			switch size := paths * float64(design.Runs()); {
			case allowed == nil || size <= nearly*p.goal.Least:
				allowed = []draws.Design{design}
			case size*f.pruned.dearness <= most:
				allowed = append(allowed, design)
			}
		}
		designs = append(designs, allowed...)
	}
	slices.SortStableFunc(designs, func(a, b draws.Design) int { return a.Runs() - b.Runs() })
	return designs
}

// cheaperWalk returns a family whose choice is as good as the first's for half the work, or else the first. Several
// counts make a large tree, which a few rows may stand for.
func (p *pilot) cheaperWalk(first *family, r *reference) (best *family, err error) {
	const worthTrying = 200 // draws, under which the solve would save less than the trials cost
	best = first
	paths := first.deepest.paths()
	for _, walk := range coarserWalks(first.deepest.design) {
		if best.chosen.draws < min(worthTrying, p.goal.Most) || best.deepest.shape.Forks < 2 {
			break
		}
		deepest, err := p.deepest(walk, paths/2)
		if err != nil {
			return nil, err
		}
		if deepest == nil {
			continue
		}

		paths = deepest.paths()
		f, err := p.familyOf(deepest)
		if err != nil {
			return nil, err
		}
		if !f.pruned.design.HasRows() {
			continue
		}
		if err := p.size(f, r, min(p.goal.Most, best.chosen.work()/2)); err != nil {
			return nil, err
		}
		if t := f.chosen; t.draws < best.chosen.draws && (p.meets(t) || t.error <= best.chosen.error) {
			best = f
		}
	}
	return best, nil
}

// dearerCheck is the factor by which a check's design may grow, to be more exact.
const dearerCheck = 4

// checking returns a design with which to check a solution, and its mean size. It has the rows
// of the family's choice but every tail, and the deepest tree if that costs little more. Missed is the bias of the last check.
func (p *pilot) checking(f *family, missed float64) (*draws.Design, float64) {
	const fewest = 37 // rows or strata, or their own noise would be taken for the solution's error
	const larger = 9  // three steps in size
	design, size, deep := *f.pruned.design, f.pruned.draws, f.deepest.draws
	if design.HasRows() {
		rows := max(fewest, f.chosen.design.Rows)
		// A fit can bear a noisy design, since the check corrects its value. The check's own has to be good.
		if p.goal.Sets > 1 && (!p.meets(f.chosen) || missed > p.goal.Tolerance(f.chosen.draws)/2) {
			rows = draws.SizeBelow(larger * rows)
		}
		design = f.design(rows, true)
		if p.meets(f.chosen) && f.chosen.design.Rays == nil && design.Rays != nil { // they then add little to a backup
			design.RayRows = draws.SizeBelow(design.RayRows / larger)
		}
		if p.meets(f.chosen) && len(f.chosen.design.Tilts) == 1 { // unlike rays, they would multiply its size
			design.Tilts = f.chosen.design.Tilts
		}
		size, deep = f.draws(design), f.deepest.paths()*float64(design.Runs())
	} else if groups := design.Groups; groups > 0 && groups < fewest {
		design.Groups, size = fewest, size*fewest/float64(groups)
	}

	if deep <= dearerCheck*size {
		design.Floor, design.Groups, size = f.deepest.design.Floor, 0, max(size, deep)
	}
	return &design, size
}
