package transition

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Trace has what each run of a design gave, in order and by column. The first column is the cost with the value of
// any ending. The second is 0 if the process goes on, 1 if it ends, and 2 if the cost is infinite. The others are the
// coordinates of the next state. Whatever does not apply is 0.
type Trace [][]float64

// Trace runs the step for each row of a design that takes one path, and reuses the memory of an old trace. It is for
// looking at a model far from its usual draws, so it checks nothing: a run that panics or gives a NaN repeats the last.
func (s *Simulator) Trace(r *Request, d problem.Decision, old Trace) (Trace, draws.Shape) {
	t, runs := old, r.Scheme.Design.Probed()
	if t == nil {
		t = make(Trace, 2+len(r.State))
	}
	for i := range t {
		t[i] = slices.Grow(t[i][:0], runs)[:runs]
		vec.Fill(t[i], math.NaN())
	}

	copy(s.call.State, r.State)
	s.call.Decision, s.call.Period = d, r.Period
	s.source.Begin(r.Scheme, r.Key)
	for run := 0; !s.traceFrom(&run, t); {
		run++
	}

	for _, column := range t {
		repeatWhereFailed(column)
	}
	return t, s.source.Shape()
}

// traceFrom makes runs until they are finished or one panics.
func (s *Simulator) traceFrom(run *int, t Trace) (finished bool) {
	defer func() { _ = recover() }()
	costs, fates, next := t[0], t[1], t[2:]
	for ; s.source.Advance(); *run++ {
		cost, end, ended := s.run()
		fate := 0.0
		if ended {
			cost, fate = cost+end, 1
			clear(s.call.Next)
		}
		if problem.Forbidden(cost) {
			cost, fate = 0, 2
		}

		at := *run
		costs[at], fates[at] = cost, fate
		for i, x := range s.call.Next {
			next[i][at] = x
		}
	}
	return true
}

func repeatWhereFailed(column []float64) {
	if _, _, finite := vec.Range(column); finite {
		return
	}
	last := 0.0
	for run, x := range column {
		if vec.Finite(x) {
			last = x
		}
		column[run] = last
	}
}
