package figure

import (
	"image"
	"image/color"
	"math"

	xdraw "golang.org/x/image/draw"
	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// A bitmapCanvas keeps an image's pixels sharp, where gonum's would blur them.
type bitmapCanvas struct {
	vg.Canvas
	dpi float64
}

func (c bitmapCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	size := r.Size()
	c.Canvas.DrawImage(r, scaled(img, int(math.Ceil(size.X.Dots(c.dpi))), int(math.Ceil(size.Y.Dots(c.dpi)))))
}

// scaled returns img at a new size, on white.
func scaled(img image.Image, width, height int) *image.RGBA {
	out := image.NewRGBA(image.Rect(0, 0, width, height))
	xdraw.Draw(out, out.Rect, image.White, image.Point{}, xdraw.Src)
	xdraw.NearestNeighbor.Scale(out, out.Rect, img, img.Bounds(), xdraw.Over, nil)
	return out
}

// A pdfCanvas mends what gonum's gets wrong: text beyond Latin-1, translucent
// colours, and images.
type pdfCanvas struct{ vg.Canvas }

// SetColor passes the colour on as gonum's canvas reads it, not premultiplied.
func (c pdfCanvas) SetColor(paint color.Color) {
	if paint != nil {
		straight, _ := color.NRGBAModel.Convert(paint).(color.NRGBA)
		paint = color.RGBA(straight)
	}
	c.Canvas.SetColor(paint)
}

// DrawImage enlarges the pixels, so that no viewer blurs them.
func (c pdfCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	size, room := img.Bounds().Size(), r.Size()
	across, down := 1+int(3*room.X)/size.X, 1+int(3*room.Y)/size.Y
	c.Push()
	c.Translate(vg.Point{Y: r.Min.Y + r.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(r, scaled(img, across*size.X, down*size.Y))
	c.Pop()
}

// FillString draws the outlines of the glyphs, which needs no encoding and no embedded font.
func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	const em = 1000
	var (
		buf      sfnt.Buffer
		path     vg.Path
		previous sfnt.GlyphIndex
	)
	length := func(v fixed.Int26_6) vg.Length { return vg.Length(v) / 64 / em * face.Font.Size }
	place := func(p fixed.Point26_6) vg.Point { return vg.Point{X: at.X + length(p.X), Y: at.Y - length(p.Y)} }
	for _, r := range text {
		// A glyph that the font lacks or cannot load is drawn as its box, or left out.
		glyph, _ := face.Face.GlyphIndex(&buf, r)
		kern, _ := face.Face.Kern(&buf, previous, glyph, fixed.I(em), xfont.HintingNone)
		at.X += length(kern)
		segments, _ := face.Face.LoadGlyph(&buf, glyph, fixed.I(em), nil)
		for _, s := range segments {
			appendSegment(&path, s.Op, place(s.Args[0]), place(s.Args[1]), place(s.Args[2]))
		}
		advance, _ := face.Face.GlyphAdvance(&buf, glyph, fixed.I(em), xfont.HintingNone)
		at.X, previous = at.X+length(advance), glyph
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}

func appendSegment(path *vg.Path, op sfnt.SegmentOp, a, b, c vg.Point) {
	switch op {
	case sfnt.SegmentOpMoveTo:
		path.Move(a)
	case sfnt.SegmentOpLineTo:
		path.Line(a)
	case sfnt.SegmentOpQuadTo: // PDF has only cubics
		start := (*path)[len(*path)-1].Pos
		path.CubeTo(start.Add(a.Sub(start).Scale(2.0/3)), b.Add(a.Sub(b).Scale(2.0/3)), b)
	case sfnt.SegmentOpCubeTo:
		path.CubeTo(a, b, c)
	}
}
