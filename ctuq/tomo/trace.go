package tomo

import (
	"math"

	"ctuq/ctuq/shape"
)

// maxSteps bounds a tracer's buffers. Longer outlines go to the cutter.
const maxSteps = 1 << 16

// A tracer is the fast way to project a polygon that fits the windows of a Shadow.
// It walks round the outline in steps that cross at most one border between bins,
// sums −∫ t du, and hands the sum to a bin on leaving it. Every view takes the same
// steps, so vector code can walk several views at once.
type tracer struct {
	path    []shape.Point // the ends of the steps; the last is the first
	steps   []int         // how many each edge takes
	scratch []float64
}

// maxLanes is the most views that any kernel walks at once.
const maxLanes = 8

// walks holds the vector kernels of a beam, which take one view in each of their
// lanes. Without them lanes is 0.
type walks struct {
	lanes int
	// trace is traceParallel, traceFan or traceCurved. It needs room in places and in sums for a
	// vector at each point of the path.
	trace func(values, places, sums []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)
	// pull adds two vectors to pulls for each step: the means along it of values/depth,
	// and of that times the fraction of the step.
	pull func(pulls, values []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)
}

// divide sets the path to the polygon's outline, in steps no longer than step. It
// fails if they are too many.
func (tr *tracer) divide(poly shape.Polygon, step float64) bool {
	n := len(poly.X)
	if n == 0 || n > maxSteps {
		return false
	}
	from := shape.Point{X: poly.X[n-1], Y: poly.Y[n-1]}
	path := append(tr.path[:0], from)
	perStep := 1 / step
	tr.steps = resize(tr.steps, n)
	for i, x := range poly.X {
		to := shape.Point{X: x, Y: poly.Y[i]}
		dx, dy := to.X-from.X, to.Y-from.Y
		tr.steps[i] = 1
		if squared := dx*dx + dy*dy; squared > step*step {
			parts := math.Ceil(math.Sqrt(squared) * perStep)
			if parts > float64(maxSteps-len(path)) {
				return false
			}
			tr.steps[i], dx, dy = int(parts), dx/parts, dy/parts
			for k := 1.0; k < parts; k++ {
				path = append(path, shape.Point{X: from.X + k*dx, Y: from.Y + k*dy})
			}
		}
		path = append(path, to)
		from = to
	}
	// The vector kernels look two points ahead.
	tr.path = append(path, from, from)[:len(path)]
	return true
}

// trace adds the path's sinogram to dst, which is framed for it.
func (tr *tracer) trace(dst *Shadow, b *beam) {
	if w := vectorWalks(b.layout()); w.lanes > 0 {
		half := w.lanes * len(tr.path)
		tr.scratch = resize(tr.scratch, 2*half)
		for view := 0; view < b.views; view += w.lanes {
			w.trace(dst.values, tr.scratch[:half], tr.scratch[half:],
				tr.path, b.cos[view:], b.sin[view:], dst.zero[view:], b.origin, b.scale, b.source)
		}
	} else {
		trace := [...]func([]float64, int, []shape.Point, *beam, int){traceParallel, traceFan, traceCurved}[b.layout()]
		for view := range b.views {
			trace(dst.values, int(dst.zero[view]), tr.path, b, view)
		}
	}
	if b.isFan() {
		scaleSpans(dst.values, b.stretch, dst.spans, -0.5)
	}
}

// pull sets the pull of the residual on each edge. It needs vector kernels, and a
// window framed for the path.
func (tr *tracer) pull(pulls []pull, w walks, window *Shadow, b *beam, residual []float64) {
	for _, sp := range window.spans {
		copy(window.values[sp.at:][:sp.n], residual[sp.reading:])
	}
	if b.layout() == flatFan {
		scaleSpans(window.values, b.secant, window.spans, 1)
	}
	tr.scratch = resize(tr.scratch, 2*w.lanes*len(tr.path))
	clear(tr.scratch)
	for view := 0; view < b.views; view += w.lanes {
		w.pull(tr.scratch, window.values, tr.path, b.cos[view:], b.sin[view:], window.zero[view:], b.origin, b.scale, b.source)
	}
	moments := tr.scratch
	for i, steps := range tr.steps {
		var whole, last float64
		for k := range steps {
			for lane, m := range moments[:w.lanes] {
				whole += m
				last += float64(k)*m + moments[w.lanes+lane]
			}
			moments = moments[2*w.lanes:]
		}
		length := 1 / float64(steps)
		pulls[i] = pull{length * (whole - length*last), length * length * last}
	}
}

