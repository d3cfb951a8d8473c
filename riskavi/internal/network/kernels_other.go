//go:build !amd64

package network

func (p *product) run() { p.portably() }

func (a *adam) run(weights, gradient []float32) { a.portably(weights, gradient) }
