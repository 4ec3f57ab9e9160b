package infer_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/shape"
	"ctuq/internal/handmade"
)

// wantNormal holds an estimate to a normal distribution's mean and 95% interval.
func wantNormal(t *testing.T, name string, got infer.Estimate, mean, sd float64) {
	t.Helper()
	if !(math.Abs(got.Mean-mean) < 0.1*sd && math.Abs((got.Upper-got.Lower)/(2*1.96*sd)-1) < 0.1) {
		t.Errorf("%s is %+v; want %g with a standard deviation of %g", name, [3]float64{got.Mean, got.Lower, got.Upper}, mean, sd)
	}
}

func wantNear(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g; want %g ± %g", name, got, want, tolerance)
	}
}

func TestMeasuresOfKnownShapes(t *testing.T) {
	r := handmade.Assorted(1000)
	crescent, pore, core, island := r.Inclusions[0], r.Inclusions[2], r.Inclusions[3], r.Inclusions[4]
	wantNormal(t, "the pore's diameter", pore.Diameter, 0.3, 0.002)
	wantNormal(t, "its largest diameter", pore.LargestDiameter, 0.3, 0.002)
	wantNormal(t, "the island's", island.LargestDiameter, 0.16, 0.002)
	wantNormal(t, "the pore's depth", pore.Depth, 0.9-math.Hypot(0.2, 0.45)-0.15, 0.001)
	wantNormal(t, "the core's", core.Depth, 0.9-math.Hypot(0.46, 0.2)-0.13, 0.001)
	wantNormal(t, "the candidate's diameter", r.Candidates[0].Diameter, 0.02, 0.002)
	wantNear(t, "the pore's compactness", pore.Compactness.Mean, 1, 1e-4)
	wantNear(t, "an ellipse's of 2:1", island.Compactness.Mean, 0.84117, 1e-3)
	wantNear(t, "the C's diameter", crescent.Diameter.Mean, 2*math.Sqrt(2.5*0.25*0.06), 1e-5)
	// The doubtful pore's neighbour is the candidate 3 times in 10, and otherwise the round pore.
	wantNear(t, "the gap", r.Inclusions[5].Gap.Mean, 0.3*0.03+0.7*(math.Hypot(0.3, 0.25)-0.17), 5e-4)
	if !math.IsInf(core.Gap.Mean, 1) || !math.IsInf(r.Host.Depth.Mean, 1) {
		t.Errorf("a lone core's gap is %v and the host's depth %v; want +Inf", core.Gap, r.Host.Depth)
	}
}

// Few points must do: between them the polygon of this host is off by five standard deviations.
func TestDistancesAreToTheCurveNotItsPolygon(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 30 {
		radius, from, angle := 0.003+0.05*rng.Float64(), 0.7*rng.Float64(), 7*rng.Float64()
		x, y, other := from*math.Cos(angle), from*math.Sin(angle), 0.003+0.03*rng.Float64()
		r := handmade.Result(handmade.Boundary(handmade.Disc(x, y, radius), 24, 400, 1e-4), handmade.Boundary(handmade.Disc(x+0.08, y+0.06, other), 32, 400, 1e-4))
		wantNear(t, "the depth", r.Inclusions[0].Depth.Mean, 0.9-from-radius, 1e-5)
		wantNear(t, "the gap", r.Inclusions[0].Gap.Mean, 0.1-radius-other, 1e-5)
	}
}

