package fitting

import (
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A matrix holds a point in each column, so that a coordinate or feature of
// many points is one contiguous row for the vector kernels.
type matrix struct {
	data                  []float64
	rows, columns, stride int
}

func newMatrix(rows, columns int) matrix {
	return matrix{data: make([]float64, rows*columns), rows: rows, columns: columns, stride: columns}
}

func (m matrix) row(i int) []float64 { return m.data[i*m.stride:][:m.columns] }

// span returns the columns from one index up to another.
func (m matrix) span(from, to int) matrix {
	return matrix{data: m.data[from:], rows: m.rows, columns: min(to, m.columns) - from, stride: m.stride}
}

func (m matrix) point(j int, out []float64) []float64 {
	for i := range out {
		out[i] = m.data[i*m.stride+j]
	}
	return out
}

func (m matrix) setPoint(j int, point []float64) {
	for i, x := range point {
		m.data[i*m.stride+j] = x
	}
}

// checkFinite blames source for any entry that is not finite, at its point.
func (m matrix) checkFinite(points matrix, source string) error {
	for i := range m.rows {
		for j, v := range m.row(i) {
			if !vec.Finite(v) {
				point := points.point(j, make([]float64, points.rows))
				return fmt.Errorf("approx: %s gave %v as feature %d at %v", source, v, i, point)
			}
		}
	}
	return nil
}

// moments returns the mean and standard deviation of x.
func moments(x []float64) (mean, deviation float64) {
	for _, v := range x {
		mean += v - x[0]
	}
	mean = x[0] + mean/float64(len(x))
	for _, v := range x {
		deviation += float64((v - mean) * (v - mean))
	}
	return mean, math.Sqrt(deviation / float64(len(x)))
}

const (
	maxTerms   = 4000
	maxEntries = 1 << 27 // a gigabyte of float64
)

func checkSize(terms, points int) error {
	if terms > maxTerms {
		return fmt.Errorf("approx: the family has more than %d terms, which is the limit; lower its degree or size",
			maxTerms)
	}
	if terms*points > maxEntries {
		return fmt.Errorf("approx: %d terms at %d points need over 1 GB; use fewer of either", terms, points)
	}
	return nil
}
