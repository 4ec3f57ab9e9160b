package infer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/outline"
	"ctuq/ctuq/internal/posterior"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
)

// resolution returns at how many points for each knot, and on how many rays, a region is given.
func (r *report) resolution(region int) (each, rays int) {
	knots := r.Regions[region].Knots()
	points, rays := 64, 128
	switch {
	case knots > 64 || region == 0 && r.host:
		points, rays = 256, 256
	case len(r.Regions) > crowd:
		points, rays = 24, 32
	}
	return max((points+knots-1)/knots, 2), rays
}

// summarize turns a region's draws into a Boundary, which keeps one in every stride of them.
func (r *report) summarize(region int, d *posterior.Region, stride int) drawn {
	level, unit, n := r.options.Level, r.units.Length, d.Changes.Cols-1
	each, rays := r.resolution(region)
	points := r.Regions[region].Points(each)
	average := make([]float64, n+1)
	vec.MulVecT(average, d.Changes, slices.Repeat([]float64{1 / float64(d.Changes.Rows)}, d.Changes.Rows))
	middle := r.inScan(points.At(average))

	b := drawn{Boundary: Boundary{ESS: math.Inf(1)}, rough: d.Rough}
	c := &b.Curve
	c.X, c.Y, c.NormalX, c.NormalY = middle.X, middle.Y, points.NormalX, points.NormalY
	offsets, change := vec.New(d.Changes.Rows, len(c.X)), make([]float64, n+1)
	for i := range offsets.Rows {
		floats.SubTo(change, d.Changes.Row(i), average)
		floats.Scale(unit, change)
		points.Offsets(offsets.Row(i), change)
	}
	var w diag.Workspace
	column := make([]float64, offsets.Rows)
	for j := range c.X {
		for i := range column {
			column[i] = offsets.Data[i*offsets.Stride+j]
		}
		band := r.drifted(b.diagnosed(&w, column, level), column, c.NormalX[j], c.NormalY[j])
		for i := range r.drifts {
			offsets.Data[i*offsets.Stride+j] = column[i]
		}
		c.Lower, c.Upper = append(c.Lower, band.Lower), append(c.Upper, band.Upper)
	}
	c.Inner, c.Outer = simultaneous(c.Lower, c.Upper, byChain(offsets, 1), level)
	c.Draws = byChain(offsets, stride)
	b.cast(r.inScan(points.Moved(average).Sample(each*finer)), rays)

	b.area = r.size(&b.Boundary, &w, r.Regions[region].Spline, d)
	told := r.options.Inside
	if region == 0 && r.host {
		told = r.options.Outside
	}
	b.Attenuation = r.level(told, d.Level, &b.Boundary)
	for i, roughness := range d.Roughness {
		column[i] = roughness.Gamma
	}
	b.Gamma = b.diagnosed(&w, column, level)
	// The amplitude takes a whole spectrum, so a sample of the draws will do.
	const amplitudes = 200
	column = column[:0]
	for i := 0; i < len(d.Roughness); i += len(d.Roughness) / amplitudes {
		column = append(column, d.Roughness[i].Amplitude())
	}
	b.Amplitude = estimateOf(column, level)
	return b
}

// byChain returns one in every stride of a matrix's rows, indexed by chain and draw.
func byChain(m vec.Matrix, stride int) [][][]float64 {
	chains, length := make([][][]float64, posterior.Chains), m.Rows/posterior.Chains
	for c := range chains {
		for i := 0; i < length; i += stride {
			row := m.Row(c*length + i)
			if stride > 1 {
				row = slices.Clone(row) // or it would keep them all alive
			}
			chains[c] = append(chains[c], row)
		}
	}
	return chains
}

