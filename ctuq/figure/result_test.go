package figure

import (
	"math"
	"slices"
	"strings"
	"testing"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// ring is a round boundary whose band reaches below and above its radius.
func ring(center shape.Point, radius, below, above float64) infer.Boundary {
	all := func(r float64) []float64 { return slices.Repeat([]float64{r}, 128) }
	return infer.Boundary{
		Center: center, Mean: all(radius), Lower: all(radius - below), Upper: all(radius + above),
		Area: infer.Estimate{Mean: 0.0314, Lower: 0.031, Upper: 0.0318}, ESS: 1234, RHat: 1.001,
	}
}

// spotResult is a fit to spot that is 0.0002 too large.
func spotResult() *infer.Result {
	scan := must(tomo.Radon{}.Scan(spot(), 0.01))
	return &infer.Result{
		Level: 0.9, Scan: scan, Noise: 0.01, Residuals: make([]float64, len(scan.Data)),
		Inclusions: []infer.Boundary{ring(shape.Point{X: 0.5, Y: 0.3}, 0.1002, 0.0003, 0.0005)},
		Warnings:   []string{"the count is doubtful"}, Notes: []string{"the logarithm was taken"},
	}
}

func TestBoundaryLiesOverItsBackProjection(t *testing.T) {
	d := keyless(t, of(t, spotResult()))
	wantPoints(t, []point{d.inData(t, brightest(d, 0, 1000))}, []point{{0.5, 0.3}}, 0.005)
	for _, p := range d.series(t, sky, false) {
		if r := math.Hypot(p.x-0.5, p.y-0.3); math.Abs(r-0.1002) > 0.001 {
			t.Fatalf("the mean is drawn %g from the centre", r)
		}
	}
}

func TestThinBandIsMadeVisible(t *testing.T) {
	d := read(t, of(t, spotResult()).Panel(2))
	e := newExtent(false)
	for _, p := range d.series(t, sky, true) {
		e.add(p.y)
	}
	if math.Abs(e.low+0.0003) > 2e-6 || math.Abs(e.high-0.0005) > 2e-6 {
		t.Errorf("the band is drawn from %g to %g, want -0.0003 to 0.0005", e.low, e.high)
	}
	for _, p := range d.series(t, vermilion, false) {
		if math.Abs(p.y+0.0002) > 2e-5 { // the true outline is a polygon
			t.Fatalf("the truth is drawn at %g, want -0.0002", p.y)
		}
	}
}

func TestTruthIsDrawnOnlyWhereItIsKnown(t *testing.T) {
	r := spotResult()
	r.Scan.Truth = nil
	if read(t, of(t, r)).has("truth") {
		t.Error("a measured scan shows a truth")
	}
	f := Plot(r, spot())
	read(t, f.Panel(0)).wantTexts(t, "truth")
	read(t, f.Panel(2)).series(t, vermilion, false)
}

func TestRestyledTruthIsDrawnOnce(t *testing.T) {
	d := keyless(t, Plot(spotResult(), spot(), "phantom", "g--"))
	if d.series(t, green, false); d.has("truth") || !d.has("phantom") {
		t.Errorf("the texts are %v", d.texts)
	}
}

func TestWarningsFollowAFitIntoOtherPictures(t *testing.T) {
	r := spotResult()
	if f := Plot(spot(), r, r); strings.Count(f.HTML(), "doubtful") != 1 || strings.Count(f.String(), "doubtful") != 1 {
		t.Errorf("a fit over a phantom shows %q", f.HTML())
	}
	for rHat, want := range map[float64]bool{1.001: false, 1.2: true} {
		r.Inclusions[0].RHat = rHat
		if got := strings.Contains(of(t, r.Inclusions[0]).HTML(), "Warning"); got != want {
			t.Errorf("at an R-hat of %g a boundary warns: %t", rHat, got)
		}
	}
}

func TestResidualsAreInUnitsOfTheNoise(t *testing.T) {
	r := spotResult()
	r.Residuals[0], r.Residuals[1], r.Residuals[2] = 4*r.Noise, -4*r.Noise, math.NaN()
	img := read(t, of(t, r).Panel(1)).images[0]
	red, _, blue, _ := img.At(0, 0).RGBA()
	if red < 3*blue {
		t.Errorf("a residual of +4 sd is %v, want dark red", img.At(0, 0))
	}
	if red, _, blue, _ = img.At(1, 0).RGBA(); blue < 3*red {
		t.Errorf("a residual of -4 sd is %v, want dark blue", img.At(1, 0))
	}
	if _, _, _, alpha := img.At(2, 0).RGBA(); alpha != 0 || lightness(img, 3, 0) < 240 {
		t.Errorf("a masked reading is %v and a residual of 0 is %v, want clear and white", img.At(2, 0), img.At(3, 0))
	}
}

func TestSavedResultKeepsItsTableAndWarnings(t *testing.T) {
	f := of(t, spotResult())
	texts := []string{"the count is doubtful", "the logarithm was taken", "1234"}
	readWhole(t, f).wantTexts(t, append(texts, "90% band")...)
	for _, text := range texts {
		if !strings.Contains(f.HTML(), text) || !strings.Contains(f.String(), text) {
			t.Errorf("the HTML or the plain text lacks %q", text)
		}
		if readWhole(t, f.Picture()).has(text) {
			t.Errorf("the picture alone has %q", text)
		}
	}
}

func TestResultWithNoInclusionOrMany(t *testing.T) {
	r := spotResult()
	r.Inclusions = nil
	readWhole(t, of(t, r)).wantTexts(t, "No inclusion was found", "Residuals", "the count is doubtful")

	for i := range 30 {
		r.Inclusions = append(r.Inclusions, ring(shape.Point{X: float64(i%6)/5 - 0.5, Y: float64(i/6)/5 - 0.4}, 0.08, 0.001, 0.001))
	}
	r.Inclusions[17] = ring(r.Inclusions[17].Center, 0.08, 0.01, 0.01)
	host := ring(shape.Point{}, 0.85, 0.002, 0.002)
	r.Host = &host
	d := readWhole(t, of(t, r))
	d.wantTexts(t, "30 inclusions", "host", "Inclusion 0", "Inclusion 17", "29")
	if d.size > 300_000 {
		t.Errorf("the SVG has %d bytes", d.size)
	}

	r.Scan, r.Residuals = nil, nil // as loaded from a file
	readWhole(t, of(t, r)).wantTexts(t, "30 inclusions")
	readWhole(t, of(t, r.Host)).wantTexts(t, "origin of the rays", "0.03140")
}

func BenchmarkResult(b *testing.B) {
	r := spotResult()
	for b.Loop() {
		f, _ := Of(r)
		must(f.SVG())
	}
}
