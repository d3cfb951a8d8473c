package riskavi

import (
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/approx"
)

// A valuer gives the values of states that are not absorbing. It is a plain
// function, one fitted function, or the least of one fitted for each action.
// With none of those it is 0.
type valuer struct {
	direct    func(state []float64) float64
	fitted    []*approx.Function // nil for an action that no sampled state allows
	perAction bool
	low, high float64 // values are clipped to this range
}

// values writes the unclipped values of a stepper's next states to s.values.
func (v *valuer) values(s *Stepper) error {
	out := s.values[:s.live]
	switch {
	case v.direct != nil:
		for j := range out {
			out[j] = v.direct(s.column(j, s.next))
		}
		if _, stray := outside(out, math.Inf(-1), math.Inf(1)); stray >= 0 {
			return fmt.Errorf("the next state %v has value %v", s.column(stray, s.next), out[stray])
		}
	case v.fitted == nil:
		clear(out)
	case v.perAction:
		return v.least(s, out)
	default:
		v.fitted[0].Eval(out, s.columns, block, &s.work)
	}
	return nil
}

func (v *valuer) least(s *Stepper, out []float64) error {
	for j := range out {
		out[j] = math.Inf(1)
	}
	allowed, q := s.model.Allowed, s.spare[:len(out)]
	for action, f := range v.fitted {
		if f == nil {
			continue
		}
		f.Eval(q, s.columns, block, &s.work)
		for j, value := range q {
			if allowed == nil || allowed(s.column(j, s.next), action) {
				out[j] = min(out[j], value)
			}
		}
	}
	for j, value := range out {
		if allowed != nil && math.IsInf(value, 1) {
			return fmt.Errorf("the next state %v allows no action that a sampled state allows", s.column(j, s.next))
		}
	}
	return nil
}

func (v *valuer) clip(value float64) float64 { return min(max(value, v.low), v.high) }

// at writes the values of the states to out.
func (v *valuer) at(s *Stepper, states [][]float64, out []float64) (err error) {
	for from := 0; from < len(states) && err == nil; from += block {
		s.live = min(block, len(states)-from)
		for j := range s.live {
			for i, x := range states[from+j] {
				s.columns[i*block+j] = x
			}
		}
		err = v.values(s)
		for j := range s.live {
			out[from+j] = v.clip(s.values[j])
		}
	}
	return err
}
