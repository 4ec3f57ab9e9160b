package search

import (
	"math"

	"ctuq/ctuq/internal/model"
)

// negative is how far below zero an attenuation may seem to lie, as a share of its contrast,
// before the region is taken for an artefact.
const negative = 0.35

// A claim is what speaks for a region.
type claim struct {
	gain, price       float64 // in nats
	contrast, around  float64 // the attenuation that it adds, and that which it is added to
	radius, perimeter float64
	fitted            float64 // its contrast, if the one above is only hoped for
}

func claimOf(gain, price float64, r *model.Region, around float64) claim {
	return claim{gain, price, r.Contrast, around, r.Radius(), r.Outline.Perimeter(), r.Contrast}
}

// sliver reports whether a region is long, and thinner than a few bins.
func (c claim) sliver(bin float64) bool {
	const bins, long = 4, 1.6 // in mean width, and times a circle's perimeter
	return 2*math.Pi*c.radius*c.radius/c.perimeter < bins*bin && c.perimeter > long*2*math.Pi*c.radius
}

// stark reports whether a region is a hole, or adds the common material to air, to within a
// share, or at least doubles that material.
func (c claim) stark(common, share float64) bool {
	if c.fitted < 0 {
		return c.around+c.fitted < share*c.around
	}
	return c.fitted > (1-share)*common+share*c.around
}

// doubted returns a region's log odds, allowing for texture.
func (s *searcher) doubted(f *model.Fit, c claim) float64 {
	if f.Noise.IsWhite() {
		return c.gain - c.price
	}
	// The noise knows the texture of the common material. A denser one has as much more, and a
	// lighter one, or air, is still crossed by its streaks.
	local := max(c.around, f.Common/2)
	denser := max(local/f.Common, 1)
	logOdds, temper := c.gain-c.price, s.TextureTemper*denser*denser
	margin := s.TextureMargin
	if c.sliver(f.Data.Bin) {
		temper *= s.Sliver
	} else if c.radius > s.Body*f.Data.Bin && math.Abs(c.contrast) > 2*s.TextureShare*local {
		// No texture has such a body, so it need only pay for its shape. A stark one
		// need not: the noise that would hide it is largely of its own making.
		if temper, margin = 1, 0; c.stark(f.Common, s.TextureShare) {
			logOdds, margin = c.gain/s.TextureTemper, s.TextureMargin/2
		}
	}
	if logOdds > 0 {
		logOdds /= temper
	}
	// The odds fall steeply as the contrast sinks into the texture.
	const steepness = 20
	texture := min(denser*s.TextureTimes*f.Noise.Texture/f.Data.Bin, s.TextureShare*local)
	return min(logOdds-margin, steepness*math.Log(math.Abs(c.contrast)/texture))
}

// logOdds returns those of each region's being there.
func (s *searcher) logOdds(f *model.Fit, findings []model.Finding) []float64 {
	const tiniest = 0.2 // bins in radius; a curve that is smaller has collapsed
	odds := make([]float64, len(findings))
	for i, finding := range findings {
		r := &f.Regions[i]
		switch {
		case i == 0 && (f.Wide || f.Porous) && f.Hosted(f.Data.Reach):
			odds[i] = math.Inf(1)
		case r.Area <= 0 || r.Radius() < tiniest*f.Data.Bin,
			f.Level(i) < -negative*math.Abs(r.Contrast) && r.Contrast < 0 && finding.Level < -2*math.Sqrt(finding.Variance),
			f.Level(i) <= r.Contrast && r.Contrast < 0,
			f.Porous && r.Parent < 0 && f.Hosted(f.Data.Reach):
			odds[i] = math.Inf(-1)
		case i == 0 && f.Hosted(f.Data.Reach):
			c := claimOf(finding.Gain, finding.Price, r, 0)
			c.fitted = f.Common // however light a host is, the texture is its own
			odds[i] = max(finding.LogOdds(), s.doubted(f, c))
		default:
			odds[i] = s.doubted(f, claimOf(finding.Gain, finding.Price, r, f.Level(i)-r.Contrast))
		}
		if math.IsNaN(odds[i]) {
			odds[i] = math.Inf(-1)
		}
	}
	return odds
}
