package finite

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// Probabilities whose sum is further than these from 1 get a warning, and an error.
const (
	silentGap  = 1e-6 + 1e-12
	largestGap = 1e-2 + 1e-12
)

// An assembler lays a builder's rows out as a model's arrays.
type assembler struct {
	model   *Model
	ends    []int32 // where each state's outcomes end, before any are dropped
	actions []int32 // of each outcome, likewise
	kept    int32   // the number of outcomes in their final place
	varied  bool    // some pair's cost depends on its outcome

	scaled      int // the number of pairs whose probabilities get a warning
	firstScaled string
}

func assemble(b *Builder) (*Model, error) {
	stateIndex, actionIndex := b.states.sort(), b.actions.sort()
	for _, chunk := range b.chunks {
		for i := range chunk {
			r := &chunk[i]
			r.state, r.action, r.next = stateIndex[r.state], actionIndex[r.action], stateIndex[r.next]
		}
	}
	a := assembler{model: &Model{states: b.states, actions: b.actions, rewards: b.Rewards}}
	// In a large model, collecting lets new arrays take the place of what went before.
	large := b.rows > 1<<22
	if large {
		runtime.GC()
	}
	a.sortByState(b.chunks, len(stateIndex))
	b.chunks = nil
	if large {
		runtime.GC()
	}
	err := a.groupByAction()
	if err != nil {
		return nil, err
	}
	return a.model, nil
}

// sortByState is a counting sort, in which a state without rows gets a free loop.
func (a *assembler) sortByState(chunks [][]row, states int) {
	m := a.model
	counts := make([]int32, states)
	for _, chunk := range chunks {
		for _, r := range chunk {
			counts[r.state]++
		}
	}
	// Each state's end starts at its beginning, and advances as its rows are placed.
	var loops []row
	total := 0
	for state, count := range counts {
		if count == 0 {
			loops = append(loops, row{state: int32(state), action: none, next: int32(state), probability: 1})
		}
		counts[state] = int32(total)
		total += max(1, int(count))
	}
	a.ends = counts
	a.actions = make([]int32, total)
	m.next = vec.Large[int32](total)
	m.probability = vec.Large[float64](total)
	m.cost = vec.Large[float64](total)
	for _, chunk := range append(chunks, loops) {
		for _, r := range chunk {
			o := a.ends[r.state]
			a.actions[o] = r.action
			m.next[o], m.probability[o], m.cost[o] = r.next, r.probability, m.sign(r.cost)
			a.ends[r.state]++
		}
	}
	if len(loops) > 0 {
		const format = "state %s has no transitions of its own, so the process ends there at no cost%s"
		m.warnings = append(m.warnings, fmt.Sprintf(format, m.states.name(loops[0].state), others(len(loops))))
	}
}

// groupByAction splits each state's outcomes into pairs.
func (a *assembler) groupByAction() error {
	m := a.model
	m.firstPair = make([]int32, 1, len(a.ends)+1)
	m.firstOutcome = []int32{0}
	var rows []row
	first := int32(0)
	for state, end := range a.ends {
		rows = rows[:0]
		for o := first; o < end; o++ {
			r := row{action: a.actions[o], next: m.next[o], probability: m.probability[o], cost: m.cost[o]}
			rows = append(rows, r)
		}
		first = end
		err := a.addState(state, rows)
		if err != nil {
			return err
		}
	}
	if a.scaled > 0 {
		m.warnings = append(m.warnings, a.firstScaled+others(a.scaled))
	}
	m.next, m.probability, m.cost = m.next[:a.kept], m.probability[:a.kept], m.cost[:a.kept]
	if !a.varied {
		m.cost = nil
	}
	return nil
}

func (a *assembler) addState(state int, rows []row) error {
	slices.SortStableFunc(rows, func(x, y row) int { return cmp.Compare(x.action, y.action) })
	for len(rows) > 0 {
		count := 1
		for count < len(rows) && rows[count].action == rows[0].action {
			count++
		}
		err := a.addPair(state, rows[:count])
		if err != nil {
			return err
		}
		rows = rows[count:]
	}
	a.model.firstPair = append(a.model.firstPair, int32(len(a.model.action)))
	return nil
}

// addPair adds the rows of one state and action, but for those of probability 0.
func (a *assembler) addPair(state int, rows []row) error {
	m := a.model
	first := a.kept
	for _, r := range rows {
		if r.probability > 0 {
			m.next[a.kept], m.probability[a.kept], m.cost[a.kept] = r.next, r.probability, r.cost
			a.kept++
		}
	}
	probability, cost := m.probability[first:a.kept], m.cost[first:a.kept]
	err := a.normalise(state, rows[0].action, probability)
	if err != nil {
		return err
	}
	low, high, _ := vec.Range(cost)
	mean := low
	if low < high {
		mean = vec.Dot(probability, cost)
		a.varied = true
	}
	m.action = append(m.action, rows[0].action)
	m.meanCost = append(m.meanCost, mean)
	m.firstOutcome = append(m.firstOutcome, a.kept)
	m.largestCost = max(m.largestCost, -low, high)
	for _, c := range cost {
		if c != 0 && (m.smallestCost == 0 || math.Abs(c) < m.smallestCost) {
			m.smallestCost = math.Abs(c)
		}
	}
	m.widest = max(m.widest, len(cost))
	return nil
}

// normalise scales a pair's probabilities to sum to 1, if they nearly do.
func (a *assembler) normalise(state int, action int32, probability []float64) error {
	sum := vec.Sum(probability)
	gap := math.Abs(sum - 1)
	if gap > largestGap {
		where := a.model.describe(state, action)
		return fmt.Errorf("finite: %s: %w, but they sum to %.10g", where, ErrProbabilities, sum)
	}
	if gap > silentGap {
		if a.scaled == 0 {
			const format = "%s: probabilities that sum to %.10g were scaled to sum to 1"
			a.firstScaled = fmt.Sprintf(format, a.model.describe(state, action), sum)
		}
		a.scaled++
	}
	if gap > 0x1p-51 {
		for o := range probability {
			probability[o] /= sum
		}
	}
	return nil
}
