package mesh

import (
	"errors"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// ErrAllAbsorbing is the error of a layout with no state to back up.
var ErrAllAbsorbing = errors.New("every node of the grid is absorbing")

// Living returns the nodes of a layout that are not absorbing. It also returns, for
// every node, the place among those of the one that stands for it. An absorbing node's value is known, and must not be
// blended into that of the states beside it, so the nearest living node stands for it. A [List] must have no such node.
func Living(p *problem.Problem, layout Layout) (states [][]float64, owners []int32, err error) {
	all := layout.Nodes()
	states, err = p.Living(all)
	switch {
	case err != nil:
		return nil, nil, err
	case len(states) == 0:
		return nil, nil, ErrAllAbsorbing
	}

	var nodes []int32
	living := make([]bool, len(all))
	for node := range all {
		if next := len(nodes); next < len(states) && slices.Equal(states[next], all[node]) {
			living[node], nodes = true, append(nodes, int32(node))
		}
	}
	if m, ok := layout.(*Mesh); ok {
		return states, m.Owners(living), nil
	}
	return states, nodes, nil
}
