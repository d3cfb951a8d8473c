package chart

import (
	"encoding/json"
	"fmt"
	"html"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
)

func ExampleSlider() {
	c := Slider("power", []float64{1, 2, 3}, func(power float64) *Chart {
		return new(Chart).Add(Curve("y", 0, 2, func(x float64) float64 { return math.Pow(x, power) }))
	})
	page, err := c.Titled("Powers of x").HTML()
	fmt.Println(strings.Contains(page, "power = 3"), err)
	// Output: true <nil>
}

func line(name string, height float64) Series {
	return Series{Name: name, X: []float64{0, 1}, Y: []float64{0, height}}
}

func rising(height float64) *Chart { return new(Chart).Add(line(fmt.Sprint(height), height)) }

func oneCell(value any) *Chart {
	t := table.New("x", "y", "z")
	t.Add(0, 0, value)
	return Heat(t, "x", "y", "z")
}

func TestEverySlideIsInThePageOnTheSameAxes(t *testing.T) {
	const name = `</script>'<b>`
	reused := new(Chart).Add(line("own", 0))
	c := Slider(name, []float64{1, 8}, func(height float64) *Chart {
		reused.Series[0].Y[1] = height
		return reused
	}).Titled("title").Add(line("limit", 3))
	page := check.Must(c.HTML())
	type option struct {
		Title  struct{ Text string }
		YAxis  struct{ Max float64 }
		Series []struct{ Data [][]float64 }
	}
	var first option
	var rest struct {
		Labels  []string
		Options []option
	}
	for attribute, into := range map[string]any{"option": &first, "slider": &rest} {
		text := regexp.MustCompile("data-" + attribute + `='([^']*)'`).FindStringSubmatch(page)[1]
		check.OK(json.Unmarshal([]byte(html.UnescapeString(text)), into))
	}
	got := fmt.Sprint(first, rest.Options, rest.Labels[1])
	want := "{{title} {8} [{[[0 0] [1 1]]} {[[0 0] [1 3]]}]} [{{title} {8} [{[[0 0] [1 8]]} {[[0 0] [1 3]]}]}]"
	if got != want+name+" = 8" {
		t.Errorf("got %s", got)
	}
	if strings.Count(page, "</script>") != 1 || strings.Contains(page, "<b>") {
		t.Error("the slider's name became markup")
	}
}

func TestSlidesShareTheirColours(t *testing.T) {
	slides := Slider("k", []float64{1, 2}, func(k float64) *Chart {
		if k == 1 {
			return rising(k).Add(line("both", 1))
		}
		return new(Chart).Add(line("both", 1), line("second", 1))
	}).slides()
	a, b := slides[0], slides[1]
	if a.colours()[a.Series[1].Name] != b.colours()[b.Series[0].Name] || a.colours()[a.Series[0].Name] == a.colours()[a.Series[1].Name] {
		t.Error("a series changed its colour, or two have the same")
	}
	slides = Slider("k", []float64{1, 5}, func(k float64) *Chart { return oneCell(k) }).slides()
	check.Near(t, "the top of the first slide's colours", slides[0].cells.high, 5, 0)
	slides = Slider("k", []float64{1, 5}, func(k float64) *Chart { return oneCell(fmt.Sprint("do ", k)) }).slides()
	got := fmt.Sprint(slides[0].cells.levels, slides[0].cells.values, slides[1].cells.values)
	if got != "[do 1 do 5] [[0 0 0]] [[0 0 1]]" {
		t.Errorf("got %s", got)
	}
}

func TestThePictureOfASlider(t *testing.T) {
	got := fmt.Sprint(Slider("k", steps(0, 10, 11), rising).Add(line("limit", 1)).still().names())
	if got != "[k = 0 k = 2 k = 4 k = 6 k = 8 k = 10 limit]" {
		t.Errorf("single lines give %s", got)
	}
	picture := Slider("k", []float64{4, 5}, func(k float64) *Chart { return oneCell(k).Titled("Map") }).still()
	if picture.Title != "Map (k = 4)" || picture.cells.values[0][2] != 4 {
		t.Errorf("heat maps give %q with %v", picture.Title, picture.cells.values)
	}
}

func TestASlidersMistakesAreNamed(t *testing.T) {
	two := []float64{1, 2}
	for part, c := range map[string]*Chart{
		"got 0":                      Slider("k", nil, rising),
		"got 501":                    Slider("k", make([]float64, 501), rising),
		"no function":                Slider("k", two, nil),
		"NaN at index 1":             Slider("k", []float64{1, math.NaN()}, rising),
		"at k = 1: the chart is nil": Slider("k", two, func(float64) *Chart { return nil }),
		"at k = 1: there is no sol":  Slider("k", two, func(float64) *Chart { return Value(nil) }),
		"cannot hold another":        Slider("k", two, func(float64) *Chart { return Slider("j", two, rising) }),
		"takes no series":            Slider("k", two, func(k float64) *Chart { return oneCell(k) }).Add(line("", 1)),
		"at k = 2: the chart is a heat map": Slider("k", two, func(k float64) *Chart {
			return []*Chart{rising(k), oneCell(k)}[int(k)-1]
		}),
	} {
		_, err := c.HTML()
		check.Error(t, err, part)
	}
}

func TestAScriptFromTheNetworkHasAHash(t *testing.T) {
	t.Setenv("RISKAVI_ECHARTS", "")
	for script, want := range map[string]string{
		"":                  `data-script='https://[^'#]*\.js' data-integrity='sha384-[\w+/]{64}'`,
		"own.js#sha256-AA=": `data-script='own.js' data-integrity='sha256-AA='`,
		"own.js":            `data-script='own.js' data-option`,
	} {
		if !regexp.MustCompile(want).MatchString(check.Must((&Chart{Script: script}).HTML())) {
			t.Errorf("the script %q does not give %s", script, want)
		}
	}
}