// traceParallel adds one view to values, in which bin 0 has the index zero.
func traceParallel(values []float64, zero int, path []shape.Point, b *beam, view int) {
	ux, uy, origin := b.scale*b.cos[view], b.scale*b.sin[view], b.origin
	hx, hy := b.sin[view]/2, -b.cos[view]/2 // h = −t/2
	u0, h0 := origin+ux*path[0].X+uy*path[0].Y, hx*path[0].X+hy*path[0].Y
	bin, sum := math.Floor(u0), 0.0
	for _, p := range path[1:] {
		u1, h1 := origin+ux*p.X+uy*p.Y, hx*p.X+hy*p.Y
		sum += (u1 - u0) * (h0 + h1)
		if u1 < bin || u1 >= bin+1 {
			next, border := bin+1, bin+1
			if u1 < bin {
				next, border = bin-1, bin
			}
			past := u1 - border
			beyond := past * (2*h1 - past/(u1-u0)*(h1-h0))
			values[zero+int(bin)] += sum - beyond
			bin, sum = next, beyond
		}
		u0, h0 = u1, h1
	}
	values[zero+int(bin)] += sum
}

// traceFan is like traceParallel, but adds 2∫ d du, where d is the depth. Along a
// step it is w = 1/d that is linear in u, so that to third order
//
//	2∫ d du = Δu·(d₀ + d₁ − Δd²·(w₀ + w₁)/6).
func traceFan(values []float64, zero int, path []shape.Point, b *beam, view int) {
	const sixth = 1.0 / 6
	cos, sin, origin, source := b.cos[view], b.sin[view], b.origin, b.source
	ux, uy := b.scale*cos, b.scale*sin
	d0 := source - sin*path[0].X + cos*path[0].Y
	w0 := 1 / d0
	u0 := origin + (ux*path[0].X+uy*path[0].Y)*w0
	bin, sum := math.Floor(u0), 0.0
	for _, p := range path[1:] {
		d1 := source - sin*p.X + cos*p.Y
		w1, rise := 1/d1, d1-d0
		u1 := origin + (ux*p.X+uy*p.Y)*w1
		sum += (u1 - u0) * (d0 + d1 - rise*rise*(w0+w1)*sixth)
		if u1 < bin || u1 >= bin+1 {
			next, border := bin+1, bin+1
			if u1 < bin {
				next, border = bin-1, bin
			}
			past := u1 - border
			share := d1 * past / (d1*past - d0*(u0-border))
			rise *= share
			beyond := past * (2*d1 - rise - rise*rise*(2*w1-share*(w1-w0))*sixth)
			values[zero+int(bin)] += sum - beyond
			bin, sum = next, beyond
		}
		u0, d0, w0 = u1, d1, w1
	}
	values[zero+int(bin)] += sum
}

// traceCurved is like traceFan, but d is the distance from the
// source. Were 1/d linear in u, the same series would do. A straight step passes nearer
// the source than that, by d·δ₀·δ₁/2 at the angles δ₀ and δ₁ from its ends.
func traceCurved(values []float64, zero int, path []shape.Point, b *beam, view int) {
	const sixth = 1.0 / 6
	locate := func(p shape.Point) (u, d float64) {
		a, t := b.rotate(view, p.X, p.Y)
		depth := b.source + t
		return b.place(a / depth), math.Sqrt(a*a + depth*depth)
	}
	sag := sixth / (b.scale * b.scale)
	u0, d0 := locate(path[0])
	w0, bin, sum := 1/d0, math.Floor(u0), 0.0
	for _, p := range path[1:] {
		u1, d1 := locate(p)
		w1, rise, du := 1/d1, d1-d0, u1-u0
		sum += du * (d0 + d1 - rise*rise*(w0+w1)*sixth - sag*d1*du*du)
		if next := math.Floor(u1); next != bin {
			border := max(bin, next)
			past := u1 - border
			share := d1 * past / (d1*past - d0*(u0-border))
			rise *= share
			beyond := past * (2*d1 - rise - rise*rise*(2*w1-share*(w1-w0))*sixth - sag*d1*past*(3*du-2*past))
			values[zero+int(bin)] += sum - beyond
			bin, sum = next, beyond
		}
		u0, d0, w0 = u1, d1, w1
	}
	values[zero+int(bin)] += sum
}
