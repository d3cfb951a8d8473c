package network

// A matrix is a view of single-precision numbers. Element (i, j) is numbers[i*down+j*across].
type matrix struct {
	numbers      []float32
	down, across int
}

func rowMajor(numbers []float32, width int) matrix { return matrix{numbers, width, 1} }

func (m matrix) transposed() matrix { return matrix{m.numbers, m.across, m.down} }

func (m matrix) at(i, j int) *float32 { return &m.numbers[i*m.down+j*m.across] }

// from returns the columns from one on.
func (m matrix) from(column int) matrix { return matrix{m.numbers[column*m.across:], m.down, m.across} }

// The kernels take this many rows and columns at a time, so every product has whole multiples of them.
const (
	tileRows    = 4
	tileColumns = 16
)

// A product is c = max(floor, a b), set to 0 wherever a gate is not positive. All but a are row-major,
// or else all but b are column-major and there is no gate.
type product struct {
	c, a, b matrix
	// gate has the shape of c, or no numbers.
	gate                 matrix
	rows, inner, columns int
	floor                float32
}

func (p product) run() {
	if p.c.across != 1 {
		p.c, p.a, p.b, p.rows, p.columns = p.c.transposed(), p.b.transposed(), p.a.transposed(), p.columns, p.rows
	}
	p.byRows()
}

// portably is the product in plain Go.
func (p *product) portably() {
	for i := range p.rows {
		row := p.c.numbers[i*p.c.down:][:p.columns]
		clear(row)
		for k := range p.inner {
			factor := p.a.numbers[i*p.a.down+k*p.a.across]
			if factor == 0 { // as half of the rectified units are
				continue
			}
			for j, b := range p.b.numbers[k*p.b.down:][:len(row)] {
				row[j] += factor * b
			}
		}
		for j, x := range row {
			row[j] = max(x, p.floor)
			if p.gate.numbers != nil && p.gate.numbers[i*p.gate.down+j] <= 0 {
				row[j] = 0
			}
		}
	}
}

// dotsPortably writes the dot products of some weights with so many rows of a to the first column of c. The weights
// are a whole number of tiles, and so are the rows.
func dotsPortably(c, a matrix, weights []float32, rows int) {
	for i := range rows {
		var sum float32
		for k, x := range a.numbers[i*a.down:][:len(weights)] {
			sum += x * weights[k]
		}
		*c.at(i, 0) = sum
	}
}
