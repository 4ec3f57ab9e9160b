package figure

import (
	"math"
	"strconv"
	"testing"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/handmade"
)

// scanned gives a result the noisy scan of its own mean curves.
func scanned(r *infer.Result, views, bins int) *infer.Result {
	object := &shape.Object{Radius: 0.9, Outside: 1}
	for _, b := range r.Inclusions {
		if b.Parent < 0 {
			object.Inclusions = append(object.Inclusions, shape.Inclusion{Outline: b.Outline(), Attenuation: b.Attenuation.Mean})
		}
	}
	r.Scan = must(tomo.Radon{Views: views, Bins: bins}.Scan(object, 0.01))
	clean := must(tomo.Radon{Views: views, Bins: bins}.Scan(object, 0))
	r.Scan.Truth, r.Noise = nil, r.Scan.Noise
	r.Residuals = tabulate(len(clean.Data), func(i int) float64 { return r.Scan.Data[i] - clean.Data[i] })
	return r
}

func TestAnyShapeIsUnrolledAlongItsLength(t *testing.T) {
	r := handmade.Assorted(40)
	f := of(t, r.Inclusions[0])
	x, y := newExtent(false), newExtent(false)
	for _, p := range read(t, f.Panel(1)).series(t, sky, true) {
		x.add(p.x)
		y.add(p.y)
	}
	if length := r.Inclusions[0].Perimeter.Mean; math.Abs(x.high/length-1) > 0.005 || math.Abs(y.high-1.5*0.00196) > 2e-5 {
		t.Errorf("the band reaches %g along and %g out; want %g and 0.00294", x.high, y.high, length)
	}
	for _, p := range read(t, f.Panel(0)).series(t, blue, false) {
		if radius := math.Hypot(p.x+0.35, p.y-0.3); radius < 0.188 || radius > 0.312 {
			t.Fatalf("the C is drawn %g from its centre", radius)
		}
	}
	readWhole(t, of(t, r)).wantTexts(t, "parent", "presence", "candidate", "c0", "0.30")
	read(t, of(t, r).Panel(0)).wantTexts(t, "1", "2", "3", "4", "5", "c0")
	readWhole(t, of(t, r.Inclusions[5])).wantTexts(t, "with probability 0.80", "gap to the nearest neighbour")
}

func TestCensusStaysSmall(t *testing.T) {
	r := scanned(handmade.Foam(6000, 4), 60, 256)
	f := of(t, r)
	d := readWhole(t, f)
	d.wantTexts(t, "Sizes", "Detection", "9 times in 10 from 0.01")
	if d.size > 500_000 || len(f.HTML()) > 30_000 {
		t.Errorf("the SVG has %d bytes and the HTML %d", d.size, len(f.HTML()))
	}
	onMap := read(t, f.Panel(0))
	for _, i := range r.Highlights(10, 5) {
		onMap.wantTexts(t, strconv.Itoa(i))
	}
	at := r.Inclusions[3210].Center
	read(t, f.Panel(0).XLim(at.X-0.05, at.X+0.05).YLim(at.Y-0.05, at.Y+0.05)).wantTexts(t, "3210")
}

func TestSizesAndDetectionDrawThemselves(t *testing.T) {
	r := handmade.Assorted(200)
	counts := read(t, of(t, r.Sizes)).series(t, blue, false)
	if first, last := counts[0].y, counts[len(counts)-1].y; math.Abs(first-3.1) > 0.02 || math.Abs(last) > 0.02 {
		t.Errorf("the count of pores runs from %g to %g; want 3.1 to 0", first, last)
	}
	for _, p := range read(t, of(t, r.Detection)).series(t, blue, false) {
		if want := r.Detection.At(p.x); math.Abs(p.y-want) > 0.005 {
			t.Errorf("at %g the probability is drawn as %g; want %g", p.x, p.y, want)
		}
	}
}

func TestRivalsBringTheProbabilityOfEachPixel(t *testing.T) {
	r := scanned(handmade.Assorted(20), 30, 64)
	if readWhole(t, of(t, r)).has("probability of an inclusion") {
		t.Error("a result with no rival shows a probability")
	}
	r.Rivals = []infer.Rival{{Share: 0.4, Shapes: []shape.Inclusion{
		{Outline: r.Host.Outline(), Attenuation: 1}, {Outline: handmade.Oval(-0.2, -0.45, 0.3, 0.1).Polygon(60)},
	}}}
	r.Instrument.Hardening = 0.08
	readWhole(t, of(t, r)).wantTexts(t, "probability of an inclusion", "Residuals", "60% of the weight", "hardening 8%")
}
