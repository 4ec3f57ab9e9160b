package tomo

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
)

// testGeometries holds both beams, with and without an axis off the middle.
var testGeometries = map[string]Radon{
	"parallel":           {Views: 21, Bins: 60},
	"parallel offset":    {Angles: []float64{-30, 0, 45, 90, 181, 270, 400}, Bins: 71, Pitch: 0.03, Axis: param.Known(38.2)},
	"fan":                {Views: 19, Arc: 360, Bins: 80, Pitch: 0.05, Fan: Fan{4, 7}},
	"wide fan offset":    {Views: 13, Arc: 360, Bins: 150, Pitch: 0.06, Axis: param.Known(70.7), Fan: Fan{1.6, 3}},
	"curved":             {Views: 19, Arc: 360, Bins: 80, Pitch: 0.05, Fan: Fan{4, 7}, Curved: true},
	"wide curved offset": {Views: 13, Arc: 360, Bins: 150, Pitch: 0.04, Axis: param.Known(70.7), Fan: Fan{1.6, 3}, Curved: true},
}

func eachGeometry(t *testing.T, test func(t *testing.T, r Radon, p *Projector)) {
	t.Helper()
	for name, r := range testGeometries {
		t.Run(name, func(t *testing.T) {
			test(t, noError(r.Resolve()), noError(NewProjector(r)))
		})
	}
}

func noError[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A testRay starts at (x, y), and (dx, dy) is a unit vector.
type testRay struct{ x, y, dx, dy float64 }

// rayAt follows the documentation of Radon, and shares no code with the projectors.
func rayAt(r Radon, view int, bin float64) testRay {
	sin, cos := math.Sincos(r.Angles[view] * math.Pi / 180)
	s := (bin - r.Axis.Or(float64(r.Bins-1)/2)) * r.Pitch
	if r.Fan.Source == 0 {
		const far = 1000
		return testRay{s*cos + far*sin, s*sin - far*cos, -sin, cos}
	}
	dx, dy := -r.Fan.Detector*sin+s*cos, r.Fan.Detector*cos+s*sin
	if r.Curved {
		dx, dy = math.Sincos(s/r.Fan.Detector - r.Angles[view]*math.Pi/180)
	}
	return testRay{r.Fan.Source * sin, -r.Fan.Source * cos, dx / math.Hypot(dx, dy), dy / math.Hypot(dx, dy)}
}

// castRays averages the chords of many rays across each bin.
func castRays(r Radon, rays int, chord func(testRay) float64) []float64 {
	out := make([]float64, r.Views*r.Bins)
	for i := range out {
		for k := range rays {
			out[i] += chord(rayAt(r, i/r.Bins, float64(i%r.Bins)-0.5+(float64(k)+0.5)/float64(rays))) / float64(rays)
		}
	}
	return out
}

type testEllipse struct{ x, y, a, b, turn float64 }

func (e testEllipse) chord(ray testRay) float64 {
	sin, cos := math.Sincos(e.turn)
	x, y := ray.x-e.x, ray.y-e.y
	px, py := (x*cos+y*sin)/e.a, (y*cos-x*sin)/e.b
	dx, dy := (ray.dx*cos+ray.dy*sin)/e.a, (ray.dy*cos-ray.dx*sin)/e.b
	speed, miss := dx*dx+dy*dy, px*dy-py*dx
	return 2 * math.Sqrt(max(speed-miss*miss, 0)) / speed
}

func (e testEllipse) polygon(n int) shape.Polygon {
	sin, cos := math.Sincos(e.turn)
	p := shape.Polar(shape.Point{}, slices.Repeat([]float64{1}, n))
	for i := range n {
		x, y := e.a*p.X[i], e.b*p.Y[i]
		p.X[i], p.Y[i] = e.x+x*cos-y*sin, e.y+x*sin+y*cos
	}
	return p
}

// polygonChord sums the distances at which a ray leaves, less those at which it enters.
func polygonChord(p shape.Polygon) func(testRay) float64 {
	return func(ray testRay) float64 {
		total := 0.0
		for i, j := 0, len(p.X)-1; i < len(p.X); i, j = i+1, i {
			side := func(k int) float64 { return (p.Y[k]-ray.y)*ray.dx - (p.X[k]-ray.x)*ray.dy }
			if from, to := side(j), side(i); (from > 0) != (to > 0) {
				f := from / (from - to)
				distance := (p.X[j]+f*(p.X[i]-p.X[j])-ray.x)*ray.dx + (p.Y[j]+f*(p.Y[i]-p.Y[j])-ray.y)*ray.dy
				total += math.Copysign(max(distance, 0), to-from)
			}
		}
		return total
	}
}

func wavyStar(rng *rand.Rand, center shape.Point, radius float64, n int) shape.Polygon {
	radii, phase := make([]float64, n), 7*rng.Float64()
	for i := range radii {
		theta := 2 * math.Pi * float64(i) / float64(n)
		radii[i] = radius * math.Exp(0.25*math.Sin(3*theta+phase)+rng.NormFloat64()/float64(n))
	}
	return shape.Polar(center, radii)
}

func normalValues(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func sinogramOf(p *Projector, poly shape.Polygon) []float64 {
	out := make([]float64, p.beam.views*p.beam.bins)
	p.Add(out, poly, 1)
	return out
}

type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func requireClose(t fataler, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) && !(math.IsNaN(got[i]) && math.IsNaN(want[i])) {
			t.Fatalf("%s: value %d is %v, want %v within %g", what, i, got[i], want[i], tolerance)
		}
	}
}
