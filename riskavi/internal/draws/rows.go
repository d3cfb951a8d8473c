package draws

import (
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// rows holds the numbers of a Design's sampled calls, for one seed. The ordinary rows come first, then those of each
// ray, and then those of each band. Each of these blocks is a lattice of its own.
type rows struct {
	design  *Design
	seed    uint64
	size    int
	weights []float64 // they sum to 1, and are nil until a call is sampled
	blocks  []block

	// placed has the normal numbers of the calls that do not simply follow the lattices, by call and row.
	placed [][]float64
	// columns keeps draws by law, call and row, and asked counts the requests for a call that found none.
	columns [laws][][]float64
	asked   []int
	gammas  memos // of the shape
	powers  memos // of the exponent of a lognormal draw
	groups  map[*Ranking]*groups
	// stored counts the numbers in the columns and the memos.
	stored int
}

// mostStored is the count of numbers, 32 MB, after which a set of rows works out its draws anew each time.
const mostStored = 1 << 22

func newRows(design *Design, seed uint64) *rows {
	return &rows{design: design, seed: seed, size: design.AllRows()}
}

// build makes the weights, and the columns that they depend on.
func (r *rows) build() {
	d := r.design
	r.blocks = []block{{size: d.Rows, seed: r.seed}}
	for k := range d.Rays { // a ray's distance takes the first coordinate of its lattice
		r.blocks = append(r.blocks, block{first: d.Rows + k*d.RayRows, size: d.RayRows, seed: vec.Mix(r.seed, uint64(k), 2), skip: 1})
	}
	outside := d.Rows + len(d.Rays)*d.RayRows
	for k := range d.Bands {
		r.blocks = append(r.blocks, block{first: outside + k*d.BandRows, size: d.BandRows, seed: vec.Mix(r.seed, uint64(k), 3)})
	}

	r.placed, r.weights = make([][]float64, d.Calls), make([]float64, r.size)
	weights := r.weights[:outside]
	vec.Fill(weights, 1)
	switch {
	case d.Rays != nil:
		r.followRays(weights)
	case d.Calls <= 2:
		for call := range d.Calls {
			r.stretch(call, weights)
		}
	}
	vec.Combine(weights, weights, 0, []float64{1 / vec.Sum(weights)}, 0)
	if d.Calls > 1 {
		r.calibrate(weights)
	}
	r.separateBands(outside)

	if d.Limit > 0 {
		for _, column := range r.placed {
			for row, z := range column {
				column[row] = max(-d.Limit, min(z, d.Limit))
			}
		}
	}
}

// place returns a call's normal numbers, for the caller to move. They start as those of the lattices.
func (r *rows) place(call int) []float64 {
	if r.placed[call] == nil {
		r.placed[call] = r.plain(normalLaw, call, 0)
	}
	return r.placed[call]
}

// plain returns a new column of a coordinate of the lattices. It has ranks before the first row, and draws from there on.
func (r *rows) plain(kind law, coordinate, first int) []float64 {
	column := make([]float64, r.size)
	r.stored += r.size
	for k := range r.blocks {
		b := &r.blocks[k]
		b.fill(column[b.first:], b.skip+coordinate)
	}
	for row := first; row < r.size && kind != uniformLaw; row++ {
		column[row] = kind.quantile(column[row])
	}
	return column
}

// stretch makes a call's ordinary rows run from -Reach to Reach, and multiplies their weights
// by the normal density at its numbers. That is the trapezoid rule after a smooth change
// of variable, so its error for a smooth outcome falls exponentially with the rows.
func (r *rows) stretch(call int, weights []float64) {
	const slope = 2.8 // in the middle, where kinks and jumps carry the most weight
	r.placed[call] = r.plain(normalLaw, call, len(weights))
	for row := range weights {
		t := 2*r.placed[call][row] - 1
		bend := (Reach - slope) * t * t
		z := t * (slope + bend)
		r.placed[call][row] = z
		weights[row] *= math.Exp(-z*z/2) * (slope + 3*bend)
	}
}

// rank returns a coordinate of a row's point in its lattice.
func (r *rows) rank(coordinate, row int) float64 {
	d, b := r.design, &r.blocks[0]
	switch past, ofRays := row-d.Rows, len(d.Rays)*d.RayRows; {
	case past >= ofRays:
		b = &r.blocks[1+len(d.Rays)+(past-ofRays)/d.BandRows]
	case past >= 0:
		b = &r.blocks[1+past/d.RayRows]
	}
	return b.rank(b.skip+coordinate, row-b.first)
}

// gap returns the uniform number that decides how long a row waits for its next unlikely event. The gaps take the
// coordinates after those of the calls that are known.
func (r *rows) gap(events, row int) float64 {
	switch {
	case r.design.probe.given():
		return unit(vec.Mix(r.seed, uint64(events), 4))
	case events >= latticeGaps:
		return unit(vec.Mix(r.seed, uint64(events), uint64(row), 4))
	}
	return r.rank(r.design.Calls+events, row)
}

// draw works out a row's draw for a call.
func (r *rows) draw(kind law, call, row int) float64 {
	d := r.design
	switch {
	case d.probe.given():
		return d.probe.draw(kind, call, row, r.seed)
	case call >= MaxCalls:
		return kind.quantile(unit(vec.Mix(r.seed, uint64(call), uint64(row))))
	case r.isPlaced(call):
		return kind.ofNormal(r.placed[call][row])
	}
	return kind.quantile(r.rank(r.coordinateOf(call), row))
}

func (r *rows) isPlaced(call int) bool { return call < len(r.placed) && r.placed[call] != nil }

func (r *rows) coordinateOf(call int) int {
	if call >= r.design.Calls && r.design.Tilts != nil {
		return call + latticeGaps
	}
	return call
}

// at returns a row's draw for a call that may have no column yet.
func (r *rows) at(kind law, call, row int) float64 {
	if call < len(r.columns[kind]) && r.columns[kind][call] != nil {
		return r.columns[kind][call][row]
	}
	if !r.worthKeeping(call) {
		return r.draw(kind, call, row)
	}

	column := r.design.probe.column(kind, call, r.seed)
	switch {
	case column != nil:
	case r.isPlaced(call) && kind == normalLaw:
		column = r.placed[call]
	case !r.isPlaced(call) && !r.design.probe.given():
		column = r.plain(kind, r.coordinateOf(call), 0)
	default:
		column = make([]float64, r.size)
		for j := range column {
			column[j] = r.draw(kind, call, j)
		}
		r.stored += r.size
	}
	r.columns[kind] = extended(r.columns[kind], call)
	r.columns[kind][call] = column
	return column[row]
}

// worthKeeping counts a request for a call, and reports whether the call has earned a column. Few rows reach the late
// calls of a rejection loop, and a column for each would cost far more than the runs themselves.
func (r *rows) worthKeeping(call int) bool {
	const share = 8 // one row in so many, by when the draws made one at a time have cost a fair part of a column
	if call >= MaxCalls || r.design.probe.points != nil {
		return false
	}
	r.asked = extended(r.asked, call)
	r.asked[call]++
	return call == 0 || r.asked[call]*share > r.size && r.stored < mostStored
}

// extended returns a list that is long enough to have an element at an index.
func extended[T any](list []T, index int) []T {
	if index < len(list) {
		return list
	}
	return append(list, make([]T, index+1-len(list))...)
}

// A memo remembers a function that is slow to find, at the last argument.
type memo struct{ argument, value float64 }

// memos are by call and row.
type memos [][]memo

// memo returns that of a call and a row, or nil if the call has not earned a column of them.
func (r *rows) memo(m *memos, call, row int) *memo {
	if call >= len(*m) || (*m)[call] == nil {
		if r.design.probe.given() || !r.worthKeeping(call) {
			return nil
		}
		*m = extended(*m, call)
		(*m)[call], r.stored = make([]memo, r.size), r.stored+2*r.size
	}
	return &(*m)[call][row]
}

func (r *rows) gamma(shape float64, call, row int, tables *gammaCache) float64 {
	kept := r.memo(&r.gammas, call, row)
	if kept != nil && kept.argument == shape {
		return kept.value
	}
	value := tables.table(shape).ofNormal(r.at(normalLaw, call, row))
	if kept != nil {
		*kept = memo{shape, value}
	}
	return value
}

// exp returns the exponential of a number that a call has made of its draw.
func (r *rows) exp(exponent float64, call, row int) float64 {
	kept := r.memo(&r.powers, call, row)
	if kept == nil {
		return math.Exp(exponent)
	}
	if kept.argument != exponent || kept.value == 0 {
		*kept = memo{exponent, math.Exp(exponent)}
	}
	return kept.value
}

// remote reports whether any of a row's first calls lies in the outer 2% of its law.
func (r *rows) remote(row, calls int) bool {
	for call := range min(calls, MaxCalls) {
		if math.Abs(r.draw(normalLaw, call, row)) > 2.33 {
			return true
		}
	}
	return false
}
