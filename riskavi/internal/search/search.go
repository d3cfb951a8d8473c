// Package search owns the error of choosing a decision. It minimises a function of any number of controls from
// its values alone. The function may have kinks and jumps, and may be +Inf where a decision is forbidden.
//
// Controls with few combinations, or with no order, are enumerated. One ordered control is scanned at several
// scales and then narrowed by Brent's method. Several are searched along each axis and by the simplex of Nelder
// and Mead, from several starts. [Searcher.Audit] measures what that misses, by random methods of another kind.
package search

import (
	"errors"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// An Option is a decision and its risk.
type Option struct {
	Decision problem.Decision
	Risk     float64
}

// Best returns the option of least risk, the first of any that tie.
func Best(options []Option) Option {
	best := options[0]
	for _, option := range options[1:] {
		if option.Risk < best.Risk {
			best = option
		}
	}
	return best
}

// ActionValues writes the least risk of each action among some options, or +Inf.
func ActionValues(options []Option, out []float64) {
	for action := range out {
		out[action] = math.Inf(1)
	}
	for _, option := range options {
		out[option.Decision.Action] = min(out[option.Decision.Action], option.Risk)
	}
}

// ErrNoBestControl is the error of a search that finds no least risk.
var ErrNoBestControl = errors.New("the risk keeps falling as a control grows, so none is best; give it a limit")

// A Risk judges a decision, which it must not keep.
type Risk func(problem.Decision) (float64, error)

// A Searcher finds the best decisions of a problem. It is not safe for concurrent use, and each call overwrites
// the options that the last returned.
type Searcher struct {
	problem   *problem.Problem
	open      problem.Range
	optimiser Optimiser
	options   []Option
	controls  []float64 // of the options

	// These are the search in hand.
	risk   Risk
	action int
	err    error
}

// NewSearcher returns a Searcher for a problem.
func NewSearcher(p *problem.Problem) *Searcher {
	s := &Searcher{problem: p}
	s.optimiser.Variables, s.optimiser.Function = slices.Clone(p.Controls), s.judge
	return s
}

// Options returns the options in a state, in the order of their actions: all of them where they are enumerated, and
// else the best for each action. The search starts from the guesses. A state in which nothing is allowed has none.
func (s *Searcher) Options(state []float64, risk Risk, effort Effort, guesses ...problem.Decision) ([]Option, error) {
	return s.search(state, risk, effort, guesses, func(o *Optimiser) {
		if !effort.Local || !o.polish() {
			o.Minimise(effort.Level)
		}
	})
}

// Multimodal reports whether the last search met several local minima along some control.
func (s *Searcher) Multimodal() bool { return s.optimiser.multimodal }

// Audit is Options by a stronger search, which has no method in common with it below the highest levels.
func (s *Searcher) Audit(state []float64, risk Risk, effort Effort, seed uint64, guesses ...problem.Decision) (
	[]Option, error,
) {
	effort.Level++
	return s.search(state, risk, effort, guesses, func(o *Optimiser) { o.Explore(effort.Level, seed) })
}

func (s *Searcher) search(
	state []float64, risk Risk, effort Effort, guesses []problem.Decision, minimise func(*Optimiser),
) ([]Option, error) {
	s.options, s.controls, s.risk, s.err = s.options[:0], s.controls[:0], risk, nil
	o := &s.optimiser
	o.multimodal = false
	for s.action = 0; s.action < len(s.problem.Actions) && s.err == nil; s.action++ {
		if !s.problem.Open(state, s.action, &s.open) {
			continue
		}
		for i := range o.Variables {
			o.Variables[i].Low, o.Variables[i].High = s.open.Low[i], s.open.High[i]
		}
		o.Begin(effort.Precision)

		if enumerable(o.Variables, effort.Level) {
			o.enumerate(s.add)
			continue
		}
		for _, d := range guesses {
			if d.Action == s.action {
				o.Try(d.Control)
			}
		}
		for _, d := range effort.Hints {
			if d.Action == s.action {
				o.hint(d.Control)
			}
		}
		minimise(o)
		if o.Endless && s.err == nil {
			s.err = ErrNoBestControl
		}
		s.add(o.Best, o.Least)
	}
	return s.options, s.err
}

func (s *Searcher) add(control []float64, risk float64) {
	from := len(s.controls)
	s.controls = append(s.controls, control...)
	d := problem.Decision{Action: s.action, Control: s.controls[from:len(s.controls):len(s.controls)]}
	s.options = append(s.options, Option{d, risk})
}

// judge returns the risk of some controls. Once the model has failed, every risk is +Inf, which ends the search.
func (s *Searcher) judge(control []float64) float64 {
	if s.err != nil {
		return math.Inf(1)
	}
	d := problem.Decision{Action: s.action, Control: control}
	risk, err := s.risk(d)
	if err != nil && s.problem.MoveInside(control, &s.open) {
		risk, err = s.risk(d)
	}
	if err != nil {
		s.err = err
		return math.Inf(1)
	}
	return risk
}
