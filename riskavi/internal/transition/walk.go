package transition

import (
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/internal/panics"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A design reaches draws that a model's author may never have tried, such as a normal
// number of -7. If the model fails only there, the solve goes on and warns of it.
const maxStray = 1.0 / 128

// maxDraws bounds the draws of one state and decision, where the model's tree of outcomes
// is far larger than the pilot found it elsewhere.
const maxDraws = 1 << 24

var errTooManyDraws = errors.New("the step has far more random outcomes here than at other states; " +
	"set Options.Draws to sample a fixed number of them")

// walk makes the draws of a design, and merges neighbours that are equal.
func (s *Simulator) walk(use func(*Block) error) error {
	b := &s.builder
	b.reset(draws.BlockSize)
	for {
		finished := s.walkBlock()
		s.summary.Shape = s.source.Shape()
		switch {
		case s.summary.Stray > maxStray:
			return s.summary.Fault
		case s.summary.Shape.Draws > maxDraws:
			return errTooManyDraws
		case !finished && !b.full(): // it stopped for a remote panic
			continue
		}
		if block := b.finish(); len(block.Costs) > 0 {
			if err := use(block); err != nil {
				return err
			}
		}
		if finished {
			return nil
		}
		b.reset(draws.BlockSize)
	}
}

// walkBlock adds draws until the block is full, or the model panics in a remote draw.
func (s *Simulator) walkBlock() (finished bool) {
	defer func() {
		panicked := recover()
		if panicked == nil {
			return
		}
		if !s.source.Remote() {
			panic(panicked)
		}
		s.noteStray(func() error { return fmt.Errorf("panic: %s", panics.Describe(panicked)) })
	}()
	b, source, costs, next := &s.builder, &s.source, s.Problem.CostLimits(), s.call.Next
	for !b.full() {
		if !source.Advance() {
			return true
		}
		cost, end, ended := s.run()
		weight := source.Weight()
		sound := costs.Holds(cost) && (ended || b.offer(next, s.box)) || problem.Forbidden(cost)
		if !sound && s.source.Remote() {
			s.noteStray(func() error { return s.checkDraw(cost, end, ended) })
			cost = costs.Clip(cost)
			if !s.mend(cost, ended) {
				continue
			}
		}
		if !sound && !ended {
			b.offer(next, s.box)
		}
		switch {
		case ended && !b.mergeEnded(cost, weight, end):
			b.addEnded(cost, weight, end)
		case !ended && (!b.mayMerge(next[0]) || !b.mergeLiving(cost, weight)):
			b.accept(cost, weight)
		}
	}
	return false
}

// mend moves a stray next state to the edge of the box, and reports whether the draw
// can be used.
func (s *Simulator) mend(cost float64, ended bool) bool {
	for i, x := range s.call.Next {
		s.call.Next[i] = max(s.Problem.Low[i], min(x, s.Problem.High[i]))
	}
	return vec.Finite(2*cost) && (ended || s.builder.offer(s.call.Next, s.box))
}

// noteStray counts the draw in hand as a stray. Only the first is described, since that is slow.
func (s *Simulator) noteStray(describe func() error) {
	s.summary.Stray += s.source.Weight()
	if s.summary.Fault == nil {
		s.summary.Fault = describe()
	}
}
