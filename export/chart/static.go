package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/riskavi/go-riskavi/internal/safefile"
)

// The size of a chart in points, which is 720 by 420 pixels in a browser.
const width, height = 540, 315

const pageHead = `<!doctype html>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
`

// Save writes the chart in the format of the path's extension: .svg, .png or
// .pdf for the static picture, or .html for a page with both.
func (c *Chart) Save(path string) error {
	format := strings.ToLower(filepath.Ext(path))
	if format == ".html" {
		page, err := c.HTML()
		if err != nil {
			return err
		}
		return safefile.Bytes(path, []byte(pageHead+page))
	}
	picture, err := c.picture(format, 300)
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return safefile.Bytes(path, picture)
}

func (c *Chart) picture(format string, dpi int) (_ []byte, err error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	c = c.still()
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("chart: cannot draw %q: %v", c.Title, r)
		}
	}()
	var canvas interface {
		vg.CanvasSizer
		io.WriterTo
	}
	switch format {
	case ".png":
		canvas = newRaster(dpi)
	case ".svg":
		canvas = vgsvg.New(width, height)
	case ".pdf":
		canvas = outlined{vgpdf.New(width, height)}
	default:
		return nil, fmt.Errorf("chart: the name must end in .svg, .png, .pdf or .html, not %q", format)
	}
	page := draw.New(canvas)
	if format != ".png" { // which starts white, and would spend a fifth of its time on this
		page.SetColor(color.White)
		page.Fill(page.Path())
	}
	// The labels are drawn here, because on a logarithmic axis gonum's squeeze the plot.
	area, label := draw.Crop(page, 28, -20, 24, -c.heading(page)), lettering(10)
	c.plot().Draw(area)
	label.XAlign = text.XCenter
	page.FillText(label, vg.Point{X: area.Center().X + 10, Y: 6}, c.XLabel)
	label.Rotation = math.Pi / 2
	page.FillText(label, vg.Point{X: 20, Y: area.Center().Y + 6}, c.YLabel)
	var out bytes.Buffer
	_, err = canvas.WriteTo(&out)
	if format == ".svg" { // Arial has the same widths, and more viewers have it
		const style = `style="font-family:Liberation Sans`
		return bytes.Map(inXML, bytes.ReplaceAll(out.Bytes(), []byte(style), []byte(style+",Arial,sans-serif"))), err
	}
	return out.Bytes(), err
}

// inXML replaces a character that XML 1.0 cannot hold, even when it is escaped.
func inXML(r rune) rune {
	if r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xfffe || r == 0xffff {
		return unicode.ReplacementChar
	}
	return r
}

func lettering(size font.Length) text.Style {
	sans := font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
	return text.Style{Color: color.Gray{0x22}, Font: sans, Handler: plot.DefaultTextHandler}
}

func (c *Chart) plot() *plot.Plot {
	p := plot.New()
	x, y := c.axes()
	if c.cells == nil {
		grid := plotter.NewGrid()
		grid.Vertical.Color, grid.Horizontal.Color = color.Gray{0xe6}, color.Gray{0xe6}
		p.Add(grid)
	}
	p.Add(content{c})
	set := func(to *plot.Axis, from axis, log bool) {
		to.Min, to.Max, to.Tick.Marker, to.Padding = from.low, from.high, plot.ConstantTicks(from.ticks), 0
		to.Tick.Length, to.Tick.Label.Font = 3, lettering(9).Font
		if log {
			to.Scale = plot.LogScale{}
		}
	}
	set(&p.X, x, c.LogX)
	set(&p.Y, y, c.LogY)
	return p
}

