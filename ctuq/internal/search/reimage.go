package search

import (
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

const quickPixels = 48

// A plan says how to make an image.
type plan struct {
	iterations int
	smoothing  float64
	pores      bool    // take the inclusions for empty holes in the host
	warm       bool    // begin from the present stars
	push       float64 // how hard the pixels of holes are driven to be empty or full
}

func (s *searcher) imager(d *model.Data, n int, f *model.Fit) *imager {
	if s.err != nil {
		return nil
	}
	radius := 1.0
	if f.Host {
		p := f.Stars[0].Outline().Bounds()
		radius = max(-p.Min.X, -p.Min.Y, p.Max.X, p.Max.Y)
	}
	var im *imager
	im, s.err = newImager(d, n, radius)
	return im
}

// reimage returns the explanation that a new image gives in f's surroundings.
func (s *searcher) reimage(im *imager, f *model.Model, p plan) *model.Fit {
	if s.err != nil {
		return nil
	}
	var r reading
	image, unit, least, slack := shape.NewRaster(im.n, im.radius), 1.0, im.grain, 0.0
	if p.pores {
		r, unit, least = im.pores(f), f.Global[model.Outside], 0.5
		slack = 0.6 // the grid alone makes the width of a sharp, thin hole vary by so much
	} else {
		r = im.anyContrast(f)
	}
	m := f.Clone()
	// Over a narrow arc the host would bend to make up for holes that are still wrong.
	m.Porous, m.HostHeld = p.pores, p.pores && narrow(s.coarse)
	for i := len(m.Stars) - 1; i >= m.First(); i-- {
		if p.warm {
			image.Add(f.Stars[i].Outline(), f.Contrast(i)/unit)
		}
		m.Remove(i)
	}
	left := im.solve(s.ctx, r, image.Values, p)
	s.work -= float64(p.iterations) * im.work()
	if p.pores && left > 0.2 && !narrow(s.coarse) {
		return nil // holes cannot explain these readings
	}
	blobs := segment(image, least, slack)
	if m.Host && !p.pores && !narrow(s.coarse) && len(blobs) > crowd && mixed(blobs) && f.Global[model.Outside] > 0 {
		s.specks = speck * s.coarse.BinWidth()
	}
	m.Specks = nil
	blobs = slices.DeleteFunc(blobs, func(b blob) bool {
		if math.Sqrt(float64(len(b.pixels))/math.Pi)*image.Pixel() >= s.specks {
			return false
		}
		star := starOf(image, b.pixels)
		m.Specks = append(m.Specks, model.Speck{Outline: star.Outline(), Share: max(b.contrast*unit/f.Global[model.Outside], -1)})
		return true
	})
	for _, b := range blobs[:min(len(blobs), s.most())] {
		if p.pores {
			b.contrast = -1
		}
		m.Add(starOf(image, b.pixels), b.contrast*unit)
	}
	return s.settle(s.coarse, m)
}

// An object of more than crowd features of mixed contrasts, such as a plant or a
// rock, has no end of smaller ones. Those under speck bins in radius become model.Specks.
const crowd, speck = 24, 3

// mixed reports whether some blobs are denser than their surroundings, and some lighter.
func mixed(blobs []blob) bool {
	return slices.ContainsFunc(blobs, func(b blob) bool { return b.contrast*blobs[0].contrast < 0 })
}
