package records

import "slices"

// losses returns the moves of an action that ended in a failure.
func (l *Log) losses(action string) []move {
	return filter(l.moves, func(m move) bool { return m.to == nil && m.from.action == action })
}

// marksFailures reports whether the log has a way to show a failure.
func (c Columns) marksFailures() bool {
	return c.Fails != "" || c.Failed != "" || c.EndsInFailure || c.Limit != nil
}

// failures counts the trials that ended in one.
func failures(trials []trial) int {
	count := 0
	for _, t := range trials {
		if t.lost {
			count++
		}
	}
	return count
}

// charged returns the log with the cost on each row that shows a failure moved to the
// period before, in which the unit failed.
func (l *Log) charged(discount float64) *Log {
	out := *l
	if !slices.ContainsFunc(l.moves, func(m move) bool { return m.aftermath != 0 }) {
		return &out
	}
	out.moves = slices.Clone(l.moves)
	for i, m := range out.moves {
		if m.aftermath != 0 {
			from := *m.from
			from.cost += discount * m.aftermath
			out.moves[i] = move{from: &from}
		}
	}
	return &out
}

// chargesFailures reports whether the log's own costs make a failure dearer than other periods. It must be
// clearly so, since a running cost that grows with wear is also at its highest just before a failure.
func (l *Log) chargesFailures() bool {
	const margin = 0.25 // of the range of the ordinary costs
	return slices.ContainsFunc(l.actions, func(action string) bool {
		lost, ordinary := sampleOf(l.losses(action), move.cost), sampleOf(l.survivals(action), move.cost)
		return len(lost) > 0 && len(ordinary) > 0 && lost.median() > ordinary.quantile(0.99)+margin*ordinary.width(0.01)
	})
}

// excessOfFailure is how much more a period costs, on average, if the unit fails in it
// than if it survives the same action.
func (l *Log) excessOfFailure() float64 {
	ordinary := map[string]*moments{}
	for _, action := range l.actions {
		ordinary[action] = new(moments)
	}
	for _, m := range l.moves {
		if m.to != nil {
			ordinary[m.from.action].add(m.from.cost)
		}
	}
	var excess moments
	for _, m := range l.moves {
		if m.to == nil {
			excess.add(m.from.cost - ordinary[m.from.action].mean)
		}
	}
	return excess.mean
}
