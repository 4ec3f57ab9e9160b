package tomo

import (
	"math"

	"ctuq/ctuq/shape"
)

// A Jacobian holds the derivatives of one view with respect to the moves of a
// polygon's vertices. A vertex changes only the bins that its two edges cross, so
// each has a short run of values. The zero value is ready for [Projector.Jacobian].
type Jacobian struct {
	// First is the first bin of each vertex's run.
	First []int
	// Start has one more element than First: the run of vertex i is
	// Values[Start[i]:Start[i+1]]. It is empty if the detector sees neither edge.
	Start  []int
	Values []float64
}

// Run returns the derivatives of the bins from first on, for one vertex.
func (j *Jacobian) Run(vertex int) (first int, values []float64) {
	return j.First[vertex], j.Values[j.Start[vertex]:j.Start[vertex+1]]
}

// Jacobian sets dst to the derivatives of one view of the polygon's sinogram as each
// vertex i moves along (dx[i], dy[i]).
func (p *Projector) Jacobian(dst *Jacobian, view int, poly shape.Polygon, dx, dy []float64) {
	b, c, n := p.beam, &p.cutter, len(poly.X)
	checkLength("polygon's Y", poly.Y, n)
	checkLength("slice dx", dx, n)
	checkLength("slice dy", dy, n)
	if !isFinite(poly) {
		dst.invalidate(n)
		return
	}
	c.cut(b, view, poly)
	dst.lay(c.edges)
	for i, before := 0, n-1; i < n; i, before = i+1, i {
		e := &c.edges[i]
		// The outward normal, as long as the edge, gives the area that a move sweeps.
		nx, ny := b.scale*(poly.Y[i]-poly.Y[before]), b.scale*(poly.X[before]-poly.X[i])
		sweptFirst, sweptLast := nx*dx[before]+ny*dy[before], nx*dx[i]+ny*dy[i]
		atFirst, atLast := dst.Start[before]+e.bin-dst.First[before], dst.Start[i]+e.bin-dst.First[i]
		for k, pc := range c.pieces[e.start:e.end] {
			first, last := pc.length*(1-pc.middle), pc.length*pc.middle
			if b.isFan() {
				first, last = pc.fanShares(c.course(b, e, k))
				first, last = first*b.stretch[e.bin+k], last*b.stretch[e.bin+k]
			}
			dst.Values[atFirst+k] += sweptFirst * first
			dst.Values[atLast+k] += sweptLast * last
		}
	}
}

// lay gives each vertex a run of zeros over the bins of its two edges.
func (j *Jacobian) lay(edges []edge) {
	n, size := len(edges), 0
	j.First, j.Start = resize(j.First, n), resize(j.Start, n+1)
	for i := range edges {
		in, out := &edges[i], &edges[0]
		if i+1 < n {
			out = &edges[i+1]
		}
		if in.start == in.end {
			in = out
		} else if out.start == out.end {
			out = in
		}
		j.First[i], j.Start[i] = min(in.bin, out.bin), size
		size += max(in.bin+in.end-in.start, out.bin+out.end-out.start) - j.First[i]
	}
	j.Start[n] = size
	j.Values = resize(j.Values, size)
	clear(j.Values)
}

// invalidate gives each of n vertices a run of one NaN.
func (j *Jacobian) invalidate(n int) {
	j.First, j.Start, j.Values = resize(j.First, n), resize(j.Start, n+1), resize(j.Values, n)
	clear(j.First)
	for i := range j.Start {
		j.Start[i] = i
	}
	fill(j.Values, math.NaN())
}

// Gradient sets gx and gy to the derivatives of Σ residual·sinogram with respect to
// the x and y of each vertex. A masked reading needs a residual of 0.
func (p *Projector) Gradient(gx, gy []float64, poly shape.Polygon, residual []float64) {
	b, n := p.beam, len(poly.X)
	checkLength("polygon's Y", poly.Y, n)
	checkLength("slice gx", gx, n)
	checkLength("slice gy", gy, n)
	checkLength("residual", residual, b.views*b.bins)
	if !isFinite(poly) {
		fill(gx, math.NaN())
		fill(gy, math.NaN())
		return
	}
	p.findPulls(poly, residual)
	clear(gx)
	clear(gy)
	for i, before := 0, n-1; i < n; i, before = i+1, i {
		nx, ny := b.scale*(poly.Y[i]-poly.Y[before]), b.scale*(poly.X[before]-poly.X[i])
		gx[before] += nx * p.pulls[i].first
		gy[before] += ny * p.pulls[i].first
		gx[i] += nx * p.pulls[i].last
		gy[i] += ny * p.pulls[i].last
	}
}

// A pull is the residual along an edge, shared out between its two vertices.
type pull struct{ first, last float64 }

func (p *Projector) findPulls(poly shape.Polygon, residual []float64) {
	b := p.beam
	p.pulls = resize(p.pulls, len(poly.X))
	if w := vectorWalks(b.layout()); w.lanes > 0 {
		if step, ok := p.shadow.frame(b, enclose(poly)); ok && p.tracer.divide(poly, step) {
			p.tracer.pull(p.pulls, w, &p.shadow, b, residual)
			return
		}
	}
	clear(p.pulls)
	for view := range b.views {
		p.cutter.cut(b, view, poly)
		p.cutter.pull(p.pulls, b, residual[view*b.bins:][:b.bins])
	}
}

// pull adds to each edge's pull that of one view.
func (c *cutter) pull(pulls []pull, b *beam, residual []float64) {
	for i := range c.edges {
		e := &c.edges[i]
		for k, pc := range c.pieces[e.start:e.end] {
			first, last := pc.length*(1-pc.middle), pc.length*pc.middle
			if b.isFan() {
				first, last = pc.fanShares(c.course(b, e, k))
			}
			r := residual[e.bin+k] * b.stretch[e.bin+k]
			pulls[i].first += r * first
			pulls[i].last += r * last
		}
	}
}

func isFinite(poly shape.Polygon) bool {
	for i, x := range poly.X {
		if !(math.Abs(x) <= maxLength && math.Abs(poly.Y[i]) <= maxLength) {
			return false
		}
	}
	return true
}
