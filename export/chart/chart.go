// Package chart describes a chart once and draws it twice: interactive through
// go-echarts, and static through gonum/plot. In HTML the static picture shows
// until the interactive one has loaded, so a chart is never blank.
//
// Fill in a [Chart], or start from [Value], [Policy], [Convergence], [Lines],
// [Heat] or [Histogram]; [Comparison], [Tuning], [Tornado] and [Frontier] draw the
// tables of package policy, and [Slider] moves through several charts. Those return
// no error, so that they can stand in an argument list; drawing the chart reports it.
package chart

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Chart is series on a pair of axes, or a heat map. All its text is plain text.
type Chart struct {
	Title, XLabel, YLabel string
	// LogX and LogY make an axis logarithmic.
	LogX, LogY bool
	Series     []Series
	// Script is the address of ECharts 5. Empty is the environment variable
	// RISKAVI_ECHARTS, or else a public copy. "none" leaves the chart static.
	// An address that ends in a hash, as "#sha384-...", is run only if it matches.
	Script string

	cells  *cells
	veils  []veil
	slider *slider
	scale  *scale // for a slide
	err    error

	xMarks, yMarks marks
}

// A Series is a named sequence of points. One that is NaN or infinite, or not
// positive on a logarithmic axis, leaves a gap. Series of one name share a colour.
type Series struct {
	Name  string
	Style Style
	X, Y  []float64
	// Low and High, if not nil, are the edges of a band around Y.
	Low, High []float64

	thickness float64 // of a line, in points, if it is not the usual
}

// A Style is a way to draw a series.
type Style int

// The styles. Bars are translucent, and stand on 0, or on the foot of a logarithmic axis.
const (
	Line Style = iota
	Dashed
	Points
	Bars
)

// Titled sets the title, and returns c.
func (c *Chart) Titled(title string) *Chart {
	c.Title = title
	return c
}

// Labelled sets the labels of the axes, and returns c.
func (c *Chart) Labelled(x, y string) *Chart {
	c.XLabel, c.YLabel = x, y
	return c
}

// Levelled names the numbers 0, 1, 2 and so on of each axis, and returns c. Nil leaves an axis as numbers.
func (c *Chart) Levelled(x, y []string) *Chart {
	c.xMarks.levels, c.yMarks.levels = x, y
	return c
}

// Add appends series, and returns c.
func (c *Chart) Add(series ...Series) *Chart {
	c.Series = append(c.Series, series...)
	return c
}

// Curve samples a function as a line, at 201 even steps from low to high.
func Curve(name string, low, high float64, f func(x float64) float64) Series {
	s := Series{Name: name, X: steps(low, high, 201)}
	for _, x := range s.X {
		s.Y = append(s.Y, f(x))
	}
	return s
}

func steps(low, high float64, count int) []float64 {
	out := make([]float64, count)
	for i := range out {
		out[i] = min(max(low, high), low+(high-low)*float64(i)/float64(count-1))
	}
	return out
}

func (c *Chart) fail(err error) *Chart {
	if c.err == nil {
		c.err = err
	}
	return c
}

// check reports why the chart cannot be drawn.
func (c *Chart) check() error {
	err := c.fault()
	if err != nil {
		return fmt.Errorf("chart: %w", err)
	}
	return nil
}

func (c *Chart) fault() error {
	if c == nil {
		return errors.New("the chart is nil")
	}
	if c.err != nil {
		return c.err
	}
	heat := c.cells != nil || c.slider != nil && c.slider.charts[0].cells != nil
	if heat && (len(c.Series) > 0 || c.LogX || c.LogY) {
		return errors.New("a heat map takes no series and no logarithmic axis")
	}
	for _, s := range c.Series {
		n := len(s.X)
		if len(s.Y) != n || len(s.Low) != len(s.High) || s.Low != nil && len(s.Low) != n {
			return fmt.Errorf("series %q has %d X, %d Y, %d Low and %d High",
				s.Name, n, len(s.Y), len(s.Low), len(s.High))
		}
		if s.Style < Line || s.Style > Bars {
			return fmt.Errorf("series %q has the unknown style %d", s.Name, s.Style)
		}
	}
	return nil
}

// palette is Okabe and Ito's, whose colours stay distinct under colour blindness.
var palette = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"}

// names returns the distinct names of the series, in order.
func (c *Chart) names() (names []string) {
	for _, s := range c.Series {
		names = append(names, s.Name)
	}
	return union(nil, names)
}

// union returns the distinct names of two lists, in order.
func union(names, more []string) (all []string) {
	seen := map[string]bool{}
	for _, name := range slices.Concat(names, more) {
		if !seen[name] {
			seen[name], all = true, append(all, name)
		}
	}
	return all
}

// colours returns the colour of each name of a series.
func (c *Chart) colours() map[string]string {
	names := c.names()
	if c.scale != nil {
		names = union(c.scale.names, names)
	}
	colours := map[string]string{}
	for i, name := range names {
		colours[name] = palette[i%len(palette)]
	}
	return colours
}

// drawable leaves out sizes at which the width of an axis would overflow.
func drawable(v float64, log bool) bool {
	return vec.Finite(v) && math.Abs(v) <= 1e300 && (!log || v >= 1e-300)
}

// runs cuts a series at its gaps.
func (c *Chart) runs(x []float64, ys ...[]float64) (runs [][2]int) {
	for i := range x {
		gap := func(y []float64) bool { return y == nil || !drawable(y[i], c.LogY) }
		if !drawable(x[i], c.LogX) || slices.ContainsFunc(ys, gap) {
			continue
		}
		last := len(runs) - 1
		if last >= 0 && runs[last][1] == i {
			runs[last][1]++
		} else {
			runs = append(runs, [2]int{i, i + 1})
		}
	}
	return runs
}

// bands returns the outline of each piece of a series' band.
func (c *Chart) bands(s Series) (outlines [][][2]float64) {
	for _, run := range c.runs(s.X, s.Low, s.High) {
		var outline [][2]float64
		for i := run[0]; i < run[1]; i++ {
			outline = append(outline, [2]float64{s.X[i], s.High[i]})
		}
		for i := run[1] - 1; i >= run[0]; i-- {
			outline = append(outline, [2]float64{s.X[i], s.Low[i]})
		}
		outlines = append(outlines, append(outline, outline[0]))
	}
	return outlines
}

// pieces returns the points of a series between its gaps.
func (c *Chart) pieces(s Series) (pieces [][][2]float64) {
	for _, run := range c.runs(s.X, s.Y) {
		var piece [][2]float64
		for i := run[0]; i < run[1]; i++ {
			piece = append(piece, [2]float64{s.X[i], s.Y[i]})
		}
		pieces = append(pieces, piece)
	}
	return pieces
}

// barWidth is most of the least distance between the bars of a series.
func barWidth(s Series) float64 {
	x, least := slices.Sorted(slices.Values(s.X)), math.Inf(1)
	for i := 1; i < len(x); i++ {
		if gap := x[i] - x[i-1]; gap > 0 {
			least = min(least, gap)
		}
	}
	if least > 1e300 {
		least = 1
	}
	return 0.9 * least
}
