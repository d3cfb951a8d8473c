package network

import "golang.org/x/sys/cpu"

var (
	hasAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	hasAVX512 = hasAVX2 && cpu.X86.HasAVX512F
)

// A panel is some columns of a product, as the assembly reads it. Strides are in bytes.
type panel struct {
	c, a, b, gate                          *float32
	cDown, aDown, aAcross, bDown, gateDown int
	tiles, inner                           int
	floor                                  float32
}

//go:noescape
func multiply16(p *panel)

//go:noescape
func multiply64(p *panel)

//go:noescape
func dotVector(x, y *float32, n int) float32

//go:noescape
func adamVector(weights, gradient, means, squares *float32, n int, factors *adamFactors)

func (p *product) run() {
	const bytes, wideColumns = 4, 64
	if !hasAVX2 {
		p.portably()
		return
	}

	// The assembly checks no bounds.
	last := p.rows - 1
	_, _ = p.c.numbers[last*p.c.down+p.columns-1], p.b.numbers[(p.inner-1)*p.b.down+p.columns-1]
	_ = p.a.numbers[last*p.a.down+(p.inner-1)*p.a.across]

	part := panel{
		a: &p.a.numbers[0], tiles: p.rows / tileRows, inner: p.inner, floor: p.floor,
		cDown: bytes * p.c.down, aDown: bytes * p.a.down, aAcross: bytes * p.a.across,
		bDown: bytes * p.b.down, gateDown: bytes * p.gate.down,
	}
	for column := 0; column < p.columns; {
		part.c, part.b = &p.c.numbers[column], &p.b.numbers[column]
		if p.gate.numbers != nil {
			part.gate = &p.gate.numbers[column : last*p.gate.down+p.columns][0]
		}
		if hasAVX512 && column+wideColumns <= p.columns {
			multiply64(&part)
			column += wideColumns
		} else {
			multiply16(&part)
			column += tileColumns
		}
	}
}

func dot(x, y []float32) float32 {
	if !hasAVX2 {
		return dotPortably(x, y)
	}
	return dotVector(&x[0], &y[:len(x)][0], len(x))
}

func (a *adam) run(weights, gradient []float32) {
	if !hasAVX2 {
		a.portably(weights, gradient)
		return
	}
	adamVector(&weights[0], &gradient[:len(weights)][0], &a.means[0], &a.squares[0], len(weights), &a.adamFactors)
}
