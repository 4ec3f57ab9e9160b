// Package handmade builds results with known draws, for the tests of what reads a result.
package handmade

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/shape"
)

// A Path is a closed curve, counter-clockwise as t goes from 0 to 2π.
type Path func(t float64) (x, y float64)

// Oval is the ellipse about (x, y) with semi-axes a along x and b along y.
func Oval(x, y, a, b float64) Path {
	return func(t float64) (float64, float64) { return x + a*math.Cos(t+0.1), y + b*math.Sin(t+0.1) }
}

// Disc is the circle about (x, y).
func Disc(x, y, radius float64) Path { return Oval(x, y, radius, radius) }

// Crescent is a C about (x, y) that opens to the left. Its area is 2.5π·radius·half.
func Crescent(x, y, radius, half float64) Path {
	return func(t float64) (float64, float64) {
		r, angle := radius+half*math.Cos(t), 2.5*math.Sin(t)
		return x + r*math.Cos(angle), y + r*math.Sin(angle)
	}
}

// Polygon returns n points of the path.
func (p Path) Polygon(n int) shape.Polygon {
	polygon := shape.Polygon{X: make([]float64, n), Y: make([]float64, n)}
	for i := range n {
		polygon.X[i], polygon.Y[i] = p(2 * math.Pi * float64(i) / float64(n))
	}
	return polygon
}

// Boundary returns a pore in the host, with two chains of draws in all. Each draw is the
// path grown all round by a normal distance of the given standard deviation.
func Boundary(path Path, points, draws int, sd float64) infer.Boundary {
	const z, h = 1.959964, 1e-6
	mean, fine := path.Polygon(points), path.Polygon(16*points)
	all := func(v float64) []float64 { return slices.Repeat([]float64{v}, points) }
	c := infer.Curve{X: mean.X, Y: mean.Y, Lower: all(-z * sd), Upper: all(z * sd), Inner: all(-1.5 * z * sd), Outer: all(1.5 * z * sd)}
	for i := range points {
		x, y := path(2*math.Pi*float64(i)/float64(points) + h)
		backX, backY := path(2*math.Pi*float64(i)/float64(points) - h)
		length := math.Hypot(x-backX, y-backY)
		c.NormalX, c.NormalY = append(c.NormalX, (y-backY)/length), append(c.NormalY, (backX-x)/length)
	}
	var pooled [][]float64
	for _, k := range rand.New(rand.NewPCG(math.Float64bits(mean.X[0]), math.Float64bits(mean.Y[0]))).Perm(draws) {
		pooled = append(pooled, all(sd*distuv.UnitNormal.Quantile((float64(k)+0.5)/float64(draws))))
	}
	c.Draws = [][][]float64{pooled[:draws/2], pooled[draws/2:]}
	about := func(v, sd float64) infer.Estimate { return infer.Estimate{Mean: v, Lower: v - z*sd, Upper: v + z*sd} }
	center := fine.Centroid()
	b := infer.Boundary{
		Curve: c, Star: fine.Contains(center), Parent: infer.InHost, Presence: 1, Pore: true, Center: center, ESS: float64(draws), RHat: 1,
		Mean: fine.Radii(center, points), Area: about(fine.Area(), sd*fine.Perimeter()), Perimeter: about(fine.Perimeter(), 2*math.Pi*sd),
		CentroidX: about(center.X, sd), CentroidY: about(center.Y, sd), Attenuation: about(0, 0.01), Gamma: about(3, 0.1), Amplitude: about(0.1, 0.01),
	}
	for i, r := range b.Mean {
		b.Theta = append(b.Theta, 2*math.Pi*float64(i)/float64(points))
		b.Lower, b.Upper = append(b.Lower, max(r-z*sd, 0)), append(b.Upper, r+z*sd)
	}
	return b
}

// Solid returns b as a region of the given attenuation that is no pore.
func Solid(b infer.Boundary, attenuation float64, parent int) infer.Boundary {
	b.Pore, b.Parent, b.Attenuation = false, parent, infer.Estimate{Mean: attenuation, Lower: attenuation - 0.02, Upper: attenuation + 0.02}
	return b
}

// Result returns the boundaries in a round host of radius 0.9 and attenuation 1. Those
// with a Presence under a half are its candidates.
func Result(boundaries ...infer.Boundary) *infer.Result {
	draws := 100
	if len(boundaries) > 0 {
		draws = 2 * len(boundaries[0].Curve.Draws[0])
	}
	host := Solid(Boundary(Disc(0, 0, 0.9), 96, draws, 1e-4), 1, infer.NoParent)
	r := &infer.Result{Level: 0.95, Noise: 0.01, Host: &host, Outside: host.Attenuation, DetectionLimit: 0.01}
	for _, b := range boundaries {
		if b.Presence < 0.5 {
			r.Candidates = append(r.Candidates, b)
		} else {
			r.Inclusions = append(r.Inclusions, b)
		}
	}
	for d := 0.001; d < 0.02; d += 0.0005 {
		r.Detection.Diameter = append(r.Detection.Diameter, d)
		r.Detection.Probability = append(r.Detection.Probability, distuv.UnitNormal.CDF(5.2816*math.Pow(d/r.DetectionLimit, 1.5)-4))
	}
	r.Complete()
	return r
}

// Assorted returns a result with one of each kind: 0 a C-shaped pore, 1 a dense shell, 2 a
// round pore, 3 the shell's core, 4 an island in the round pore, 5 a doubtful pore, and a candidate.
func Assorted(draws int) *infer.Result {
	doubtful, candidate := Boundary(Disc(0.1, -0.7, 0.02), 24, draws, 0.002), Boundary(Disc(0.16, -0.7, 0.01), 24, draws, 0.001)
	doubtful.Presence, candidate.Presence = 0.8, 0.3
	return Result(
		Boundary(Crescent(-0.35, 0.3, 0.25, 0.06), 120, draws, 0.001),
		Solid(Boundary(Disc(0.45, 0.2, 0.18), 48, draws, 0.001), 3, infer.InHost),
		Boundary(Disc(-0.2, -0.45, 0.15), 32, draws, 0.001),
		Solid(Boundary(Disc(0.46, 0.2, 0.13), 40, draws, 0.001), 2, 1),
		Solid(Boundary(Oval(-0.2, -0.45, 0.08, 0.04), 32, draws, 0.001), 1, 2),
		doubtful, candidate)
}

// Foam returns a result with n round pores, of which the smallest are doubtful.
func Foam(n, draws int) *infer.Result {
	rng, room := rand.New(rand.NewPCG(uint64(n), 1)), 0.85/math.Sqrt(float64(n))
	pores := make([]infer.Boundary, n)
	for i := range pores { // on a sunflower's spiral, where neighbours are 1.6 rooms apart
		sin, cos := math.Sincos(float64(i) * math.Pi * (3 - math.Sqrt(5)))
		size, from := 0.7*math.Pow(0.15, rng.Float64()), room*math.Sqrt(float64(i)+0.5)
		pores[i] = Boundary(Disc(from*cos, from*sin, size*room), 24, draws, room/200)
		pores[i].Presence = min(1, 0.1+40*(size-0.105))
	}
	slices.SortStableFunc(pores, func(a, b infer.Boundary) int { return cmp.Compare(b.Area.Mean, a.Area.Mean) })
	return Result(pores...)
}
