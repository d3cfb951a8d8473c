package chart

import (
	"cmp"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"os"
	"slices"
	"strings"

	"github.com/go-echarts/go-echarts/v2/charts"
	"github.com/go-echarts/go-echarts/v2/opts"
)

const publicScript = "https://cdn.jsdelivr.net/npm/echarts@5.6.0/dist/echarts.min.js"

//go:embed loader.js
var loader string

// HTML returns a fragment with the static picture, and a script that replaces it
// with the interactive chart once ECharts has loaded. Equal charts give equal text.
func (c *Chart) HTML() (string, error) {
	picture, err := c.picture(".png", 144)
	if err != nil {
		return "", err
	}
	image := fmt.Sprintf(`<img alt="%s" width="720" style="max-width:100%%;height:auto" src="data:image/png;base64,%s">`,
		html.EscapeString(c.Title), base64.StdEncoding.EncodeToString(picture))
	script := cmp.Or(c.Script, os.Getenv("RISKAVI_ECHARTS"), publicScript)
	if script == "none" {
		return "<div>" + image + "</div>", nil
	}
	// The options are data in an attribute, so no label is ever read as script.
	option, err := json.Marshal(c.option())
	if err != nil {
		return "", fmt.Errorf("chart: %w", err)
	}
	quote := strings.NewReplacer("&", "&amp;", "'", "&#39;", "<", "&lt;", ">", "&gt;").Replace
	return fmt.Sprintf("<div class=\"riskavi-chart\" style=\"max-width:720px\" data-script='%s' data-option='%s'>%s</div>\n<script>\n%s</script>",
		quote(script), quote(string(option)), image, loader), nil
}

type object = map[string]any

// option describes the chart to ECharts.
func (c *Chart) option() object {
	e := charts.NewLine()
	e.SetGlobalOptions(
		charts.WithAnimation(false),
		charts.WithTooltipOpts(opts.Tooltip{Show: opts.Bool(true), Trigger: "item"}),
		charts.WithLegendOpts(opts.Legend{Show: opts.Bool(c.cells == nil), Type: "scroll", Left: "10", Top: "42"}),
	)
	for _, s := range c.Series {
		e.MultiSeries = append(e.MultiSeries, c.interactive(s)...)
	}
	if c.cells != nil {
		e.MultiSeries = append(e.MultiSeries, charts.SingleSeries{Name: c.cells.name, Type: "heatmap", Data: trimmed(c.cells.values)})
	}
	e.Validate()
	option := e.JSON()

	// go-echarts has no field for these, or leaves out a limit of 0.
	x, y := c.axes()
	option["backgroundColor"] = "#fff"
	option["title"] = object{"text": c.Title, "left": 8, "top": 4, "textStyle": object{"fontSize": 15, "fontWeight": "normal", "color": "#222", "width": 690, "overflow": "break"}}
	gap := min(20+7*y.longest(), 250)
	option["grid"] = object{"left": gap + 24, "right": 30, "top": 78, "bottom": 52}
	xAxis, yAxis := x.option(c.XLabel, c.LogX, 28), y.option(c.YLabel, c.LogY, gap)
	option["xAxis"], option["yAxis"] = xAxis, yAxis
	if h := c.cells; h != nil {
		for labels, axis := range map[*[]string]object{&h.columns: xAxis, &h.rows: yAxis} {
			axis["type"], axis["data"], axis["min"], axis["max"], axis["interval"] = "category", *labels, nil, nil, nil
		}
		option["visualMap"] = h.option()
	} else {
		option["toolbox"] = object{"right": 8, "top": 36, "feature": object{"dataZoom": object{"filterMode": "none"}}}
	}
	return option
}

func (a axis) option(label string, log bool, gap int) object {
	o := object{"type": "value", "name": label, "nameLocation": "middle", "nameGap": gap, "min": a.low, "max": a.high, "axisLine": object{"onZero": false}}
	if log {
		o["type"] = "log"
	}
	return o
}

func (a axis) longest() (letters int) {
	for _, tick := range a.ticks {
		letters = max(letters, len([]rune(tick.Label)))
	}
	return letters
}

func (h *cells) option() object {
	o := object{"orient": "horizontal", "left": 10, "top": 42}
	if h.levels == nil {
		o["min"], o["max"], o["inRange"], o["precision"] = h.low, h.high, object{"color": ramp}, 2
		o["text"] = []string{short(h.high), h.name + ": " + short(h.low)}
		return o
	}
	var pieces []object
	for i, level := range h.levels {
		pieces = append(pieces, object{"value": i, "label": level, "color": palette[i%len(palette)]})
	}
	o["type"], o["pieces"] = "piecewise", pieces
	return o
}

func (c *Chart) interactive(s Series) (out []charts.SingleSeries) {
	colour := c.colour(s)
	base := charts.SingleSeries{Name: s.Name, Type: "line", Symbol: "circle", SymbolSize: 2,
		ItemStyle: &opts.ItemStyle{Color: colour}, LineStyle: &opts.LineStyle{Color: colour, Width: 2}}
	pieces := c.pieces(s)
	switch s.Style {
	case Dashed:
		base.LineStyle.Type = "dashed"
	case Points:
		base.Type, base.SymbolSize, pieces = "scatter", 8, [][][2]float64{slices.Concat(pieces...)}
	case Bars:
		base.Type, base.BarGap, base.BarCategoryGap, pieces = "bar", "-100%", "10%", [][][2]float64{slices.Concat(pieces...)}
		base.ItemStyle.Color += "96"
	}
	for _, piece := range pieces {
		series := base
		if series.Data = trimmed(piece); len(piece) == 1 {
			series.SymbolSize = 8
		}
		out = append(out, series)
	}
	for _, outline := range c.bands(s) {
		out = append(out, charts.SingleSeries{Name: s.Name, Type: "line", Symbol: "none", Data: trimmed(outline), ItemStyle: base.ItemStyle,
			LineStyle: &opts.LineStyle{Color: "transparent"}, AreaStyle: &opts.AreaStyle{Color: colour + "48"}})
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