func TestRoughDrawsAgreeWithTheirPolygons(t *testing.T) {
	const sd = 0.003
	rng := rand.New(rand.NewPCG(2, 2))
	boundaries := []infer.Boundary{
		handmade.Boundary(handmade.Crescent(0, 0, 0.3, 0.08), 160, 20, sd), handmade.Boundary(handmade.Oval(0.05, 0.02, 0.1, 0.06), 32, 20, sd),
	}
	for _, b := range boundaries {
		for _, draw := range slices.Concat(b.Curve.Draws...) {
			for mode := 1.0; mode < 5; mode++ {
				size, phase := sd*rng.NormFloat64(), 7*rng.Float64()
				for i := range draw {
					draw[i] += size * math.Cos(phase+mode*2*math.Pi*float64(i)/float64(len(draw)))
				}
			}
		}
	}
	worst, seen := 0.0, map[float64]bool{}
	_, err := handmade.Result(boundaries...).Estimate(func(d infer.Draw) float64 {
		c, oval := d.Inclusions[0], d.Inclusions[1]
		if !seen[c.Area] {
			seen[c.Area] = true
			p, widest := c.Outline(), 0.0
			for i := range p.X {
				for j := range i {
					widest = max(widest, math.Hypot(p.X[i]-p.X[j], p.Y[i]-p.Y[j]))
				}
			}
			gap := p.Gap(oval.Outline())
			worst = max(worst, math.Abs(widest-c.LargestDiameter), math.Abs(gap-c.Gap), math.Abs(gap-oval.Distance(c)), math.Abs(p.Area()-c.Area)/c.Perimeter)
		}
		return 0
	})
	if err != nil || len(seen) != 20 || worst > sd/4 {
		t.Errorf("over %d draws the measures are off by up to %g (%v)", len(seen), worst, err)
	}
}

func TestCurvesThatCrossAreNoDistanceApart(t *testing.T) {
	r := handmade.Result(handmade.Boundary(handmade.Disc(0.85, 0, 0.1), 24, 40, 1e-4), handmade.Boundary(handmade.Disc(0.72, 0.03, 0.06), 24, 40, 1e-4))
	if b := r.Inclusions[0]; b.Depth.Upper != 0 || b.Gap.Upper != 0 {
		t.Errorf("a pore through the surface and another pore has a depth of %v and a gap of %v", b.Depth, b.Gap)
	}
}

func TestDrawsHaveTheAreaOfTheTable(t *testing.T) {
	b := handmade.Boundary(handmade.Disc(0, 0, 0.01), 24, 100, 0.002)
	for _, draw := range slices.Concat(b.Curve.Draws...) {
		floats.ScaleTo(draw, draw[0], b.Curve.NormalX) // the disc moved along x, to first order
	}
	got, _ := handmade.Result(b).Estimate(func(d infer.Draw) float64 { return d.Inclusions[0].Area })
	wantNear(t, "the area of a disc that moves", got.Mean, math.Pi*1e-4, 1e-7)
}

func TestEveryNearestNeighbourIsFound(t *testing.T) {
	r := handmade.Foam(300, 40)
	all := slices.Concat(r.Inclusions, r.Candidates)
	for i, b := range all {
		sure, nearest := math.Inf(1), math.Inf(1)
		for j, other := range all {
			if gap := b.Center.Distance(other.Center) - (b.Diameter.Mean+other.Diameter.Mean)/2; i != j {
				if nearest = min(nearest, gap); other.Presence == 1 {
					sure = min(sure, gap)
				}
			}
		}
		if b.Gap.Mean < nearest-4e-4 || b.Gap.Mean > sure+2.5e-5 {
			t.Errorf("pore %d has a gap of %g; want %g to %g", i, b.Gap.Mean, nearest, sure)
		}
	}
}

func TestSizesWeighPresence(t *testing.T) {
	s := handmade.Assorted(1000).Sizes
	at := func(d float64) int { i, _ := slices.BinarySearch(s.Diameter, d); return i }
	wantNear(t, "the number of pores", s.Pores[0].Mean, 3.1, 0.002)
	wantNear(t, "that from 0.06", s.Pores[at(0.06)].Mean, 2, 0)
	wantNear(t, "that of the others from 0.2", s.Others[at(0.2)].Mean, 2, 0)
	if first, last := s.Pores[0], s.Pores[len(s.Pores)-1]; first.Lower != 2 || first.Upper != 4 || last.Upper != 0 {
		t.Errorf("the counts run from %+v to %+v", first, last)
	}
}

