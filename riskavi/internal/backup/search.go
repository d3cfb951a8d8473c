package backup

import (
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
)

// Search returns the options in the query's state, as [search.Searcher.Options] does.
func (o *Operator) Search(q *Query, guesses ...problem.Decision) ([]search.Option, error) {
	o.searching, o.firstKey = *q, q.Key
	if q.Store != nil && !q.Effort.Exhaustive(o.Problem) { // these decisions will not come again
		o.searching.Store = nil
	}
	return o.SearchBy(q, o.searchRisk, guesses...)
}

// SearchBy is Search by a risk of the caller's own, which may take backups but not search.
func (o *Operator) SearchBy(q *Query, risk search.Risk, guesses ...problem.Decision) (options []search.Option, err error) {
	defer func() { err = o.Problem.Blame(recover(), err, q.State, nil) }()
	return o.searcher.Options(q.State, risk, q.Effort, guesses...)
}

// Multimodal is [search.Searcher.Multimodal].
func (o *Operator) Multimodal() bool { return o.searcher.Multimodal() }

// Audit is Search by [search.Searcher.Audit].
func (o *Operator) Audit(q *Query, seed uint64, guesses ...problem.Decision) (options []search.Option, err error) {
	defer func() { err = o.Problem.Blame(recover(), err, q.State, nil) }()
	o.searching, o.firstKey = *q, q.Key
	return o.searcher.Audit(q.State, o.searchRisk, q.Effort, seed, guesses...)
}

// riskInSearch is the backup of a decision in the search in hand.
func (o *Operator) riskInSearch(d problem.Decision) (float64, error) {
	if o.searching.Scheme.Independent { // as the paper has it, no two actions share their draws
		o.searching.Key = o.firstKey + uint64(d.Action)
	}
	return o.Risk(&o.searching, d)
}

// BestDecision searches, and returns the best decision. The operator's next search overwrites its controls.
func (o *Operator) BestDecision(q *Query, guesses ...problem.Decision) (problem.Decision, error) {
	options, err := o.Search(q, guesses...)
	switch {
	case err != nil:
		return problem.Decision{}, err
	case len(options) == 0:
		return problem.Decision{}, problem.ErrNoDecision
	}
	return search.Best(options).Decision, nil
}
