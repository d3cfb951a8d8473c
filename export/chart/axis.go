package chart

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
)

// An axis has the range and ticks that both drawings share.
type axis struct {
	low, high float64
	ticks     []plot.Tick
}

func (c *Chart) axes() (x, y axis) {
	if c.cells != nil {
		return categoryAxis(c.cells.columns), categoryAxis(c.cells.rows)
	}
	var xs, ys []float64
	for _, s := range c.Series {
		width := 0.0
		if s.Style == Bars {
			width, ys = barWidth(s), append(ys, 0)
		}
		for _, p := range slices.Concat(append(c.pieces(s), c.bands(s)...)...) {
			xs, ys = append(xs, p[0]-width/2, p[0]+width/2), append(ys, p[1])
		}
	}
	return numberAxis(xs, c.LogX), numberAxis(ys, c.LogY)
}

// numberAxis covers the values with round ticks, and ends on a tick.
func numberAxis(values []float64, log bool) (a axis) {
	if values = slices.DeleteFunc(values, func(v float64) bool { return !drawable(v, log) }); len(values) == 0 {
		values = []float64{1}
	}
	low, high := slices.Min(values), slices.Max(values)
	if log {
		low, high = math.Log10(low), math.Log10(high)
	}
	if size := max(-low, high); high-low <= max(1e-9*size, 1e-290) {
		if log || size < 1e-280 {
			size = 1
		}
		low, high = low-size/10, high+size/10
	}
	power := math.Floor(math.Log10((high - low) / 8))
	step := math.Pow(10, power)
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 8 {
			step *= factor
		}
	}
	if log {
		step = max(1, math.Round(step))
	}
	for k := math.Floor(low/step + 1e-9); len(a.ticks) < 2 || (k-1)*step < high-1e-9*step; k++ {
		value := k*step + 0
		if log {
			value = math.Pow(10, min(max(value, -307), 307))
		}
		value = trim(value, 13)
		label := strconv.FormatFloat(value, 'g', -1, 64)
		a.ticks = append(a.ticks, plot.Tick{Value: value, Label: label})
	}
	a.low, a.high = a.ticks[0].Value, a.ticks[len(a.ticks)-1].Value
	return a
}

// trim rounds to a number of significant digits.
func trim(value float64, digits int) float64 {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	return value
}

func categoryAxis(labels []string) axis {
	a := axis{low: -0.5, high: float64(len(labels)) - 0.5}
	for i := 0; i < len(labels); i += (len(labels) + 13) / 14 {
		a.ticks = append(a.ticks, plot.Tick{Value: float64(i), Label: labels[i]})
	}
	return a
}
