package noise

import (
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// prune returns the smallest tree that agrees with the deepest. It takes strata of its records, and then raises its floor.
func (p *pilot) prune(deepest *trial) (*trial, error) {
	if deepest.paths() <= smallTree {
		return deepest, nil
	}

	var designs []draws.Design
	for _, groups := range draws.Sizes {
		design := *deepest.design
		design.Groups = groups
		if design.Walk == draws.WalkAll && 2*groups < int(slices.Max(deepest.shape.Records[:])) && groups <= mostStrata {
			designs = append(designs, design)
		}
	}
	grouped, err := p.firstToAgree(designs, deepest, deepest)
	if err != nil || grouped.design.Groups > 0 && grouped.shape.Forks == 1 {
		return grouped, err
	}

	designs = nil
	for _, floor := range slices.Backward(floors) {
		design := *grouped.design
		if design.Floor = floor; floor > grouped.design.Floor {
			designs = append(designs, design)
		}
	}
	return p.firstToAgree(designs, grouped, deepest)
}

// firstToAgree tries some ever larger trees, and then falls back on a last. It returns the first that is near enough to
// the deepest, or else the largest that can be afforded.
func (p *pilot) firstToAgree(designs []draws.Design, last, deepest *trial) (*trial, error) {
	var affordable *trial
	for _, design := range designs {
		t, err := p.againstDeepest(design, deepest)
		switch {
		case err != nil:
			return nil, err
		case t.work() > p.goal.Most && affordable != nil:
			return affordable, nil
		case t.draws >= p.goal.Least && t.error <= p.goal.Tolerance(t.draws)/2: // the other half is for the rows
			return t, nil
		}
		affordable = t
		p.thin(deepest, 2*t.work(), trialWork)
	}
	if last.work() > p.goal.Most && affordable != nil {
		return affordable, nil
	}
	return last, nil
}

// againstDeepest tries a tree. If there are rows it takes those of the deepest, so that the error is the tree's alone.
func (p *pilot) againstDeepest(design draws.Design, deepest *trial) (*trial, error) {
	if !design.HasRows() {
		return p.judge(design, deepest)
	}
	t, err := p.try(design, p.ownKey)
	if err == nil {
		t.error = p.distance(t, deepest)
	}
	return t, err
}
