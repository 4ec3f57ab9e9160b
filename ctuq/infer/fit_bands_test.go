package infer

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// A tally pools the scores of many boundaries, with their bands as they are and shrunk by 15%.
type tally struct{ coverage, shrunk, square, width, n float64 }

func (t *tally) add(b Boundary, truth *shape.Object) {
	s := b.Score(truth)
	t.coverage, t.square, t.width, t.n = t.coverage+s.Coverage, t.square+s.Error*s.Error, t.width+s.Width*s.Width, t.n+1
	b.Curve.Lower, b.Curve.Upper = slices.Clone(b.Curve.Lower), slices.Clone(b.Curve.Upper)
	for i := range b.Curve.Lower {
		b.Curve.Lower[i], b.Curve.Upper[i] = 0.85*b.Curve.Lower[i], 0.85*b.Curve.Upper[i]
	}
	t.shrunk += b.Score(truth).Coverage
}

// check holds the coverage half-way between that of an honest 95% band and the 90.4% of one
// that is 15% too narrow, and shows that it would tell the two apart.
func (t *tally) check(test *testing.T) {
	test.Helper()
	const least = 0.927
	coverage, shrunk, errors := t.coverage/t.n, t.shrunk/t.n, math.Sqrt(t.width/t.square)
	if coverage < least || shrunk >= least || errors > 4.6 { // an honest band is 3.9 errors wide
		test.Errorf("the bands hold %.3f of the truth, or %.3f when shrunk, and are %.1f errors wide", coverage, shrunk, errors)
	}
}

func TestFitBandsHoldTheTruth(t *testing.T) {
	skipIfShort(t)
	for name, c := range map[string]struct {
		scene shape.Scene
		radon tomo.Radon
	}{
		"rough stars": {shape.Scene{Inclusions: 4, Gamma: 2}, tomo.Radon{Views: 30}},
		"hooks":       {shape.Scene{Inclusions: 4, Free: true}, tomo.Radon{Views: 40}},
		"limited":     {shape.Scene{Inclusions: 3, Gamma: 2.5}, tomo.Radon{Views: 30, Arc: 90}},
		"textured":    {shape.Scene{Inclusions: 3, Gamma: 2.5, Texture: 0.2, TextureTau: 20}, tomo.Radon{Views: 60}},
	} {
		t.Run(name, func(t *testing.T) {
			var all tally
			for seed := range uint64(12) {
				c.scene.Seed = seed
				truth := sure(shape.Phantom(c.scene))
				result := fitOf(t, sure(c.radon.Scan(truth, 0.01)), Options{ESS: 500})
				if len(result.Inclusions) != len(truth.Inclusions) || result.Host != nil {
					t.Fatalf("seed %d: want %d inclusions and no host, got %v", seed, len(truth.Inclusions), result)
				}
				for _, b := range result.Inclusions {
					all.add(b, truth)
				}
			}
			all.check(t)
		})
	}
}

// pores returns a round host with three empty pores.
func pores(seed uint64) *shape.Object {
	o := sure(shape.Compose(0.8, 1, ellipse(0.3, 0.3, 0.2, 0.12, 20, 0), ellipse(-0.3, 0.2, 0.15, 0.15, 0, 0), ellipse(0, -0.4, 0.3, 0.08, -20, 0)))
	o.Seed = seed
	return o
}

// Fit draws from a linearized model. Chains on the exact one must find the same intervals.
func TestFitAgreesWithExactChains(t *testing.T) {
	skipIfShort(t)
	result := fitOf(t, sure(tomo.Radon{Views: 20, Bins: 64}.Scan(pores(1), 0.02)), Options{})
	chains := sure(mcmc.Sample(context.Background(), result.Posterior(), mcmc.HMC{}, mcmc.Run{Chains: 2, Warmup: 150, Draws: 500}))
	for i, b := range result.Inclusions {
		at := slices.Index(chains.Names, fmt.Sprintf("area[%d]", i))
		s := sure(diag.Summarize(tabulate(chains.Draws, func(draw []float64) float64 { return draw[at] }), 0.95))
		sd := (b.Area.Upper - b.Area.Lower) / 3.92
		if math.Abs(s.Mean-b.Area.Mean) > 0.25*sd+3*s.MCSE || math.Abs(s.SD/sd-1) > 0.1+3/math.Sqrt(s.BulkESS) {
			t.Errorf("area %d is %v, but exact chains give %v", i, b.Area, s)
		}
	}
	if _, err := new(Result).Posterior().Problem(); err == nil {
		t.Error("a result that Fit did not make has a posterior")
	}
}

