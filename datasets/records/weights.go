package records

import (
	"math/rand/v2"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// Rows are resampled in blocks: whole units where there are enough, and else stretches of rows.
const (
	fewestUnits = 10
	stretches   = 64
	mostBlocks  = 1024
)

func (l *Log) units() int {
	count := 0
	for i := range l.rows {
		if l.neighbour(i, -1) == nil {
			count++
		}
	}
	return count
}

func (l *Log) assignBlocks() {
	byUnit, unit := l.units() >= fewestUnits, -1
	for i, r := range l.rows {
		if l.neighbour(i, -1) == nil {
			unit++
		}
		r.block = int16(i * stretches / len(l.rows))
		if byUnit {
			r.block = int16(unit % mostBlocks)
		}
	}
}

// weights say how much each block counts in a resample. Nil is the log as it is.
type weights struct {
	blocks [mostBlocks]float64
	random *rand.Rand // for a resample's other draws; nil for a fold
}

// newWeights draws Rubin's Bayesian bootstrap. No weight is 0, so every resample has all
// the states, actions and failures of the log.
func newWeights(seed uint64, resample int) *weights {
	w := &weights{random: rand.New(rand.NewPCG(seed, vec.Mix(seed, uint64(resample))))}
	for i := range w.blocks {
		w.blocks[i] = w.random.ExpFloat64() + 1e-9
	}
	return w
}

func (w *weights) of(block int16) float64 {
	if w == nil {
		return 1
	}
	return w.blocks[block]
}

// folds is the number of parts in cross-validation. Each rule is learned from four fifths of the log.
const folds = 5

// foldOf deals units out in turn, and keeps stretches of rows together, since a life may span several.
func foldOf(block int16, byUnit bool) int {
	if byUnit {
		return int(block) % folds
	}
	return int(block) * folds / stretches
}

// without returns the weights that hold one fold out. It keeps a trace, so that no state is left with no moves.
func without(fold int, byUnit bool) *weights {
	w := new(weights)
	for block := range w.blocks {
		w.blocks[block] = 1
		if foldOf(int16(block), byUnit) == fold {
			w.blocks[block] = 1e-9
		}
	}
	return w
}

// blocks counts the parts of the log that are weighted apart.
func (l *Log) blocks() int {
	if units := l.units(); units >= fewestUnits || l.lives != nil {
		return min(units, mostBlocks)
	}
	return stretches
}
