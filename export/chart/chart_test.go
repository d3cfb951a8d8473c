package chart_test

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/export/chart"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func ExampleLines() {
	t := table.New("alpha", "cost")
	for _, cost := range []float64{3, 1, 2} { // three seeds
		t.Add(0.5, cost)
	}
	s := chart.Lines(t, "alpha", "cost", "").Series[0]
	fmt.Println(s.X, s.Y, s.Low, s.High)
	// Output: [0.5] [2] [1] [3]
}

type option struct {
	Title  struct{ Text string }
	Series []struct {
		Name string
		Data [][]float64
	}
}

func optionOf(page string) (o option) {
	check.OK(json.Unmarshal([]byte(html.UnescapeString(regexp.MustCompile(`data-option='([^']*)'`).FindStringSubmatch(page)[1])), &o))
	return o
}

func TestLabelsStayTextAndGapsStayGaps(t *testing.T) {
	const label = `</script><b>'"&amp; __f__ α`
	c := &chart.Chart{Title: label, XLabel: label, Script: "a'b.js", Series: []chart.Series{
		{Name: label, X: []float64{0, 1, 2, 3, 4, 5}, Y: []float64{1, 2, math.NaN(), math.Inf(-1), 3, 4}}}}
	page := check.Must(c.HTML())
	if o := optionOf(page); o.Title.Text != label || o.Series[0].Name != label || fmt.Sprint(o.Series[0].Data, o.Series[1].Data) != "[[0 1] [1 2]] [[4 3] [5 4]]" {
		t.Errorf("got %+v", o)
	}
	if strings.Count(page, "</script>") != 1 || strings.Contains(page, "<b>") || page != check.Must(c.HTML()) {
		t.Error("a label became markup, or two drawings differ")
	}
	if c.Script = "none"; strings.Contains(check.Must(c.HTML()), "<script") {
		t.Error("a static chart has a script")
	}
	saved := func(name string) []byte {
		path := filepath.Join(t.TempDir(), name)
		check.OK(c.Save(path))
		return check.Must(os.ReadFile(path))
	}
	var text []byte
	for decoder := xml.NewDecoder(bytes.NewReader(saved("c.svg"))); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if data, ok := check.Must(token, err).(xml.CharData); ok {
			text = append(text, data...)
		}
	}
	if !bytes.Contains(text, []byte(label)) || !bytes.HasPrefix(saved("c.pdf"), []byte("%PDF")) || check.Must(png.DecodeConfig(bytes.NewReader(saved("c.png")))).Width != 2250 {
		t.Error("a static picture is wrong")
	}
}

func TestAnyNumbersDraw(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), 0, 1, 1 + 1e-15, 1e300, -1e300, 5e-324}))
	path := filepath.Join(t.TempDir(), "c.svg")
	check.Property(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 4).Draw(t, "n")
		column := func(name string) []float64 { return rapid.SliceOfN(number, n, n).Draw(t, name) }
		c := &chart.Chart{LogX: rapid.Bool().Draw(t, "log x"), LogY: rapid.Bool().Draw(t, "log y")}
		c.Add(chart.Series{Style: chart.Style(rapid.IntRange(0, 3).Draw(t, "style")), X: column("x"), Y: column("y"), Low: column("low"), High: column("high")})
		check.OK(c.Save(path))
		if svg := string(check.Must(os.ReadFile(path))); strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
			t.Fatal(svg)
		}
		optionOf(check.Must(c.HTML()))
	})
}

func TestChartsOfSolutionsShowTheirValues(t *testing.T) {
	for _, d := range []float64{1, 2} {
		model := check.Must(datasets.Components(datasets.Set{"d": d}))
		s := check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), riskavi.Options{Family: approx.Multilinear{Cells: []int{8}}, Draws: 64}))
		first := optionOf(check.Must(chart.Value(s).HTML())).Series[0].Data[0]
		check.Near(t, "the value at the start", first[len(first)-1], check.Must(s.Value(model.Start)), 1e-6)
		if got := optionOf(check.Must(chart.Policy(s).HTML())); len(got.Series) != 5-2*int(d) {
			t.Errorf("the policy in %v dimensions has %d series", d, len(got.Series))
		}
		check.Near(t, "the first change", chart.Convergence(s).Series[0].Y[0], s.History[0].Change, 0)
	}
	shares := chart.Histogram("cost", map[string][]float64{"a": {0, 0, 0, 60}}).Series[0].Y
	check.Near(t, "the first bin less the last", shares[0]-shares[59], 0.5, 1e-12)
}

func TestMistakesAreNamed(t *testing.T) {
	twice := table.New("x", "y", "z")
	twice.Add(1, "a", 3)
	twice.Add(1, "a", 4)
	for part, c := range map[string]*chart.Chart{
		"no solution": chart.Value(nil), `"w"`: chart.Lines(twice, "x", "w", ""), "x 1 and y a": chart.Heat(twice, "x", "y", "z"),
		"NaN at index 0": chart.Histogram("", map[string][]float64{"a": {math.NaN()}}), "1 X, 0 Y": {Series: []chart.Series{{X: []float64{1}}}},
		"table is nil": chart.Heat(nil, "x", "y", "z"), "chart is nil": nil,
	} {
		_, err := c.HTML()
		check.Error(t, err, part)
	}
	check.Error(t, new(chart.Chart).Save("c.gif"), ".svg")
}

func TestAnyTextMakesAWellFormedSVG(t *testing.T) {
	path := filepath.Join(t.TempDir(), "c.svg")
	awkward := rapid.SampledFrom([]string{"\x00", "\x01", "\x1b", "\v", "\uffff", "\xff", "<", "&", "]]>", "\n", "a"})
	check.Property(t, func(t *rapid.T) {
		name := strings.Join(rapid.SliceOfN(awkward, 1, 4).Draw(t, "name"), "")
		cells := table.New("x", "y", "z")
		cells.Add(name, name, name)
		check.OK(chart.Heat(cells, "x", "y", "z").Titled(name).Labelled(name, name).Save(path))
		if err := xml.Unmarshal(check.Must(os.ReadFile(path)), new(struct{})); err != nil {
			t.Fatal(err)
		}
	})
}
