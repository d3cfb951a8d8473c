package draws

import (
	"cmp"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// rows holds the numbers of a Design's sampled calls, for one seed. Columns are built
// on first use.
type rows struct {
	design  *Design
	seed    uint64
	size    int
	weights []float64         // they sum to 1
	columns [laws][][]float64 // by call and row; the others derive from the normal ones
	gammas  memos             // of the shape
	powers  memos             // of the exponent of a lognormal draw
}

// A memo remembers a function that is slow to find, at the last argument.
type memo struct{ argument, value float64 }

// memos are by call and row. The calls from MaxCalls on share one column.
type memos [][]memo

func (m *memos) at(call, row, rows int) *memo {
	for call = min(call, MaxCalls); len(*m) <= call; {
		*m = append(*m, nil)
	}
	if (*m)[call] == nil {
		(*m)[call] = make([]memo, rows)
	}
	return &(*m)[call][row]
}

func newRows(design *Design, seed uint64) *rows {
	return &rows{design: design, seed: seed, size: design.AllRows()}
}

func rowsAt(design *Design, seed uint64) *rows {
	r := &rows{design: design, seed: seed, size: len(design.points), weights: design.weights}
	calls := len(design.points[0])
	numbers := make([]float64, calls*r.size)
	r.columns[normalLaw] = make([][]float64, calls)
	for call := range calls {
		column := numbers[call*r.size:][:r.size]
		for row, point := range design.points {
			column[row] = withinReach(point[call])
		}
		r.columns[normalLaw][call] = column
	}
	return r
}

// build makes the weights, and the columns that they depend on.
func (r *rows) build() {
	r.weights = make([]float64, r.size)
	vec.Fill(r.weights, 1)
	switch {
	case r.design.Rays != nil:
		r.followRays()
	case r.design.Calls <= 2:
		for call := range r.design.Calls {
			r.columns[normalLaw] = append(r.columns[normalLaw], r.stretched(call))
		}
	default:
		r.at(normalLaw, r.design.Calls-1, 0)
	}
	vec.Combine(r.weights, r.weights, 0, []float64{1 / vec.Sum(r.weights)}, 0)
	if r.design.Calls > 1 {
		r.calibrate()
	}
	for _, column := range r.columns[normalLaw] {
		r.limit(column)
	}
}

// stretched returns a column that runs from -Reach to Reach, and multiplies the weights
// by the normal density at its numbers. That is the trapezoid rule after a smooth change
// of variable, so its error for a smooth outcome falls exponentially with the rows.
func (r *rows) stretched(call int) []float64 {
	const slope = 2.8 // in the middle, where kinks and jumps carry the most weight
	column := make([]float64, r.size)
	latticeColumn(column, call, r.seed)
	for row, u := range column {
		t := 2*u - 1
		bend := (Reach - slope) * t * t
		z := t * (slope + bend)
		column[row] = z
		r.weights[row] *= math.Exp(-z*z/2) * (slope + 3*bend)
	}
	return column
}

// A rayLaw is the normal law of the distance of a ray's rows along it, and the share of that within Reach.
type rayLaw struct{ centre, spread, inReach float64 }

// law covers events from 1e-2 to 1e-11, unless the ray is narrow.
func (r Ray) law() rayLaw {
	centre, spread := 4.0, 1.5
	if r.Width > 0 {
		centre, spread = r.Centre, 0.35
	}
	return rayLaw{centre, spread, below((Reach - centre) / spread)}
}

// followRays places the rows of each ray, and weights every row by the normal density
// over that of the whole mixture. So no event is counted twice, however the rays overlap.
func (r *rows) followRays() {
	d := r.design
	for call := range d.Calls {
		r.columns[normalLaw] = append(r.columns[normalLaw], r.plain(call))
	}
	columns := r.columns[normalLaw]
	along := make([]rayLaw, len(d.Rays))
	distances := make([]float64, d.RayRows)
	point := make([]float64, d.Calls)
	for k, ray := range d.Rays {
		along[k] = ray.law()
		latticeColumn(distances, 0, vec.Mix(r.seed, uint64(k), 2))
		for j, u := range distances {
			row := d.Rows + k*d.RayRows + j
			for _, call := range ray.Calls {
				point[call] = columns[call][row] * cmp.Or(ray.Width, 1)
			}
			ray.MoveTo(point, along[k].centre+along[k].spread*normalLaw.quantile(u*along[k].inReach))
			for _, call := range ray.Calls {
				columns[call][row] = point[call]
			}
		}
	}
	for row := range r.weights {
		density := float64(d.Rows)
		for k, ray := range d.Rays {
			t := ray.along(columns, row)
			off := (t - along[k].centre) / along[k].spread
			ratio := math.Exp((t*t-off*off)/2 + ray.narrowing(columns, row))
			density += float64(d.RayRows) / (along[k].spread * along[k].inReach) * ratio
		}
		r.weights[row] = 1 / density
	}
}

// narrowing is the logarithm of the density across a ray at a row, over that of normal numbers.
func (r Ray) narrowing(columns [][]float64, row int) float64 {
	if r.Width == 0 {
		return 0
	}
	t := r.along(columns, row)
	across := -t * t // its square
	for _, call := range r.Calls {
		across += float64(columns[call][row] * columns[call][row])
	}
	return -across/2*(1/(r.Width*r.Width)-1) - float64(len(r.Calls)-1)*math.Log(r.Width)
}

// plain returns a column of equally likely standard normal numbers.
func (r *rows) plain(call int) []float64 {
	column := make([]float64, r.size)
	d := r.design
	if d.points != nil {
		for row := range column {
			column[row] = unit(vec.Mix(r.seed, uint64(call)))
		}
	} else {
		latticeColumn(column[:d.Rows], call, r.seed)
		for k := range d.Rays { // a ray's distance takes the first coordinate of its lattice
			latticeColumn(column[d.Rows+k*d.RayRows:][:d.RayRows], call+1, vec.Mix(r.seed, uint64(k), 2))
		}
	}
	for row, u := range column {
		column[row] = withinReach(normalLaw.quantile(u))
	}
	return column
}

func (r *rows) limit(column []float64) {
	if most := r.design.Limit; most > 0 {
		for row, z := range column {
			column[row] = max(-most, min(z, most))
		}
	}
}

// at returns a row's draw for a call whose column may not be built yet.
func (r *rows) at(kind law, call, row int) float64 {
	if call >= MaxCalls {
		return kind.quantile(unit(vec.Mix(r.seed, uint64(call), uint64(row))))
	}
	for len(r.columns[normalLaw]) <= call {
		r.columns[normalLaw] = append(r.columns[normalLaw], r.plain(len(r.columns[normalLaw])))
	}
	for len(r.columns[kind]) <= call {
		r.columns[kind] = append(r.columns[kind], nil)
	}
	if r.columns[kind][call] == nil {
		column := make([]float64, r.size)
		for j, z := range r.columns[normalLaw][call] {
			column[j] = kind.ofNormal(z)
		}
		r.columns[kind][call] = column
	}
	return r.columns[kind][call][row]
}

func (r *rows) gamma(shape float64, call, row int, tables *gammaCache) float64 {
	if call >= MaxCalls {
		return tables.table(shape).ofNormal(r.at(normalLaw, call, row))
	}
	kept := r.gammas.at(call, row, r.size)
	if kept.argument != shape {
		*kept = memo{shape, tables.table(shape).ofNormal(r.at(normalLaw, call, row))}
	}
	return kept.value
}

// remote reports whether any of a row's first calls lies in the outer 2% of its law.
func (r *rows) remote(row, calls int) bool {
	columns := r.columns[normalLaw]
	for _, column := range columns[:min(calls, len(columns))] {
		if math.Abs(column[row]) > 2.33 {
			return true
		}
	}
	return false
}
