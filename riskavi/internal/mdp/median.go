package mdp

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Medians stand in for the backups of a measure that picks one outcome, as VaR and the worst case do. The slopes of
// such a backup follow that outcome however far it moves, so they predict it badly. But a quantile f satisfies
//
//	f(x) = median(f(x with x[i] = -Inf), x[i], f(x with x[i] = +Inf))
//
// for every i (Marichal's median decomposition). Medians follow the three outcomes that are those terms now.
type Medians struct {
	discount float64
	rows     []median
	places   [][3]int32 // of those outcomes, among their decision's
}

// A median has the next states of the outcome that takes over below, the one that is picked, and the one that takes
// over above. Below and above are how far the outer two are from the middle one, in units of the next values.
type median struct {
	next         [3]int32
	below, above float64
}

// NewMedians returns those of some states, or nil unless the measure picks one outcome.
func NewMedians(measure risk.Measure, discount float64, states int) *Medians {
	terms := formula.Terms(measure)
	if len(terms) > 1 || terms[0].Quantile == 0 && !math.IsInf(terms[0].Aversion, 1) || discount == 0 {
		return nil
	}
	return &Medians{discount: discount, rows: make([]median, states), places: make([][3]int32, states)}
}

// Set returns the risk of a state's outcomes, and takes their median. Same says that they are of the same decision as
// last time. Different states may be set at once.
func (m *Medians) Set(
	state int, same bool, measure formula.Evaluator, next []int32, outcomes, probability []float64,
) float64 {
	const far = math.MaxFloat64
	value, _ := measure.Linearise(outcomes, probability, nil)
	row, places := &m.rows[state], &m.places[state]

	// While the three keep their order, they stay a good guess.
	low, high := -far, far
	if same && places[0] != places[1] {
		low = outcomes[places[0]]
	}
	if same && places[2] != places[1] {
		high = outcomes[places[2]]
	}
	if !same || outcomes[places[1]] != value || low > value || high < value {
		picked := placeOf(outcomes, value)
		outcomes[picked] = -far
		low, _ = measure.Linearise(outcomes, probability, nil)
		places[0] = placeOf(outcomes, low)
		outcomes[picked] = far
		high, _ = measure.Linearise(outcomes, probability, nil)
		places[2] = placeOf(outcomes, high)
		outcomes[picked], places[1] = value, picked
		row.next = [3]int32{next[places[0]], next[picked], next[places[2]]}
	}
	row.below, row.above = (low-value)/m.discount, (high-value)/m.discount
	return value
}

// placeOf returns the last place of a value. A search that stopped would have a branch that cannot be foreseen.
func placeOf(outcomes []float64, value float64) (place int32) {
	bits := math.Float64bits(value + 0)
	for o, outcome := range outcomes {
		if math.Float64bits(outcome+0) == bits {
			place = int32(o)
		}
	}
	return place
}

// Predict is [Predictor.Predict] for the states from first on.
func (m *Medians) Predict(first int, moves, out []float64) {
	rows, discount := m.rows[first:][:len(out)], m.discount
	for i := range rows {
		row := &rows[i]
		low, picked, high := row.below+moves[row.next[0]], moves[row.next[1]], row.above+moves[row.next[2]]
		// This is max(min(low, high), min(picked, max(low, high))). A min takes half the instructions of a max.
		out[i] = -discount * min(-min(low, high), -min(picked, -min(-low, -high)))
	}
}

// Leap is a step of Newton's method on d = residuals + Predict(d), from the moves to out. Each state then follows one
// other, so every path ends in a cycle. Plain steps settle such a chain only as fast as the discount falls, but it can be
// solved exactly in one pass: first each cycle, and then backwards along the paths.
func (m *Medians) Leap(residuals, moves, out []float64) {
	const unseen, onPath, solved = 0, 1, 2
	follows, marks := make([]int32, len(out)), make([]uint8, len(out))
	for state := range m.rows {
		row, place, offset := &m.rows[state], 1, 0.0
		low, picked, high := row.below+moves[row.next[0]], moves[row.next[1]], row.above+moves[row.next[2]]
		if (low > picked) == (high > picked) { // one of the outer two has taken over
			if place, offset = 2, row.above; math.Abs(low-picked) < math.Abs(high-picked) {
				place, offset = 0, row.below
			}
		}
		follows[state], out[state] = row.next[place], residuals[state]+float64(m.discount*offset)
	}

	var path []int32
	for first := range int32(len(out)) {
		state := first
		for path = path[:0]; marks[state] == unseen; state = follows[state] {
			path, marks[state] = append(path, state), onPath
		}
		if marks[state] == onPath {
			sum, weight := 0.0, 1.0
			for _, member := range path[slices.Index(path, state):] {
				sum, weight = sum+float64(weight*out[member]), weight*m.discount
			}
			out[state], marks[state] = sum/(1-weight), solved
		}
		for _, state := range slices.Backward(path) {
			if marks[state] != solved {
				out[state], marks[state] = out[state]+float64(m.discount*out[follows[state]]), solved
			}
		}
	}
}