func TestProbabilityOfStatements(t *testing.T) {
	r := handmade.Assorted(1000)
	for name, c := range map[string]struct {
		statement func(d infer.Draw) bool
		want      float64
	}{
		"a pore exceeds its mean by one sd": {func(d infer.Draw) bool { return d.Inclusions[2].Diameter > 0.302 }, 0.1587},
		"the candidate is there":            {func(d infer.Draw) bool { return d.Candidates[0].Present }, 0.3},
		"an absent pore is not shallow":     {func(d infer.Draw) bool { return d.Inclusions[5].Depth < 0.5 }, 0.8},
		"there are four pores":              {func(d infer.Draw) bool { return len(d.Pores) == 4 }, 0.24},
		"the shell is thin":                 {func(d infer.Draw) bool { return d.Inclusions[1].Distance(d.Inclusions[3]) < 0.04-0.001*math.Sqrt2 }, 0.1587},
	} {
		got, err := r.Probability(c.statement)
		if wantNear(t, name, got, c.want, 0.015); err != nil {
			t.Error(err)
		}
	}
	// The island is taken from its pore.
	wantNear(t, "the porosity", r.Porosity.Mean, (2.5*0.25*0.06+0.15*0.15-0.08*0.04+0.8*0.02*0.02+0.3*0.01*0.01)/0.81, 2e-5)
	if _, err := r.Estimate(func(d infer.Draw) float64 { return d.Candidates[0].Depth }); err == nil || !strings.Contains(err.Error(), "Present") {
		t.Errorf("the depth of what may be absent gives %v", err)
	}
	r.Inclusions[1].Curve.Draws = nil
	if _, err := r.Probability(func(infer.Draw) bool { return true }); err == nil || !strings.Contains(err.Error(), "no draws") {
		t.Errorf("a result without draws gives %v", err)
	}
}

// withRival gives a quarter of the weight to an object with one wider pore, and a new one.
func withRival() *infer.Result {
	r := handmade.Assorted(200)
	r.Rivals = []infer.Rival{{Share: 0.25, Shapes: []shape.Inclusion{
		{Outline: handmade.Disc(0, 0, 0.9).Polygon(200), Attenuation: 1},
		{Outline: handmade.Disc(-0.2, -0.45, 0.2).Polygon(40)}, {Outline: handmade.Disc(0.5, -0.4, 0.1).Polygon(40)},
	}}}
	return r
}

func TestRivalsWeighInStatements(t *testing.T) {
	got, _ := withRival().Probability(func(d infer.Draw) bool {
		return d.Inclusions[2].Diameter > 0.39 && !d.Inclusions[0].Present && math.Abs(d.Porosity-0.05/0.81) < 1e-4
	})
	wantNear(t, "the rival's probability", got, 0.25, 1e-3)
}

func TestProbabilityMap(t *testing.T) {
	r := withRival()
	for _, draws := range []string{"with draws", "without"} {
		image, err := r.ProbabilityMap(2000)
		if err != nil {
			t.Fatal(err)
		}
		for place, want := range map[shape.Point]float64{
			{X: -0.1, Y: 0.3}: 0.75, {X: -0.35, Y: 0.3}: 0, {X: 0.46, Y: 0.2}: 0.75, {X: -0.2, Y: -0.45}: 0.25, {X: -0.2, Y: -0.35}: 1,
			{X: 0.5, Y: -0.4}: 0.25, {X: 0.1, Y: -0.7}: 0.6, {X: 0.16, Y: -0.7}: 0.225, {X: 0.95}: 0,
		} {
			wantNear(t, draws+" at "+place.String(), image.At(place), want, 1e-8)
		}
		for i, v := range image.Values { // across the edge of the doubtful pore
			if p := image.Center(i); math.Abs(p.Y+0.7) < 0.001 && 0.11 < p.X && p.X < 0.13 {
				wantNear(t, draws+" at "+p.String(), v, 0.6*math.Erfc((p.Distance(shape.Point{X: 0.1, Y: -0.7})-0.02)/0.002/math.Sqrt2)/2, 0.01)
			}
		}
		own := 2.5*0.25*0.06 + 0.18*0.18 + 0.15*0.15 - 0.08*0.04 + 0.8*0.02*0.02 + 0.3*0.01*0.01
		wantNear(t, draws+" the whole", floats.Sum(image.Values)*image.Pixel()*image.Pixel()/math.Pi, 0.75*own+0.25*0.05, 1e-4)
		for i := range r.Inclusions {
			r.Inclusions[i].Curve.Draws = nil
		}
	}
}

