package search

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// bars lie across the middle of a short arc, one behind another, so that no view grazes them or the walls between.
func bars() (holes []shape.Polygon) {
	sin, cos := math.Sincos(25 * math.Pi / 180)
	for _, bar := range [][4]float64{{-3, -15, 17, 0.5}, {2, -5, 22, 0.45}, {-2, 5, 20, 0.4}, {1, 16, 14, 0.5}} {
		middle := shape.Point{X: bar[0]*cos - bar[1]*sin, Y: bar[0]*sin + bar[1]*cos}
		holes = append(holes, shape.Ellipse(middle, bar[2], 3, bar[3]))
	}
	slices.SortFunc(holes, func(a, b shape.Polygon) int { return int(b.Area() - a.Area()) })
	return holes
}

// Every long ray meets a hole, so the upper envelope of the readings would seem to harden.
func TestHostIsReadFromTheRim(t *testing.T) {
	s, f := begin(t, tomo.Radon{Arc: 30}, bars())
	h, found := s.findHost(f)
	if longest := 66.0; !found || math.Abs((h.a+h.b*longest)/solid-1) > 0.02 {
		t.Errorf("the longest ray would read %g + %g for each length, want %g", h.a, h.b*longest, solid)
	}
	p := h.outline()
	for i, x := range p.X {
		if r := math.Hypot(x, p.Y[i]); math.Abs(r-33) > 0.15 {
			t.Fatalf("the outline passes %g from the middle, want 33", r)
		}
	}
}

func TestBeamsSeePixelsAsTheySeeTheObject(t *testing.T) {
	s, f := begin(t, tomo.Radon{Arc: 40, Fan: tomo.Fan{Source: 400, Detector: 420}}, bars())
	image, paths := shape.NewRaster(40, 33), make([]float64, len(f.Data.Y))
	for _, hole := range bars() {
		image.Add(hole, 1)
		floats.Add(paths, s.project(f, hole, 1))
	}
	b := sure(newBeams(f.Data, shadows(f.Data, 0), image, within(image, oval(0, 0, 33, 33), 1), 1000))
	got, want := make([]float64, b.size()), b.read(paths)
	b.forward(got, image.Values)
	if off := floats.Distance(got, want, 2) / floats.Norm(want, 2); off > 0.006 {
		t.Errorf("the image's readings are %g off the object's", off)
	}
	back := make([]float64, len(image.Values))
	b.addAdjoint(back, want)
	if a, b := floats.Dot(back, image.Values), floats.Dot(got, want); math.Abs(a/b-1) > 1e-9 {
		t.Errorf("the adjoint gives %g, want %g", a, b)
	}
}

func TestHolesKeepAWallThatNoViewGrazes(t *testing.T) {
	stack := []shape.Polygon{oval(-4, 6, 10, 6), oval(4, -8, 9, 5.5)}
	s, f := begin(t, tomo.Radon{Arc: 60}, stack)
	s.Turns = 1
	expect(t, s, s.holes(s.evaluate(f.Data, s.background.model)), stack)
}

func TestStraightSketchesAreRivals(t *testing.T) {
	s, f := begin(t, tomo.Radon{Arc: 30}, pair, pair...)
	f.Porous = true
	moved := func(by float64) *model.Model {
		return f.Replaced([]int{2}, model.NewRegion(oval(7, by, 6, 6), -solid, 1))
	}
	rival := moved(8)
	s.sketches = []sketch{{moved(-8), 150}, {rival, 102}, {moved(0), 100}, {moved(8), 103}}
	if got := s.rivalsOf(f); len(got) != 1 || got[0] != rival {
		t.Errorf("want one rival, the straight one that differs; got %d", len(got))
	}
}

// Steps in the outline of a host with flat sides can run away.
func TestHostNeedNotBeRound(t *testing.T) {
	s, _ := begin(t, tomo.Radon{Arc: 60}, nil)
	radii := make([]float64, 200)
	for i := range radii {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / 200)
		radii[i] = 27 / math.Pow(math.Pow(sin, 6)+math.Pow(cos, 6), 1.0/6)
	}
	square := shape.Polar(shape.Point{}, radii)
	clear(s.Scan.Data)
	sure(tomo.NewProjector(sure(s.Scan.Geometry()))).Add(s.Scan.Data, square, solid)
	d := s.level(1).Data
	s.background = findBackground(d, model.Told{})
	if h, found := s.findHost(s.evaluate(d, s.background.model)); !found || math.Abs(h.outline().Area()/square.Area()-1) > 0.2 {
		t.Errorf("found is %v, with the area %g; want about %g", found, h.outline().Area(), square.Area())
	}
}
