package chart

import (
	"cmp"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/go-echarts/go-echarts/v2/charts"
	"github.com/go-echarts/go-echarts/v2/opts"
)

// publicScript is the address of ECharts, with its hash. notebooks/publish reads the same file.
//
//go:embed echarts.txt
var publicScript string

// integrity finds a hash at the end of an address.
var integrity = regexp.MustCompile(`#(sha(?:256|384|512)-[A-Za-z0-9+/=]+)$`)

//go:embed loader.js
var loader string

// HTML returns a fragment with the static picture, and a script that replaces it
// with the interactive chart once ECharts has loaded. Equal charts give equal text.
func (c *Chart) HTML() (string, error) {
	picture, err := c.picture(".png", 144)
	if err != nil {
		return "", err
	}
	const tag = `<img alt="%s" width="720" style="max-width:100%%;height:auto" src="data:image/png;base64,%s">`
	image := fmt.Sprintf(tag, html.EscapeString(c.still().Title), base64.StdEncoding.EncodeToString(picture))
	script := cmp.Or(c.Script, os.Getenv("RISKAVI_ECHARTS"), strings.TrimSpace(publicScript))
	if script == "none" {
		return "<div>" + image + "</div>", nil
	}
	data, err := c.attributes(script)
	if err != nil {
		return "", fmt.Errorf("chart: %w", err)
	}
	const fragment = "<div class=\"riskavi-chart\" style=\"max-width:720px\"%s>%s</div>\n<script>\n%s</script>"
	return fmt.Sprintf(fragment, data, image, loader), nil
}

// attributes holds all that the loader needs. It is data in attributes, so no label is ever read as script.
func (c *Chart) attributes(script string) (string, error) {
	text := attribute("script", integrity.ReplaceAllString(script, ""))
	hash := integrity.FindStringSubmatch(script)
	if hash != nil {
		text += attribute("integrity", hash[1])
	}
	var options []object
	for _, slide := range c.slides() {
		options = append(options, slide.option())
	}
	first, err := json.Marshal(options[0])
	if err != nil {
		return "", err
	}
	text += attribute("option", string(first))
	if c.slider == nil {
		return text, nil
	}
	rest, err := json.Marshal(object{"name": c.slider.name, "labels": c.slider.labels, "options": options[1:]})
	return text + attribute("slider", string(rest)), err
}

var quoter = strings.NewReplacer("&", "&amp;", "'", "&#39;", "<", "&lt;", ">", "&gt;")

func attribute(name, value string) string {
	return " data-" + name + "='" + quoter.Replace(value) + "'"
}

type object = map[string]any

// option describes the chart to ECharts.
func (c *Chart) option() object {
	e := charts.NewLine()
	e.SetGlobalOptions(
		charts.WithAnimation(false),
		charts.WithTooltipOpts(opts.Tooltip{Show: opts.Bool(true), Trigger: "item"}),
		charts.WithLegendOpts(opts.Legend{Show: opts.Bool(c.cells == nil), Left: "10", Top: "6"}),
	)
	colours := c.colours()
	for _, s := range c.Series {
		e.MultiSeries = append(e.MultiSeries, c.interactive(s, colours[s.Name])...)
	}
	if c.cells != nil {
		heat := charts.SingleSeries{Name: c.cells.name, Type: "heatmap", Data: c.cells.data()}
		e.MultiSeries = append(e.MultiSeries, heat)
	}
	e.Validate()
	option := e.JSON()

	// go-echarts has no field for these, or leaves out a limit of 0.
	x, y := c.axes()
	option["backgroundColor"] = "#fff"
	option["title"] = object{"text": c.Title}
	gap := min(20+7*y.longest(), 250)
	option["grid"] = object{"left": gap + 24, "bottom": 52} // the loader fits the rest to the screen
	option["xAxis"] = x.option(c.XLabel, c.LogX, 28)
	option["yAxis"] = y.option(c.YLabel, c.LogY, gap)
	if c.veils != nil && x.levels == nil { // ECharts cannot draw part of the way between two names
		option["veils"] = c.veilSeries(x, y)
	}
	if c.cells != nil {
		option["visualMap"] = c.cells.option()
	} else if !c.LogX || !c.LogY {
		// ECharts rounds a zoom's limits on a linear scale, which can empty a logarithmic axis.
		zoom := object{"filterMode": "none"}
		if c.LogX {
			zoom["xAxisIndex"] = false
		}
		if c.LogY {
			zoom["yAxisIndex"] = false
		}
		option["toolbox"] = object{"right": 8, "top": 0, "feature": object{"dataZoom": zoom}}
	}
	return option
}

