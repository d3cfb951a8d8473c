package draws

import (
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// groups are the strata of a ranked record.
type groups struct {
	// edges has the places in the order at which they begin, and then its end.
	edges []int32
	// even has their branches if the outcomes are equally likely, once those have been made.
	even []branch
}

func (r *rows) groupsOf(ranking *Ranking) *groups {
	if r.groups[ranking] == nil {
		cuts := ranking.Cuts[:min(r.design.Groups-1, len(ranking.Cuts))]
		edges := append([]int32{0, int32(len(ranking.Order))}, cuts...)
		slices.Sort(edges)
		if r.groups == nil {
			r.groups = map[*Ranking]*groups{}
		}
		r.groups[ranking] = &groups{edges: edges}
	}
	return r.groups[ranking]
}

// chooseStratum walks the strata of a record.
func (w *walk) chooseStratum(law *recordLaw) int {
	first, g := len(w.branches), w.rows.groupsOf(law.ranking)
	if law.weights != nil {
		w.branches = g.appendBranches(w.branches, law, unit(vec.Nth(w.path, 1)))
		return w.fork(first)
	}

	if g.even == nil {
		g.even = g.appendBranches(nil, law, unit(vec.Mix(w.seed, uint64(law.ranking.Order[0]), 5)))
		calibrateStrata(g.even, law.ranking)
	}
	w.branches = append(w.branches, g.even...)
	return w.fork(first)
}

// appendBranches gives each stratum a branch, with its exact probability and one of its outcomes. That is at some rank u
// in one stratum and at 1 - u in the next, so their errors mostly cancel, which is balanced systematic sampling.
func (g *groups) appendBranches(branches []branch, law *recordLaw, rank float64) []branch {
	total := law.before(law.outcomes)
	for k := range len(g.edges) - 1 {
		from, end := int(g.edges[k]), int(g.edges[k+1])
		if weight := law.before(end) - law.before(from); weight > 0 {
			branches = append(branches, branch{law.within(from, end, rank), weight / total})
			rank = 1 - rank
		}
	}
	return branches
}

// calibrateStrata gives the branches of equally likely outcomes the means and variances of the scores, as far as they
// are enough for that. An outcome that is a stratum by itself keeps its probability.
func calibrateStrata(branches []branch, ranking *Ranking) {
	weights, movable := make([]float64, len(branches)), make([]float64, len(branches))
	for k, b := range branches {
		if weights[k] = b.probability; b.probability*float64(len(ranking.Order)) > 1.5 {
			movable[k] = 1
		}
	}

	moments := [][]float64{slices.Repeat([]float64{1}, len(branches))}
	for _, scores := range ranking.Scores {
		means, squares := make([]float64, len(branches)), make([]float64, len(branches))
		for k, b := range branches {
			means[k] = float64(scores[b.outcome])
			squares[k] = float64(means[k]*means[k]) - 1
		}
		moments = append(moments, means, squares)
	}

	matchMoments(weights, movable, moments[:max(1, min(len(moments), len(branches)/rowsForEach))])
	for k := range branches {
		branches[k].probability = weights[k]
	}
}
