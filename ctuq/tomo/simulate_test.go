package tomo

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
)

// slab returns the rectangle between two x, two units high. Seen from 0°, it is a step.
func slab(from, to, attenuation float64) shape.Inclusion {
	return shape.Inclusion{Outline: shape.Box{Min: shape.Point{X: from, Y: -1}, Max: shape.Point{X: to, Y: 1}}.Outline(), Attenuation: attenuation}
}

// seenThrough returns the readings of one view at 0°, on 100 bins over [−1, 1].
func seenThrough(in Instrument, slabs ...shape.Inclusion) []float64 {
	return noError(Radon{Views: 1, Instrument: in}.Scan(noError(shape.Compose(9, 0, slabs...)), 0)).Data
}

func intensities(readings []float64) []float64 {
	out := make([]float64, len(readings))
	for i, p := range readings {
		out[i] = math.Exp(-p)
	}
	return out
}

func TestBlurAndScatterActOnIntensities(t *testing.T) {
	// edge returns a step from 1 down to e⁻², of which a share is blurred by a Gaussian.
	edge := func(share, sd float64) []float64 {
		want := make([]float64, 100)
		for j := range want {
			for k := range 20 {
				x := float64(j) - 50 + (float64(k)+0.5)/20
				covered := share*math.Erfc(-x/sd/math.Sqrt2)/2 + (1-share)*float64(j/50)
				want[j] += (1 - covered*(1-math.Exp(-2))) / 20
			}
		}
		return want
	}
	requireClose(t, "blur", intensities(seenThrough(Instrument{Blur: 1.5}, slab(0, 5, 1))), edge(1, 1.5), 5e-4)
	requireClose(t, "scatter", intensities(seenThrough(Instrument{Scatter: 0.1}, slab(0, 5, 1))), edge(0.1, 100.0/6), 1.5e-3)
	half := intensities(seenThrough(Instrument{Blur: 1e-3}, slab(0.01, 5, 1)))[50]
	requireClose(t, "a bin half covered", []float64{half}, []float64{(1 + math.Exp(-2)) / 2}, 1e-12)
}

func TestFringesAreBrightOutsideAnEdge(t *testing.T) {
	low := math.Exp(-0.2)
	got := intensities(seenThrough(Instrument{Fringe: 0.5}, slab(0, 5, 0.1)))
	requireClose(t, "fringe", got[48:52], []float64{1, 1 + (1-low)/2, low - (1-low)/2, low}, 1e-12)
}

func TestHardening(t *testing.T) {
	// The line integrals are 0.002, 1 and 2. With h = 1 the spectrum is exponential, and p reads log(1 + p).
	got := seenThrough(Instrument{Hardening: 1 - math.Log(3)/2}, slab(-0.9, -0.5, 0.001), slab(-0.4, 0, 0.5), slab(0.1, 0.9, 1))
	requireClose(t, "one material", []float64{got[15], got[40], got[75]}, []float64{math.Log(1.002), math.Log(2), math.Log(3)}, 1e-7)

	// The host is the largest. Only a quarter of its attenuation goes with the energy.
	got = seenThrough(Instrument{Hardening: 1 - math.Log(3)/2, Metal: 4}, slab(-0.9, 0, 0.5), slab(0.1, 0.9, 1))
	requireClose(t, "metal", []float64{got[15], got[75]}, []float64{0.75 + math.Log(1.25), math.Log(3)}, 1e-7)
}