// heading draws the title and the legend, and returns the height that they take.
func (c *Chart) heading(page draw.Canvas) vg.Length {
	const margin = 10
	at := vg.Point{X: margin, Y: height - 20}
	write := func(style text.Style, words string, lead, gap vg.Length) vg.Point {
		if at.X > margin && at.X+lead+style.Width(words) > width-margin && at.Y > height/2 {
			at = vg.Point{X: margin, Y: at.Y - 15}
		}
		start := at
		page.FillText(style, at.Add(vg.Point{X: lead}), words)
		at.X += lead + style.Width(words) + gap
		return start
	}
	for _, line := range wrapped(c.Title, lettering(12), 0.9*width) {
		write(lettering(12), line, 0, width)
	}
	at = vg.Point{X: margin, Y: at.Y - 18}
	entry := func(label string, colour color.NRGBA, style Style) {
		p := write(lettering(9), label, 20, 12)
		mark(page, []vg.Point{p.Add(vg.Point{Y: 5}), p.Add(vg.Point{X: 16, Y: 5})}, colour, style)
	}
	if h := c.cells; h != nil {
		write(lettering(9), h.name+":", 0, 8)
		for i, level := range h.levels {
			entry(level, h.colour(float64(i)), Bars)
		}
		for _, v := range h.samples() {
			entry(short(v), h.colour(v), Bars)
		}
	}
	colours, listed := c.colours(), map[string]bool{"": true}
	for _, s := range c.Series {
		if !listed[s.Name] {
			listed[s.Name] = true
			entry(s.Name, rgb(colours[s.Name], 255), s.Style)
		}
	}
	return height - at.Y + 10
}

// wrapped breaks text into lines that fit a width. Each is drawn whole, since words that are placed one by one
// overlap where a viewer has to take a wider font.
func wrapped(words string, style text.Style, most vg.Length) (lines []string) {
	for _, word := range strings.Fields(words) {
		last := len(lines) - 1
		if last >= 0 && style.Width(lines[last]+" "+word) <= most {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// mark draws a sample of a style between two points.
func mark(page draw.Canvas, ends []vg.Point, colour color.NRGBA, style Style) {
	switch style {
	case Bars:
		page.StrokeLines(draw.LineStyle{Color: colour, Width: 8}, ends)
	case Points:
		stroke(page, []vg.Point{ends[0].Add(ends[1]).Scale(0.5)}, colour, style)
	default:
		stroke(page, ends, colour, style)
	}
}

func stroke(page draw.Canvas, points []vg.Point, colour color.NRGBA, style Style) {
	if style == Points || len(points) == 1 {
		for _, p := range points {
			page.DrawGlyphNoClip(draw.GlyphStyle{Color: colour, Radius: 3, Shape: draw.CircleGlyph{}}, p)
		}
		return
	}
	line := draw.LineStyle{Color: colour, Width: 1.6}
	if style == Dashed {
		line.Dashes = []vg.Length{5, 3}
	}
	page.StrokeLines(line, points)
}

// content draws what lies between the axes.
type content struct{ *Chart }

func (c content) Plot(page draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&page)
	place := func(points [][2]float64) (out []vg.Point) {
		for _, point := range points {
			out = append(out, vg.Point{X: x(point[0]), Y: y(point[1])})
		}
		return out
	}
	box := func(colour color.NRGBA, x0, x1, y0, y1 float64) {
		x0, x1, y1 = max(x0, p.X.Min), min(x1, p.X.Max), min(y1, p.Y.Max)
		page.FillPolygon(colour, place([][2]float64{{x0, y0}, {x1, y0}, {x1, y1}, {x0, y1}}))
	}
	if h := c.cells; h != nil {
		// Cells overlap by half a point, or seams would show between them.
		dx, dy := float64(len(h.columns))/width/2, float64(len(h.rows))/height/2
		for _, v := range h.values {
			box(h.shade(v), v[0]-0.5-dx, v[0]+0.5+dx, max(v[1]-0.5-dy, p.Y.Min), v[1]+0.5+dy)
		}
	}
	colours := c.colours()
	for _, s := range c.Series {
		colour := colours[s.Name]
		for _, outline := range c.bands(s) {
			page.FillPolygon(rgb(colour, 50), place(outline))
		}
		half := barWidth(s) / 2
		for _, piece := range c.pieces(s) {
			if s.thickness > 0 {
				page.StrokeLines(draw.LineStyle{Color: rgb(colour, 255), Width: vg.Length(s.thickness)}, place(piece))
				continue
			}
			if s.Style != Bars {
				stroke(page, place(piece), rgb(colour, 255), s.Style)
				continue
			}
			for _, bar := range piece {
				box(rgb(colour, 150), bar[0]-half, bar[0]+half, max(0, p.Y.Min), bar[1])
			}
		}
	}
	for _, v := range c.veils {
		box(rgb("#ffffff", uint8(math.Round(255*veilOpacity))), v.left, v.right, p.Y.Min, p.Y.Max)
	}
}
