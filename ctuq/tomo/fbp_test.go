package tomo

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
)

func TestFBPRecoversAttenuation(t *testing.T) {
	steps := func(start, step float64, n int) []float64 {
		angles := make([]float64, n)
		for i := range angles {
			angles[i] = start + step*float64(i)
		}
		return angles
	}
	uneven := slices.Concat(steps(0, 0.5, 180), steps(90, 2, 45))
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(uneven), func(i, j int) { uneven[i], uneven[j] = uneven[j], uneven[i] })
	fan := Fan{3, 6}
	for name, r := range map[string]Radon{
		"180°":            {Views: 120},
		"360°":            {Views: 180, Arc: 360},
		"270° backwards":  {Views: 180, Arc: -270},
		"both ends":       {Angles: steps(0, 1.5, 121)},
		"uneven":          {Angles: uneven},
		"offset axis":     {Views: 120, Bins: 120, Pitch: 0.02, Axis: param.Known(66.3)},
		"fan":             {Views: 180, Arc: 360, Pitch: 0.043, Fan: fan},
		"curved":          {Views: 180, Arc: 360, Pitch: 0.03, Fan: Fan{1.5, 2}, Curved: true},
		"short, curved":   {Angles: steps(300, 1.5, 148), Pitch: 0.041, Fan: fan, Curved: true},
		"fan, overscan":   {Angles: steps(0, 2, 186), Pitch: 0.043, Fan: fan},
		"short fan":       {Angles: steps(300, 1.5, 148), Pitch: 0.043, Fan: fan},
		"short fan, back": {Angles: steps(40, -1.5, 170), Pitch: 0.043, Axis: param.Known(50.2), Fan: fan},
	} {
		t.Run(name, func(t *testing.T) {
			r = noError(r.Resolve())
			host, rod := testEllipse{0, 0, 0.9, 0.8, 0}, testEllipse{0.35, 0.25, 0.3, 0.3, 0}
			s := &Scan{Radon: r, Data: castRays(r, 4, func(ray testRay) float64 { return 0.5*host.chord(ray) + rod.chord(ray) })}
			s.Data[7*r.Bins+40] = math.NaN()
			fill(s.Data[30*r.Bins:][:r.Bins], math.NaN())
			image := noError(FBP(s, 64))
			for i, got := range image.Values {
				c, want := image.Center(i), 0.5
				fromRod := math.Hypot(c.X-rod.x, c.Y-rod.y) - rod.a
				if fromRod < 0 {
					want++
				}
				if math.Abs(fromRod) > 0.08 && math.Hypot(c.X, c.Y) < 0.7 && !(math.Abs(got-want) < 0.04) {
					t.Fatalf("attenuation %v at %v, want %v", got, c, want)
				}
			}
		})
	}
}

func TestLimitedArcKeepsItsViewsEqual(t *testing.T) {
	for _, fan := range []bool{false, true} {
		c := newCoverage([]float64{350, 355, 0, 5, 10}, fan)
		for view := range 5 {
			weight := []float64{1}
			c.weigh(weight, view, []float64{3})
			requireClose(t, "weight", weight, []float64{5 * math.Pi / 180}, 1e-12)
		}
	}
}

func TestFBPOfTinyScansIsFinite(t *testing.T) {
	for _, r := range []Radon{{Views: 1, Bins: 1}, {Views: 2, Bins: 3, Fan: Fan{3, 4}}, {Angles: []float64{5, 5, 5}, Bins: 4}} {
		r = noError(r.Resolve())
		image := noError(FBP(&Scan{Radon: r, Data: slices.Repeat([]float64{1}, r.Views*r.Bins)}, 0))
		if v := image.Values[len(image.Values)/2+image.N/2*(1-image.N%2)]; !(v > 0 && v < 100) {
			t.Errorf("%v: the middle pixel is %v", r, v)
		}
	}
}

