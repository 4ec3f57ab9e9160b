package curve

import (
	"math"

	"ctuq/ctuq/shape"
)

// A Chart gives the curves near a spline by one number a knot: how far that control point
// has moved along the normal there. It is safe for concurrent use.
type Chart struct {
	Spline
	// Base is the polygon that stands for the spline, and NormalX and NormalY its normals.
	Base             shape.Polygon
	NormalX, NormalY []float64

	nx, ny  []float64 // the normals at the knots
	weights [][4]float64
	shares  [][4]float64 // of each vertex's move along its normal, from the four knots around it
}

// Chart returns the chart about the spline, with polygons as from Polygon(sag).
func (s Spline) Chart(sag float64) *Chart { return s.chart(s.polygonWeights(sag)) }

// Points returns the chart about the spline whose polygons are as from Sample(each).
func (s Spline) Points(each int) *Chart { return s.chart(weights(each, 0)) }

func (s Spline) chart(w [][4]float64) *Chart {
	c := &Chart{Spline: s, weights: w, Base: s.blend(w)}
	c.nx, c.ny = Normals(shape.Polygon{X: s.x, Y: s.y})
	c.NormalX, c.NormalY = Normals(c.Base)
	c.shares = make([][4]float64, len(c.Base.X))
	for v := range c.shares {
		for k, weight := range w[v%len(w)] {
			j := c.knot(v, k)
			c.shares[v][k] = weight * (c.nx[j]*c.NormalX[v] + c.ny[j]*c.NormalY[v])
		}
	}
	return c
}

// knot returns the k-th of the four knots around a vertex.
func (c *Chart) knot(vertex, k int) int { return (vertex/len(c.weights) + k - 1 + len(c.x)) % len(c.x) }

// Moved returns the spline whose control points have moved by a.
func (c *Chart) Moved(a []float64) Spline {
	s := Spline{make([]float64, len(c.x)), make([]float64, len(c.x))}
	for j := range c.x {
		s.x[j], s.y[j] = c.x[j]+a[j]*c.nx[j], c.y[j]+a[j]*c.ny[j]
	}
	return s
}

// At returns the polygon of the curve whose control points have moved by a.
func (c *Chart) At(a []float64) shape.Polygon { return c.Moved(a).blend(c.weights) }

// Folds reports whether one of the chart's polygons runs backwards anywhere. Its control points
// have then passed one another, and it is a loop, or a curve that other coordinates give too.
func (c *Chart) Folds(p shape.Polygon) bool {
	for i, j := 0, len(p.X)-1; i < len(p.X); i, j = i+1, i {
		if (p.X[i]-p.X[j])*(c.Base.X[i]-c.Base.X[j])+(p.Y[i]-p.Y[j])*(c.Base.Y[i]-c.Base.Y[j]) < 0 {
			return true
		}
	}
	return false
}

// Offsets sets dst to how far each vertex of Base moves along its normal.
func (c *Chart) Offsets(dst, a []float64) {
	n, each := len(c.x), len(c.weights)
	p, q, r := a[n-1], a[0], a[1]
	for j := range n {
		s := a[(j+2)%n]
		for v := j * each; v < (j+1)*each; v++ {
			w := &c.shares[v]
			dst[v] = w[0]*p + w[1]*q + w[2]*r + w[3]*s
		}
		p, q, r = q, r, s
	}
}

// Pull adds to dst the derivatives by a of a function whose derivatives by the vertices are given.
func (c *Chart) Pull(dst, byX, byY []float64) {
	for v := range byX {
		for k, w := range c.weights[v%len(c.weights)] {
			j := c.knot(v, k)
			dst[j] += w * (c.nx[j]*byX[v] + c.ny[j]*byY[v])
		}
	}
}

// Reach returns how far along their normals a knot moves the vertices from first on,
// which run on past the last to vertex 0. It reuses the storage of shares.
func (c *Chart) Reach(knot int, shares []float64) (first int, _ []float64) {
	n, each := len(c.x), len(c.weights)
	shares = shares[:0]
	for k := 3; k >= 0; k-- {
		for _, w := range c.shares[(knot+1-k+n)%n*each:][:each] {
			shares = append(shares, w[k])
		}
	}
	return (knot - 2 + n) % n * each, shares
}

// departure returns the normals at the knots turned back by their own angles 2πj/n, and
// the normal components of what is left of the control points without their mean circle.
func (c *Chart) departure() (turned []complex128, h []float64) {
	n := len(c.x)
	turned, h = make([]complex128, n), make([]float64, n)
	var center, first complex128
	for j := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(j) / float64(n))
		turned[j] = complex(cos, -sin)
		z := complex(c.x[j]/float64(n), c.y[j]/float64(n))
		center, first = center+z, first+z*turned[j]
	}
	for j, back := range turned {
		rest := complex(c.x[j], c.y[j]) - center - first*complex(real(back), -imag(back))
		h[j], turned[j] = real(rest)*c.nx[j]+imag(rest)*c.ny[j], complex(c.nx[j], c.ny[j])*back
	}
	return turned, h
}
