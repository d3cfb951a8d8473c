package approx

import "fmt"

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

func (m Mapped) String() string {
	inner := m.Family
	if inner == nil {
		inner = Network{}
	}
	return fmt.Sprintf("mapped(name=%q,count=%d,%v)", m.Name, m.Count, inner)
}

func (Mapped) family() {}
