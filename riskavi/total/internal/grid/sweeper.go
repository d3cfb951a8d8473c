package grid

import (
	"cmp"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A nodeBackup is what the backup of one node reads, and the losses and choices at its knots that it writes.
type nodeBackup struct {
	menu   menu
	centre float64
	later  *stage
	losses []float64
	chosen []int32
}

// A sweeper is one goroutine's means of backing up a node at every knot.
type sweeper struct {
	plan  *Plan
	sums  []float64
	means []float64 // of each decision
	spans []span    // of each decision: the knots at which it is tried
	work  float64

	// These are for the knots at which every decision is tried.
	slacks, least []float64
	winners       []int32
}

// A span is the knots from first up to end.
type span struct{ first, end int }

// improve takes the best decision at each knot. With a stride above 1 it tries every decision only at knots so
// far apart, and between them those that won nearby or had been chosen.
func (s *sweeper) improve(n nodeBackup, stride int) {
	p, knots := s.plan, s.plan.axis.knots
	s.means, s.spans = s.means[:0], s.spans[:0]
	for i := range n.menu {
		s.means = append(s.means, n.menu[i].mean(p.problem.Discount, n.later.means))
		s.spans = append(s.spans, span{end: len(knots)})
	}
	if stride > 1 && len(n.menu) > 2 {
		s.narrow(n, stride)
	}
	vec.Fill(n.losses, math.Inf(1))
	for i, tried := range s.spans {
		if tried.first < tried.end {
			s.try(n, i, knots[tried.first:tried.end], n.losses[tried.first:], n.chosen[tried.first:])
		}
	}
}

// try makes a decision the chosen one at those of some slacks where it beats the least loss so far.
func (s *sweeper) try(n nodeBackup, decision int, slacks, least []float64, chosen []int32) {
	sums := s.sums[:len(slacks)]
	s.expect(sums, slacks, &n.menu[decision], n)
	for k, loss := range sums {
		if s.plan.better(loss, s.means[decision], least[k], s.means[chosen[k]]) {
			least[k], chosen[k] = loss, int32(decision)
		}
	}
}

// narrow sets the spans of the decisions by trying them all at a few knots.
func (s *sweeper) narrow(n nodeBackup, stride int) {
	knots := s.plan.axis.knots
	s.slacks, s.least, s.winners = s.slacks[:0], s.least[:0], s.winners[:0]
	for k := 0; k < len(knots); k += stride {
		s.slacks, s.least, s.winners = append(s.slacks, knots[k]), append(s.least, math.Inf(1)), append(s.winners, 0)
	}
	for i := range n.menu {
		s.try(n, i, s.slacks, s.least, s.winners)
		s.spans[i] = span{first: len(knots)}
	}
	widen := func(decision int32, first, end int) {
		own := &s.spans[decision]
		own.first, own.end = min(own.first, max(0, first)), max(own.end, min(end, len(knots)))
	}
	for k, winner := range s.winners {
		widen(winner, (k-1)*stride, (k+1)*stride)
		// Neighbours on a menu are often alike, and one may be best between two others.
		for k > 0 && winner != s.winners[k-1] {
			winner -= int32(cmp.Compare(winner, s.winners[k-1]))
			widen(winner, (k-1)*stride, k*stride)
		}
	}
	for k, chosen := range n.chosen {
		if chosen != 0 { // which is also what a new stage holds
			widen(chosen, k, k+1)
		}
	}
}

// evaluate keeps to the decisions that were chosen.
func (s *sweeper) evaluate(n nodeBackup) {
	from := 0
	for to := 1; to <= len(n.chosen); to++ {
		if to == len(n.chosen) || n.chosen[to] != n.chosen[from] {
			s.expect(n.losses[from:to], s.plan.axis.knots[from:to], &n.menu[n.chosen[from]], n)
			from = to
		}
	}
}

// expect writes the expected loss of some outcomes at some slacks.
func (s *sweeper) expect(sums, slacks []float64, o *outcomes, n nodeBackup) {
	p, discount := s.plan, s.plan.problem.Discount
	const locating = 6 // the work of finding the first piece
	s.work += float64(max(len(o.costs), len(o.corners.Nodes)/2) * (len(slacks) + locating))
	clear(sums)
	for j, cost := range o.costs {
		next := o.next(j)
		shift := cost + discount*blend(next, n.later.centres) - n.centre
		if len(next.Nodes) == 0 {
			for i, slack := range slacks {
				sums[i] += o.weights[j] * p.loss.of(shift-slack)
			}
			continue
		}
		weight := o.weights[j] * p.loss.carried(discount)
		for c := 0; c < len(next.Nodes); c += 2 {
			first := p.curve(n.later, int(next.Nodes[c]))
			second, ofSecond := first, 0.0
			if c+1 < len(next.Nodes) {
				second, ofSecond = p.curve(n.later, int(next.Nodes[c+1])), weight*next.Shares[c+1]
			}
			p.axis.addBlend(sums, slacks, shift, 1/discount, first, second, weight*next.Shares[c], ofSecond)
		}
	}
}
