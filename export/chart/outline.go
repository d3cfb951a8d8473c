package chart

import (
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// outlined draws text that is not ASCII as shapes, because gonum's PDF fonts
// hold one code page and would garble a Greek letter.
type outlined struct{ *vgpdf.Canvas }

func (o outlined) FillString(face font.Face, at vg.Point, words string) {
	if len(words) == len([]rune(words)) {
		o.Canvas.FillString(face, at, words)
		return
	}
	const em = 1024
	var buffer sfnt.Buffer
	var path vg.Path
	point := func(p fixed.Point26_6) vg.Point {
		return at.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(face.Font.Size / em / 64))
	}
	for _, letter := range words {
		// A letter that the font lacks has index 0, which draws as a box.
		index, _ := face.Face.GlyphIndex(&buffer, letter)
		segments, _ := face.Face.LoadGlyph(&buffer, index, fixed.I(em), nil)
		for _, s := range segments {
			switch a, b, c := point(s.Args[0]), point(s.Args[1]), point(s.Args[2]); s.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(a)
			case sfnt.SegmentOpLineTo:
				path.Line(a)
			case sfnt.SegmentOpQuadTo:
				path.QuadTo(a, b)
			case sfnt.SegmentOpCubeTo:
				path.CubeTo(a, b, c)
			}
		}
		at.X += face.Width(string(letter))
	}
	o.Fill(path)
}
