package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"

	"github.com/riskavi/go-riskavi/riskavi"
)

// An axis has the range and ticks that both drawings share.
type axis struct {
	low, high float64
	ticks     []plot.Tick
	marks
}

// marks says what an axis of numbers stands for.
type marks struct {
	whole  bool
	levels []string // the names of the numbers from 0 on
}

func marksOf(v riskavi.Variable) marks { return marks{whole: v.Whole, levels: v.Levels} }

// axis covers the values, with a tick only where the variable can be.
func (m marks) axis(values []float64, log bool) axis {
	if log {
		return numberAxis(values, log)
	}
	if m.levels != nil {
		return categoryAxis(m.levels)
	}
	a := numberAxis(values, log)
	a.marks = m
	if m.whole {
		a.ticks = slices.DeleteFunc(a.ticks, func(tick plot.Tick) bool { return tick.Value != math.Trunc(tick.Value) })
	}
	return a
}

func (c *Chart) axes() (x, y axis) {
	if c.cells != nil {
		return categoryAxis(c.cells.columns), categoryAxis(c.cells.rows)
	}
	if c.scale != nil {
		return c.scale.x, c.scale.y
	}
	var xs, ys []float64
	for _, s := range c.Series {
		width := 0.0
		if s.Style == Bars {
			width, ys = barWidth(s), append(ys, 0)
		}
		for _, p := range slices.Concat(append(c.pieces(s), c.bands(s)...)...) {
			xs, ys = append(xs, p[0]-width/2, p[0]+width/2), append(ys, p[1])
			if s.Style == Bars && c.LogY { // the shortest bar must not end where it starts
				ys = append(ys, p[1]/2)
			}
		}
	}
	return c.xMarks.axis(xs, c.LogX), c.yMarks.axis(ys, c.LogY)
}

// numberAxis covers the values with round ticks, and ends on a tick.
func numberAxis(values []float64, log bool) (a axis) {
	values = slices.DeleteFunc(values, func(v float64) bool { return !drawable(v, log) })
	if len(values) == 0 {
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
	if log && high-low < 3 && math.Abs(low) < 290 {
		return shortLogAxis(low, high)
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
		a.extend(value)
	}
	return a
}

// shortLogAxis has ticks at 1, 2 and 5 times each power of ten.
func shortLogAxis(low, high float64) (a axis) {
	for power := math.Floor(low); ; power++ {
		for _, digit := range []float64{1, 2, 5} {
			at := power + math.Log10(digit)
			if at <= low+1e-9 {
				a.ticks = nil
			}
			a.extend(digit * math.Pow(10, power))
			if at >= high-1e-9 && len(a.ticks) > 1 {
				return a
			}
		}
	}
}

func (a *axis) extend(value float64) {
	a.high = trim(value, 13)
	a.ticks = append(a.ticks, plot.Tick{Value: a.high, Label: strconv.FormatFloat(a.high, 'g', -1, 64)})
	a.low = a.ticks[0].Value
}

// trim rounds to a number of significant digits.
func trim(value float64, digits int) float64 {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	return value
}

// categoryAxis has a place for each label, and ticks at up to 14 of them.
func categoryAxis(labels []string) axis {
	a := axis{low: -0.5, high: float64(len(labels)) - 0.5, marks: marks{whole: true, levels: labels}}
	first, stride := roundest(labels)
	for i := first; i < len(labels); i += stride {
		a.ticks = append(a.ticks, plot.Tick{Value: float64(i), Label: labels[i]})
	}
	return a
}

// roundest picks evenly spaced labels. Among numbers it prefers those with the fewest digits.
func roundest(labels []string) (first, stride int) {
	least := max(1, (len(labels)+13)/14)
	if least == 1 {
		return 0, 1
	}
	lengths := make([]float64, len(labels))
	for i, label := range labels {
		lengths[i] = digits(label)
	}

	best := math.Inf(1)
	for step := least; step <= 2*least; step++ {
		for start := range step {
			sum, count := 0.0, 0.0
			for i := start; i < len(labels); i += step {
				sum += lengths[i]
				count++
			}
			if sum/count < best {
				best, first, stride = sum/count, start, step
			}
		}
	}
	return first, stride
}

// digits is the number of significant digits in a label, of which a last 5 is half. A name has none.
func digits(label string) float64 {
	value, err := strconv.ParseFloat(label, 64)
	if err != nil || value == 0 {
		return 0
	}
	text, _, _ := strings.Cut(strconv.FormatFloat(math.Abs(value), 'e', -1, 64), "e")
	count := float64(len(strings.Replace(text, ".", "", 1)))
	if strings.HasSuffix(text, "5") {
		count -= 0.5
	}
	return count
}
