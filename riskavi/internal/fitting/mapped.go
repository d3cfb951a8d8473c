package fitting

import (
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/riskavi/approx"
)

type mappedFamily approx.Mapped

func (m mappedFamily) code() userCode { return userCode{name: m.Name, outputs: m.Count, run: m.Func} }

// inner checks the family, and returns the method that fits the transformed points.
func (m mappedFamily) inner() (method, error) {
	if m.Func == nil || m.Count < 1 {
		return nil, fmt.Errorf("approx: Mapped needs a Func and a positive Count, got Count %d", m.Count)
	}
	if m.Family == nil {
		return networkFamily{}, nil
	}
	inner, err := methodOf(m.Family)
	if err != nil {
		return nil, fmt.Errorf("%w, in Mapped.Family", err)
	}
	switch inner.(type) {
	case polynomialFamily, kernelFamily, networkFamily:
		return inner, nil
	}
	return nil, fmt.Errorf("approx: Mapped.Family must be a Polynomial, Kernel or Network, got %v", m.Family)
}

func (m mappedFamily) prepare(points matrix, settings Settings) (fitFunc, error) {
	inner, err := m.inner()
	if err != nil {
		return nil, err
	}
	err = checkSize(m.Count, points.columns)
	if err != nil {
		return nil, err
	}
	mapped := newMatrix(m.Count, points.columns)
	new(Workspace).apply(m.Func, mapped, points)
	err = mapped.checkFinite(points, "Mapped.Func")
	if err != nil {
		return nil, err
	}
	fit, err := inner.prepare(mapped, settings)
	if err != nil {
		return nil, err
	}
	return func(targets []float64, start member) (member, error) {
		earlier, _ := start.(composition) // any other start leaves its outer function nil
		outer, err := fit(targets, earlier.outer)
		if err != nil {
			return nil, err
		}
		return composition{code: m.code(), inputs: points.rows, outer: outer}, nil
	}, nil
}

// A composition is a fitted function of a user's transformation of the point.
type composition struct {
	code   userCode
	inputs int
	outer  member
}

func (c composition) eval(dst []float64, x matrix, work *Workspace) {
	for from := 0; from < len(dst); from += block {
		part := x.span(from, from+block)
		mapped := scratch(&work.mapped, c.code.outputs, part.columns)
		work.apply(c.code.run, mapped, part)
		c.outer.eval(dst[from:][:part.columns], mapped, work)
	}
}

func (c composition) variation(_, _ []float64, _ float64) float64 { return math.Inf(1) }

func (c composition) describe() stored {
	outer := c.outer.describe()
	return stored{Kind: kindMapped, Inputs: c.inputs, Terms: c.code.outputs, Name: c.code.name, Inner: &outer}
}
