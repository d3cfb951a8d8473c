package riskavi

import (
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Variable is a coordinate of the state, or a control. Make one with [Real], [Whole] or
// [Category]. Every variable is held in a float64.
type Variable struct {
	// Name labels it in tables, charts and errors.
	Name string
	// Low and High are its limits, which may be infinite.
	Low, High float64
	// Whole says that it takes whole numbers alone. The model is never called between them.
	Whole bool
	// Levels, for a category, names the numbers from 0 on.
	Levels []string
}

// Real is a variable that takes any number from low to high.
func Real(name string, low, high float64) Variable {
	return Variable{Name: name, Low: low, High: high}
}

// Whole is a variable that takes the whole numbers from low to high.
func Whole(name string, low, high float64) Variable {
	return Variable{Name: name, Low: low, High: high, Whole: true}
}

// Category is a variable that takes the index of one of some names, such as "dry" and "wet".
// Values are never blended between them.
func Category(name string, levels ...string) Variable {
	return Variable{Name: name, High: float64(len(levels) - 1), Whole: true, Levels: append([]string{}, levels...)}
}

func (v Variable) check() error {
	switch {
	case v.Levels != nil && (len(v.Levels) == 0 || !distinct(v.Levels)):
		return fmt.Errorf("the category %q needs one or more different levels, got %q", v.Name, v.Levels)
	case v.Levels != nil && !(v.Whole && v.Low == 0 && v.High == float64(len(v.Levels)-1)):
		return fmt.Errorf("%q has Levels, so make it with Category", v.Name)
	case v.Whole && (v.Low != math.Floor(v.Low) || v.High != math.Floor(v.High)):
		return fmt.Errorf("%q is whole, so its limits must be too, got %v and %v", v.Name, v.Low, v.High)
	case !(v.Low < v.High || v.Whole && v.Low == v.High && !math.IsInf(v.Low, 0)):
		return fmt.Errorf("%q must have its low limit below its high one, got %v and %v", v.Name, v.Low, v.High)
	}
	return nil
}

// checkVariables checks a field of the model that lists variables.
func checkVariables(field string, variables []Variable) error {
	for _, v := range variables {
		if err := v.check(); err != nil {
			return fmt.Errorf("%s: %w", field, err)
		}
	}
	if names := namesOf(variables); !distinct(names) {
		return fmt.Errorf("%s needs a different name for each variable, got %q", field, names)
	}
	return nil
}

func namesOf(variables []Variable) (names []string) {
	for _, v := range variables {
		names = append(names, v.Name)
	}
	return names
}

func limitsOf(variables []Variable) (low, high []float64) {
	for _, v := range variables {
		low, high = append(low, v.Low), append(high, v.High)
	}
	return low, high
}

func distinct(names []string) bool {
	return !slices.Contains(names, "") && len(slices.Compact(slices.Sorted(slices.Values(names)))) == len(names)
}

func cloneVariables(variables []Variable) []Variable {
	variables = slices.Clone(variables)
	for i := range variables {
		variables[i].Levels = slices.Clone(variables[i].Levels)
	}
	return variables
}

func problemVariables(variables []Variable) (out []problem.Variable) {
	for _, v := range variables {
		out = append(out, problem.Variable(v))
	}
	return out
}
