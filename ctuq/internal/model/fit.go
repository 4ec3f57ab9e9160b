package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/noise"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/internal/parallel"
)

// sag is how far, in bins, a polygon's edge may lie from the curve that it stands for.
const sag = 0.012

// A Fit is the posterior near one model. The curves are projected exactly, and the
// instrument, which is smooth, acts by its derivatives at the model.
type Fit struct {
	*Model
	Data   *Data
	Noise  *noise.Model
	Charts []*curve.Chart

	Fitted []float64
	// Residuals are the readings less Fitted, and are interpolated where those are masked.
	Residuals []float64

	batches []batch
	paths   [classes][]float64
	slopes  [classes][]float64 // nil where they are 1
	tilts   []float64          // how the paths rise across each bin; nil unless the instrument shows that
	kernel  []float64
	byPart  [parts][][]float64

	white  []float64 // the whitened residuals
	pull   []float64 // the misfit's negative derivative by the readings before their blur
	filter []float64 // the blur and then the whitening, reversed

	effort Effort // with which it is linearized, once that is needed
	layout
	linear
}

// Evaluate returns the readings of a model, and its residuals. The fit has no noise yet.
func Evaluate(d *Data, m *Model) (*Fit, error) {
	halves := m.Instrument.Parts[Aperture] != nil || m.Instrument.Parts[Blur] != nil
	batches, err := batchesOf(d.Shifted(m.Instrument.Axis()), d.batchSize(len(m.Regions)), halves)
	if err != nil {
		return nil, err
	}
	sinogram := func() []float64 { return make([]float64, len(d.Y)) }
	f := &Fit{Model: m, Data: d, batches: batches, kernel: m.Instrument.Kernel(), Fitted: sinogram(), Residuals: sinogram()}
	outlines := make([]shape.Polygon, len(m.Regions))
	for i, r := range m.Regions {
		f.Charts = append(f.Charts, r.Chart(sag*d.Bin))
		outlines[i] = f.Charts[i].Base
	}
	if halves {
		f.tilts = sinogram()
	}
	in := &m.Instrument
	if f.paths[light] = sinogram(); in.Parts[DenseHardening] != nil {
		f.paths[dense], f.slopes[dense] = sinogram(), sinogram()
	}
	if in.Bends() {
		f.slopes[light] = sinogram()
	}
	for p, values := range in.Parts {
		for k := 0; k < len(values) && m.held == nil; k++ {
			f.byPart[p] = append(f.byPart[p], sinogram())
		}
	}
	parallel.For(len(batches), func(i int) { f.evaluate(batches[i], outlines) })
	return f, nil
}

func (f *Fit) evaluate(b batch, outlines []shape.Polygon) {
	d, bins := f.Data, f.Data.Bins
	if f.held != nil {
		for class, path := range f.paths {
			copy(b.of(path, bins), b.of(f.held.paths[class], bins))
		}
	} else if f.Filled {
		vec.Axpy(b.of(f.paths[light], bins), f.Medium, b.of(d.field, bins))
	}
	for i, outline := range outlines {
		b.projector.Add(b.of(f.paths[f.class(i)], bins), outline, f.Regions[i].Contrast)
	}
	if f.tilts != nil {
		if f.held != nil {
			copy(b.of(f.tilts, bins), b.of(f.held.tilts, bins))
		}
		b.addTilts(b.of(f.tilts, bins), outlines, func(i int) float64 { return f.Regions[i].Contrast })
	}
	response := f.Instrument.response(d)
	var out reading
	for view := b.from; view < b.to; view++ {
		one := batch{from: view, to: view + 1}
		var paths [classes][]float64
		for class := range paths {
			paths[class], out.slopes[class] = one.of(f.paths[class], bins), one.of(f.slopes[class], bins)
		}
		for p, columns := range f.byPart {
			out.byPart[p] = out.byPart[p][:0]
			for _, column := range columns {
				out.byPart[p] = append(out.byPart[p], one.of(column, bins))
			}
		}
		out.values = one.of(f.Fitted, bins)
		response.read(out, paths, one.of(f.tilts, bins), view)
		floats.SubTo(one.of(f.Residuals, bins), one.of(d.Y, bins), out.values)
		Bridge(one.of(f.Residuals, bins), d.Masked[view*bins:][:bins])
	}
}

// Bridge interpolates a row of values across those that are masked.
func Bridge(row []float64, masked []bool) {
	for j := 0; j < len(row); j++ {
		if !masked[j] {
			continue
		}
		end, before, after := j, 0.0, 0.0
		for end < len(row) && masked[end] {
			end++
		}
		if j > 0 {
			before = row[j-1]
		}
		if end < len(row) {
			after = row[end]
		}
		for k := j; k < end; k++ {
			row[k] = before + (after-before)*float64(k-j+1)/float64(end-j+1)
		}
		j = end
	}
}

// class returns which sinogram of paths a region adds to.
func (f *Fit) class(region int) int {
	if f.Regions[region].Dense && f.paths[dense] != nil {
		return dense
	}
	return light
}