func TestFitFindsATreeOfRegions(t *testing.T) {
	skipIfShort(t)
	var spiral shape.Polygon
	for i := range 400 {
		turn, side := float64(min(i, 399-i))/199*7, 0.035
		if i >= 200 {
			side = -side
		}
		radius := 0.08 + 0.025*turn + side
		spiral.X, spiral.Y = append(spiral.X, -0.38+radius*math.Cos(turn)), append(spiral.Y, radius*math.Sin(turn))
	}
	truth := sure(shape.Compose(0.9, 1, ellipse(0.4, 0, 0.35, 0.3, 0, 2.5), ellipse(0.4, 0, 0.24, 0.2, 0, 0), ellipse(0.42, 0, 0.1, 0.08, 0, 1),
		shape.Inclusion{Outline: spiral}, ellipse(0, 0.6, 0.13, 0.1, 0, 1.07)))
	result := fitOf(t, sure(tomo.Radon{Views: 90, Bins: 128}.Scan(truth, 0.002)), brisk)
	type want struct {
		attenuation float64
		parent      int
		star        bool
	}
	wants := []want{{2.5, InHost, true}, {0, 0, true}, {0, InHost, false}, {1.07, InHost, true}, {1, 1, true}}
	if len(result.Inclusions) != len(wants) || result.Host == nil || len(result.Warnings) > 0 {
		t.Fatalf("want a host, %d inclusions and no warning, got %v", len(wants), result)
	}
	for i, b := range result.Inclusions {
		if w := wants[i]; !holds(b.Attenuation, w.attenuation) || b.Parent != w.parent || b.Star != w.star || b.Score(truth).Error > 0.004 {
			t.Errorf("inclusion %d has attenuation %v, parent %d and star %v; want %v. %v", i, b.Attenuation, b.Parent, b.Star, w, b.Score(truth))
		}
	}
	if want := (0.24*0.2 - 0.1*0.08 + math.Abs(spiral.Area())/math.Pi) / 0.81; !holds(*result.Porosity, want) {
		t.Errorf("the porosity is %v, want %.5f", result.Porosity, want)
	}
}

func TestFitLearnsTheInstrument(t *testing.T) {
	for name, c := range map[string]struct {
		in     tomo.Instrument
		got    func(tomo.Instrument) float64
		within float64
	}{
		"blur":      {tomo.Instrument{Blur: 1.5}, func(in tomo.Instrument) float64 { return in.Blur }, 0.1},
		"fringe":    {tomo.Instrument{Blur: 0.8, Fringe: 2}, func(in tomo.Instrument) float64 { return in.Fringe }, 0.2},
		"hardening": {tomo.Instrument{Hardening: 0.2}, func(in tomo.Instrument) float64 { return in.Hardening }, 0.25},
		"scatter":   {tomo.Instrument{Scatter: 0.05}, func(in tomo.Instrument) float64 { return in.Scatter }, 0.4},
		"rings":     {tomo.Instrument{Rings: 0.01}, func(in tomo.Instrument) float64 { return in.Rings }, 0.35},
		"drift":     {tomo.Instrument{Drift: 0.01}, func(in tomo.Instrument) float64 { return in.Drift }, 0.3},
		"photons":   {tomo.Instrument{Photons: 1000}, func(in tomo.Instrument) float64 { return in.Photons }, 0.3},
	} {
		t.Run(name, func(t *testing.T) {
			if name != "blur" {
				skipIfShort(t)
			}
			if c.in.Photons == 0 {
				c.in.Photons = 20000
			}
			truth := pores(2)
			result := fitOf(t, sure(tomo.Radon{Views: 60, Bins: 128, Instrument: c.in}.Scan(truth, 0)), brisk)
			if len(result.Inclusions) != 3 || len(result.Warnings) > 0 || math.Abs(c.got(result.Instrument)/c.got(c.in)-1) > c.within {
				t.Fatalf("want three pores, no warning and %v; got %v", c.in, result)
			}
			for _, b := range result.Inclusions {
				if s := b.Score(truth); s.Error > s.Width/2 {
					t.Errorf("%v: %v", b, s)
				}
			}
		})
	}
}

