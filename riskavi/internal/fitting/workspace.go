package fitting

// A Workspace holds the buffers of [Function.Eval]. The zero value is ready.
// Give each goroutine its own.
type Workspace struct {
	squares, basis, mapped, point, out []float64
}

// block is the number of points whose features are built at a time.
const block = 128

func grow(buffer *[]float64, n int) []float64 {
	if cap(*buffer) < n {
		*buffer = make([]float64, n)
	}
	return (*buffer)[:n]
}

func scratch(buffer *[]float64, rows, columns int) matrix {
	return matrix{data: grow(buffer, rows*columns), rows: rows, columns: columns, stride: columns}
}

// apply runs a user's function of one point on each column of x.
func (w *Workspace) apply(features func(x, out []float64), out, x matrix) {
	point := grow(&w.point, x.rows)
	values := grow(&w.out, out.rows)
	for j := range x.columns {
		clear(values)
		features(x.point(j, point), values)
		out.setPoint(j, values)
	}
}
