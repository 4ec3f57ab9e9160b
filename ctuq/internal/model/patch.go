package model

import (
	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/tomo"
)

// A patch is a run of readings from each view, packed end to end so that one
// vector operation serves all the views. A run reaches as far past its shadows
// as the detector and the noise's filter carry a change. Where that is off the
// detector, the place is kept and given no weight.
type patch struct {
	noise *Noise
	bins  int
	// shortBefore counts the readings in noise.short before each reading.
	shortBefore []int32

	runs []run
	// These are packed, and as long as the runs need.
	weight, path, white, change, spare []float64
}

// A run holds n readings from first on, at the given place in a patch.
type run struct{ first, at, n int }

func newPatch(d *Data, noise *Noise) *patch {
	p := &patch{noise: noise, bins: d.Bins, runs: make([]run, d.Views), shortBefore: make([]int32, len(d.Y)+1)}
	for i, past := range noise.past {
		if p.shortBefore[i+1] = p.shortBefore[i]; int(past) != noise.order() {
			p.shortBefore[i+1]++
		}
	}
	for _, buffer := range p.buffers() {
		*buffer = make([]float64, d.Views*(d.Bins+2+noise.order())+2+noise.order())
	}
	return p
}

func (p *patch) buffers() [5]*[]float64 {
	return [5]*[]float64{&p.weight, &p.path, &p.white, &p.change, &p.spare}
}

// cover lays the runs over two shadows.
func (p *patch) cover(a, b *tomo.Shadow) {
	order := p.noise.order()
	size := order + 1
	for view := range p.runs {
		lo, hi := p.bins, 0
		for _, s := range [2]*tomo.Shadow{a, b} {
			if first, values := s.View(view); len(values) > 0 {
				lo, hi = min(lo, first), max(hi, first+len(values))
			}
		}
		if p.runs[view] = (run{view * p.bins, size, 0}); lo < hi {
			lo, hi = lo-1, hi+1+order
			first := max(lo, 0)
			p.runs[view] = run{view*p.bins + first, size + first - lo, min(hi, p.bins) - first}
			size += hi - lo
		}
	}
	for _, buffer := range p.buffers() {
		*buffer = (*buffer)[:size+1]
	}
	if p.noise.gain != nil {
		p.gather(p.weight, p.noise.gain)
	}
}

// gather packs a sinogram.
func (p *patch) gather(dst, sinogram []float64) {
	clear(dst)
	for _, r := range p.runs {
		copy(dst[r.at:r.at+r.n], sinogram[r.first:])
	}
}

func (p *patch) scatter(sinogram, src []float64) {
	for _, r := range p.runs {
		copy(sinogram[r.first:], src[r.at:r.at+r.n])
	}
}

// add adds weight times a shadow that the runs cover.
func (p *patch) add(dst []float64, s *tomo.Shadow, weight float64) {
	for view, r := range p.runs {
		if first, values := s.View(view); len(values) > 0 {
			vec.Axpy(dst[r.at+view*p.bins+first-r.first:][:len(values)], weight, values)
		}
	}
}

// clearGaps sets to zero what lies between the runs.
func (p *patch) clearGaps(dst []float64) {
	end := 0
	for _, r := range p.runs {
		if r.at > end {
			clear(dst[end:r.at])
		}
		end = r.at + r.n
	}
	clear(dst[end:])
}

// eachEnd visits the places of the readings at an end of the detector.
func (p *patch) eachEnd(visit func(at int)) {
	for view, r := range p.runs {
		if r.n > 0 && r.first == view*p.bins {
			visit(r.at)
		}
		if r.n > 0 && r.first+r.n == (view+1)*p.bins {
			visit(r.at + r.n - 1)
		}
	}
}

// mix applies the detector's response to p.change, as addViews does to a sinogram.
func (p *patch) mix(r response) {
	copy(p.spare, p.change)
	r.add(p.change, p.spare, 1)
	p.eachEnd(func(at int) { p.change[at] = p.spare[at] })
}

// mixTransposed applies the transpose of mix to p.change.
func (p *patch) mixTransposed(r response) {
	copy(p.spare, p.change)
	p.clearGaps(p.spare)
	p.eachEnd(func(at int) { p.spare[at] = 0 })
	response{r.blur, -r.shift}.add(p.change, p.spare, 1)
}

// short returns the readings of a run whose filter is not of full order.
func (p *patch) short(r run) []int32 {
	return p.noise.short[p.shortBefore[r.first]:p.shortBefore[r.first+r.n]]
}

// whiten is Noise.Whiten for a change that the runs hold whole.
func (p *patch) whiten(dst, change []float64) {
	n := p.noise
	n.filter(dst, change)
	for _, r := range p.runs {
		for _, i := range p.short(r) {
			at := r.at + int(i) - r.first
			dst[at] = n.filterShort(change, at, i)
		}
	}
	p.clearGaps(dst)
	if n.gain != nil {
		floats.Mul(dst, p.weight)
	}
}

// adjoint is Noise.Adjoint, and is right within a bin of the shadows. It overwrites e.
func (p *patch) adjoint(dst, e []float64) {
	n := p.noise
	if n.gain != nil {
		floats.Mul(e, p.weight)
	}
	n.filterTransposed(dst, e)
	for _, r := range p.runs {
		for _, i := range p.short(r) {
			n.correctShort(dst, e, r.at+int(i)-r.first, i)
		}
	}
}
