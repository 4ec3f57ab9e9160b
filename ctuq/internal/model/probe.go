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
	region int // whose shadow the other is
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

// Exchange returns the rise in the misfit if some regions of the probe's fit gave way to some of another's.
func (p *Probe) Exchange(out []int, other *Fit, in []int) (rise float64) {
	d, shadows := p.fit.Data, make([]tomo.Shadow, len(out)+len(in))
	weights, slopes := make([]float64, len(shadows)), make([][]float64, len(shadows))
	for k, i := range slices.Concat(out, in) {
		f, sign := other, 1.0
		if k < len(out) {
			f, sign = p.fit, -1
		}
		p.projector.Project(&shadows[k], f.Charts[i].Base)
		weights[k], slopes[k] = sign*f.Regions[i].Contrast, p.fit.slopes[f.class(i)]
	}
	row := make([]float64, d.Bins)
	for view := range d.Views {
		from, to := d.Bins, 0
		for k := range shadows {
			first, values := shadows[k].View(view)
			from, to = min(from, first), max(to, first+len(values))
			for j, v := range values {
				if slopes[k] != nil {
					v *= slopes[k][view*d.Bins+first+j]
				}
				row[first+j] += weights[k] * v
			}
		}
		p.store = p.store[:0]
		r := p.fit.whitened(&p.scratch, view, from, row[from:to], nil, p.fit.filter, len(p.fit.kernel)/2)
		rise += vec.Dot(r.values, r.values)/2 - vec.Dot(r.values, p.fit.white[view*d.Bins+r.first:][:len(r.values)])
		clear(row[from:to])
	}
	return rise
}

// Departure returns the exact change in the misfit less the linearized one, when a region's
// knots and then its contrast change by x, and all else stays.
func (p *Probe) Departure(region int, x []float64) (change float64) {
	f, n := p.fit, len(x)-1
	if p.region != region {
		p.projector.Project(&p.other, f.Charts[region].Base)
		p.region = region
	}
	p.projector.Project(&p.shadow, f.Charts[region].At(x[:n]))
	contrast := f.Regions[region].Contrast
	for view := range f.Data.Views {
		from := p.combine(view, contrast+x[n], -contrast)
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
