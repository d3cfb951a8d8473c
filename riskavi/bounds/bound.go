// Package bounds says how far an answer can be from the truth.
//
// Before drawing, [Estimate] and [Problem] turn an accuracy and a confidence into
// numbers of draws, states and iterations. They give proven bounds, or with
// Printed set, those of the paper as they stand. Either asks for far more than a
// good answer needs.
//
// After drawing, [Interval] and [Certify] bound the answer in hand, and
// [Compare] measures it against a reference.
//
// Throughout, epsilon is an error in the units of the costs, and delta is the
// probability that a bound fails. The statements and proofs are in docs/proofs.md.
package bounds

import (
	"fmt"
	"math"
	"strconv"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Bound is a number that a theorem gives.
type Bound struct {
	// Value is the number. Beyond the range of a float64 it is +Inf or 0, and Log10,
	// its logarithm, still holds it.
	Value, Log10 float64
	// Printed says that it comes from the paper's formula and is not proven here.
	Printed bool
	// Vacuous says that it tells nothing: a probability of 1 or more, an error as
	// large as the range, or a count that nothing satisfies.
	Vacuous bool
	// Flaw says why a printed bound is known to fail, or is empty.
	Flaw string
}

// Number prints the value: in full if it is a whole number below 1e15, and else
// to six digits, however large.
func (b Bound) Number() string {
	switch {
	case b.Value == math.Trunc(b.Value) && b.Value >= 1 && b.Value < 1e15:
		return strconv.FormatFloat(b.Value, 'f', 0, 64)
	case math.Abs(b.Log10) > 300 && vec.Finite(b.Log10):
		power := math.Floor(b.Log10)
		return fmt.Sprintf("%.6ge%+.0f", math.Pow(10, b.Log10-power), power)
	}
	return strconv.FormatFloat(b.Value, 'g', 6, 64)
}

// String prints the number, and what must be known about it.
func (b Bound) String() string {
	text := b.Number()
	if b.Printed {
		text += " (as printed)"
	}
	if b.Vacuous {
		text += " (vacuous)"
	}
	if b.Flaw != "" {
		text += " (fails: " + b.Flaw + ")"
	}
	return text
}

// A source stamps bounds with where they come from. It takes natural logarithms.
type source struct {
	printed bool
	flaw    string
}

func (s source) flawed(flaw string) source {
	if s.printed && s.flaw != "" {
		s.flaw += "; " + flaw
	} else if s.printed {
		s.flaw = flaw
	}
	return s
}

func (s source) bound(log float64, vacuous bool) Bound {
	return Bound{Value: math.Exp(log), Log10: log / math.Ln10, Printed: s.printed, Vacuous: vacuous, Flaw: s.flaw}
}

func (s source) probability(log float64) Bound { return s.bound(log, log >= 0) }

func (s source) distance(value, limit float64) Bound {
	b := s.bound(math.Log(value), value >= limit)
	b.Value = value
	return b
}

// count rounds up to a whole number of at least 1.
func (s source) count(log float64) Bound {
	if log > 700 {
		return s.bound(log, math.IsInf(log, 1))
	}
	return s.whole(math.Exp(log) * (1 - 4e-15)) // exp(log(n)) may exceed n by rounding
}

func (s source) whole(n float64) Bound { return s.distance(max(1, math.Ceil(n)), math.Inf(1)) }

func (b Bound) log() float64 { return b.Log10 * math.Ln10 }

// logSum returns log(exp(a) + exp(b)).
func logSum(a, b float64) float64 {
	a, b = max(a, b), min(a, b)
	if math.IsInf(a, 0) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

// least returns the least x from low up at which a monotone condition holds, or
// +Inf. It errs on the side where the condition holds.
func least(low float64, holds func(x float64) bool) float64 {
	if holds(low) {
		return low
	}
	high := low + 1
	for step := 2.0; !holds(high); step *= 2 {
		low, high = high, high+step
		if step > 1e300 {
			return math.Inf(1)
		}
	}
	for range 64 {
		if middle := low/2 + high/2; holds(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

func positive(name string, value float64) error {
	if !(value > 0 && vec.Finite(value)) {
		return fmt.Errorf("bounds: %s must be a positive number, got %v", name, value)
	}
	return nil
}

func atLeast(name string, value, low float64) error {
	if !(value >= low && vec.Finite(value)) {
		return fmt.Errorf("bounds: %s must be a number of at least %v, got %v", name, low, value)
	}
	return nil
}

func fraction(name string, value float64) error {
	if !(value > 0 && value < 1) {
		return fmt.Errorf("bounds: %s must lie strictly between 0 and 1, got %v", name, value)
	}
	return nil
}
