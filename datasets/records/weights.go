package records

import (
	"math/rand/v2"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// Rows are resampled in blocks: whole units where there are enough, and else stretches of rows.
const (
	fewestUnits = 10
	stretches   = 13 * folds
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

// assignBlocks deals the units out in turn. It numbers stretches so that those of a fold lie
// together, since a life may span several.
func (l *Log) assignBlocks() {
	const inFold = stretches / folds
	byUnit, unit := l.units() >= fewestUnits, -1
	for i, r := range l.rows {
		if l.neighbour(i, -1) == nil {
			unit++
		}
		stretch := i * stretches / len(l.rows)
		r.block = int16(stretch%inFold*folds + stretch/inFold)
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

func foldOf(block int16) int { return int(block) % folds }

// without returns the weights that hold one fold out. It keeps a trace, so that no state is left with no moves.
func without(fold int) *weights {
	w := new(weights)
	for block := range w.blocks {
		w.blocks[block] = 1
		if foldOf(int16(block)) == fold {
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
