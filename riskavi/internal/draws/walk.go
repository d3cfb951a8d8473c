package draws

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A walk visits the leaves of a step's tree of outcomes, depth first. A step cannot be
// paused, so it runs from its start for each leaf, and the calls on the way get the
// outcomes of the current path again. The first sampled call is a fork too, with a
// branch for each row.
type walk struct {
	design *Design
	rows   *rows
	seed   uint64
	shape  Shape
	// walkedBelow is the design's.
	walkedBelow float64

	forks    []fork
	branches []branch // of all the discrete forks, in order

	// prunings counts the paths that have gone under the floor, and prunedAt is the depth at which the last did.
	prunings, prunedAt int
	// firstLevel is the level of the first of them.
	firstLevel float64

	// The place of the draw in hand.
	depth       int     // forks passed
	probability float64 // of the discrete outcomes so far
	unlikely    int     // how many of those were rare
	pruned      bool    // the path has been under the floor
	row         int     // or -1 before the first sampled call
	rowWeight   float64 // or 1 before it
	call        int     // sampled calls so far
	path        uint64  // a hash of the branches taken and the calls made under the floor
	// level is the uniform draw that decides the Chances under the floor, and zoom is how far it has been stretched.
	level, zoom float64

	records int // choices among many outcomes so far
	chances int // so far
	steered int // how many of those were tilted or boosted

	tilting tilting
}

// A Shape describes a sample of a Design.
type Shape struct {
	Draws    int // runs of the step
	Requests int // for random numbers, in all of them
	Calls    int // the most sampled calls in any run
	Forks    int // the most forks on any path
	Chances  int // the most Chances in any run
	Steered  int // the most of those that were tilted or boosted
	// Records has the numbers of outcomes of the first records that can be ranked.
	Records [MaxRecords]int32
	Bits    bool // the step asked for a generator's output
	Cut     bool // the sample ended at a limit of its Design's
}

// Join returns a shape that is as large as both.
func (s Shape) Join(other Shape) Shape {
	s.Draws, s.Requests = max(s.Draws, other.Draws), max(s.Requests, other.Requests)
	s.Calls, s.Forks = max(s.Calls, other.Calls), max(s.Forks, other.Forks)
	s.Chances, s.Steered = max(s.Chances, other.Chances), max(s.Steered, other.Steered)
	s.Bits, s.Cut = s.Bits || other.Bits, s.Cut || other.Cut
	for k, outcomes := range other.Records {
		s.Records[k] = max(s.Records[k], outcomes)
	}
	return s
}

// A fork is a call with several branches, of which the path takes one. A fork among the
// rows has no entries in walk.branches.
type fork struct{ first, at, end int }

// A branch is an outcome of a discrete call, and its probability given the path so far.
type branch struct {
	outcome     int
	probability float64
}

// common is the outcome of a branch that stands for all that are to be sampled.
const common = -1

func (w *walk) begin(design *Design, rows *rows, seed uint64) {
	*w = walk{
		design: design, rows: rows, seed: seed, walkedBelow: design.walkedBelow(), firstLevel: unit(vec.Nth(seed, 2)),
		forks: w.forks[:0], branches: w.branches[:0],
	}
}

// Advance begins the next draw of a sample with a Design, which is the next leaf, and reports whether there is one.
func (s *Source) Advance() bool {
	w := s.walk
	if w.shape.Draws > 0 {
		w.shape.Requests += w.call + w.depth + w.steered
		w.shape.Calls = max(w.shape.Calls, w.call)
		w.shape.Forks = max(w.shape.Forks, w.depth)
		w.shape.Chances = max(w.shape.Chances, w.chances)
		w.shape.Steered = max(w.shape.Steered, w.steered)
		if !w.turn() {
			return false
		}
	}
	if d := w.design; d.MostDraws > 0 && w.shape.Draws == d.MostDraws || d.MostRequests > 0 && w.shape.Requests > d.MostRequests {
		w.shape.Cut = true
		return false
	}
	w.shape.Draws++
	w.depth, w.call, w.row = 0, 0, -1
	w.records, w.chances, w.steered = 0, 0, 0
	w.probability, w.rowWeight, w.unlikely = 1, 1, 0
	w.pruned, w.path, w.tilting.events = false, w.seed, 0
	if w.design.EveryRow {
		w.chooseRow()
	}
	if w.design.probe.onePath {
		w.pruned, w.prunedAt, w.path, w.level, w.zoom = true, w.depth, w.seed, w.firstLevel, 1
	}
	return true
}