// size estimates the area, the perimeter and the centroid. It returns the areas of the
// joint draws, which have that mean.
func (r *report) size(b *Boundary, w *diag.Workspace, s curve.Spline, d *posterior.Region) (joint []float64) {
	unit, level := r.units.Length, r.options.Level
	const sag = 5e-4 // of the size; the polygon's perimeter is then the curve's to four digits
	chart, count := s.Chart(sag*s.Size()), d.Changes.Rows
	area, perimeter, x, y := make([]float64, count), make([]float64, count), make([]float64, count), make([]float64, count)
	for i := range count {
		p := chart.At(d.Changes.Row(i))
		center := p.Centroid()
		area[i], perimeter[i], x[i], y[i] = math.Abs(p.Area())*unit*unit, p.Perimeter()*unit, center.X*unit, center.Y*unit
	}
	b.Area, b.Perimeter = b.diagnosed(w, area, level), b.diagnosed(w, perimeter, level)
	b.CentroidX, b.CentroidY = r.drifted(b.diagnosed(w, x, level), x, 1, 0), r.drifted(b.diagnosed(w, y, level), y, 0, 1)

	p, slopes := chart.Base, make([]float64, d.Joint.Rows)
	n := len(p.X)
	byX, byY := make([]float64, n), make([]float64, n)
	for i := range n {
		byX[i], byY[i] = unit*unit*(p.Y[(i+1)%n]-p.Y[(i+n-1)%n])/2, unit*unit*(p.X[(i+n-1)%n]-p.X[(i+1)%n])/2
	}
	chart.Pull(slopes, byX, byY)
	vec.MulVecT(area, d.Joint, slopes)
	floats.AddConst(b.Area.Mean-mean(area), area)
	return area
}

// finer is how many times as many points as its Curve the outline has that rays are cast on.
const finer = 4

// cast gives the Curve again as distances along rays.
func (b *Boundary) cast(fine shape.Polygon, rays int) {
	// A ray that grazes the curve would turn a small offset into any distance.
	const leastCosine = 0.2
	if b.Center = fine.Centroid(); !fine.Contains(b.Center) {
		b.Center, _ = outline.Middle(fine)
	}
	c, n := &b.Curve, len(fine.X)
	b.Theta, b.Mean, b.Star = make([]float64, rays), make([]float64, rays), true
	type crossing struct {
		point, next int
		first, last float64 // the weights of their offsets
	}
	crossings, step := make([]crossing, rays), 2*math.Pi/float64(rays)
	for i := range n {
		ax, ay, bx, by := fine.X[i]-b.Center.X, fine.Y[i]-b.Center.Y, fine.X[(i+1)%n]-b.Center.X, fine.Y[(i+1)%n]-b.Center.Y
		cross := ax*by - ay*bx
		if cross <= 0 {
			b.Star = false
			continue // the farthest crossing is one that leaves the region
		}
		const slack = 1e-9 // keeps a ray through a vertex from slipping between two edges
		from := math.Atan2(ay, ax)
		for k := math.Ceil(from/step - slack); k*step <= from+math.Atan2(cross, ax*bx+ay*by)+slack; k++ {
			sin, cos := math.Sincos(k * step)
			across, ray := cos*(by-ay)-sin*(bx-ax), (int(k)+rays)%rays
			if distance := cross / across; distance > b.Mean[ray] {
				share, cosine := (float64(i%finer)+(sin*ax-cos*ay)/across)/finer, max(across/math.Hypot(bx-ax, by-ay), leastCosine)
				b.Mean[ray], crossings[ray] = distance, crossing{i / finer, (i/finer + 1) % len(c.X), (1 - share) / cosine, share / cosine}
			}
		}
	}
	along := func(offsets []float64) []float64 {
		distances := make([]float64, rays)
		for ray, at := range crossings {
			if v := b.Mean[ray] + at.first*offsets[at.point] + at.last*offsets[at.next]; v > 0 {
				distances[ray] = v
			}
		}
		return distances
	}
	for ray := range b.Theta {
		b.Theta[ray] = step * float64(ray)
	}
	b.Lower, b.Upper, b.Inner, b.Outer = along(c.Lower), along(c.Upper), along(c.Inner), along(c.Outer)
	b.Draws = mapDraws(c.Draws, along)
}
