package tomo

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"ctuq/ctuq/param"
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
			requireClose(t, "weight", []float64{c.weight(view, 3)}, []float64{5 * math.Pi / 180}, 1e-12)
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
