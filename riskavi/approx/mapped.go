package approx

import (
	"fmt"
	"math"
)

// Mapped is a family applied to a transformation of the state, such as its
// sorted coordinates.
type Mapped struct {
	// Name stands for Func in saved files. Change it when Func changes.
	Name string
	// Count is the number of transformed coordinates.
	Count int
	// Func writes them to out, under the rules of [Features].
	Func func(x, out []float64)
	// Family is a [Polynomial], [Kernel] or [Network]. Nil is Network{}.
	Family Family
}

func (m Mapped) inner() Family {
	if m.Family == nil {
		return Network{}
	}
	return m.Family
}

func (m Mapped) String() string {
	return fmt.Sprintf("mapped(name=%q,count=%d,%v)", m.Name, m.Count, m.inner())
}

func (m Mapped) value() Family { return m }

func (m Mapped) code() userCode { return userCode{name: m.Name, outputs: m.Count, run: m.Func} }

func (m Mapped) check() error {
	if m.Func == nil || m.Count < 1 {
		return fmt.Errorf("approx: Mapped needs a Func and a positive Count, got Count %d", m.Count)
	}
	inner, err := valueOf(m.inner())
	if err != nil {
		return fmt.Errorf("%w, in Mapped.Family", err)
	}
	switch inner.(type) {
	case Polynomial, Kernel, Network:
		return nil
	}
	return fmt.Errorf("approx: Mapped.Family must be a Polynomial, Kernel or Network, got %v", m.Family)
}

func (m Mapped) prepare(points matrix, settings Settings) (fitFunc, error) {
	err := m.check()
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
	fit, err := m.inner().prepare(mapped, settings)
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
