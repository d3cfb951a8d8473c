package transition

import (
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// batchRoom is where a model with StepMany writes, when it cannot write to the block.
type batchRoom struct {
	batch          draws.Batch
	next           Points
	costs, weights [draws.BlockSize]float64
}

// runBatch runs StepMany on as many draws as there is room for in weights, and returns their weights.
func (s *Simulator) runBatch(from int, next Points, costs, weights []float64) []float64 {
	batch := &s.batch.batch
	if s.source.Independent() {
		weights = s.ones[:len(weights)]
	} else {
		vec.Fill(weights, 1)
	}
	batch.Begin(&s.source, from, next.Columns, costs, weights)
	for i, x := range s.call.State {
		vec.Fill(batch.Next(i), x)
	}
	batch.End(s.Problem.StepMany(s.call.State, s.call.Decision.Action, batch))
	return weights
}

// fillAtOnce fills the block with one call of StepMany.
func (s *Simulator) fillAtOnce(from, count int) {
	b, room := &s.builder, s.batch
	if s.Problem.Absorbing == nil {
		s.runBatch(from, b.next, b.costs[:], b.weights[:count])
		b.live = count
		return
	}
	weights := s.runBatch(from, room.next, room.costs[:], room.weights[:count])
	for j := range count {
		end, ended := s.Problem.Absorbs(room.next.At(j, s.call.Next))
		if ended {
			b.addEnded(room.costs[j], weights[j], end)
		} else {
			b.addLiving(room.costs[j], weights[j], s.call.Next)
		}
	}
}
