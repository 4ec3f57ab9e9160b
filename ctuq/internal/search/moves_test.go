package search

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/noise"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/front"
)

func sure[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func oval(x, y, a, b float64) shape.Polygon { return shape.Ellipse(shape.Point{X: x, Y: y}, a, b, 0) }

const solid = 0.015

// begin scans a round host with the given pores, and returns a search that has been led to others.
func begin(t *testing.T, radon tomo.Radon, truth []shape.Polygon, guess ...shape.Polygon) (*searcher, *model.Fit) {
	t.Helper()
	var pores []shape.Inclusion
	for _, p := range truth {
		pores = append(pores, shape.Inclusion{Outline: p})
	}
	radon.Views, radon.Bins, radon.Pitch = 45, 80, 1
	scan := sure(radon.Scan(sure(shape.Compose(33, solid, pores...)), 0.005))
	s := &searcher{
		Problem: Problem{Scan: scan, Units: model.Units{Length: 1, Value: 1}, Trace: new(strings.Builder)}, Settings: Defaults,
		ctx: t.Context(), bar: front.Progress(t.Context(), "", 0), began: time.Now(),
	}
	d := s.level(1).Data
	s.background = findBackground(d, model.Told{})
	regions := []model.Region{model.NewRegion(oval(0, 0, 33, 33), solid, 1)}
	for _, p := range guess {
		regions = append(regions, model.NewRegion(p, -solid, 1))
	}
	m := s.background.model.Replaced(nil, regions...)
	m.Grade(d)
	return s, s.run(d, m, noise.White(d.Sinogram, scan.Noise), model.Effort{})
}

// expect fits what a move returned, and holds its pores to the areas of the true ones, largest first.
func expect(t *testing.T, s *searcher, f *model.Fit, truth []shape.Polygon) {
	t.Helper()
	if f = s.refined(f, model.Effort{Rounds: 5}); f == nil || len(f.Regions) != len(truth)+1 {
		t.Fatalf("want %d pores, %v:\n%v", len(truth), s.err, s.Trace)
	}
	for i, p := range truth {
		if got := f.Regions[i+1].Area; math.Abs(got/p.Area()-1) > 0.15 {
			t.Errorf("pore %d has the area %g, want %g:\n%v", i, got, p.Area(), s.Trace)
		}
	}
}

var pair = []shape.Polygon{oval(-9, 0, 8, 7), oval(7, 0, 6, 6)}

func TestStart(t *testing.T) {
	for _, arc := range []float64{180, 80} {
		s, f := begin(t, tomo.Radon{Arc: arc}, pair)
		expect(t, s, s.start(f.Data), pair)
	}
}

func TestAdd(t *testing.T) {
	truth := []shape.Polygon{pair[0], pair[1], oval(0, 20, 1.5, 1.5)}
	s, f := begin(t, tomo.Radon{}, truth, pair...)
	expect(t, s, s.drop(s.add(f)), truth)
}

func TestDrop(t *testing.T) {
	s, f := begin(t, tomo.Radon{}, pair, pair[0], pair[1], oval(0, 20, 3, 3))
	expect(t, s, s.drop(s.refined(f, model.Effort{Rounds: 3})), pair)
}

func TestMerge(t *testing.T) {
	one := []shape.Polygon{oval(0, 0, 14, 6)}
	s, f := begin(t, tomo.Radon{}, one, oval(-7, 0, 6.8, 6), oval(7, 0, 6.8, 6))
	expect(t, s, s.merge(f), one)
	s, f = begin(t, tomo.Radon{}, pair, pair...)
	if s.merge(f) != f {
		t.Errorf("two pores two bins apart were merged:\n%v", s.Trace)
	}
}

// dumbbell returns an outline round both of the pair, with a neck of the given half width.
func dumbbell(neck float64) (p shape.Polygon) {
	for i := range 200 {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / 200)
		x := -2 + 15*cos
		half := max(7*math.Sqrt(max(1-(x+9)*(x+9)/64, 0)), math.Sqrt(max(36-(x-7)*(x-7), 0)), neck*math.Abs(sin))
		p.X, p.Y = append(p.X, x), append(p.Y, math.Copysign(half, sin))
	}
	return p
}

func TestSplit(t *testing.T) {
	s, f := begin(t, tomo.Radon{}, pair, dumbbell(0.5))
	expect(t, s, s.split(f), pair)
}

func TestWall(t *testing.T) {
	s, f := begin(t, tomo.Radon{Arc: 70}, pair, dumbbell(3.5))
	expect(t, s, s.wall(s.refined(f.Weigh(f.LearnNoise()), model.Effort{})), pair)
}

func TestUntangle(t *testing.T) {
	crossed := dumbbell(0.5)
	for i, x := range crossed.X {
		if math.Abs(x) < 1.2 {
			crossed.Y[i] = -math.Copysign(1.5, crossed.Y[i])
		}
	}
	s, f := begin(t, tomo.Radon{}, pair, crossed)
	expect(t, s, s.untangle(f), pair)
}

func TestRetrace(t *testing.T) {
	s, f := begin(t, tomo.Radon{Arc: 100}, pair, oval(0, 12, 6, 6))
	expect(t, s, s.retrace(s.refined(f.Weigh(f.LearnNoise()), model.Effort{})), pair)
}