func TestFitTakesOddGeometries(t *testing.T) {
	skipIfShort(t)
	for name, r := range map[string]tomo.Radon{
		"offset": {Views: 120, Arc: 360, Bins: 64, Pitch: 1.0 / 60, Axis: param.Known(9.3)},
		"curved": {Views: 90, Arc: 360, Bins: 96, Pitch: 0.04, Fan: tomo.Fan{Source: 2.2, Detector: 4.4}, Curved: true},
		"zoomed": {Views: 60, Bins: 96, Pitch: 0.0135},
	} {
		t.Run(name, func(t *testing.T) {
			truth := pores(3)
			scan := sure(r.Scan(truth, 0.004))
			scan.Axis, scan.Warnings = param.Value{}, nil
			result := fitOf(t, scan, brisk)
			if len(result.Inclusions) != 3 || !holds(result.Outside, 1) || mentions(result.Notes, "wider than the detector") != (name == "zoomed") {
				t.Fatalf("want three pores in an attenuation of 1, got %v", result)
			}
			for _, b := range result.Inclusions {
				if s := b.Score(truth); s.Error > s.Width/2 {
					t.Errorf("%v: %v", b, s)
				}
			}
		})
	}
}

// Pores of twice the detection limit must all be found, and those of a third of it never.
func TestFitKnowsWhatItCanSee(t *testing.T) {
	skipIfShort(t)
	radon := tomo.Radon{Views: 60, Bins: 96}
	solid := fitOf(t, sure(radon.Scan(sure(shape.Compose(0.85, 1)), 0.03)), brisk)
	if len(solid.Inclusions) > 0 || solid.Porosity.Upper > 1e-3 || !(solid.DetectionLimit > 0) {
		t.Fatalf("want no pore and a limit, got %v", solid)
	}
	for times, want := range map[float64]int{2: 4, 1.0 / 3: 0} {
		truth := sure(shape.Compose(0.85, 1, discs(times*solid.DetectionLimit/2, 0, -0.6, -0.2, 0.2, 0.6)...))
		if result := fitOf(t, sure(radon.Scan(truth, 0.03)), brisk); len(result.Inclusions) != want {
			t.Errorf("of four pores of %.2g times the limit, want %d found; got %v", times, want, result)
		}
	}
}

func TestChainsOfTheHostAreReviewed(t *testing.T) {
	r := Result{Host: &Boundary{ESS: 50, RHat: 1.2}, Inclusions: []Boundary{{ESS: 1200, RHat: 1.003}, {ESS: 1200, RHat: 1.05}}}
	if r.reviewChains(1000); len(r.Warnings) != 1 || !mentions(r.Warnings, "the host and inclusion 1") {
		t.Errorf("got %q", r.Warnings)
	}
	var b Boundary
	b.ESS = math.Inf(1)
	drifting := make([]float64, 400)
	for i := range drifting {
		drifting[i] = float64(i)
	}
	if b.diagnosed(new(diag.Workspace), drifting, 0.95); b.RHat < 2 || b.ESS > 10 {
		t.Errorf("an estimate that drifts leaves its boundary an ESS of %g and an R-hat of %g", b.ESS, b.RHat)
	}
}

func TestPosteriorFollowsItsFields(t *testing.T) {
	scan := sure(tomo.Radon{Views: 20, Bins: 48}.Scan(sure(shape.Phantom(shape.Scene{})), 0.02))
	f, posteriors, err := starsOf(context.Background(), scan, fitOf(t, scan, brisk))
	if err != nil {
		t.Fatal(err)
	}
	p := posteriors[0]
	misfit := func() float64 { return sure(p.Problem()).NewModel().Misfit(f.states[0]) }
	before := misfit()
	if p.Noise *= 2; math.Abs(misfit()/before-0.25) > 1e-9 {
		t.Errorf("twice the noise turns a misfit of %g into %g; want a quarter", before, misfit())
	}
	p.Prior.Radius.Gamma++
	if _, err := p.Problem(); err == nil {
		t.Error("a changed Prior was ignored")
	}
}