func (a axis) option(label string, log bool, gap int) object {
	o := object{"name": label, "nameLocation": "middle", "nameGap": gap, "axisLine": object{"onZero": false}}
	var labelled []float64 // the loader labels these places
	for _, tick := range a.ticks {
		labelled = append(labelled, tick.Value)
	}
	if a.levels != nil {
		o["type"], o["data"], o["labelled"] = "category", a.levels, labelled
		return o
	}

	o["type"], o["min"], o["max"] = "value", a.low, a.high
	if log {
		// Left alone, ECharts starts bars at 1, and puts its ticks 1 or 10 powers of ten apart.
		o["type"], o["startValue"], o["labelled"] = "log", a.low, labelled
	} else {
		o["splitNumber"] = max(1, len(a.ticks)-1) // or its ticks may not meet the ends
	}
	if a.whole {
		o["minInterval"] = 1
	}
	return o
}

func (a axis) longest() (letters int) {
	for _, tick := range a.ticks {
		letters = max(letters, len([]rune(tick.Label)))
	}
	return letters
}

// data has the column, row and value of each cell. A pale one has its opacity too, which the loader applies.
func (h *cells) data() (items [][]float64) {
	for k, cell := range trimmed(h.values) {
		item := cell[:]
		if h.isPale(h.values[k]) {
			item = append(item, 1-veilOpacity)
		}
		items = append(items, item)
	}
	return items
}

// veilSeries describes each veil as the white area under a line along the top, which the loader adds to the series.
func (c *Chart) veilSeries(x, y axis) (series []object) {
	const aboveOthers = 10
	for _, v := range c.veils {
		series = append(series, object{
			"type": "line", "symbol": "none", "silent": true, "z": aboveOthers,
			"data":      [][2]float64{{max(v.left, x.low), y.high}, {min(v.right, x.high), y.high}},
			"lineStyle": object{"width": 0},
			"areaStyle": object{"origin": "start", "color": "#fff", "opacity": veilOpacity},
		})
	}
	return series
}

func (h *cells) option() object {
	// ECharts' own legend cannot wrap, so the loader draws one.
	o := object{"show": false}
	if h.levels == nil {
		o["min"], o["max"], o["inRange"] = h.low, h.high, object{"color": ramp}
		o["text"] = []string{short(h.high), short(h.low)}
		return o
	}
	var pieces []object
	for i, level := range h.levels {
		pieces = append(pieces, object{"value": i, "label": level, "color": palette[i%len(palette)]})
	}
	o["type"], o["pieces"] = "piecewise", pieces
	return o
}

func (c *Chart) interactive(s Series, colour string) (out []charts.SingleSeries) {
	base := charts.SingleSeries{Name: s.Name, Type: "line", Symbol: "circle", SymbolSize: 2,
		ItemStyle: &opts.ItemStyle{Color: colour}, LineStyle: &opts.LineStyle{Color: colour, Width: 2}}
	if s.thickness > 0 {
		const pixels = 4.0 / 3 // in a point
		base.LineStyle.Width = float32(pixels * s.thickness)
	}
	pieces := c.pieces(s)
	switch s.Style {
	case Dashed:
		base.LineStyle.Type = "dashed"
	case Points:
		base.Type, base.SymbolSize, pieces = "scatter", 8, [][][2]float64{slices.Concat(pieces...)}
	case Bars:
		base.Type, base.BarGap, base.BarCategoryGap = "bar", "-100%", "10%"
		pieces = [][][2]float64{slices.Concat(pieces...)}
		base.ItemStyle.Color += "96"
	}
	for _, piece := range pieces {
		series := base
		series.Data = trimmed(piece)
		if len(piece) == 1 {
			series.SymbolSize = 8
		}
		out = append(out, series)
	}
	for _, outline := range c.bands(s) {
		out = append(out, charts.SingleSeries{
			Name: s.Name, Type: "line", Symbol: "none", Data: trimmed(outline), ItemStyle: base.ItemStyle,
			LineStyle: &opts.LineStyle{Color: "transparent"}, AreaStyle: &opts.AreaStyle{Color: colour + "48"},
		})
	}
	return out
}

// trimmed keeps the digits that a tooltip or a zoom can show.
func trimmed[P [2]float64 | [3]float64](points []P) []P {
	out := make([]P, len(points))
	for i, p := range points {
		for j := range len(p) {
			out[i][j] = trim(p[j], 10)
		}
	}
	return out
}
