// Package network is the small neural network of the actor and the critic, in single precision.
//
// It has two layers of rectified units. Its outputs are linear in the second of those, in the inputs themselves, and in
// the squares of some linear terms. So it holds a linear rule or a quadratic value exactly, and goes on sensibly beyond
// its data. Nearly all its work is one matrix product, which has kernels for AVX2 and AVX-512.
package network

import (
	"math"
	"math/rand/v2"
	"slices"
)

// units is the width of both hidden layers.
const units = 64

// A Network maps some inputs to some outputs. It is safe for concurrent use while it is not being changed.
type Network struct {
	Inputs  int `json:"inputs"`
	Outputs int `json:"outputs"`
	// Squares is the number of squared terms, a multiple of 16.
	Squares int `json:"squares"`
	// Weights has the matrices of the first layer, the squared terms, the second layer and the outputs.
	Weights []float32 `json:"weights"`
}

// A shape says where each part lies in a row of activations:
//
//	second | squares | zeros | inputs | 1 0 0 0 | first | roots
//
// In that order each layer reads one stretch of the row, which has the constant for its bias. The zeros make the last
// layer's stretch a whole number of tiles.
type shape struct {
	second, squares, inputs, constant, first, roots, width int
	outputs                                                int // with their padding
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

func (n *Network) shape() (s shape) {
	s.squares = units
	s.first = roundUp(s.squares+n.Squares+n.Inputs+tileRows, tileColumns)
	s.constant = s.first - tileRows
	s.inputs = s.constant - roundUp(n.Inputs, tileRows)
	s.roots = s.first + units
	s.width, s.outputs = s.roots+n.Squares, roundUp(n.Outputs, tileRows)
	return s
}

// A layer reads some columns of the activations, from one on, and multiplies them by its weights.
type layer struct {
	from, rows, columns int
	weights             matrix
}

type layers struct{ first, roots, second, last layer }

func (l *layers) all() [4]layer { return [...]layer{l.first, l.roots, l.second, l.last} }

// layers cuts some weights, or their gradient, into matrices. It also returns their number. The last is stored by
// columns, since it has too few of them for a tile.
func (n *Network) layers(numbers []float32) (l layers, count int) {
	s := n.shape()
	cut := func(from, to, columns int) layer {
		next := layer{from: from, rows: to - from, columns: columns}
		if numbers != nil {
			next.weights = rowMajor(numbers[count:], columns)
		}
		count += next.rows * columns
		return next
	}
	l.first, l.roots = cut(s.inputs, s.first, units), cut(s.inputs, s.first, n.Squares)
	l.second, l.last = cut(s.constant, s.roots, units), cut(s.second, s.first, s.outputs)
	l.last.weights = rowMajor(l.last.weights.numbers, l.last.rows).transposed()
	return l, count
}

// New returns a network whose outputs are all 0. Its hidden layers have He's initialisation (2015).
func New(inputs, outputs, squares int, rng *rand.Rand) *Network {
	n := &Network{Inputs: inputs, Outputs: outputs, Squares: roundUp(squares, tileColumns)}
	_, count := n.layers(nil)
	n.Weights = make([]float32, count)
	l, _ := n.layers(n.Weights)
	fill := func(l layer, variance float64) {
		for k := range l.rows * l.columns {
			l.weights.numbers[k] = float32(math.Sqrt(variance) * rng.NormFloat64())
		}
	}
	fill(l.first, 2/float64(inputs+1))
	fill(l.roots, 0.25/float64(inputs+1))
	fill(l.second, 2/float64(units))
	return n
}

// Sound reports whether a network that was read from a file is safe to use.
func (n *Network) Sound() bool {
	const most = 1 << 16
	if min(n.Inputs, n.Outputs) < 1 || n.Squares < 0 || max(n.Inputs, n.Outputs, n.Squares) > most {
		return false
	}
	_, count := n.layers(nil)
	return n.Squares%tileColumns == 0 && len(n.Weights) == count
}

// Finite reports whether all the weights are, which they are not once learning has diverged.
func (n *Network) Finite() bool {
	var sum float32
	for _, weight := range n.Weights {
		sum += weight
	}
	return math.Abs(float64(sum)) <= math.MaxFloat32
}

// Gain is the root mean square of the first output's weights on the second layer.
func (n *Network) Gain() float64 {
	l, _ := n.layers(n.Weights)
	var sum float32
	for _, weight := range l.last.weights.numbers[:units] {
		sum += weight * weight
	}
	return math.Sqrt(float64(sum) / units)
}

// Clone returns a copy.
func (n *Network) Clone() *Network {
	clone := *n
	clone.Weights = slices.Clone(n.Weights)
	return &clone
}

// Operations is the number of floating-point operations in the forward pass of one row.
func (n *Network) Operations() int { return 2 * len(n.Weights) }

// A Batch holds the rows that one goroutine passes through a network.
type Batch struct {
	network *Network
	shape   shape
	layers  layers
	rows    int
	// These have room for a whole number of tiles.
	activations, outputs []float32
}

// Begin makes the batch so many rows of a network, whose inputs are then to be written.
func (b *Batch) Begin(n *Network, rows int) {
	s, room := b.shape, roundUp(rows, tileRows)
	if n != b.network {
		s = n.shape()
		b.layers, _ = n.layers(n.Weights)
	}
	if s != b.shape || len(b.activations) < room*s.width {
		// The tile beyond the last row lets a stretch of any row be read in whole tiles.
		b.activations, b.outputs = make([]float32, room*s.width+tileColumns), make([]float32, room*s.outputs)
		for row := range room {
			b.activations[row*s.width+s.constant] = 1
		}
	}
	b.network, b.shape, b.rows = n, s, rows
}

// Input returns the inputs of a row, to write to.
func (b *Batch) Input(row int) []float32 {
	return b.activations[row*b.shape.width+b.shape.inputs:][:b.network.Inputs]
}

// Output returns the outputs of a row, after Forward.
func (b *Batch) Output(row int) []float32 {
	return b.outputs[row*b.shape.outputs:][:b.network.Outputs]
}

var noFloor = float32(math.Inf(-1))

// Forward computes the outputs.
func (b *Batch) Forward() {
	s, all := b.shape, rowMajor(b.activations, b.shape.width)
	l := &b.layers
	apply := func(l layer, to matrix, floor float32) {
		p := product{
			c: to, a: all.from(l.from), b: l.weights, floor: floor,
			rows: roundUp(b.rows, tileRows), inner: l.rows, columns: l.columns,
		}
		p.run()
	}
	if b.rows == 0 {
		return
	}

	apply(l.first, all.from(s.first), 0)
	apply(l.second, all.from(s.second), 0)
	if count := l.roots.columns; count > 0 {
		apply(l.roots, all.from(s.roots), noFloor)
		for row := range b.rows {
			squares := b.activations[row*s.width+s.squares:][:count]
			for j, root := range b.activations[row*s.width+s.roots:][:count] {
				squares[j] = root * root
			}
		}
	}
	for output := range b.network.Outputs {
		weights := l.last.weights.from(output).numbers[:l.last.rows]
		dots(rowMajor(b.outputs, s.outputs).from(output), all, weights, roundUp(b.rows, tileRows))
	}
}

// MapInput changes the weights so that the network gives the same outputs when an input x is replaced by
// (x - shift) / factor.
func (n *Network) MapInput(input int, shift, factor float64) {
	s := n.shape()
	l, _ := n.layers(n.Weights)
	for _, reader := range [...]layer{l.first, l.roots, l.last} {
		for j := range reader.columns {
			own, bias := reader.weights.at(s.inputs+input-reader.from, j), reader.weights.at(s.constant-reader.from, j)
			*bias += *own * float32(shift)
			*own *= float32(factor)
		}
	}
}

// MapOutput changes the weights so that an output y becomes (y - shift) / factor.
func (n *Network) MapOutput(output int, shift, factor float64) {
	l, _ := n.layers(n.Weights)
	*l.last.weights.at(n.shape().constant, output) -= float32(shift)
	for row := range l.last.rows {
		*l.last.weights.at(row, output) /= float32(factor)
	}
}
