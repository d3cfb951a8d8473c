// Package fingerprint tells whether a model's code has changed, by running it.
//
// [Of] follows short runs of the model on fixed pseudo-random numbers, with rare outcomes made common, and
// notes all that the model answers. The numbers of each kind are reduced to one random projection, as in
// Freivalds' check of a matrix product: a change in any of them moves the projection, while rounding does not
// move it beyond a tolerance. An edit that none of the runs meets goes unseen.
//
// Fingerprints are stored in files. They owe nothing to the solver's draws, and any change to what this
// package asks of a model must raise [method].
package fingerprint

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// method is the version of the runs and of the projection.
const method = 1

// tolerance is the relative change of a projection that rounding can explain. Processors that fuse
// multiplications differ by some 1e-16 in each operation, so this leaves room for long sums and for cancellation.
const tolerance = 1e-9

// A Fingerprint stands for the behaviour of a model. Nil is that of a model of which nothing is known.
type Fingerprint struct {
	Method int `json:"method"`
	// Projections has one for each kind of number, such as costs, so that no kind's unit hides another's.
	Projections map[string]projection `json:"projections"`
}

// A projection reduces the numbers x_i to the sum of w_i asinh(x_i), for fixed random weights w_i. The inverse
// hyperbolic sine keeps a far tail from drowning the other terms.
type projection struct {
	Sum float64 `json:"sum"`
	// Squares is the sum of the terms' squares, whose root is the scale of Sum.
	Squares float64 `json:"squares"`
}

// Differs reports whether two fingerprints show their models to differ. It is false if either is unknown.
func (f *Fingerprint) Differs(other *Fingerprint) bool {
	if f == nil || other == nil || f.Method != other.Method {
		return false
	}
	return slices.ContainsFunc(kindNames[:], func(name string) bool {
		a, b := f.Projections[name], other.Projections[name]
		return math.Abs(a.Sum-b.Sum) > tolerance*math.Sqrt(max(a.Squares, b.Squares))
	})
}

const warning = "the model is not the one that was solved: its code gives other transitions. The values are the " +
	"saved ones, and a decision that looks ahead does so with the new code; solve again"

// Warnings returns what a loaded solution must say if the problem is not the one of the fingerprint.
func (f *Fingerprint) Warnings(p *problem.Problem) []string {
	if f != nil && f.Differs(Of(p)) {
		return []string{warning}
	}
	return nil
}

// WithoutWarning returns the warnings that a file should keep. That of a changed model is found anew on loading.
func WithoutWarning(warnings []string) []string {
	return slices.DeleteFunc(slices.Clone(warnings), func(w string) bool { return w == warning })
}

// A kind is a name in Fingerprint.Projections.
type kind int

const (
	costs kind = iota
	endValues
	terminalCosts
	limits
	probabilities
	shapes // the parameters of counts and gamma draws
	events // what has no size: an ending, a closed action, a panic, a number that is not finite
	// coordinates is the first of several kinds, among which a state's coordinates are dealt in turn.
	coordinates
)

var kindNames = [...]string{
	"costs", "end_values", "terminal_costs", "limits", "probabilities", "shapes", "events",
	"state1", "state2", "state3", "state4", "state5", "state6",
}

// The events.
const (
	ended = iota + 1
	closed
	panicked
	notANumber
	plusInfinity
	minusInfinity
)

// A sketch builds up the projections.
type sketch struct {
	weights     rand.PCG
	projections [len(kindNames)]projection
}

func (s *sketch) add(k kind, x float64) {
	switch {
	case math.IsNaN(x):
		k, x = events, notANumber
	case math.IsInf(x, 1):
		k, x = events, plusInfinity
	case math.IsInf(x, -1):
		k, x = events, minusInfinity
	}

	term := (2*unit(s.weights.Uint64()) - 1) * math.Asinh(x)
	s.projections[k].Sum += term
	s.projections[k].Squares += term * term
}

func (s *sketch) addState(state []float64) {
	for i, x := range state {
		s.add(coordinates+kind(i%(len(kindNames)-int(coordinates))), x)
	}
}

func (s *sketch) fingerprint() *Fingerprint {
	f := &Fingerprint{Method: method, Projections: map[string]projection{}}
	for k, p := range s.projections {
		if p != (projection{}) {
			f.Projections[kindNames[k]] = p
		}
	}
	return f
}

// unit turns random bits into a number strictly between 0 and 1.
func unit(bits uint64) float64 { return (float64(bits>>12) + 0.5) / (1 << 52) }
