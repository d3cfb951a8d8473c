package bellman

import (
	"cmp"
	"errors"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A controlSearch finds the best controls for one action, by searching along lines. It needs
// no derivatives, and copes with kinks and with a fixed cost at a limit.
type controlSearch struct {
	operator *Operator
	query    Query
	// risk, if not nil, judges a decision in place of its backup.
	risk func(problem.Decision) (float64, error)
	open problem.Range
	best Option
	err  error
}

type direction = [problem.MaxControls]float64

// ErrNoBestControl is the error of a search that finds no least risk.
var ErrNoBestControl = errors.New("the risk keeps falling as a control grows, so none is best; give it a limit")

// optimise adds the option with the best controls for an action.
func (o *Operator) optimise(q *Query, action int, guess *problem.Decision) error {
	s := controlSearch{operator: o, query: *q, open: o.open, best: Option{Risk: math.Inf(1)}}
	s.query.Store = nil // these decisions will not come again
	start := problem.Decision{Action: action}
	for i := range o.Problem.Controls {
		if middle := s.open.Low[i]/2 + s.open.High[i]/2; vec.Finite(middle) {
			start.Control[i] = middle
		}
	}
	if guess != nil && guess.Action == action {
		start = *guess
	}
	s.run(start)
	if s.err == nil {
		o.options = append(o.options, s.best)
	}
	return s.err
}

// Improve returns the best controls for the action of an open decision, by a risk of the caller's own. That
// function may use the operator.
func (o *Operator) Improve(q *Query, from problem.Decision, risk func(problem.Decision) (float64, error)) (
	Option, error,
) {
	o.Problem.Open(q.State, from.Action, &o.open)
	s := controlSearch{operator: o, query: *q, risk: risk, open: o.open, best: Option{Risk: math.Inf(1)}}
	s.run(from)
	s.leaveEdge()
	return s.best, s.err
}

// leaveEdge moves each free control a little to its better side. The least risk may lie at the very edge of a
// jump, over which the least error would take it.
func (s *controlSearch) leaveEdge() {
	const margin = 1e-5
	for i, control := range s.operator.Problem.Controls {
		from := s.best.Decision
		if control.Whole || from.Control[i] == s.open.Low[i] || from.Control[i] == s.open.High[i] {
			continue
		}
		s.best.Risk = math.Inf(1)
		for _, factor := range [2]float64{1 - margin, 1 + margin} {
			d := from
			d.Control[i] *= factor
			s.try(d)
		}
	}
}

// Free has a bit for each continuous control of an open decision that is not at a limit.
func (o *Operator) Free(state []float64, d problem.Decision) (free uint) {
	o.Problem.Open(state, d.Action, &o.open)
	for i, control := range o.Problem.Controls {
		if !control.Whole && d.Control[i] > o.open.Low[i] && d.Control[i] < o.open.High[i] {
			free |= 1 << i
		}
	}
	return free
}

func (s *controlSearch) run(start problem.Decision) {
	s.try(start)
	for _, hint := range s.query.Hints {
		if hint.Action == start.Action {
			s.try(hint)
		}
	}
	if len(s.operator.Problem.Controls) == 1 {
		s.along(direction{1}, true)
		return
	}
	s.corners()
	s.descend()
}

func (s *controlSearch) riskOf(d problem.Decision) (float64, error) {
	if s.risk != nil {
		return s.risk(d)
	}
	return s.operator.Risk(&s.query, d)
}

// try returns the risk of the nearest open decision, and notes it if it is the best so far.
func (s *controlSearch) try(d problem.Decision) float64 {
	if s.err != nil {
		return math.Inf(1)
	}
	d = s.operator.Problem.Fit(d, &s.open)
	risk, err := s.riskOf(d)
	if err != nil && s.inside(d) != d {
		// A limit may be open, as a saving rate of 1 is when the cost is a logarithm.
		d = s.inside(d)
		risk, err = s.riskOf(d)
	}
	if err != nil {
		s.err = err
		return math.Inf(1)
	}
	if risk < s.best.Risk {
		s.best = Option{d, risk}
	}
	return risk
}

// inside moves each continuous control that is at a limit just inside it.
func (s *controlSearch) inside(d problem.Decision) problem.Decision {
	for i, control := range s.operator.Problem.Controls {
		low, high := s.open.Low[i], s.open.High[i]
		margin := 1e-9 * min(high-low, max(1, math.Abs(d.Control[i])))
		if !control.Whole {
			d.Control[i] = max(low+margin, min(d.Control[i], high-margin))
		}
	}
	return d
}

// corners tries every combination of the limits, which no line through the middle meets.
func (s *controlSearch) corners() {
	controls := len(s.operator.Problem.Controls)
	start := s.best.Decision
	for corner := range 1 << controls {
		d := start
		for i := range controls {
			limit := s.open.Low[i]
			if corner>>i&1 == 1 {
				limit = s.open.High[i]
			}
			if vec.Finite(limit) {
				d.Control[i] = limit
			}
		}
		s.try(d)
	}
}

// descend searches along each control, and then along the whole move that those made, as
// Powell's method does. When that gains nothing it tries the diagonals, since a kink such as
// that of a shared budget can block every single control.
func (s *controlSearch) descend() {
	const cycles = 30
	controls := len(s.operator.Problem.Controls)
	for cycle := 0; cycle < cycles && s.err == nil; cycle++ {
		before := s.best
		var moved direction
		for i := range controls {
			var axis direction
			axis[i] = 1
			s.along(axis, cycle == 0)
			moved[i] = s.best.Decision.Control[i] - before.Decision.Control[i]
		}
		if before.Risk-s.best.Risk > s.precision() {
			s.along(moved, false)
			continue
		}
		for i := range controls {
			for j := range i {
				for _, sign := range [2]float64{-1, 1} {
					var diagonal direction
					diagonal[i], diagonal[j] = 1, sign
					s.along(diagonal, false)
				}
			}
		}
		if before.Risk-s.best.Risk <= s.precision() {
			return
		}
	}
}

func (s *controlSearch) precision() float64 {
	return max(s.query.Precision, 1e-13*math.Abs(s.best.Risk))
}

// along searches the line through the best decision. If wide is set, it scans all of it.
func (s *controlSearch) along(towards direction, wide bool) {
	if s.err != nil || towards == (direction{}) {
		return
	}
	origin := s.best.Decision
	l := line{low: math.Inf(-1), high: math.Inf(1), whole: true, jagged: s.query.Jagged, precision: s.precision()}
	length := 0.0
	for i, control := range s.operator.Problem.Controls {
		if towards[i] == 0 {
			continue
		}
		toLow := (s.open.Low[i] - origin.Control[i]) / towards[i]
		toHigh := (s.open.High[i] - origin.Control[i]) / towards[i]
		l.low, l.high = max(l.low, min(toLow, toHigh)), min(l.high, max(toLow, toHigh))
		l.whole = l.whole && control.Whole && math.Abs(towards[i]) == 1
		length = max(length, math.Abs(origin.Control[i]/towards[i]))
	}
	l.unit = cmp.Or(length/4, 1)
	l.risk = func(t float64) float64 {
		d := origin
		for i := range towards {
			d.Control[i] += float64(t * towards[i])
		}
		return s.try(d)
	}
	scan := 0
	if wide {
		scan = cmp.Or(s.query.Scan, 8)
	}
	if !l.minimise(s.best.Risk, scan) && s.err == nil {
		s.err = ErrNoBestControl
	}
}