// worstError returns the largest error of an image within a radius, but for the pixels
// near the edges of the discs. Each of those adds its turn to the attenuation.
func worstError(image *shape.Raster, radius float64, discs []testEllipse) float64 {
	worst := 0.0
	for i, got := range image.Values {
		c, want, nearest := image.Center(i), 0.0, math.Inf(1)
		for _, d := range discs {
			distance := math.Hypot(c.X-d.x, c.Y-d.y) - d.a
			if nearest = min(nearest, math.Abs(distance)); distance < 0 {
				want += d.turn
			}
		}
		if nearest > 3*image.Pixel() && math.Hypot(c.X, c.Y) < radius {
			worst = max(worst, math.Abs(got-want))
		}
	}
	return worst
}

func scanOfDiscs(r Radon, discs []testEllipse) *Scan {
	r = noError(r.Resolve())
	return &Scan{Radon: r, Data: castRays(r, 3, func(ray testRay) (sum float64) {
		for _, d := range discs {
			sum += d.turn * d.chord(ray)
		}
		return sum
	})}
}

func TestFBPOfOffsetDetectors(t *testing.T) {
	discs := []testEllipse{{0.05, 0, 1.4, 1.4, 1}, {0.9, 0.3, 0.3, 0.3, 0.5}, {-0.1, 0.1, 0.3, 0.3, -0.5}}
	for _, r := range []Radon{
		{Views: 240, Axis: param.Known(8.3)}, {Views: 241, Axis: param.Known(84)},
		{Views: 240, Axis: param.Known(10.8), Pitch: 0.04, Fan: Fan{4, 8}},
		{Views: 240, Axis: param.Known(90.1), Pitch: 0.04, Fan: Fan{4, 8}, Curved: true},
	} {
		r.Arc = 360
		image := noError(FBP(scanOfDiscs(r, discs), 90))
		if worst := worstError(image, 1.4, discs); image.Radius < 1.6 || !(worst < 0.04) {
			t.Errorf("%v: the error is %v, and the image's radius %v", r, worst, image.Radius)
		}
	}
}

func TestReach(t *testing.T) {
	axis := param.Known(9.5)
	dropped := slices.Delete(noError(Radon{Views: 360, Arc: 360}.Resolve()).Angles, 100, 105)
	for _, c := range []struct {
		r    Radon
		want float64
	}{
		{Radon{Axis: axis}, 0.2}, {Radon{Axis: axis, Arc: 300}, 0.2}, {Radon{Axis: axis, Views: 1, Arc: 360}, 0.2},
		{Radon{Axis: axis, Arc: -360, Views: 9}, 1.8}, {Radon{Axis: axis, Angles: dropped}, 1.8},
		{Radon{Axis: axis, Arc: 360, Pitch: 1, Fan: Fan{50, 120}}, 30},
		{Radon{Axis: axis, Arc: 360, Pitch: math.Pi, Fan: Fan{50, 540}, Curved: true}, 25},
	} {
		requireClose(t, c.r.String(), []float64{c.r.Reach()}, []float64{c.want}, 1e-12)
	}
}

func TestFBPOfAnObjectWiderThanTheView(t *testing.T) {
	discs := []testEllipse{{0.05, -0.1, 1.8, 1.8, 1}, {0.4, 0.3, 0.12, 0.12, -1}, {-1.3, 0.2, 0.12, 0.12, -1}}
	for _, r := range []Radon{
		{Views: 150}, {Views: 200, Arc: 360, Pitch: 0.041, Fan: Fan{5, 10}},
		{Views: 200, Arc: 360, Pitch: 0.041, Fan: Fan{5, 10}, Curved: true}, {Views: 200, Arc: 360, Pitch: 0.012, Axis: param.Known(15)},
	} {
		s := scanOfDiscs(r, discs)
		image := noError(FBP(s, 64))
		if worst := worstError(image, 0.9, discs); !(worst < 0.1) {
			t.Errorf("%v: the error is %v", r, worst)
		}
		floats.Scale(-2, s.Data) // as residuals may be
		floats.Scale(-2, image.Values)
		requireClose(t, "scaled", noError(FBP(s, 64)).Values, image.Values, 1e-9)
	}
}
