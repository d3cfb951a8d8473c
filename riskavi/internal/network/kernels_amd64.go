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
func dotsVector(c *float32, cDown int, a *float32, aDown int, weights *float32, n, tiles int)

//go:noescape
func adamVector(gradient, means, squares *float32, n int, factors *adamFactors)

// bytes is the size of a number.
const bytes = 4

func (p *product) byRows() {
	const wideColumns = 64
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

func dots(c, a matrix, weights []float32, rows int) {
	if !hasAVX2 {
		dotsPortably(c, a, weights, rows)
		return
	}
	_, _ = c.at(rows-1, 0), a.at(rows-1, len(weights)-1)
	dotsVector(&c.numbers[0], bytes*c.down, &a.numbers[0], bytes*a.down, &weights[0], len(weights), rows/tileRows)
}

func (a *adam) run(gradient []float32) {
	if !hasAVX2 {
		a.portably(gradient)
		return
	}
	adamVector(&gradient[:len(a.means)][0], &a.means[0], &a.squares[0], len(a.means), &a.adamFactors)
}
