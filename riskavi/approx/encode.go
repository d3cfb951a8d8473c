package approx

import (
	"encoding/json"
	"errors"
	"fmt"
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
func Decode(data []byte, inputs int, family Family) (*Function, error) {
	var s stored
	if err := json.Unmarshal(data, &s); err != nil {
		return nil, fmt.Errorf("approx: %w", err)
	}
	return s.restore(inputs, family)
}

func (s stored) restore(inputs int, family Family) (*Function, error) {
	f := &Function{stored: s}
	if s.Inputs != inputs || inputs < 1 || !f.consistent() {
		return nil, errors.New("approx: the stored function is damaged: its sizes do not agree")
	}
	var name string
	var count int
	switch code := family.(type) {
	case Features:
		name, count, f.features = code.Name, code.Count, code.Func
	case Mapped:
		name, count, f.features = code.Name, code.Count, code.Func
	}
	if (s.Kind == kindFeatures || s.Kind == kindMapped) && (f.features == nil || name != s.Name || count != s.Terms) {
		return nil, fmt.Errorf("approx: the function needs the code of its %s family %q, with %d outputs; pass that family", s.Kind, s.Name, s.Terms)
	}
	var err error
	if s.Kind == kindMapped {
		f.inner, err = s.Inner.restore(s.Terms, nil)
	}
	return f, err
}

// consistent reports whether evaluating f stays within its slices.
func (f *Function) consistent() bool {
	scaled := len(f.Centre) == f.Inputs && len(f.Scale) == f.Inputs
	switch f.Kind {
	case kindConstant:
		return len(f.Weights) == 1
	case kindMapped:
		return f.Inner != nil
	case kindFeatures:
		return len(f.Weights) == f.Terms
	case kindCells, kindNodes:
		return scaled && len(f.Cells) == f.Inputs && f.gridSize() == float64(len(f.Weights))
	case kindPolynomial:
		f.products = products(f.Inputs, f.Degree)
		return scaled && f.Degree > 0 && f.Terms == len(f.products) && len(f.Weights) == f.Terms
	case kindKernel, kindNetwork:
		return scaled && len(f.Weights) == f.Terms && len(f.Units) == (f.Terms-1-f.Inputs)*(1+f.Inputs)
	}
	return false
}
