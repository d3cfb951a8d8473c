package chart

import (
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"

	"github.com/riskavi/go-riskavi/export/table"
)

// cells is the content of a heat map.
type cells struct {
	name          string
	columns, rows []string
	levels        []string     // the names of the values, if they are text
	values        [][3]float64 // column, row, value
	low, high     float64
	// unvisited has the column and row of each cell that is drawn pale.
	unvisited map[[2]float64]bool
}

// Heat draws a table as a heat map, with a cell for each row. Columns x and y
// place the cell, and value colours it; each may hold numbers or text. A null
// leaves the cell empty.
func Heat(t *table.Table, x, y, value string) *Chart {
	c := &Chart{XLabel: x, YLabel: y, cells: &cells{name: value, low: math.Inf(1), high: math.Inf(-1)}}
	h := c.cells
	column, errX := categories(t, x, &h.columns)
	row, errY := categories(t, y, &h.rows)
	if err := errors.Join(errX, errY); err != nil {
		return c.fail(err)
	}
	values, err := t.Floats(value)
	if err != nil {
		values, err = categories(t, value, &h.levels)
		if err != nil {
			return c.fail(err)
		}
	}
	seen := map[[2]float64]bool{}
	for i, v := range values {
		if !drawable(column[i]+row[i]+v, false) {
			continue
		}
		place := [2]float64{column[i], row[i]}
		if seen[place] {
			across, up := h.columns[int(column[i])], h.rows[int(row[i])]
			return c.fail(fmt.Errorf("two rows have %s %s and %s %s", x, across, y, up))
		}
		seen[place] = true
		h.values = append(h.values, [3]float64{column[i], row[i], v})
		h.low, h.high = min(h.low, v), max(h.high, v)
	}
	if h.values == nil {
		return c.fail(fmt.Errorf("column %q has nothing to draw", value))
	}
	return c
}

// categories numbers the distinct values of a column: numbers in increasing
// order, and text as it first appears. Null is NaN.
func categories(t *table.Table, name string, labels *[]string) ([]float64, error) {
	if err := t.Err(); err != nil {
		return nil, err
	}
	texts, err := t.Strings(name)
	if err != nil {
		return nil, err
	}
	order, index := make([]int, len(texts)), map[string]float64{"": math.NaN()}
	for i := range order {
		order[i] = i
	}
	numbers, err := t.Floats(name)
	if err == nil {
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(numbers[i], numbers[j]) })
	}
	out := make([]float64, len(texts))
	for _, i := range order {
		if _, ok := index[texts[i]]; !ok {
			label := texts[i]
			if err == nil && numbers[i] != math.Trunc(numbers[i]) {
				label = short(numbers[i])
			}
			index[texts[i]], *labels = float64(len(*labels)), append(*labels, label)
		}
		out[i] = index[texts[i]]
	}
	return out, nil
}

// withLevels returns a copy whose names are numbered by their place among levels, which has them all.
func (h *cells) withLevels(levels []string) *cells {
	out := *h
	if h.levels == nil {
		return &out
	}
	out.levels = levels
	out.values = slices.Clone(h.values)
	places := map[string]float64{}
	for place, level := range levels {
		places[level] = float64(place)
	}
	for i, cell := range h.values {
		out.values[i][2] = places[h.levels[int(cell[2])]]
	}
	return &out
}

// samples returns the numbers that a legend shows. They are whole if every cell is.
func (h *cells) samples() []float64 {
	if h.levels != nil {
		return nil
	}
	samples := steps(h.low, h.high, len(ramp))
	if !slices.ContainsFunc(h.values, func(cell [3]float64) bool { return cell[2] != math.Trunc(cell[2]) }) {
		for i, v := range samples {
			samples[i] = math.Round(v)
		}
	}
	return slices.Compact(samples)
}

func short(v float64) string { return strconv.FormatFloat(trim(v, 4), 'g', -1, 64) }

// ramp runs evenly from dark to light, so that it reads in grey too.
var ramp = []string{"#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"}

func (h *cells) colour(value float64) color.NRGBA {
	if h.levels != nil {
		return rgb(palette[int(value)%len(palette)], 255)
	}
	at := 0.0
	if h.high > h.low {
		at = (value - h.low) / (h.high - h.low) * float64(len(ramp)-1)
	}
	k := min(int(at), len(ramp)-2)
	a, b := rgb(ramp[k], 255), rgb(ramp[k+1], 255)
	blend := func(x, y uint8) uint8 { return uint8(math.Round(float64(x) + (at-float64(k))*(float64(y)-float64(x)))) }
	return color.NRGBA{blend(a.R, b.R), blend(a.G, b.G), blend(a.B, b.B), 255}
}

// shade returns the colour of a cell, which is blended with white if the cell is pale.
func (h *cells) shade(cell [3]float64) color.NRGBA {
	c := h.colour(cell[2])
	if !h.isPale(cell) {
		return c
	}
	lighten := func(x uint8) uint8 { return x + uint8(veilOpacity*float64(255-x)) }
	return color.NRGBA{lighten(c.R), lighten(c.G), lighten(c.B), 255}
}

func rgb(hex string, alpha uint8) color.NRGBA {
	n, _ := strconv.ParseUint(hex[1:], 16, 32)
	return color.NRGBA{uint8(n >> 16), uint8(n >> 8), uint8(n), alpha}
}
