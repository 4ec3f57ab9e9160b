package shape

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"ctuq/internal/property"
)

// The variance of each harmonic of the outline is the sum of squares over the map's columns.
func TestLoopHasTheMaternSpectrum(t *testing.T) {
	const n, harmonics, gamma, amplitude, size = 32, 9, 2.2, 0.4, 0.3
	prior := must(Loop{Gamma: gamma, Amplitude: amplitude, Size: size, Harmonics: harmonics, Points: n, Center: Point{1, 2}}.Prior())
	coefficient := func(white []float64, k int) (c complex128) {
		u := make([]float64, prior.Len())
		prior.Apply(u, white)
		for j := range n {
			c += complex(u[j], u[n+j]) * cmplx.Rect(1.0/n, -2*math.Pi*float64(j*k)/n)
		}
		return c
	}
	power, total := func(m int) float64 { return math.Pow(1+float64(m*m), -gamma) }, 0.0
	for m := 1; m <= harmonics; m++ {
		total += power(m)
	}
	for k := -12; k <= 12; k++ {
		white := make([]float64, prior.Terms())
		mean, variance, want := coefficient(white, k), 0.0, 0.0
		for i := range white {
			white[i] = 1
			variance += math.Pow(cmplx.Abs(coefficient(white, k)-mean), 2)
			white[i] = 0
		}
		if k != 0 && k != 1 && max(k-1, 1-k) <= harmonics {
			want = size * size * amplitude * amplitude * power(k-1) / total
		}
		if math.Abs(variance-want) > 1e-12 || cmplx.Abs(mean-map[int]complex128{0: 1 + 2i, 1: size}[k]) > 1e-12 {
			t.Errorf("k = %d: mean %v and variance %v; want the variance %v", k, mean, variance, want)
		}
	}
}

func TestLoopAdjoint(t *testing.T) {
	rng := newRand(1)
	normals := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = rng.NormFloat64()
		}
		return v
	}
	for _, l := range []Loop{{}, {Points: 7, Spread: 0.1}, {Harmonics: 1, Points: 3}} {
		prior := must(l.Prior())
		white, values := normals(prior.Terms()), normals(prior.Len())
		u, mean, back := make([]float64, len(values)), make([]float64, len(values)), make([]float64, len(white))
		prior.Apply(mean, back)
		prior.Apply(u, white)
		prior.Adjoint(back, values)
		if got, want := floats.Dot(white, back), floats.Dot(u, values)-floats.Dot(mean, values); math.Abs(got-want) > 1e-10 {
			t.Errorf("%v: got %v, want %v", l, got, want)
		}
	}
}

// crossesByAllPairs is what Simple's boxes must not change.
func crossesByAllPairs(p Polygon) bool {
	for i := range p.X {
		for j := range i {
			a, b := p.edge(i)
			if c, d := p.edge(j); cross(a, b, c, d) {
				return true
			}
		}
	}
	return false
}

func TestSimple(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		p := Polar(Point{}, slices.Repeat([]float64{1}, rapid.IntRange(3, 100).Draw(t, "vertices")))
		i := rapid.IntRange(0, len(p.X)-1).Draw(t, "moved")
		p.X[i], p.Y[i] = rapid.Float64Range(-1.5, 1.5).Draw(t, "x"), rapid.Float64Range(-1.5, 1.5).Draw(t, "y")
		if p.Simple() == crossesByAllPairs(p) {
			t.Fatalf("Simple is %v", p.Simple())
		}
	})
}

// isStar reports whether the curve goes round its centroid without turning back.
func isStar(p Polygon) bool {
	c := p.Centroid()
	for i := range p.X {
		if a, b := p.edge(i); (a.X-c.X)*(b.Y-c.Y) < (a.Y-c.Y)*(b.X-c.X) {
			return false
		}
	}
	return true
}

func TestFreeShapesAreSimpleAndOftenNoStars(t *testing.T) {
	for name, draw := range map[string]func(seed uint64) (*Object, error){
		"loop":    Loop{Gamma: 2, Amplitude: 0.5, Size: 0.15, Inclusions: 2}.Draw,
		"phantom": func(seed uint64) (*Object, error) { return Phantom(Scene{Inclusions: 2, Free: true, Seed: seed}) },
	} {
		others := 0
		for seed := range uint64(4) {
			o := must(draw(seed))
			if gap := o.Inclusions[0].Outline.Gap(o.Inclusions[1].Outline); gap < defaultGap {
				t.Errorf("%s: a gap of %v", name, gap)
			}
			for _, in := range o.Inclusions {
				if crossesByAllPairs(in.Outline) || in.Outline.Area() <= 0 || in.Outline.reach() > 1-defaultGap {
					t.Errorf("%s, seed %d: %v crosses itself, runs clockwise or nears the rim", name, seed, in.Outline)
				}
				if !isStar(in.Outline) {
					others++
				}
			}
		}
		if others < 4 {
			t.Errorf("%s: only %d of 8 are not stars", name, others)
		}
	}
}

func TestBadLoopsAreNamed(t *testing.T) {
	for want, l := range map[string]Loop{
		"Gamma": {Gamma: -1}, "Amplitude": {Amplitude: math.NaN()}, "Harmonics": {Harmonics: 1 << 20}, "Points": {Points: 2},
		"Spread": {Spread: -1}, "Center": {Center: Point{math.Inf(1), 0}}, "crossed themselves": {Gamma: 0.5, Amplitude: 3},
	} {
		if _, err := l.Draw(1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q in it", err, want)
		}
	}
}
