package chart

import (
	"image"
	"image/color"
	"math"
	"slices"

	"golang.org/x/image/vector"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// A raster is gonum's canvas for a PNG, made fit for long paths. That canvas keeps the crossings of each row of
// pixels in a linked list, so a path that zigzags n times takes it a time of n squared.
type raster struct {
	vgimg.PngCanvas
	colour color.Color
	dashes []vg.Length
}

// shortPath is the most points that go to gonum at once.
const shortPath = 16

func newRaster(dpi int) *raster {
	return &raster{PngCanvas: vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))}}
}

func (r *raster) SetColor(colour color.Color) {
	r.colour = colour
	r.Canvas.SetColor(colour)
}

func (r *raster) SetLineDash(dashes []vg.Length, offset vg.Length) {
	r.dashes = dashes
	r.Canvas.SetLineDash(dashes, offset)
}

// longPolyline returns the points of a path if it is long, unbroken and has no curve, and else nil.
func longPolyline(path vg.Path) (points []vg.Point) {
	if len(path) <= shortPath {
		return nil
	}
	for i, step := range path {
		switch {
		case step.Type == vg.LineComp || step.Type == vg.MoveComp && i == 0:
			points = append(points, step.Pos)
		case step.Type == vg.CloseComp && i == len(path)-1:
			points = append(points, path[0].Pos)
		default:
			return nil
		}
	}
	return points
}

// Stroke draws a long line in short parts. Lines are opaque, so the parts can overlap a little and leave no seam.
func (r *raster) Stroke(path vg.Path) {
	points := longPolyline(path)
	if points == nil {
		r.Canvas.Stroke(path)
		return
	}
	points = extremes(points, vg.Inch/vg.Length(r.DPI()))

	const overlap = 0.3 // points
	var part vg.Path
	var travelled vg.Length
	part.Move(points[0])
	for i := 1; i < len(points); i++ {
		part.Line(points[i])
		step := points[i].Sub(points[i-1])
		length := vg.Length(math.Hypot(float64(step.X), float64(step.Y)))
		travelled += length
		if len(part) < shortPath && i < len(points)-1 {
			continue
		}

		r.Canvas.Stroke(part)
		back := min(overlap, length)
		part = part[:0]
		part.Move(points[i].Sub(step.Scale(back / max(length, overlap))))
		part.Line(points[i])
		r.Canvas.SetLineDash(r.dashes, travelled-back)
	}
}

// extremes keeps, of consecutive points in one column of pixels, the first, lowest, highest and last. They light
// the same pixels as all would: this is the M4 aggregation of Jugel and others.
func extremes(points []vg.Point, pixel vg.Length) (kept []vg.Point) {
	column := func(i int) float64 { return math.Floor(float64(points[i].X / pixel)) }
	for first := 0; first < len(points); {
		last, lowest, highest := first, first, first
		for last+1 < len(points) && column(last+1) == column(first) {
			last++
			if points[last].Y < points[lowest].Y {
				lowest = last
			}
			if points[last].Y > points[highest].Y {
				highest = last
			}
		}

		for _, i := range slices.Compact([]int{first, min(lowest, highest), max(lowest, highest), last}) {
			kept = append(kept, points[i])
		}
		first = last + 1
	}
	return kept
}

// Fill draws a long polygon by accumulating its signed area, which takes a time in proportion to its length.
// A band is translucent, so it cannot be drawn in parts as a line is.
func (r *raster) Fill(path vg.Path) {
	points := longPolyline(path)
	if points == nil {
		r.Canvas.Fill(path)
		return
	}

	picture := r.Image()
	pixel := func(p vg.Point) (x, y float64) {
		return p.X.Dots(r.DPI()), float64(picture.Bounds().Dy()) - p.Y.Dots(r.DPI())
	}
	var box image.Rectangle
	for _, p := range points {
		x, y := pixel(p)
		box = box.Union(image.Rect(int(x), int(y), int(x)+1, int(y)+1))
	}
	box = box.Intersect(picture.Bounds())

	shape := vector.NewRasterizer(box.Dx(), box.Dy())
	to := shape.MoveTo
	for _, p := range points {
		x, y := pixel(p)
		to(float32(x-float64(box.Min.X)), float32(y-float64(box.Min.Y)))
		to = shape.LineTo
	}
	shape.ClosePath()
	shape.Draw(picture, box, image.NewUniform(r.colour), image.Point{})
}