func TestScoreOfAnyShape(t *testing.T) {
	r := handmade.Assorted(20)
	truth := &shape.Object{Radius: 0.9001, Outside: 1, Inclusions: []shape.Inclusion{
		{Outline: handmade.Disc(0.45, 0.2, 0.183).Polygon(2000)}, {Outline: handmade.Disc(0.46, 0.2, 0.129).Polygon(2000)},
		{Outline: r.Inclusions[0].Outline()},
	}}
	c := r.Inclusions[0].Curve
	floats.AddScaled(truth.Inclusions[2].Outline.X, -0.0015, c.NormalX)
	floats.AddScaled(truth.Inclusions[2].Outline.Y, -0.0015, c.NormalY)
	for _, c := range []struct {
		infer.Boundary
		coverage, off float64
	}{{r.Inclusions[0], 1, 0.0015}, {r.Inclusions[1], 0, 0.003}, {r.Inclusions[3], 1, 0.001}, {*r.Host, 1, 0.0001}} {
		if s := c.Score(truth); s.Coverage != c.coverage || math.Abs(s.Error-c.off) > 2e-6 {
			t.Errorf("%v; want a coverage of %g and an error of %g", s, c.coverage, c.off)
		}
	}
}

func TestTextOfACensus(t *testing.T) {
	r := handmade.Foam(200, 20)
	r.Instrument.Blur, r.Instrument.Photons = 1.234, 20400
	text := r.String()
	for _, want := range []string{"Porosity ", "blur of 1.2 bins, 20000 photons a bin.", "presence", "…", "\nc0 ", "\n" + strconv.Itoa(len(r.Inclusions)-1) + " "} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
	if lines := strings.Count(text, "\n"); lines > 30 || len(r.Table()) != len(r.Inclusions)+2 {
		t.Errorf("the text has %d lines, and the whole table %d", lines, len(r.Table()))
	}
	wantNear(t, "detection at the limit", r.Detection.At(r.DetectionLimit), 0.9, 1e-4)
	coarse := infer.Detection{Diameter: []float64{1, 3}, Probability: []float64{0.5, 0.97725}}
	wantNear(t, "detection half-way to two standard deviations", coarse.At(2), 0.84134, 1e-4)
	wantNear(t, "its diameter", coarse.Limit(0.84134), 2, 1e-4)
}

func TestMeasuresDoNotDependOnThreads(t *testing.T) {
	many := handmade.Foam(100, 20)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if !reflect.DeepEqual(many, handmade.Foam(100, 20)) {
		t.Error("one thread measures otherwise")
	}
}

func BenchmarkMeasure(b *testing.B) {
	one := handmade.Result(handmade.Boundary(handmade.Oval(0, 0, 0.2, 0.19), 100, 1600, 0.002))
	one.Host = nil
	for name, r := range map[string]*infer.Result{"1": one, "600": handmade.Foam(600, 100), "6000": handmade.Foam(6000, 100)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				r.Inclusions[0].Diameter = infer.Estimate{}
				r.Complete()
			}
		})
	}
}
