//go:build !amd64

package network

func (p *product) run() { p.portably() }

func dot(x, y []float32) float32 { return dotPortably(x, y) }

func (a *adam) run(weights, gradient []float32) { a.portably(weights, gradient) }