// RMS returns the root mean square of the residuals.
func (f *Fit) RMS() float64 {
	return math.Sqrt(vec.Dot(f.Residuals, f.Residuals) / float64(len(f.Residuals)))
}

// LearnNoise returns the noise that suits the residuals.
func (f *Fit) LearnNoise() *noise.Model { return f.learnNoise(nil) }

func (f *Fit) learnNoise(ceiling *noise.Model) *noise.Model {
	used := 0
	for _, r := range f.Regions {
		used += r.Knots() / 2 // about so many follow the readings, and the others the prior
	}
	d := f.Data
	n := noise.Learn(d.Sinogram, noise.Residuals{
		Values: f.Residuals, Fitted: f.Fitted, Radius: f.Radius(d.Reach) / d.Bin, Used: float64(used), Ceiling: ceiling,
	})
	// Holes in one material have no texture. What they leave is of holes that are still wrong, and
	// over a narrow arc only its slow waves show where, so those must keep their weight.
	const wrong, correlated = 1.5, 2 // times the noise, and times its size that such misfit counts for
	if f.Porous && !n.IsWhite() && f.RMS() > wrong*n.SD {
		return n.Flattened(d.Sinogram, correlated*f.RMS())
	}
	return n
}

// Relearn returns the noise that suits the residuals, but nowhere above n if they have grown since it was learned.
// Coloured noise makes light of a misfit over long distances. If it followed that misfit as
// it grew, the two would feed each other.
func (f *Fit) Relearn(n *noise.Model) *noise.Model {
	if n != nil && !n.IsWhite() && f.RMS() > noise.Grown*n.From {
		return f.learnNoise(n)
	}
	return f.LearnNoise()
}

// Weigh gives the fit its noise.
func (f *Fit) Weigh(n *noise.Model) *Fit {
	d := f.Data
	f.linear = linear{}
	f.Noise, f.white, f.pull = n, make([]float64, len(d.Y)), make([]float64, len(d.Y))
	f.filter = make([]float64, len(f.kernel)+len(n.Taps)-1)
	for l, t := range n.Taps {
		vec.Axpy(f.filter[l:][:len(f.kernel)], t, f.kernel)
	}
	slices.Reverse(f.filter)
	parallel.For(len(f.batches), func(i int) {
		b := f.batches[i]
		n.Whiten(b.of(f.white, d.Bins), f.unbiased(b), b.from)
		n.Adjoint(b.of(f.pull, d.Bins), b.of(f.white, d.Bins), b.from)
		f.blur(b.of(f.pull, d.Bins))
	})
	return f
}

// unbiased returns a copy of a batch's residuals. The logarithm of a count is too high on
// average, by half its variance, which is taken off.
func (f *Fit) unbiased(b batch) []float64 {
	r := slices.Clone(b.of(f.Residuals, f.Data.Bins))
	if depth := f.Data.Depth; f.Noise.Counting > 0 && depth < deepest {
		variance := make([]float64, len(r))
		vec.Axpy(variance, depth, b.of(f.Fitted, f.Data.Bins))
		vec.Exp(variance, variance)
		vec.Axpy(r, -depth*f.Noise.Counting/2, variance)
	}
	return r
}

// blur applies the kernel to whole views that are zero beyond their ends. It is its own adjoint.
func (f *Fit) blur(views []float64) {
	if len(f.kernel) == 1 {
		return
	}
	padded := make([]float64, f.Data.Bins+len(f.kernel)-1)
	for row := range slices.Chunk(views, f.Data.Bins) {
		copy(padded[len(f.kernel)/2:], row)
		vec.Filter(row, padded, f.kernel)
	}
}

// Misfit returns half the sum of the squares of the whitened residuals.
func (f *Fit) Misfit() float64 { return vec.Dot(f.white, f.white) / 2 }

// MisfitUnder returns the misfit under another noise.
func (f *Fit) MisfitUnder(n *noise.Model) float64 {
	white := make([]float64, len(f.Residuals))
	n.Whiten(white, f.Residuals, 0)
	return vec.Dot(white, white) / 2
}

// Pull returns the sinogram whose product with a light region's is the fall in the misfit
// that a little of that region brings.
func (f *Fit) Pull() []float64 { return f.Response(slices.Clone(f.pull)) }

// Response turns a small change in the line integrals into that in the readings before their blur, in place.
func (f *Fit) Response(change []float64) []float64 {
	if f.slopes[light] != nil {
		floats.Mul(change, f.slopes[light])
	}
	return change
}

// Unexplained returns the residuals as line integrals.
func (f *Fit) Unexplained() []float64 {
	r := slices.Clone(f.Residuals)
	if f.slopes[light] != nil {
		floats.Div(r, f.slopes[light])
	}
	return r
}

// Integrals returns the line integrals that the readings show, by the model's instrument.
func (f *Fit) Integrals() []float64 {
	l := f.Unexplained()
	for _, path := range f.paths {
		if path != nil {
			floats.Add(l, path)
		}
	}
	return l
}
