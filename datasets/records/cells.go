package records

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// cells are groups of trials that are close on some scales, so that the work of fitting
// does not grow with the log.
type cells struct {
	scales  []*scale
	merged  []int32 // how many bins of each scale make one side of a cell
	index   map[uint64]int32
	of      []int32     // the cell of each trial
	centres [][]float64 // the mean state in each cell
}

const mostCells = 1500

func newCells(scales []*scale, trials []trial) *cells {
	c := &cells{scales: scales, merged: slices.Repeat([]int32{1}, len(scales)), of: make([]int32, len(trials))}
	for {
		widest := c.widest()
		if c.assign(widest >= 0) {
			break
		}
		c.merged[widest] *= 2
	}
	c.centres = make([][]float64, len(c.index))
	counts := make([]float64, len(c.index))
	for i, t := range trials {
		cell := c.of[i]
		if c.centres[cell] == nil {
			c.centres[cell] = slices.Clone(t.state)
		}
		counts[cell]++
		for _, s := range scales {
			centre := &c.centres[cell][s.column]
			*centre += (t.state[s.column] - *centre) / counts[cell]
		}
	}
	return c
}

// widest returns the scale that is cut into the most sides, or -1 if none can be cut into fewer.
func (c *cells) widest() int {
	widest, most := -1, int32(2)
	for j, s := range c.scales {
		sides := int32(len(s.edges)) / c.merged[j]
		if sides > most {
			widest, most = j, sides
		}
	}
	return widest
}

// assign puts each trial in a cell. If limited, it gives up when the cells are too many.
func (c *cells) assign(limited bool) bool {
	c.index = map[uint64]int32{}
	for i := range c.of {
		key := uint64(0)
		for j, s := range c.scales {
			key = vec.Mix(key, uint64(s.bins[i]/c.merged[j]))
		}
		cell, known := c.index[key]
		if !known {
			cell = int32(len(c.index))
			c.index[key] = cell
		}
		if limited && cell == mostCells {
			return false
		}
		c.of[i] = cell
	}
	return true
}

// find returns the cell of any state, unless no trial lies in it.
func (c *cells) find(state []float64) (cell int32, ok bool) {
	key := uint64(0)
	for j, s := range c.scales {
		key = vec.Mix(key, uint64(s.bin(state)/c.merged[j]))
	}
	cell, ok = c.index[key]
	return cell, ok
}

// count sums the trials and failures in each cell.
func (c *cells) count(trials []trial, w *weights) (failures, total []float64) {
	failures, total = make([]float64, len(c.centres)), make([]float64, len(c.centres))
	for i, t := range trials {
		weight := w.of(t.block)
		total[c.of[i]] += weight
		if t.lost {
			failures[c.of[i]] += weight
		}
	}
	return failures, total
}

// spread returns up to some number of the centres, each as far as can be from those before it.
func (c *cells) spread(most int, distance func(a, b []float64) float64) [][]float64 {
	chosen := [][]float64{c.centres[0]}
	nearest := slices.Repeat([]float64{1e300}, len(c.centres))
	for len(chosen) < most {
		for i, centre := range c.centres {
			nearest[i] = min(nearest[i], distance(centre, chosen[len(chosen)-1]))
		}
		farthest := floats.MaxIdx(nearest)
		if nearest[farthest] == 0 {
			break
		}
		chosen = append(chosen, c.centres[farthest])
	}
	return chosen
}
