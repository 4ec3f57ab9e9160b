package model

import (
	"math"
	"slices"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// A Probe tries changes to one place of a fit, at a cost that grows with their own track
// through the sinogram. It is not safe for concurrent use.
type Probe struct {
	fit       *Fit
	projector *tomo.Projector
	scratch
	base   tomo.Shadow
	region int // whose shadow base is
}

// Probe returns a new Probe of a fit that has its noise.
func (f *Fit) Probe() (*Probe, error) {
	projector, err := tomo.NewProjector(f.Data.Shifted(f.Instrument.Axis()))
	return &Probe{fit: f, projector: projector, region: -1}, err
}

// Clone returns a Probe with memory of its own.
func (p *Probe) Clone() *Probe { return &Probe{fit: p.fit, projector: p.projector.Clone(), region: -1} }

// Match returns the product of a polygon's whitened shadow with the residuals, and with
// itself. Adding it with the contrast c lowers the misfit by c·dot − c²·square/2.
func (p *Probe) Match(outline shape.Polygon) (dot, square float64) {
	p.projector.Project(&p.shadow, outline)
	for view := range p.fit.Data.Views {
		first, values := p.shadow.View(view)
		d, s := p.products(view, first, values, light)
		dot, square = dot+d, square+s
	}
	return dot, square
}

func (p *Probe) products(view, first int, values []float64, class int) (dot, square float64) {
	p.store = p.store[:0]
	r := p.fit.through(&p.scratch, view, first, values, class)
	return vec.Dot(r.values, p.fit.white[view*p.fit.Data.Bins+r.first:][:len(r.values)]), vec.Dot(r.values, r.values)
}

// Departure returns the exact change in the misfit less the linearized one, when a region's
// knots and then its contrast change by x, and all else stays.
func (p *Probe) Departure(region int, x []float64) (change float64) {
	f, n := p.fit, len(x)-1
	if p.region != region {
		p.projector.Project(&p.base, f.Charts[region].Base)
		p.region = region
	}
	p.projector.Project(&p.shadow, f.Charts[region].At(x[:n]))
	contrast := f.Regions[region].Contrast
	for view := range f.Data.Views {
		was, before := p.base.View(view)
		is, after := p.shadow.View(view)
		from, to := min(was, is), max(was+len(before), is+len(after))
		p.row = slices.Grow(p.row[:0], to-from)[:to-from]
		clear(p.row)
		vec.Axpy(p.row[was-from:][:len(before)], -contrast, before)
		vec.Axpy(p.row[is-from:][:len(after)], contrast+x[n], after)
		dot, square := p.products(view, from, p.row, f.class(region))
		change += square/2 - dot
	}
	b := f.Blocks[region]
	p.row = slices.Grow(p.row[:0], len(x))[:len(x)]
	vec.MulVec(p.row, b.Precision, x)
	return change + vec.Dot(b.Pull, x) - vec.Dot(p.row, x)/2
}

// Work returns about how many nanoseconds a Departure of the region takes.
func (p *Probe) Work(region int) float64 {
	const perView, perVertex, perProduct = 80, 0.5, 0.1
	f, taps := p.fit, float64(len(p.fit.filter))
	width := f.Regions[region].Outline.Perimeter()/(math.Pi*f.Data.Bin) + taps
	return float64(f.Data.Views) * (perView + perVertex*float64(len(f.Charts[region].Base.X)) + width*(1+perProduct*taps))
}