// turn takes the next branch of the deepest fork that has one.
func (w *walk) turn() bool {
	for len(w.forks) > 0 {
		last := &w.forks[len(w.forks)-1]
		last.at++
		if last.at < last.end {
			if w.pruned && len(w.forks) <= w.prunedAt { // else only the row has changed
				w.prunings++
			}
			return true
		}
		w.branches = w.branches[:last.first]
		w.forks = w.forks[:len(w.forks)-1]
	}
	return false
}

func (w *walk) weight() float64 {
	weight := w.probability * w.rowWeight
	if tilts := len(w.design.Tilts); tilts > 1 && w.row >= 0 {
		weight *= w.tilting.weight(tilts)
	}
	return weight
}

func (w *walk) remote() bool {
	return w.unlikely+w.tilting.events > 1 || w.probability < 1e-9 || w.row >= 0 && w.rows.remote(w.row, w.call)
}

// next returns the draw for the step's next sampled call.
func (w *walk) next(kind law) float64 {
	call := w.sampledCall()
	if columns := w.rows.columns[kind]; call < len(columns) && columns[call] != nil {
		return columns[call][w.row]
	}
	return w.rows.at(kind, call, w.row)
}

func (w *walk) gamma(shape float64, tables *gammaCache) float64 {
	call := w.sampledCall()
	return w.rows.gamma(shape, call, w.row, tables)
}

func (w *walk) sampledCall() int {
	if w.row < 0 {
		w.chooseRow()
	}
	w.call++
	return w.call - 1
}

func (w *walk) chooseRow() {
	if w.rows.weights == nil {
		w.rows.build()
	}
	if w.depth == len(w.forks) {
		w.forks = append(w.forks, fork{first: len(w.branches), end: w.rows.size * max(1, len(w.design.Tilts))})
	}
	run := w.forks[w.depth].at
	w.depth++
	w.mark(run)

	w.row = min(run, w.rows.size-1)
	if tilts := len(w.design.Tilts); tilts > 0 {
		w.row = run % w.rows.size
		w.tilting.start(min(run/w.rows.size, tilts-1))
	}
	w.rowWeight = w.rows.weights[w.row]
}

func (w *walk) mark(choice int) { w.path = (w.path + uint64(choice)) * pathFactor }

const pathFactor = 0x9e3779b97f4a7c15

// known reports whether the next walked call has been reached before on this path.
func (w *walk) known() bool { return w.depth < len(w.forks) && !w.pruned }

// follow takes the path's branch at a known fork.
func (w *walk) follow() (outcome int) {
	at := w.forks[w.depth].at
	if at >= len(w.branches) {
		panic("the step made other calls on the same draws, so it must have randomness besides its Noise")
	}
	b := w.branches[at]
	w.depth++
	w.mark(b.outcome)
	w.probability *= b.probability
	if w.probability < w.design.Floor {
		w.prune()
	}
	if b.probability < Unlikely {
		w.unlikely++
	}
	return b.outcome
}

// prune takes the path under the floor. Paths that follow one another get evenly spread levels, so that
// their next rare outcomes are stratified.
func (w *walk) prune() {
	w.pruned, w.prunedAt = true, w.depth
	_, w.level = math.Modf(w.firstLevel + float64(float64(w.prunings)*(math.Phi-1)))
	w.zoom = 1
}

// happens uses up a part of the level, to decide an event of some probability.
func (w *walk) happens(share float64) bool {
	if w.zoom > 1e6 { // few of its digits are left
		w.level, w.zoom = w.hash(), 1
	}
	if w.level < share {
		w.mark(2)
		w.level, w.zoom = w.level/share, w.zoom/share
		return true
	}
	w.mark(3)
	w.level, w.zoom = (w.level-share)/(1-share), w.zoom/(1-share)
	return false
}