func TestEquip(t *testing.T) {
	for blur, want := range map[float64]string{0: "", 1.2: "blur"} {
		s, f := begin(t, tomo.Radon{Instrument: tomo.Instrument{Blur: blur}}, pair, pair...)
		f = s.equip(f)
		if got := strings.Join(f.Instrument.Names(), " "); !strings.HasPrefix(got, want) || (got == "") != (want == "") || math.Abs(f.Instrument.BlurWidth()-blur) > 0.1 {
			t.Errorf("a blur of %g gives %q, %g wide", blur, got, f.Instrument.BlurWidth())
		}
	}
}

func TestEdgesSkipASlope(t *testing.T) {
	image := shape.NewRaster(100, 50)
	for i := range image.Values {
		r := image.Center(i).Distance(shape.Point{})
		image.Values[i] = math.Exp(-r * r / 800)
	}
	image.Add(oval(20, 0, 6, 6), 0.5)
	edges := Defaults.edges(image, 1, 50)
	if len(edges) != 1 || math.Abs(edges[0].outline.Area()/(36*math.Pi)-1) > 0.25 || math.Abs(edges[0].step-0.5) > 0.15 {
		t.Errorf("want the disc alone, got %d edges, the first of area %g and step %g", len(edges), edges[0].outline.Area(), edges[0].step)
	}
}

func TestRunStops(t *testing.T) {
	s, _ := begin(t, tomo.Radon{}, pair)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, s.Problem, Defaults); err == nil {
		t.Error("a search that was cancelled went on")
	}
}

func TestUnstep(t *testing.T) {
	one := []shape.Polygon{oval(0, 0, 14, 9)}
	s, f := begin(t, tomo.Radon{}, one, oval(0, 0, 15, 10), oval(0, 0, 13, 8))
	m := f.Clone()
	m.Regions[1].Contrast, m.Regions[2].Contrast = -solid/2, -solid/2
	expect(t, s, s.unstep(s.changed(f, m, 0)), one)
}

func TestSmooth(t *testing.T) {
	s, f := begin(t, tomo.Radon{}, nil)
	radii := make([]float64, 120)
	for i := range radii {
		radii[i] = 12 + 2.5*math.Cos(12*2*math.Pi*float64(i)/120)
	}
	// Only the faint disc is new to the readings.
	y := s.project(f, oval(0, 0, 12, 12), solid/8)
	for i := range y {
		s.Scan.Data[i] += y[i]
	}
	ragged := f.Replaced(nil, model.NewRegion(shape.Polar(shape.Point{}, radii), solid/8, 1))
	f = s.smooth(s.run(s.level(1).Data, ragged, f.Noise, model.Effort{}))
	if got := f.Regions[1].Outline.Perimeter(); math.Abs(got/(24*math.Pi)-1) > 0.05 {
		t.Errorf("the perimeter is %g, want the circle's:\n%v", got, s.Trace)
	}
}

func TestReveal(t *testing.T) {
	s, f := begin(t, tomo.Radon{}, nil)
	lesion := oval(5, 0, 12, 9)
	for i, v := range s.project(f, lesion, solid/12) {
		s.Scan.Data[i] += v
	}
	f = s.run(s.level(1).Data, f.Model, f.Noise, model.Effort{Rounds: 2})
	f = s.refined(f.Weigh(f.LearnNoise()), model.Effort{})
	s.plainest = f.RMS()
	revealed := s.reveal(f, s.residualEdges(f))
	if f.Noise.IsWhite() || revealed == nil || !revealed.Noise.IsWhite() {
		t.Fatalf("the lesion should pass for texture until it is revealed:\n%v", s.Trace)
	}
	expect(t, s, s.drop(revealed), []shape.Polygon{lesion})
}

// A coat that leaves its core for a stretch is no step of one edge, even in texture.
func TestUnstepKeepsABodyBetweenTheEdges(t *testing.T) {
	s, f := begin(t, tomo.Radon{}, nil)
	bite := slices.Repeat([]float64{31}, 120)
	for i := range 30 {
		bite[i] = 4
	}
	m := f.Replaced(nil, model.NewRegion(shape.Polar(shape.Point{}, bite), solid, 1))
	f = s.run(f.Data, m, noise.Ramp(f.Data.Sinogram, 33), model.Effort{})
	if inner := &f.Regions[1]; shared(&f.Regions[0], inner, 4) < 0.7 {
		t.Fatal("the two should run together for the most part")
	}
	if s.unstep(f) != f {
		t.Errorf("the body between them was lost:\n%v", s.Trace)
	}
}

// Changes that lie apart are fitted together, but each is judged alone.
func TestTryJudgesEachChange(t *testing.T) {
	truth := []shape.Polygon{oval(0, 17, 14, 6), oval(-7.5, -14, 7, 7), oval(6.8, -14, 6, 6)}
	s, f := begin(t, tomo.Radon{}, truth, oval(-7, 17, 6.8, 6), oval(7, 17, 6.8, 6), truth[1], truth[2])
	expect(t, s, s.merge(f), truth)
	if trace := s.Trace.(*strings.Builder).String(); !strings.Contains(trace, "stands") || !strings.Contains(trace, "falls") {
		t.Errorf("one merge should stand and one fall:\n%v", trace)
	}
}
