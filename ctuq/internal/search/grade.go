package search

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/noise"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// grade takes away what only stands in for an attenuation that varies smoothly: hardening, scatter
// and wide, faint regions. They soak up so much of it that the noise of what they leave speaks
// for them. So they must fit better than a smooth field does in their place. The field itself is then
// left to the noise.
func (s *searcher) grade(f *model.Fit) *model.Fit {
	if s.err != nil || s.narrow(f.Data) || f.Wide {
		return f
	}
	var faint []int
	wide := s.Smooth * f.Radius(f.Data.Reach)
	for i := range f.Regions {
		if r := &f.Regions[i]; math.Abs(r.Contrast) < s.TextureShare*(f.Level(i)-r.Contrast) && r.Radius() > wide {
			faint = append(faint, i)
		}
	}
	if faint == nil && !f.Instrument.Bends() {
		return f
	}
	without := f.Replaced(faint)
	without.Instrument = without.Instrument.Straightened()
	rival := s.evened(f, without)
	if rival == nil || rival.RMS() > s.Textured*f.Noise.SD { // then neither is the whole story
		return f
	}
	const fieldPrice = 90.0 // it has about 60 degrees of freedom, each of which fits half a nat of noise and costs one
	white, prices := noise.White(f.Data.Sinogram, f.Noise.SD), f.Prices()
	gain := f.MisfitUnder(white) - rival.MisfitUnder(white) - fieldPrice
	for _, i := range faint {
		gain += prices[i]
	}
	if gain > 0 && !f.Noise.IsWhite() {
		// There may be both. Beside a field they can only help, so they need what a region in texture needs.
		both := s.evened(f, f.Model)
		if both == nil || both.RMS() > f.RMS() { // the passes diverge where the readings saturate
			return f
		}
		n := both.LearnNoise()
		gain = s.TextureTemper*s.TextureMargin + both.MisfitUnder(n) - rival.MisfitUnder(n)
	}
	if gain < 0 {
		s.tracef("grade", nil, "falls, as it gains %.1f", gain)
		return f
	}
	s.tracef("grade", nil, "stands, as it gains %.1f, in the place of %d regions", gain, len(faint))
	next := s.run(f.Data, rival.Model, f.Noise, model.Effort{})
	if next == nil {
		return f
	}
	return cmp.Or(s.refined(next.Weigh(next.LearnNoise()), model.Effort{Rounds: 2, Tolerance: roughly, Listen: true}), f)
}

// unsmooth returns the size of the residuals that a smooth field leaves, where the views can show one.
func (s *searcher) unsmooth(f *model.Fit) float64 {
	s.Trace = nil
	if s.narrow(f.Data) || f.Wide || len(f.Regions) == 0 {
		return f.RMS()
	}
	return min(cmp.Or(s.evened(f, f.Model), f).RMS(), f.RMS())
}

// evened returns the fit of a model to the readings less those of a smooth field in its material.
func (s *searcher) evened(f *model.Fit, m *model.Model) *model.Fit {
	// Each pass takes in more of the field's finer waves, and sooner if it overshoots.
	const passes, overshoot = 5, 1.6
	const hopeless = 1.5 // times the fit's residuals, after two passes
	d, white := *f.Data, noise.White(f.Data.Sinogram, f.RMS())
	d.Y = slices.Clone(d.Y)
	g, n := s.run(&d, m, white, model.Effort{Rounds: 1, Rigid: true, Steady: true}), int(2*d.Reach/d.Bin)
	projector, err := tomo.NewRasterProjector(d.Shifted(m.Instrument.Axis()), n, d.Reach)
	if g == nil || s.fail(err) {
		return nil
	}
	solid, path := shape.NewRaster(n, d.Reach), make([]float64, len(d.Y))
	if m.Filled {
		solid.Add(shape.Ellipse(shape.Point{}, d.Radon.Radius(), d.Radon.Radius(), 0), 1)
	}
	for _, r := range m.Regions {
		if r.Parent < 0 && !m.Filled {
			solid.Add(r.Outline, 1)
		}
	}
	width := s.Smooth * f.Radius(d.Reach) / solid.Pixel()
	weight := smoothed(solid, width)
	for pass := 0; pass < passes && g != nil && (pass < 2 || g.RMS() < hopeless*f.RMS()); pass++ {
		image, err := tomo.FBP(d.Scan(g.Unexplained(), m.Instrument.Axis()), n)
		if s.fail(err) {
			return nil
		}
		for i, share := range solid.Values {
			image.Values[i] *= share
		}
		field := smoothed(image, width).Values
		for i, share := range solid.Values {
			field[i] *= overshoot * share / max(weight.Values[i], 1e-9)
		}
		projector.Forward(path, field)
		for i, change := range g.Response(path) {
			d.Y[i] -= change
		}
		g = s.run(&d, g.Model, white, model.Effort{Rounds: 1, Rigid: pass != 2 || !f.Noise.IsWhite(), Steady: true})
	}
	return g
}
