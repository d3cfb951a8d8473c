package chart

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/export/table"
)

// Lines draws column y of a table against column x, with a line for each value
// of column by, which may be empty. Where rows share an x, as over seeds, the
// line is their median and a band runs from their 5th to their 95th percentile.
func Lines(t *table.Table, x, y, by string) *Chart {
	c := &Chart{XLabel: x, YLabel: y}
	if err := t.Err(); err != nil {
		return c.fail(err)
	}
	xs, errX := t.Floats(x)
	ys, errY := t.Floats(y)
	names, err := make([]string, t.Len()), error(nil)
	if by != "" {
		names, err = t.Strings(by)
	}
	if err = errors.Join(errX, errY, err); err != nil {
		return c.fail(err)
	}
	groups := map[string]map[float64][]float64{}
	for i, name := range names {
		if groups[name] == nil {
			groups[name] = map[float64][]float64{}
			c.Add(Series{Name: name})
		}
		if at := groups[name][xs[i]]; !math.IsNaN(xs[i]) {
			if !math.IsNaN(ys[i]) {
				at = append(at, ys[i])
			}
			groups[name][xs[i]] = at
		}
	}
	_, notNumbers := t.Floats(by)
	for i, s := range c.Series {
		if c.Series[i] = summarise(s.Name, groups[s.Name]); by != "" && notNumbers == nil {
			c.Series[i].Name = by + " = " + s.Name
		}
	}
	return c
}

func summarise(name string, group map[float64][]float64) Series {
	s := Series{Name: name, X: slices.Sorted(maps.Keys(group))}
	repeated := false
	for _, x := range s.X {
		ys := append(group[x], math.NaN())[:max(1, len(group[x]))]
		slices.Sort(ys)
		n := len(ys)
		s.Y, repeated = append(s.Y, ys[n/2]/2+ys[(n-1)/2]/2), repeated || n > 1
		s.Low, s.High = append(s.Low, stat.Quantile(0.05, stat.Empirical, ys, nil)), append(s.High, stat.Quantile(0.95, stat.Empirical, ys, nil))
	}
	if !repeated {
		s.Low, s.High = nil, nil
	}
	return s
}

// Histogram draws named samples over the same 60 bins, as the share of each
// sample that falls in a bin. Label names what they measure.
func Histogram(label string, samples map[string][]float64) *Chart {
	const bins = 60
	c := &Chart{XLabel: label, YLabel: "share of the sample"}
	low, high := math.Inf(1), math.Inf(-1)
	names := slices.Sorted(maps.Keys(samples))
	for _, name := range names {
		for i, v := range samples[name] {
			if !drawable(v, false) {
				return c.fail(fmt.Errorf("sample %q has the value %v at index %d", name, v, i))
			}
			low, high = min(low, v), max(high, v)
		}
	}
	if low > high {
		return c.fail(errors.New("a histogram needs at least one value"))
	}
	width := cmp.Or((high-low)/bins, 1)
	for _, name := range names {
		s := Series{Name: name, Style: Bars, X: steps(low+width/2, low+width*(bins-0.5), bins), Y: make([]float64, bins)}
		for _, v := range samples[name] {
			s.Y[min(int((v-low)/width), bins-1)] += 1 / float64(len(samples[name]))
		}
		c.Add(s)
	}
	return c
}
