package search

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
)

// The harmonics of a new star, and the most during the search and at the end.
const firstModes, searchModes, finalModes = 6, 16, 64

// refine returns m refined, or nil if that failed. A singular model is one more
// explanation that does not work, and no error.
func (s *searcher) refine(d *model.Data, noise *model.Noise, m *model.Model, steps int) *model.Fit {
	if s.err != nil {
		return nil
	}
	fit, err := model.Refine(s.ctx, d, noise, m, steps, 0.3)
	if err != nil {
		if !errors.Is(err, model.ErrSingular) {
			s.err = err
		}
		return nil
	}
	s.work -= fit.Work
	s.bar.Add(1)
	return fit
}

// levels fits the attenuations of m with its stars held still.
func (s *searcher) levels(d *model.Data, m *model.Model) *model.Fit {
	m = m.Clone()
	hardens, blurs := m.Hardens, m.Blurs
	// While the shapes are wrong, these would take up the difference.
	m.Rigid, m.Blurs, m.Hardens = true, false, hardens && m.Global[model.Square] != 0
	r := model.NewEvaluator(d, model.WhiteNoise(d, 1), m).Residuals(m.Pack())
	sd := max(floats.Norm(r, 2)/math.Sqrt(float64(len(r))), d.Roughness())
	fit := s.refine(d, model.RampNoise(d).Scaled(sd/4), m, 2)
	if fit == nil {
		if s.err == nil && len(m.Inclusions()) == 0 {
			s.err = model.ErrSingular
		}
		return nil
	}
	fit.Rigid, fit.Blurs, fit.Hardens = false, blurs, hardens
	fit.Covariance = vec.Matrix{}
	return fit
}

// relearn learns the noise from f's residuals, tidies its stars and refines it.
func (s *searcher) relearn(f *model.Fit) *model.Fit {
	if f == nil {
		return nil
	}
	return s.polish(f, f.LearnNoise(), searchModes, 6)
}

// polish refines f under the given noise, with its stars recentred, as detailed
// as the readings allow, and rid of those that the readings do not need.
func (s *searcher) polish(f *model.Fit, noise *model.Noise, modes, steps int) *model.Fit {
	m := f.Clone()
	for i := range m.Stars {
		if i < m.First() && m.HostHeld {
			continue
		}
		star, k := &m.Stars[i], modesFor(f, i, modes)
		if outline := star.Outline(); star.Drifted(outline) {
			star.Reshape(outline, k)
		} else {
			star.SetModes(k)
		}
	}
	for _, i := range slices.Backward(needless(f, noise)) {
		m.Remove(i)
	}
	if next := s.refine(f.Data, noise, m, steps); next != nil {
		return next
	}
	if s.err == nil && f.Covariance.Rows == 0 && len(m.Inclusions()) == 0 {
		s.err = model.ErrSingular
	}
	if f.Covariance.Rows == 0 {
		return nil
	}
	return f
}

// maxParameters bounds the size of the matrices.
const maxParameters = 900

// modesFor returns the fewest harmonics that leave out of star i little beside
// the uncertainty that it has anyway.
func modesFor(f *model.Fit, i, most int) int {
	const fewest = 3
	leftOut := 0.3
	if narrow(f.Data) {
		leftOut = 0.08 // a short series would carry what is seen too far into what is not
	}
	star, searching := &f.Stars[i], most == searchModes
	if i < f.First() {
		most = 32
	} else {
		most = min(most, max(maxParameters/2/len(f.Stars), firstModes))
	}
	// Finer ripples than a real detector resolves would only mimic its blur.
	if f.Blurs {
		wavelength := 7.0 // bins
		if searching && len(f.Specks) == 0 {
			wavelength = 4.5 // the search's bins are wider than the blur
		}
		most = min(most, max(int(star.Outline().Perimeter()/(wavelength*f.Data.BinWidth())), fewest))
	}
	if f.Covariance.Rows == 0 {
		return min(most, max(star.Modes(), firstModes))
	}
	most = min(most, 2*star.Modes()+8)
	k, spread := min(firstModes, most), f.RadialSD(i)
	for k < most && model.Amplitude(star.Gamma, star.LogScale, k) > leftOut*spread {
		k++
	}
	return k
}

// needless returns the inclusions that are too faint to pay for themselves, or
// that lie outside the object.
func needless(f *model.Fit, noise *model.Noise) (stars []int) {
	within := shape.Ellipse(shape.Point{}, 1.2, 1.2, 0)
	if f.Host {
		// What lies on the host's outline only patches an error in it.
		inner := f.Clone().Stars[0]
		inner.Coef[0] -= 1.5 * f.Data.BinWidth() / inner.Size()
		within = inner.Outline()
	}
	least := float64(starCost + decisive)
	if f.Porous && f.Excess() > model.PoorFit {
		least = decisive // the noise is still mostly the error of the other holes
	}
	for i := f.First(); i < len(f.Stars); i++ {
		if !within.Contains(f.Stars[i].Center) || sliver(f, i) || faint(f, f.Contrast(i)) || strength(f, noise, i) < least {
			stars = append(stars, i)
		}
	}
	return stars
}

// sliver reports whether inclusion i is thinner than the bins resolve and lies
// along a larger one, where it only patches an error of the model.
func sliver(f *model.Fit, i int) bool {
	outline, bin := f.Stars[i].Outline(), f.Data.BinWidth()
	if f.Noise.White() || f.HostHeld || 2*outline.Area()/outline.Perimeter() > 1.5*bin {
		return false
	}
	return slices.ContainsFunc(f.Inclusions(), func(other model.Star) bool {
		if other.Size() < 2*f.Stars[i].Size() {
			return false
		}
		rim := other.Outline()
		for v := range rim.X {
			if f.Stars[i].Center.Distance(shape.Point{X: rim.X[v], Y: rim.Y[v]}) < 2*bin {
				return true
			}
		}
		return false
	})
}

// faint reports whether a contrast is within the artefacts of the strongest
// inclusion: scatter, streaks and texture. A scan with white residuals has none.
func faint(f *model.Fit, contrast float64) bool {
	const share, resolved = 0.06, 4 // resolved is a radius in bins
	for i := f.First(); i < len(f.Stars) && !f.Noise.White(); i++ {
		if f.Stars[i].Size() > resolved*f.Data.BinWidth() && math.Abs(contrast) < share*math.Abs(f.Contrast(i)) {
			return true
		}
	}
	return false
}

// strength returns the misfit of star i's own shadow, which is the most that
// dropping it can cost.
func strength(f *model.Fit, noise *model.Noise, i int) float64 {
	shadow, white := make([]float64, len(f.Data.Y)), make([]float64, len(f.Data.Y))
	f.Data.Projector().Add(shadow, f.Stars[i].Outline(), f.Contrast(i))
	noise.Whiten(white, shadow)
	return vec.Dot(white, white) / 2
}

// settle takes new stars to the mode. The noise is learned anew as they approach
// it, and so falls step by step from the size of their error to its own.
func (s *searcher) settle(d *model.Data, m *model.Model) *model.Fit {
	return s.anneal(s.relearn(s.levels(d, m)))
}

func (s *searcher) anneal(f *model.Fit) *model.Fit {
	const rounds, steady = 6, 0.03
	for round := 0; round < rounds && f != nil && s.err == nil; round++ {
		noise := f.LearnNoise()
		if round > 0 && math.Abs(noise.LogLevel()-f.Noise.LogLevel()) < steady && len(needless(f, noise)) == 0 {
			break
		}
		f = s.polish(f, noise, searchModes, 6)
	}
	return f
}
