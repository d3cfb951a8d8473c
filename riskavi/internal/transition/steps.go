package transition

import (
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// These loops give the blocks of fillByMoves for a model with a Step. A cheap step takes a few nanoseconds,
// and with the calls around it in that loop a whole solve takes a third longer.

func (s *Simulator) fillBySteps(from, count int) {
	b, source, step, absorbing := &s.builder, &s.source, s.Problem.Step, s.Problem.Absorbing
	state, action, next := s.call.State, s.call.Decision.Action, s.call.Next
	plan := source.Plan(from, count)
	for draw := from; draw < from+count; draw++ {
		source.Start(draw, plan)
		if len(next) == 1 {
			next[0] = state[0]
		} else {
			copy(next, state)
		}
		cost := step(state, action, source, next)
		if absorbing != nil {
			end, ended := absorbing(next)
			if ended {
				b.addEnded(cost, source.Weight(), end)
				continue
			}
		}
		b.addLiving(cost, source.Weight(), next)
	}
}

// fillInPlace serves independent draws of one coordinate that never end. The model writes straight to the block.
func (s *Simulator) fillInPlace(count int) {
	b := &s.builder
	vec.Fill(b.next.Columns[:count], s.call.State[0])
	plan := s.source.Plan(0, count)
	step, state, action := s.Problem.Step, s.call.State, s.call.Decision.Action
	column := (*[draws.BlockSize]float64)(b.next.Columns)
	for draw := range count {
		s.source.StartIndependent(draw, plan)
		b.costs[uint8(draw)] = step(state, action, &s.source, column[uint8(draw):][:1:1])
	}
	b.live = count
}
