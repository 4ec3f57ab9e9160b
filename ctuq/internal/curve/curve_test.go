package curve

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
)

func TestSplineFollowsAnEllipse(t *testing.T) {
	const a, b = 30.0, 12.0
	s := Through(shape.Ellipse(shape.Point{X: 5}, a, b, 0), 48, 1)
	p := s.Sample(5)
	for i, x := range p.X {
		if off := (math.Hypot((x-5)/a, p.Y[i]/b) - 1) * b; math.Abs(off) > 0.005 {
			t.Fatalf("point %d is %g off the ellipse", i, off)
		}
	}
	// A plain polygon of so few vertices would fall short by a thousandth.
	if area := s.Polygon(0.1).Area(); math.Abs(area/(math.Pi*a*b)-1) > 2e-4 {
		t.Errorf("the polygon's area is %g, want %g", area, math.Pi*a*b)
	}
}

func TestChartGivesItsOwnDerivatives(t *testing.T) {
	c, rng := Through(shape.Ellipse(shape.Point{}, 9, 4, 30), 12, 1).Chart(0.02), rand.New(rand.NewPCG(1, 1))
	n := len(c.Base.X)
	for knot := range c.Knots() {
		a, offsets, reached := make([]float64, c.Knots()), make([]float64, n), make([]float64, n)
		a[knot] = 1
		c.Offsets(offsets, a)
		first, shares := c.Reach(knot, nil)
		for k, share := range shares {
			reached[(first+k)%n] += share
		}
		p, byX, byY, want := c.At(a), make([]float64, n), make([]float64, n), 0.0
		for v := range n {
			dx, dy := p.X[v]-c.Base.X[v], p.Y[v]-c.Base.Y[v]
			if along := dx*c.NormalX[v] + dy*c.NormalY[v]; math.Abs(offsets[v]-along)+math.Abs(reached[v]-along) > 1e-12 {
				t.Fatalf("knot %d moves vertex %d by %g, but Offsets gives %g and Reach %g", knot, v, along, offsets[v], reached[v])
			}
			byX[v], byY[v] = rng.NormFloat64(), rng.NormFloat64()
			want += byX[v]*dx + byY[v]*dy
		}
		clear(a)
		if c.Pull(a, byX, byY); math.Abs(a[knot]-want) > 1e-12 {
			t.Errorf("Pull gives knot %d %g, want %g", knot, a[knot], want)
		}
	}
}

// About a circle, harmonic k of the radius has the paper's standard deviation, ∝ (1 + k²)^(−γ/2).
func TestPriorAboutACircleIsTheStars(t *testing.T) {
	const radius, n = 20.0, 64
	r := Roughness{Gamma: 2.5, LogScale: -3}
	p := Through(shape.Ellipse(shape.Point{}, radius, radius, 0), n, 1).Points(2).Family(1).Prior(r)
	for _, k := range []float64{2, 4, 9} {
		// Control points must swing this much wider for the curve to swing by 1.
		a, sd := make([]float64, n), radius*math.Exp(r.LogScale)*math.Pow((1+k*k)/17, -r.Gamma/2)
		for j := range a {
			a[j] = sd * math.Cos(2*math.Pi*k*float64(j)/n) * 3 / (2 + math.Cos(2*math.Pi*k/n))
		}
		if energy := p.Energy(nil, a); math.Abs(energy-0.5) > 0.01 {
			t.Errorf("one standard deviation of harmonic %g costs %g, want 0.5", k, energy)
		}
	}
}

func TestLearnFindsTheRoughness(t *testing.T) {
	const radius, n, noise = 50.0, 128, 0.005
	truth, rng := Roughness{Gamma: 2, LogScale: -5}, rand.New(rand.NewPCG(2, 2))
	l := Likelihood{Precision: vec.New(n, n), Pull: make([]float64, n)}
	for k, sd := range truth.Spectrum(n/2 - 1) {
		a, b := sd*radius*rng.NormFloat64(), sd*radius*rng.NormFloat64()
		for j := 0; j < n && k > 1; j++ {
			sin, cos := math.Sincos(2 * math.Pi * float64(k*j) / n)
			l.Pull[j] += (a*cos + b*sin) * 3 / (2 + math.Cos(2*math.Pi*float64(k)/n)) / (noise * noise)
		}
	}
	for j := range n {
		l.Precision.Row(j)[j] = 1 / (noise * noise)
		l.Pull[j] += rng.NormFloat64() / noise
	}
	family := Through(shape.Ellipse(shape.Point{}, radius, radius, 0), n, 1).Points(2).Family(1)
	mixture, mean := family.Mix(Usual, l), Roughness{}
	for u := 0.005; u < 1; u += 0.01 {
		r := mixture.Parts[mixture.Pick(u)].Roughness
		mean.Gamma, mean.LogScale = mean.Gamma+r.Gamma/100, mean.LogScale+r.LogScale/100
	}
	if math.Abs(mean.Gamma-truth.Gamma) > 0.3 || math.Abs(mean.LogScale-truth.LogScale) > 0.5 {
		t.Errorf("learned %+v, want %+v", mean, truth)
	}
	if family.FixedGamma = true; family.Learn(Usual, l).Gamma != Usual.Gamma {
		t.Error("a Gamma that was told has moved")
	}
}

// Moving every control point through the centre gives the same circle again, turned by half a turn.
func TestFolds(t *testing.T) {
	chart := Through(shape.Ellipse(shape.Point{}, 5, 5, 0), MinKnots, 1).Points(2)
	for move, want := range map[float64]bool{3: false, -3: false, -11: true} {
		if got := chart.Folds(chart.At(slices.Repeat([]float64{move}, MinKnots))); got != want {
			t.Errorf("a move of %g: got %v", move, got)
		}
	}
}
