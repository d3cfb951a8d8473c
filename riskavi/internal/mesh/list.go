package mesh

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Layout is the nodes at which a value is known, and the way in which it follows elsewhere. It is safe for
// concurrent use.
type Layout interface {
	// Len is the number of nodes. At has the coordinates of one, and Nodes those of all.
	Len() int
	At(node int) []float64
	Nodes() [][]float64
	// Place finds the places of some points. Coordinate i of point j is columns[i*stride+j].
	Place(p *Places, columns []float64, stride, points int)
	// Locate finds the corners of a state. A state on a node has that one alone.
	Locate(state []float64, c *Corners)
	// Covers reports whether the nodes say anything of a state.
	Covers(state []float64) bool
}

// A List is a Layout of states in no pattern, such as those that a process can reach. Any other state has the value
// of the nearest. It must not be added to once it is in use.
type List struct {
	dimensions int
	states     []float64
	// index leads from a state's hash to its node. Among a million states, two hashes agree once in 4e7 lists.
	index map[uint64]int32
}

// NewList returns an empty list of states with so many coordinates.
func NewList(dimensions int) *List { return &List{dimensions: dimensions, index: map[uint64]int32{}} }

// hashOf ignores the last five digits, so that sums in another order give the same state.
func hashOf(columns []float64, stride, dimensions int) (hash uint64) {
	const dropped = 16 // bits
	for i := range dimensions {
		hash = vec.Nth(hash, (math.Float64bits(columns[i*stride]+0)+1<<(dropped-1))>>dropped)
	}
	return hash
}

// Add adds a state, unless the list has it.
func (l *List) Add(state []float64) {
	hash := hashOf(state, 1, l.dimensions)
	if _, known := l.index[hash]; !known {
		l.index[hash] = int32(l.Len())
		l.states = append(l.states, state...)
	}
}

// Len is the number of states.
func (l *List) Len() int { return len(l.states) / l.dimensions }

// At returns a state, which must not be changed.
func (l *List) At(node int) []float64 {
	return l.states[node*l.dimensions:][:l.dimensions:l.dimensions]
}

// Nodes returns the states, which must not be changed.
func (l *List) Nodes() [][]float64 { return slices.Collect(slices.Chunk(l.states, l.dimensions)) }

// Covers reports whether the list has a state.
func (l *List) Covers(state []float64) bool {
	_, known := l.index[hashOf(state, 1, l.dimensions)]
	return known
}

// Locate finds the node of a state.
func (l *List) Locate(state []float64, c *Corners) {
	c.reset()
	c.Nodes[0] = l.find(state, 1)
}

// Place finds the node of each point.
func (l *List) Place(p *Places, columns []float64, stride, points int) {
	p.common.reset()
	p.nodes, p.steps, p.shares = p.nodes[:0], p.steps[:0], p.shares[:0]
	for j := range points {
		p.nodes = append(p.nodes, l.find(columns[j:], stride))
	}
}

func (l *List) find(columns []float64, stride int) (nearest int32) {
	if node, known := l.index[hashOf(columns, stride, l.dimensions)]; known {
		return node
	}
	least := math.Inf(1)
	for node := range l.Len() {
		distance := 0.0
		for i, x := range l.At(node) {
			distance += math.Abs(x - columns[i*stride])
		}
		if distance < least {
			least, nearest = distance, int32(node)
		}
	}
	return nearest
}
