//go:build !amd64

package network

func (p *product) byRows() { p.portably() }

func dots(c, a matrix, weights []float32, rows int) { dotsPortably(c, a, weights, rows) }

func (a *adam) run(gradient []float32) { a.portably(gradient) }
