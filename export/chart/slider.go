package chart

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// mostSlides keeps a page to a size that a browser can hold.
const mostSlides = 500

// A slider holds a chart for each value of a parameter.
type slider struct {
	name   string
	labels []string
	charts []*Chart
}

// Slider calls draw for each value of a parameter, in order, and returns a chart with a
// slider that moves through the results. They are all in the page, so it needs no kernel.
// They must be all heat maps or none. They share their colours, and unless they are heat
// maps their axes.
//
// A title, a label or a logarithmic axis set on the result holds at every value, and
// series added to it are drawn at every value. Its static picture has up to six of the
// values together if each has a single line, and otherwise the first.
func Slider(name string, values []float64, draw func(value float64) *Chart) *Chart {
	s := &slider{name: name}
	c := &Chart{slider: s}
	if len(values) == 0 || len(values) > mostSlides {
		return c.fail(fmt.Errorf("the slider %q needs from 1 to %d values, got %d", name, mostSlides, len(values)))
	}
	if draw == nil {
		return c.fail(fmt.Errorf("the slider %q has no function to draw with", name))
	}
	for i, value := range values {
		if !vec.Finite(value) {
			return c.fail(fmt.Errorf("the slider %q has the value %v at index %d", name, value, i))
		}
		s.labels = append(s.labels, name+" = "+strconv.FormatFloat(value, 'g', 10, 64))
		err := s.add(draw(value))
		if err != nil {
			return c.fail(fmt.Errorf("at %s: %w", s.labels[i], err))
		}
	}
	c.Script = s.charts[0].Script
	return c
}

// add keeps a copy of a chart, since draw may return the same one changed each time.
func (s *slider) add(c *Chart) error {
	err := c.fault()
	if err != nil {
		return err
	}
	if c.slider != nil {
		return errors.New("a slider cannot hold another")
	}
	if len(s.charts) > 0 && c.kind() != s.charts[0].kind() {
		return fmt.Errorf("the chart is %s, but the first is %s", c.kind(), s.charts[0].kind())
	}
	kept := *c
	kept.Series = nil
	for _, series := range c.Series {
		series.X, series.Y = slices.Clone(series.X), slices.Clone(series.Y)
		series.Low, series.High = slices.Clone(series.Low), slices.Clone(series.High)
		kept.Add(series)
	}
	s.charts = append(s.charts, &kept)
	return nil
}

func (c *Chart) kind() string {
	switch {
	case c.cells == nil:
		return "made of series"
	case c.cells.levels == nil:
		return "a heat map of numbers"
	}
	return "a heat map of names"
}

// slides returns what a slider shows at each value, or else the chart itself.
func (c *Chart) slides() []*Chart {
	if c.slider == nil {
		return []*Chart{c}
	}
	first := c.slider.charts[0]
	var slides []*Chart
	for _, own := range c.slider.charts {
		slides = append(slides, &Chart{
			Title:  cmp.Or(c.Title, own.Title),
			XLabel: cmp.Or(c.XLabel, own.XLabel),
			YLabel: cmp.Or(c.YLabel, own.YLabel),
			LogX:   c.LogX || first.LogX,
			LogY:   c.LogY || first.LogY,
			Series: slices.Concat(own.Series, c.Series),
			cells:  own.cells,
			veils:  own.veils,
			xMarks: first.xMarks,
			yMarks: first.yMarks,
		})
	}
	if first.cells == nil {
		shareAxes(slides)
	} else {
		shareColours(slides)
	}
	return slides
}

// A scale is what the slides of a slider have in common.
type scale struct {
	x, y axis
	// names are those of the series that are in several slides. They take the first colours.
	names []string
}

func shareAxes(slides []*Chart) {
	all := *slides[0]
	all.Series = nil
	uses := map[string]int{}
	for _, slide := range slides {
		all.Add(slide.Series...)
		for _, name := range slide.names() {
			uses[name]++
		}
	}
	shared := &scale{names: slices.DeleteFunc(all.names(), func(name string) bool { return uses[name] < 2 })}
	shared.x, shared.y = all.axes()
	for _, slide := range slides {
		slide.scale = shared
	}
}

// shareColours gives a number or a name the same colour in each of some heat maps.
func shareColours(slides []*Chart) {
	low, high := slides[0].cells.low, slides[0].cells.high
	var levels []string
	for _, slide := range slides {
		low, high = min(low, slide.cells.low), max(high, slide.cells.high)
		levels = union(levels, slide.cells.levels)
	}
	for _, slide := range slides {
		slide.cells = slide.cells.withLevels(levels)
		slide.cells.low, slide.cells.high = low, high
	}
}

// still returns the chart that the static picture shows.
func (c *Chart) still() *Chart {
	if c.slider == nil {
		return c
	}
	s, picture := c.slider, c.slides()[0]
	notOneLine := func(own *Chart) bool { return len(own.Series) != 1 || own.Series[0].Style == Bars }
	if slices.ContainsFunc(s.charts, notOneLine) {
		if picture.Title == "" {
			return picture.Titled(s.labels[0])
		}
		return picture.Titled(picture.Title + " (" + s.labels[0] + ")")
	}
	if slices.ContainsFunc(s.charts, func(own *Chart) bool { return own.Title != picture.Title }) {
		picture.Title = c.Title // that of one value would not hold for the others
	}
	picture.Series, picture.scale = nil, nil
	count := min(len(s.charts), 6)
	for k := range count {
		i := k * (len(s.charts) - 1) / max(count-1, 1)
		line := s.charts[i].Series[0]
		line.Name = s.labels[i]
		picture.Add(line)
	}
	return picture.Add(c.Series...)
}
