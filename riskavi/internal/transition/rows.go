package transition

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// Rows holds the transitions of many states and decisions, one after another, so that they can be valued together.
type Rows struct {
	Costs, Weights []float64
	// Ends has the value of each ending, or NaN where the process goes on.
	Ends []float64
	// States has one next state after another. Those of endings mean nothing.
	States []float64
}

// Len is the number of transitions.
func (r *Rows) Len() int { return len(r.Costs) }

// Truncate keeps only the first transitions, of states with so many coordinates.
func (r *Rows) Truncate(count, dimensions int) {
	r.Costs, r.Weights, r.Ends, r.States = r.Costs[:count], r.Weights[:count], r.Ends[:count], r.States[:count*dimensions]
}

// Append adds the transitions from a state and decision. Their weights need not sum to 1.
func (s *Simulator) Append(rows *Rows, r *Request, d problem.Decision) (err error) {
	if r.Scheme.Design != nil {
		_, err := s.Each(r, d, func(b *Block) error {
			rows.addBlock(b, len(r.State))
			return nil
		})
		return err
	}

	// A few draws are not worth a block.
	defer s.blame(r.State, &d, &err)
	copy(s.call.State, r.State)
	s.call.Decision, s.call.Period = d, r.Period
	s.source.Begin(r.Scheme, r.Key)
	for draw := 0; draw == 0 || draw < r.Scheme.Count && s.source.Used(); draw++ {
		s.source.Start(draw, s.source.Plan(draw, 0))
		cost, end, ended := s.run()
		if err := s.checkDraw(cost, end, ended); err != nil {
			return err
		}
		if !ended {
			end = math.NaN()
		}
		rows.Costs, rows.Weights, rows.Ends = append(rows.Costs, cost), append(rows.Weights, 1), append(rows.Ends, end)
		rows.States = append(rows.States, s.call.Next...)
	}
	return s.checkState(r.State)
}

func (r *Rows) addBlock(b *Block, dimensions int) {
	r.Costs, r.Weights = append(r.Costs, b.Costs...), append(r.Weights, b.Weights...)
	from := len(r.States)
	r.States = append(r.States, make([]float64, len(b.Costs)*dimensions)...)
	for j := range b.Next.Count {
		r.Ends = append(r.Ends, math.NaN())
		b.Next.At(j, r.States[from+j*dimensions:][:dimensions])
	}
	r.Ends = append(r.Ends, b.Ends...)
}
