// Package datasets has the built-in problems, whose answers are known. Packages
// below it read users' models and logs.
//
// A problem is a function from named parameters to a model. The names are those
// of the command line's --set and of the columns of a sweep.
package datasets

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi"
)

// Set holds the parameters that differ from a problem's defaults.
type Set = map[string]float64

// A parameter has a default, and lies in a closed range.
type parameter struct {
	standard, low, high float64
	whole               bool
}

func number(standard, low, high float64) parameter { return parameter{standard, low, high, false} }

func count(standard, most float64) parameter { return parameter{standard, 1, most, true} }

func discount(standard float64) parameter { return number(standard, 1e-6, 1) }

type parameters = map[string]parameter

// build makes a problem's model at some parameters, and gives it its identity.
func build(name string, known parameters, set Set, model func(p Set) riskavi.Model) (riskavi.Model, error) {
	p, err := settle(name, known, set)
	if err != nil {
		return riskavi.Model{}, err
	}
	m := model(p)
	m.Name, m.Version, m.Parameters = name, "1", p
	return m, nil
}

func settle(problem string, known map[string]parameter, set Set) (Set, error) {
	out := Set{}
	for name, p := range known {
		out[name] = p.standard
	}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		p, ok := known[name]
		switch value := set[name]; {
		case !ok:
			return nil, fmt.Errorf("datasets: %s has no parameter %q; it has %q",
				problem, name, slices.Sorted(maps.Keys(known)))
		case !(value >= p.low && value <= p.high):
			return nil, fmt.Errorf("datasets: %s needs %s from %v to %v, got %v", problem, name, p.low, p.high, value)
		case p.whole && value != math.Trunc(value):
			return nil, fmt.Errorf("datasets: %s needs a whole number for %s, got %v", problem, name, value)
		}
		out[name] = set[name] + 0
	}
	return out, nil
}

// The actions of the maintenance problems, and of [MaxCall].
const (
	Keep, Repair   = 0, 1
	Hold, Exercise = 0, 1
)

// ended is the first coordinate of a broken machine or an exercised option. It
// lies outside the box.
const ended = -1

func endsWith(value float64) func([]float64) (float64, bool) {
	return func(state []float64) (float64, bool) { return value, state[0] == ended }
}

// Options returns the options with which a sweep solves a built-in model. They are the zero
// options, except that [MaxCall] has features of its own.
func Options(model riskavi.Model) riskavi.Options {
	if model.Name == "maxcall" {
		return maxCallOptions(len(model.Low))
	}
	return riskavi.Options{}
}
