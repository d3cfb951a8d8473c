package network

// A matrix is a view of single-precision numbers. Element (i, j) is numbers[i*down+j*across].
type matrix struct {
	numbers      []float32
	down, across int
}

func rowMajor(numbers []float32, width int) matrix { return matrix{numbers, width, 1} }

func (m matrix) transposed() matrix { return matrix{m.numbers, m.across, m.down} }

// from returns the columns from one on.
func (m matrix) from(column int) matrix { return matrix{m.numbers[column*m.across:], m.down, m.across} }

// The kernels take this many rows and columns at a time, so every product has whole multiples of them.
const (
	tileRows    = 4
	tileColumns = 16
)

// A product is c = max(floor, a b), set to 0 wherever a gate is not positive. All but a are row-major.
type product struct {
	c, a, b matrix
	// gate has the shape of c, or no numbers.
	gate                 matrix
	rows, inner, columns int
	floor                float32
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

// dotPortably is dot in plain Go. The length of x is a multiple of tileColumns.
func dotPortably(x, y []float32) (sum float32) {
	for k, factor := range x {
		sum += factor * y[k]
	}
	return sum
}
