package inverse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
)

// outlines is a prior of closed curves that lie anywhere on the unit disc, apart from each other.
// Each has the latent values of its shape, and then two of its centre.
type outlines struct {
	count, terms int // curves, and latent values of one's shape
	gap, margin  float64
	newTracer    func() tracer
}

// A tracer makes one curve about the origin from standard normal values, for one goroutine.
type tracer struct {
	// trace returns a polygon that the caller may change until the next call, and whether the
	// prior allows it.
	trace func(z []float64) (shape.Polygon, bool)
	// pull turns derivatives along the last polygon's coordinates into those along z.
	pull func(dz, dx, dy []float64)
}

// starVertices put an edge's middle within a fiftieth of a pixel of the curve, on an image of 128.
const starVertices = 128

func starPrior(s shape.Star, d domain) (*prior, error) {
	s, err := s.Resolve()
	if err != nil {
		return nil, err
	}
	if s.Background != (shape.LogGaussian{}) {
		return nil, errors.New("a Model does not take a Star with a Background; leave it out")
	}
	n := max(starVertices, s.Radius.Terms)
	radius, err := s.Radius.Circle(n)
	if err != nil {
		return nil, err
	}
	rays := shape.Polar(shape.Point{}, slices.Repeat([]float64{1}, n))
	o := outlines{s.Inclusions, radius.Terms(), s.Gap, s.Margin, func() tracer {
		r, p := make([]float64, n), shape.Polygon{X: make([]float64, n), Y: make([]float64, n)}
		return tracer{
			trace: func(z []float64) (shape.Polygon, bool) {
				radius.Apply(r, z)
				for i, v := range r {
					r[i] = math.Exp(v)
					p.X[i], p.Y[i] = r[i]*rays.X[i], r[i]*rays.Y[i]
				}
				return p, true
			},
			pull: func(dz, dx, dy []float64) {
				for i := range dx {
					dx[i] = r[i] * (dx[i]*rays.X[i] + dy[i]*rays.Y[i])
				}
				radius.Adjoint(dz, dx)
			},
		}
	}}
	return o.prior(d, s.Inside, s.Outside, s.String())
}

// sizeSpread is the standard deviation of the logarithm of a loop's size, about as in a star.
const sizeSpread = 0.6

// loopPrior frees the size, which a Loop's own draws keep: the first latent value scales the curve.
func loopPrior(l shape.Loop, d domain) (*prior, error) {
	if l.Background != (shape.LogGaussian{}) || l.Center != (shape.Point{}) || l.Spread != 0 {
		return nil, errors.New("a Model places and sizes a Loop itself, on an even background; leave out its Center, Spread and Background")
	}
	series, err := l.Prior()
	if err != nil {
		return nil, err
	}
	n := series.Len() / 2
	o := outlines{max(l.Inclusions, 1), 1 + series.Terms(), l.Gap, l.Margin, func() tracer {
		bent, scaled, size := make([]float64, 2*n), make([]float64, 2*n), 0.0
		return tracer{
			trace: func(z []float64) (shape.Polygon, bool) {
				series.Apply(bent, z[1:])
				size = math.Exp(sizeSpread * z[0])
				floats.ScaleTo(scaled, size, bent)
				p := shape.Polygon{X: scaled[:n], Y: scaled[n:]}
				return p, p.Area() > 0 && p.Simple()
			},
			pull: func(dz, dx, dy []float64) {
				slopes := slices.Concat(dx, dy)
				floats.Scale(size, slopes)
				dz[0] = sizeSpread * floats.Dot(slopes, bent)
				series.Adjoint(dz[1:], slopes)
			},
		}
	}}
	return o.prior(d, l.Inside, l.Outside, l.String())
}

func (o outlines) prior(d domain, inside, outside param.Value, text string) (*prior, error) {
	n := d.side()
	if n == 0 {
		return nil, fmt.Errorf("a prior of shapes needs a forward model that takes a square image, and this one takes %d unknowns; give a Function its Unknowns", d.size)
	}
	p := &prior{domain: domain{n * n, cmp.Or(d.radius, 1)}, terms: o.count * (o.terms + 2), theta: theta{scale: 1}, extras: mcmc.Indexed("area", o.count)}
	p.newMap = func() mapping { return o.newMap(n, p.radius) }
	p.lines = []line{{fmt.Sprintf("S = the inside of %d curves", o.count), fmt.Sprintf(`S &= \text{the inside of %d curves}`, o.count), text}}
	if o.count == 1 {
		p.lines[0].text, p.lines[0].latex = "S = the inside of a curve", `S &= \text{the inside of a curve}`
	}
	p.paint(inside, outside, unitDisc(n))
	p.shapes.count, p.shapes.place = o.count, func(v []float64, i int, rng *rand.Rand) {
		z := v[i*(o.terms+2):][:o.terms+2]
		clear(z)
		z[0] = rng.NormFloat64() // the size
		fillNormal(z[o.terms:], 1, rng)
	}
	return p, nil
}

// centre maps two standard normal values to a uniform point of the unit disc, factor·z. It also
// returns the factor's derivative with respect to |z|²/2.
func centre(z []float64) (factor, slope float64) {
	q := max((z[0]*z[0]+z[1]*z[1])/2, 1e-6)
	factor = math.Sqrt(-math.Expm1(-q) / (2 * q))
	return factor, factor * (1/math.Expm1(q) - 1/q) / 2
}

func (o outlines) newMap(n int, radius float64) mapping {
	tracers, curves, size := make([]tracer, o.count), make([]shape.Polygon, o.count), o.terms+2
	for i := range tracers {
		tracers[i] = o.newTracer()
	}
	var last, dx, dy []float64
	return mapping{
		apply: func(share, v []float64) bool {
			clear(share)
			last = append(last[:0], v...)
			for i, t := range tracers {
				z := v[i*size:][:size]
				p, allowed := t.trace(z[:o.terms])
				factor, _ := centre(z[o.terms:])
				floats.AddConst(factor*z[o.terms], p.X)
				floats.AddConst(factor*z[o.terms+1], p.Y)
				if curves[i] = p; !allowed || !o.fits(p, curves[:i]) {
					return false
				}
			}
			cover(share, n, curves)
			return true
		},
		pull: func(dv, dshare []float64) {
			for i, p := range curves {
				dx, dy = append(dx[:0], p.X...), append(dy[:0], p.Y...)
				coverGradient(dx, dy, dshare, n, p)
				z, dz := last[i*size+o.terms:][:2], dv[i*size:][:size]
				factor, slope := centre(z)
				x, y := floats.Sum(dx), floats.Sum(dy)
				outward := slope * (x*z[0] + y*z[1])
				dz[o.terms], dz[o.terms+1] = factor*x+outward*z[0], factor*y+outward*z[1]
				tracers[i].pull(dz[:o.terms], dx, dy)
			}
		},
		report: func(dst []float64) {
			for i, p := range curves {
				dst[i] = p.Area() * radius * radius
			}
		},
	}
}

func (o outlines) fits(p shape.Polygon, others []shape.Polygon) bool {
	for i, x := range p.X {
		if !(x*x+p.Y[i]*p.Y[i] < (1-o.margin)*(1-o.margin)) {
			return false
		}
	}
	return !slices.ContainsFunc(others, func(other shape.Polygon) bool { return p.Near(other, o.gap) })
}
