package chart

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The quick ways to draw a long path must give gonum's own picture, but for the shading of some edges.
func TestLongPathsLookAsGonumDrawsThem(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var wave, noisy []vg.Point
	for i := range 1500 {
		x := float64(i) / 1500
		wave = append(wave, vg.Point{X: vg.Length(20 + 500*x), Y: vg.Length(150 + 100*math.Sin(9*x))})
		noisy = append(noisy, vg.Point{X: vg.Length(20 + 100*x), Y: wave[i].Y + vg.Length(5*random.NormFloat64())})
	}

	blue := color.NRGBA{B: 255, A: 255}
	for name, paint := range map[string]func(draw.Canvas){
		"a line": func(page draw.Canvas) { stroke(page, wave, blue, Line) },
		"dashes": func(page draw.Canvas) { stroke(page, wave, blue, Dashed) },
		"noise":  func(page draw.Canvas) { stroke(page, noisy, blue, Line) },
		"a band": func(page draw.Canvas) { page.FillPolygon(color.NRGBA{B: 255, A: 200}, noisy) },
	} {
		quick, slow := newRaster(144), newRaster(144).Canvas
		paint(draw.New(quick))
		paint(draw.New(slow))

		inked, unlike := 0, 0
		got, want := quick.Image().(*image.RGBA).Pix, slow.Image().(*image.RGBA).Pix
		for red := 0; red < len(want); red += 4 {
			if want[red] < 128 {
				inked++
			}
			if math.Abs(float64(got[red])-float64(want[red])) > 128 {
				unlike++
			}
		}
		if inked < 1000 || unlike > inked/50 {
			t.Errorf("%s: %d of %d pixels differ", name, unlike, inked)
		}
	}
}
