package noise

import "github.com/riskavi/go-riskavi/riskavi/internal/draws"

// A ladder is the search among designs of one walk, from few rows to many.
type ladder struct {
	deepest   *trial      // the most exact tree, on the fewest rows
	rays      []draws.Ray // the directions in which a tail matters
	reference *trial      // the largest design tried
	chosen    *trial
	tail      float64 // that of a Rule
}

// withRows returns a design with a lattice of one of the sizes, and some rays.
func withRows(design draws.Design, size int, rays []draws.Ray) draws.Design {
	design.Rows, design.Rays, design.RayRows = draws.Sizes[min(size, len(draws.Sizes)-1)], rays, 0
	if rays != nil {
		design.RayRows = draws.SizeBelow(design.Rows * 3 / 2 / len(rays))
	}
	return design
}

// climb chooses the floor, and then the rows.
func (p *pilot) climb(deepest *trial) (*ladder, error) {
	pruned, err := p.prune(deepest)
	if err != nil {
		return nil, err
	}
	l := &ladder{deepest: deepest, reference: deepest, chosen: pruned}
	if pruned.design.Calls == 0 {
		l.tail, err = p.tail(deepest)
		return l, err
	}
	l.rays, err = p.findRays(pruned)
	if err != nil {
		return nil, err
	}
	// The reference has four times the rows of the design that it judges, and never few.
	const fewest = 2000
	perRow := pruned.draws / float64(pruned.design.Rows)
	referenceSize := 0
	referenceFor := func(size int) (*trial, error) {
		size += 2
		for perRow*float64(draws.Sizes[min(size, len(draws.Sizes)-1)]) < fewest {
			size++
		}
		if size > referenceSize {
			referenceSize = size
			l.reference, err = p.try(withRows(*pruned.design, size, l.rays), p.ownKey)
		}
		return l.reference, err
	}
	// If much of the risk lies beyond the reach of any row, no number of them is enough.
	if _, err := referenceFor(0); err != nil {
		return nil, err
	}
	l.tail, err = p.tail(l.reference)
	if err != nil {
		return nil, err
	}
	if l.tail > 20*p.goal.Tolerance(p.goal.Most) {
		p.goal.Most = max(p.goal.Least, min(p.goal.Most, fewest))
	}
	l.chosen, err = p.cheapest(pruned, l.rays, p.goal.Most, referenceFor)
	if err != nil {
		return nil, err
	}
	l.chosen.error += pruned.error
	return l, nil
}

// cheapest returns the smallest design of a tree's walk that meets the tolerance, with the rays or
// without them. If none does within the most draws, it returns the one that comes nearest.
func (p *pilot) cheapest(
	tree *trial, rays []draws.Ray, most float64, referenceFor func(size int) (*trial, error),
) (nearest *trial, err error) {
	perRow := tree.draws / float64(tree.design.Rows)
	if p.goal.OfLargest {
		perRow = float64(tree.shape.Draws) / float64(tree.design.Rows)
	}
	choices := [][]draws.Ray{nil}
	if rays != nil {
		choices = append(choices, rays)
	}
	sizes := draws.Sizes[:len(draws.Sizes)-1] // the last is for references
	for size, rows := range sizes {
		if rows < min(draws.SizeBelow(int(p.goal.Least/perRow)), sizes[len(sizes)-1]) {
			continue
		}
		if nearest != nil && perRow*float64(rows) > most {
			break
		}
		reference, err := referenceFor(size)
		if err != nil {
			return nil, err
		}
		for _, taken := range choices {
			t, err := p.try(withRows(*tree.design, size, taken), p.solveKey)
			if err != nil {
				return nil, err
			}
			if err := p.judge(t, reference); err != nil {
				return nil, err
			}
			if t.error <= p.goal.Tolerance(t.draws) {
				return t, nil
			}
			// A larger design is preferred unless it is clearly worse.
			if nearest == nil || t.error < nearest.error || t.draws > 1.5*nearest.draws && t.error < 2*nearest.error {
				nearest = t
			}
		}
	}
	return nearest, nil
}

// judge sets a trial's error. Where a few rows decide a rare outcome, one set of draws can be right by
// luck, so a design that passes is tried on a second.
func (p *pilot) judge(t, reference *trial) error {
	t.error = p.distance(t, reference)
	if t.error > p.goal.Tolerance(t.draws) || p.goal.Sets > 1 {
		return nil
	}
	second, err := p.try(*t.design, func(int) uint64 { return draws.ForPilot.Seed(p.goal.Seed, 0) })
	if err == nil {
		t.error = max(t.error, p.distance(second, reference)/2)
	}
	return err
}

// cheaperWalk returns the ladder's choice, or a design that samples more of the calls and is as
// good for much less. Several counts make a large tree, which a few rows may stand for.
func (p *pilot) cheaperWalk(l *ladder) (*trial, error) {
	const worthTrying = 200 // draws
	walked := l.chosen
	if walked.draws < worthTrying || walked.design.Walk == draws.WalkNone || l.deepest.shape.Forks < 2 {
		return walked, nil
	}
	design := *walked.design
	design.Walk, design.Calls = design.Walk+1, 0
	design = withRows(design, 0, nil)
	tree, err := p.shaped(design)
	if err != nil || tree.design.Calls <= walked.design.Calls {
		return walked, err
	}
	rays, err := p.findRays(tree)
	if err != nil {
		return nil, err
	}
	sampled, err := p.cheapest(tree, rays, min(p.goal.Most, walked.draws/2), func(int) (*trial, error) {
		return l.reference, nil
	})
	if err != nil {
		return nil, err
	}
	asGood := sampled.error <= max(p.goal.Tolerance(sampled.draws), walked.error)
	if asGood && sampled.draws < walked.draws {
		return sampled, nil
	}
	return walked, nil
}

// checking returns a design with which to check a solution, and its mean size. It has the rows
// of the ladder's choice but every ray, and the deepest floor if that costs little more.
func (l *ladder) checking() (*draws.Design, float64) {
	design, size := *l.chosen.design, l.chosen.draws
	if design.Calls > 0 {
		rows := 2 // never so few that their own noise is taken for the solution's error
		for draws.Sizes[rows] < design.Rows {
			rows++
		}
		design = withRows(design, rows, l.rays)
		size *= float64(design.AllRows()) / float64(l.chosen.design.AllRows())
	}
	deep := l.deepest.draws
	if design.Calls > 0 {
		deep *= float64(design.AllRows()) / float64(l.deepest.design.Rows)
	}
	if deep <= 4*size {
		design.Floor, size = l.deepest.design.Floor, max(size, deep)
	}
	return &design, size
}