// The drift widens the band, but must not hide that the chains disagree.
func TestAxisDriftLeavesTheDiagnostics(t *testing.T) {
	r, b, stuck := report{options: Options{Level: 0.95}}, Boundary{ESS: math.Inf(1)}, make([]float64, 400)
	for i := range stuck {
		stuck[i] = 1e-3 * (float64(i/100) + math.Sin(float64(i))/10)
		r.drifts = append(r.drifts, shape.Point{X: math.Sin(float64(i * i))})
	}
	if e := r.drifted(b.diagnosed(new(diag.Workspace), stuck, 0.95), stuck, 1, 0); e.Upper-e.Lower < 1.5 || b.RHat < 1.5 {
		t.Errorf("got %v with an R-hat of %g", e, b.RHat)
	}
}

func TestFitPartsGrainsHalfABinApart(t *testing.T) {
	skipIfShort(t)
	for seed := range uint64(3) {
		truth := sure(shape.Compose(1, 0.1, ellipse(-0.21, 0.2, 0.2, 0.25, 0, 1), ellipse(0.2, 0.2, 0.2, 0.17, 0, 1)))
		truth.Seed = seed
		result := fitOf(t, sure(tomo.Radon{}.Scan(truth, 0.01)), brisk)
		if len(result.Inclusions) != 2 || !holds(result.Inclusions[0].Area, math.Pi*0.05) || !holds(result.Inclusions[1].Area, math.Pi*0.034) {
			t.Errorf("seed %d: want two ellipses, got %v", seed, result)
		}
	}
}

// A circle and a square are simpler than their union, but a keyway has no neck.
func TestFitLeavesAKeywayOnItsBore(t *testing.T) {
	skipIfShort(t)
	bore := shape.Polygon{X: []float64{0.33, 0.33}, Y: []float64{-0.06, 0.06}}
	for i, start := 0, math.Asin(0.06/0.25); i <= 200; i++ {
		sin, cos := math.Sincos(start + (2*math.Pi-2*start)*float64(i)/200)
		bore.X, bore.Y = append(bore.X, 0.25*cos), append(bore.Y, 0.25*sin)
	}
	for seed := range uint64(3) {
		truth := sure(shape.Compose(1, 0.1, shape.Inclusion{Outline: bore, Attenuation: 1}))
		truth.Seed = seed
		if result := fitOf(t, sure(tomo.Radon{Bins: 256}.Scan(truth, 0.03)), brisk); len(result.Inclusions) != 1 {
			t.Errorf("seed %d: want one boundary, got %v", seed, result)
		}
	}
}

// A swell in the middle of a round host bends the readings much as hardening does.
func TestFitAllowsForAGradedHost(t *testing.T) {
	skipIfShort(t)
	const scans, layers = 4, 30
	var all tally
	for seed := range uint64(scans) {
		truth := pores(seed + 1)
		scan := sure(tomo.Radon{Views: 90, Bins: 128}.Scan(truth, 0.01))
		projector, height := sure(tomo.NewProjector(scan.Radon)), 0.1*float64(1-2*int(seed%2))
		for k := range layers {
			projector.AddDisc(scan.Data, shape.Point{X: 0.05 * float64(seed+1), Y: 0.1}, 0.25+math.Asin(2*(float64(k)+0.5)/layers-1)/(2*math.Pi), height/layers)
		}
		result := fitOf(t, scan, Options{})
		if in := result.Instrument; len(result.Inclusions) != 3 || len(result.Warnings) > 0 || in.Hardening+in.Scatter > 0 {
			t.Errorf("want three pores, no warning, and neither hardening nor scatter; got %v", result)
		}
		for _, b := range result.Inclusions {
			all.add(b, truth)
		}
	}
	if coverage := all.coverage / all.n; coverage < 0.9 {
		t.Errorf("the bands hold %.3f of the truth", coverage)
	}
}
