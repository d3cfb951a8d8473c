package approx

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
	return matrix{make([]float64, rows*columns), rows, columns, columns}
}

func (m matrix) row(i int) []float64 { return m.data[i*m.stride:][:m.columns] }

// span returns the columns from one index up to another.
func (m matrix) span(from, to int) matrix {
	return matrix{m.data[from:], m.rows, min(to, m.columns) - from, m.stride}
}

func (m matrix) point(j int, out []float64) []float64 {
	for i := range out {
		out[i] = m.data[i*m.stride+j]
	}
	return out
}

// checkFinite blames source for any entry that is not finite, at its point.
func (m matrix) checkFinite(points matrix, source string) error {
	for i := range m.rows {
		for j, v := range m.row(i) {
			if !vec.Finite(v) {
				return fmt.Errorf("approx: %s gave %v as feature %d at %v", source, v, i, points.point(j, make([]float64, points.rows)))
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

// standardise returns the centre and scale that give each row mean 0 and
// variance 1. A constant row has scale 0, so the fit ignores it.
func (m matrix) standardise() (centre, scale []float64) {
	centre, scale = make([]float64, m.rows), make([]float64, m.rows)
	for i := range m.rows {
		mean, deviation := moments(m.row(i))
		if centre[i] = mean; deviation > 0 {
			scale[i] = 1 / deviation
		}
	}
	return centre, scale
}

const (
	maxTerms   = 4000
	maxEntries = 1 << 27 // a gigabyte of float64
)

func checkSize(terms, points int) error {
	if terms > maxTerms {
		return fmt.Errorf("approx: the family has more than %d terms, which is the limit; lower its degree or size", maxTerms)
	}
	if terms*points > maxEntries {
		return fmt.Errorf("approx: %d terms at %d points need over 1 GB; use fewer of either", terms, points)
	}
	return nil
}