func TestRandomFlawsHaveTheirSizes(t *testing.T) {
	const n = 300
	through := func(in Instrument) *Scan {
		return noError(Radon{Views: n, Bins: n, Instrument: in}.Scan(&shape.Object{Seed: 1}, 0))
	}
	near := func(what string, got, want, samples float64) {
		t.Helper()
		requireClose(t, what, []float64{got / want}, []float64{1}, 4/math.Sqrt(samples))
	}
	rings, drift := intensities(through(Instrument{Rings: 0.05}).Data), intensities(through(Instrument{Drift: 0.02}).Data)
	near("rings", stat.StdDev(rings, nil), 0.05, 2*n)
	requireClose(t, "every view's gains", rings[n:], rings[:len(rings)-n], 0)
	near("drift", stat.StdDev(drift, nil), 0.02, 2*n)
	requireClose(t, "one view's drift", drift[1:n], drift[:n-1], 0)
	near("strays", float64(floats.Count(func(p float64) bool { return p < -0.5 }, through(Instrument{Strays: 0.01}).Data)), 0.01*n*n, 0.01*n*n)
	counted := through(Instrument{Photons: 400})
	near("counts", stat.StdDev(intensities(counted.Data), nil), 0.05, 2*n*n)
	requireClose(t, "the scan's Noise", []float64{counted.Noise}, []float64{0.05}, 1e-9)
	starved := through(Instrument{Photons: 2})
	near("no counts", float64(floats.Count(math.IsNaN, starved.Data)), math.Exp(-2)*n*n, math.Exp(-2)*n*n)
	if text := starved.String(); !strings.Contains(text, "2 photons a bin") || !strings.Contains(text, "masked") || starved.Instrument != (Instrument{}) {
		t.Errorf("the scan shows as %q, and has the instrument %v", text, starved.Instrument)
	}
}

func TestMovementShiftsTheLaterViews(t *testing.T) {
	o := noError(shape.Phantom(shape.Scene{Texture: 0.5, TextureTau: 2, Seed: 2}))
	r := Radon{Angles: []float64{0, 90, 0, 90}, Bins: 120, Pitch: 0.02, Instrument: Instrument{Movement: 2.5}}
	var centers []float64
	for view := range slices.Chunk(noError(r.Scan(o, 0)).Data, r.Bins) {
		centers = append(centers, stat.Mean(floats.Span(make([]float64, r.Bins), 0, float64(r.Bins-1)), view))
	}
	requireClose(t, "slip", []float64{math.Hypot(centers[2]-centers[0], centers[3]-centers[1])}, []float64{2.5}, 0.005)
}

func TestAFaintFlawLeavesTheIdealScan(t *testing.T) {
	o := noError(shape.Compose(0.9, 0.001, shape.Inclusion{Outline: shape.Ellipse(shape.Point{X: 0.3}, 0.3, 0.2, 20), Attenuation: 0.01}))
	eachGeometry(t, func(t *testing.T, r Radon, _ *Projector) {
		want := noError(r.Scan(o, 0.01))
		r.Instrument.Drift = 1e-12
		got := noError(r.Scan(o, 0.01))
		requireClose(t, "readings", got.Data, want.Data, 1e-5)
		if got.Axis != want.Axis || got.Bins != want.Bins {
			t.Errorf("got %v, want %v", got.Radon, want.Radon)
		}
	})
}

func TestBadInstrumentsAreNamed(t *testing.T) {
	for want, r := range map[string]Radon{
		"Blur is -1": {Instrument: Instrument{Blur: -1}}, "Scatter is 5": {Instrument: Instrument{Scatter: 5}},
		"Photons is NaN": {Instrument: Instrument{Photons: math.NaN()}}, "give Hardening": {Instrument: Instrument{Metal: 3}},
		"lower Hardening or Metal": {Instrument: Instrument{Hardening: 0.5, Metal: 3}},
		"at most 16384 bins":       {Views: 1, Bins: 20000, Instrument: Instrument{Blur: 1}},
		"would pass through":       {Pitch: 0.1, Fan: Fan{1.1, 2}, Instrument: Instrument{Movement: 5}},
		"the beam is parallel":     {Curved: true},
		"from the central ray":     {Curved: true, Pitch: 1, Fan: Fan{3, 6}, Axis: param.Known(10)},
	} {
		if _, err := r.Scan(&shape.Object{Radius: 1, Outside: 1}, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q in it", err, want)
		}
	}
}
