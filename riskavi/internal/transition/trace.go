package transition

import (
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Trace has what each run of a design gave, in order and by column. The first column is the cost with the value of
// any ending. The second is 0 if the process goes on, 1 if it ends, and 2 if the cost is infinite. The others are the
// coordinates of the next state. Whatever does not apply is 0.
type Trace [][]float64

// Trace runs the step for each draw of a design, and reuses the memory of an old trace. It is for looking at a model
// far from its usual draws, so it checks nothing: a run that panics or gives a NaN repeats the one before.
func (s *Simulator) Trace(r *Request, d problem.Decision, old Trace) (Trace, draws.Shape) {
	t := old
	if t == nil {
		t = make(Trace, 2+len(r.State))
	}
	for i := range t {
		t[i] = t[i][:0]
	}

	copy(s.call.State, r.State)
	s.call.Decision, s.call.Period = d, r.Period
	s.source.Begin(r.Scheme, r.Key)
	for !s.traceRest(t) {
		for i := range t {
			t.add(i, t.last(i))
		}
	}
	return t, s.source.Shape()
}

// traceRest adds runs until they are finished or one panics.
func (s *Simulator) traceRest(t Trace) (finished bool) {
	defer func() { _ = recover() }()
	for s.source.Advance() {
		cost, end, ended := s.run()
		fate := 0.0
		if ended {
			cost, fate = cost+end, 1
			clear(s.call.Next)
		}
		if problem.Forbidden(cost) {
			cost, fate = 0, 2
		}

		t.add(0, cost)
		t.add(1, fate)
		for i, x := range s.call.Next {
			t.add(2+i, x)
		}
	}
	return true
}

func (t Trace) add(column int, x float64) {
	if !vec.Finite(x) {
		x = t.last(column)
	}
	t[column] = append(t[column], x)
}

func (t Trace) last(column int) float64 {
	if len(t[column]) == 0 {
		return 0
	}
	return t[column][len(t[column])-1]
}
