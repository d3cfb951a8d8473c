package bellman

import (
	"math"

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

// RiskOf returns the risk of a decision among some options, or NaN.
func RiskOf(d problem.Decision, options []Option) float64 {
	for k := range options {
		if options[k].Decision == d {
			return options[k].Risk
		}
	}
	return math.NaN()
}

// maxListed is the most combinations of whole controls that a search tries one by one.
const maxListed = 256

// Listed reports whether a search tries every decision of a problem.
func Listed(p *problem.Problem) bool { return Choices(p) <= float64(maxListed*len(p.Actions)) }

// Choices is the number of decisions, which is +Inf with a continuous control.
func Choices(p *problem.Problem) float64 {
	var all problem.Range
	for i, control := range p.Controls {
		all.Low[i], all.High[i] = control.Low, control.High
	}
	return float64(len(p.Actions)) * combinations(p, &all)
}

func combinations(p *problem.Problem, r *problem.Range) float64 {
	count := 1.0
	for i, control := range p.Controls {
		if !control.Whole && r.High[i] > r.Low[i] {
			return math.Inf(1)
		}
		count *= r.High[i] - r.Low[i] + 1
	}
	return count
}

// Search returns the options in a state, in the order of their actions. Where an action's
// controls are too many to list, it gives the best that it finds, starting from the guess
// unless that is nil. The next call overwrites the result.
func (o *Operator) Search(q *Query, guess *problem.Decision) (options []Option, err error) {
	if q.Screening != nil {
		return o.screen(q)
	}
	key := q.Key
	defer func() {
		q.Key = key
		err = o.Problem.Blame(recover(), err, q.State, nil)
	}()
	p := o.Problem
	o.options = o.options[:0]
	for action := range p.Actions {
		if !p.Open(q.State, action, &o.open) {
			continue
		}
		if q.Scheme.Independent {
			q.Key = key + uint64(action)
		}
		switch {
		case combinations(p, &o.open) > maxListed:
			err = o.optimise(q, action, guess)
		case q.Descent > 0 && guess != nil && guess.Action == action:
			err = o.descend(q, p.Fit(*guess, &o.open))
		default:
			err = o.list(q, action)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(o.options) == 0 {
		return nil, problem.ErrNoDecision
	}
	return o.options, nil
}

// list adds an option for every combination of the controls.
func (o *Operator) list(q *Query, action int) error {
	d := problem.Decision{Action: action}
	controls := len(o.Problem.Controls)
	copy(d.Control[:controls], o.open.Low[:])
	for {
		risk, err := o.Risk(q, d)
		if err != nil {
			return err
		}
		o.options = append(o.options, Option{d, risk})
		i := 0
		for ; i < controls && d.Control[i] == o.open.High[i]; i++ {
			d.Control[i] = o.open.Low[i]
		}
		if i == controls {
			return nil
		}
		d.Control[i]++
	}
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
