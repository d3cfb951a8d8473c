package records

import "math"

// Changes returns how the first state column changes in each move, which is NaN for a failure.
func (l *Log) Changes() []float64 {
	changes := make([]float64, len(l.moves))
	for i, m := range l.moves {
		changes[i] = math.NaN()
		if m.to != nil {
			changes[i] = m.change()[0]
		}
	}
	return changes
}
