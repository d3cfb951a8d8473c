package records

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A scale measures one state column for the hazard.
type scale struct {
	column        int
	named         bool
	direction     float64 // in which it wears, or 0
	centre, width float64
	edges         []float64 // of its bins, which hold about equally many trials or failures
	bins          []int32   // of each trial
}

func newScale(l *Log, column int, direction float64, trials []trial) *scale {
	s := &scale{column: column, named: l.levels[column] != nil, direction: direction}
	reading := func(t trial) float64 { return t.state[column] }
	all := sampleOf(trials, reading)
	lost := sampleOf(filter(trials, func(t trial) bool { return t.lost }), reading)
	low := min(all.quantile(0.01), lost.quantile(0.1))
	high := max(all.quantile(0.99), lost.quantile(0.9))
	s.centre, s.width = lost.median(), high-low
	if s.width == 0 {
		s.width = all.width(0)
	}
	const steps = 128
	for i := 0; i <= steps && !s.named; i++ {
		level := float64(i) / steps
		s.edges = append(s.edges, all.quantile(level), lost.quantile(level), low+level*(high-low))
	}
	slices.Sort(s.edges)
	s.edges = slices.Compact(s.edges)
	s.bins = make([]int32, len(trials))
	for i, t := range trials {
		s.bins[i] = s.bin(t.state)
	}
	return s
}

func (s *scale) bin(state []float64) int32 {
	if s.named {
		return int32(state[s.column])
	}
	bin, _ := slices.BinarySearch(s.edges, state[s.column])
	return int32(bin)
}

// standard returns a state's reading as a share of the usual range, from the middle failure.
func (s *scale) standard(state []float64) float64 { return (state[s.column] - s.centre) / s.width }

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
		weight := w.of(t.record)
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
