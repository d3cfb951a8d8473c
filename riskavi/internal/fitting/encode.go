package fitting

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/riskavi/approx"
)

// The kinds of member, as files name them.
const (
	kindConstant   = "constant"
	kindCells      = "cells"
	kindNodes      = "nodes"
	kindPolynomial = "polynomial"
	kindKernel     = "kernel"
	kindNetwork    = "network"
	kindFeatures   = "features"
	kindMapped     = "mapped"
)

// stored is what a file keeps of a function.
type stored struct {
	Kind    string    `json:"kind"`
	Inputs  int       `json:"inputs"`
	Name    string    `json:"name,omitempty"`
	Terms   int       `json:"terms,omitempty"`
	Degree  int       `json:"degree,omitempty"`
	Cells   []int     `json:"cells,omitempty"`
	Slope   float64   `json:"slope,omitempty"`
	Centre  []float64 `json:"centre,omitempty"` // input i is scaled to (x[i] - Centre[i]) * Scale[i]
	Scale   []float64 `json:"scale,omitempty"`
	Units   []float64 `json:"units,omitempty"` // Inputs + 1 numbers for each landmark or hidden unit
	Weights []float64 `json:"weights,omitempty"`
	Inner   *stored   `json:"inner,omitempty"`
}

// MarshalJSON encodes the function exactly. Code is kept by its name alone.
func (f *Function) MarshalJSON() ([]byte, error) { return json.Marshal(f.stored) }

// Decode reads what [Function.MarshalJSON] wrote for a function of the given
// number of inputs. Family supplies the code of [Features] and [Mapped], and may
// be nil for the others.
func Decode(data []byte, inputs int, family approx.Family) (*Function, error) {
	code, err := codeOf(family)
	if err != nil {
		return nil, err
	}
	var s stored
	err = json.Unmarshal(data, &s)
	if err != nil {
		return nil, fmt.Errorf("approx: %w", err)
	}
	m, err := s.restore(inputs, code)
	if err != nil {
		return nil, err
	}
	return newFunction(m), nil
}

// codeOf returns the user's function in a family, if it has one.
func codeOf(family approx.Family) (userCode, error) {
	if family == nil {
		return userCode{}, nil
	}
	method, err := methodOf(family)
	if err != nil {
		return userCode{}, err
	}
	own, ok := method.(interface{ code() userCode })
	if !ok {
		return userCode{}, nil
	}
	return own.code(), nil
}

var errDamaged = errors.New("approx: the stored function is damaged: its sizes do not agree")

// restore returns the member, once sure that evaluating it stays within its slices.
func (s stored) restore(inputs int, code userCode) (member, error) {
	if s.Inputs != inputs || inputs < 1 {
		return nil, errDamaged
	}
	switch s.Kind {
	case kindConstant:
		if len(s.Weights) != 1 {
			return nil, errDamaged
		}
		return constant{inputs: inputs, value: s.Weights[0]}, nil
	case kindFeatures, kindMapped:
		return s.restoreWithCode(code)
	}

	if len(s.Centre) != inputs || len(s.Scale) != inputs {
		return nil, errDamaged
	}
	scaled := scaling{centre: s.Centre, scale: s.Scale}
	wholeUnits := len(s.Units)%scaled.affine() == 0
	switch {
	case s.Kind == kindCells:
		return s.restoreGrid(piecewiseConstant{lattice: &lattice{scaled, s.Cells, atCentres}})
	case s.Kind == kindNodes:
		return s.restoreGrid(multilinear{lattice: &lattice{scaled, s.Cells, atCorners}})
	case s.Kind == kindPolynomial && s.Degree > 0 && s.Degree <= maxTerms && inputs < maxTerms:
		return s.restoreCombination(newPolynomialBasis(scaled, s.Degree))
	case s.Kind == kindKernel && wholeUnits:
		return s.restoreCombination(&kernelBasis{scaling: scaled, units: s.Units})
	case s.Kind == kindNetwork && wholeUnits:
		return s.restoreCombination(&networkBasis{scaling: scaled, units: s.Units})
	}
	return nil, errDamaged
}

func (s stored) restoreGrid(g grid) (member, error) {
	if len(s.Cells) != s.Inputs || g.layout().size() != float64(len(s.Weights)) {
		return nil, errDamaged
	}
	return g.with(s.Weights), nil
}

func (s stored) restoreCombination(b basis) (member, error) {
	if s.Terms != b.terms() || s.Terms != len(s.Weights) {
		return nil, errDamaged
	}
	return combine(b, s.Weights), nil
}

func (s stored) restoreWithCode(code userCode) (member, error) {
	if code.run == nil || code.name != s.Name || code.outputs != s.Terms {
		return nil, fmt.Errorf(
			"approx: the function needs the code of its %s family %q, with %d outputs; pass that family",
			s.Kind, s.Name, s.Terms)
	}
	if s.Kind == kindFeatures {
		return s.restoreCombination(&featureBasis{code: code, inputs: s.Inputs, lipschitz: s.Slope})
	}
	if s.Inner == nil {
		return nil, errDamaged
	}
	outer, err := s.Inner.restore(s.Terms, userCode{})
	if err != nil {
		return nil, err
	}
	return composition{code: code, inputs: s.Inputs, outer: outer}, nil
}