// fork makes a fork of the branches from first on, and takes the first of them.
func (w *walk) fork(first int) (outcome int) {
	w.forks = append(w.forks, fork{first: first, at: first, end: len(w.branches)})
	return w.follow()
}

// hash returns a uniform draw for a call that neither forks nor uses a row. It depends on
// the path alone, so that the rows of a later fork all follow the same outcome.
func (w *walk) hash() float64 {
	w.mark(1)
	return unit(vec.Nth(w.path, 0))
}

func (w *walk) chance(p float64) bool {
	smaller := p
	if p > 0.5 { // min takes several times as long
		smaller = 1 - p
	}
	sampled := smaller >= w.walkedBelow && !slices.Contains(w.design.Walked, w.chances)
	w.chances++
	switch {
	case sampled && (smaller >= Unlikely || w.design.Tilts == nil):
		return w.next(uniformLaw) < p
	case smaller == 0:
		return p == 1
	case sampled:
		w.steered++
		return w.tiltedChance(smaller) == (p < 0.5)
	case w.known():
		return w.follow() == 1
	case w.pruned:
		w.steered++
		return w.boostedChance(p)
	}
	first := len(w.branches)
	w.branches = append(w.branches, branch{0, 1 - p}, branch{1, p})
	return w.fork(first) == 1
}

func (w *walk) boostedChance(p float64) bool {
	share := p
	if w.steered <= MaxCalls { // or a branching process might never end
		share = max(w.design.Boost, min(p, 1-w.design.Boost))
	}
	if w.happens(share) {
		w.probability *= p / share
		return true
	}
	w.probability *= (1 - p) / (1 - share)
	return false
}

// choose walks a call whose outcomes have the given weights, which sum to total.
func (w *walk) choose(weights []float64, total float64) int {
	switch {
	case w.pruned:
		return pick(weights, total*w.hash(), everyOutcome)
	case w.known():
		return w.follow()
	}
	// The outcomes under the floor share one branch, in which one of them is sampled.
	least := w.design.Floor / w.probability * total
	first, rest := len(w.branches), 0.0
	for outcome, weight := range weights {
		if weight >= least {
			w.branches = append(w.branches, branch{outcome, weight / total})
		} else {
			rest += weight
		}
	}
	if rest > 0 {
		u := unit(vec.Nth(w.path, 1))
		outcome := pick(weights, rest*u, func(weight float64) bool { return weight < least })
		w.branches = append(w.branches, branch{outcome, rest / total})
	}
	return w.fork(first)
}

// chooseRare gives each rare outcome a branch, and samples among the others.
func (w *walk) chooseRare(weights []float64, total float64) int {
	least := total * w.walkedBelow / float64(len(weights))
	isCommon := func(weight float64) bool { return weight >= least }
	if w.pruned { // a common outcome takes a column here too, so that the later calls keep theirs
		if outcome := pick(weights, total*w.hash(), everyOutcome); !isCommon(weights[outcome]) {
			return outcome
		}
	}

	first, rest := len(w.branches), 0.0
	known := w.known() || w.pruned
	for outcome, weight := range weights {
		if isCommon(weight) {
			rest += weight
		} else if weight > 0 && !known {
			w.branches = append(w.branches, branch{outcome, weight / total})
		}
	}

	outcome := common
	switch {
	case w.pruned:
	case known:
		outcome = w.follow()
	default:
		w.branches = append(w.branches, branch{common, rest / total})
		outcome = w.fork(first)
	}
	if outcome == common {
		return pick(weights, rest*w.next(uniformLaw), isCommon)
	}
	return outcome
}

func everyOutcome(float64) bool { return true }

// pick returns the outcome at which the sum of the eligible weights passes a level.
func pick(weights []float64, level float64, eligible func(weight float64) bool) (picked int) {
	for outcome, weight := range weights {
		if weight > 0 && eligible(weight) {
			picked = outcome
			level -= weight
			if level < 0 {
				break
			}
		}
	}
	return picked
}
