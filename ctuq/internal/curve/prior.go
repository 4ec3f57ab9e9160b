package curve

import (
	"math"

	"ctuq/ctuq/field"
	"ctuq/ctuq/internal/vec"
)

// The prior of a curve is z(t) = x + iy = centre + a circle + Σ cₖ e^{ikt}, where cₖ has the
// standard deviation of harmonic |k − 1| of a Matérn field with τ = 1. For a curve that is
// nearly round, that is the paper's prior on the logarithm of the radius.
//
// A scan cannot see a point slide along its curve, so that is integrated out. What is
// left is a Gaussian on the normal components n(t)·z(t), whose covariance is the field's
// times n(t)·n(t′), up to a turn. The spline came from the readings, but it only says
// where the normals are: the prior is on the whole curve, and not on its distance from there.

// A Roughness sets the Matérn field.
type Roughness struct {
	Gamma    float64
	LogScale float64 // the log standard deviation of harmonic pivot, in sizes of the curve
}

// pivot is about where scans tell most, so that the two numbers are nearly independent.
const pivot = 4

// Usual is the mean of the prior on a Roughness: a boundary like a pebble's.
var Usual = Roughness{Gamma: 2.75, LogScale: -4.2}

const (
	// From a boundary as round as a lathe makes it to a square lie about five units of LogScale.
	gammaSD, logScaleSD = 0.8, 1.6
	// Below the least, a curve has no length; above the most, no scan tells the difference.
	leastGamma, mostGamma = 1.25, 8.0
	// nugget is a white error in bins that allows for the polygon's own, and relativeNugget
	// one in sizes that keeps the covariance within the range of a float64.
	nugget, relativeNugget = 0.002, 1e-5
	// slack is how many bins are added to a curve's size, to give its place and size their wide prior.
	slack = 3
)

// Spectrum returns the standard deviations of the cosine terms 0 to highest, in sizes of the curve.
func (r Roughness) Spectrum(highest int) []float64 {
	a, err := field.Matern{Gamma: r.Gamma, Tau: 1, Terms: 2*max(highest, pivot) + 1}.Amplitudes()
	if err != nil {
		return make([]float64, highest+1) // the options and the walk both keep Gamma in range
	}
	scale := math.Exp(r.LogScale) / a[2*pivot]
	for k := range highest + 1 {
		a[k] = scale * a[2*k]
	}
	return a[:highest+1]
}

// Amplitude returns the pointwise standard deviation of the harmonics from the first on.
func (r Roughness) Amplitude() float64 {
	s := r.Spectrum(MaxKnots / 8)[1:]
	return math.Sqrt(vec.Dot(s, s))
}

func (r Roughness) energy() float64 {
	g, s := (r.Gamma-Usual.Gamma)/gammaSD, (r.LogScale-Usual.LogScale)/logScaleSD
	return (g*g + s*s) / 2
}

// A Family holds the priors of one chart, for any roughness.
type Family struct {
	chart      *Chart
	turned     []complex128
	departure  []float64
	cosines    []float64
	corners    []float64 // the standard deviation of each knot's own roughness
	size, bin  float64
	FixedGamma bool // it was told, and is not learned
}

// Family returns the chart's priors, for a scan whose bins are so wide.
func (c *Chart) Family(bin float64) *Family {
	f := &Family{chart: c, size: c.Base.Perimeter() / (2 * math.Pi), bin: bin, cosines: make([]float64, len(c.x))}
	f.turned, f.departure = c.departure()
	for j := range f.cosines {
		f.cosines[j] = math.Cos(2 * math.Pi * float64(j) / float64(len(c.x)))
	}
	f.corners = c.corners()
	return f
}

// corners returns how rough the curve is at each knot, beyond the field. A field that suits
// the flanks would draw every tip as an ellipse's, though it may be round, blunt or sharp.
// So a knot that turns far more than a circle's is unsure by a share of its chord's sag.
func (c *Chart) corners() []float64 {
	const share, usual = 0.25, 2 // times a circle's turn
	n := len(c.x)
	sd := make([]float64, n)
	for j := range sd {
		a, b := (j+n-1)%n, (j+1)%n
		ux, uy, vx, vy := c.x[j]-c.x[a], c.y[j]-c.y[a], c.x[b]-c.x[j], c.y[b]-c.y[j]
		turn := math.Abs(math.Atan2(ux*vy-uy*vx, ux*vx+uy*vy))
		sd[j] = share * math.Hypot(ux+vx, uy+vy) / 2 * max(turn-usual*2*math.Pi/float64(n), 0)
	}
	return sd
}

// Wide returns the prior standard deviation of the curve's size and of each coordinate of its place.
func (f *Family) Wide() float64 { return f.size + slack*f.bin }

// A Prior is a Gaussian on a chart's coordinates.
type Prior struct {
	Roughness
	Precision vec.Matrix
	departure []float64 // the negative of its mean
	logDet    float64   // of the covariance
}

// Prior returns the prior of the given roughness.
func (f *Family) Prior(r Roughness) *Prior {
	c, n, wide := f.chart, len(f.turned), f.Wide()*f.Wide()
	kernel := make([]float64, n)
	for k, sd := range r.Spectrum(n / 2)[1:] {
		// Control points swing wider than their curve.
		sd *= f.size * 3 / (2 + f.cosines[k+1])
		for lag, at := 0, 0; lag < n; lag++ {
			kernel[lag] += sd * sd * f.cosines[at]
			if at += k + 1; at >= n {
				at -= n
			}
		}
	}
	covariance := vec.New(n, n)
	p := &Prior{Roughness: r, Precision: vec.New(n, n), departure: f.departure}
	for white := max(nugget*f.bin, relativeNugget*f.size); ; white *= 10 {
		for i, a := range f.turned {
			row := covariance.Row(i)
			for j, b := range f.turned[:i+1] {
				row[j] = (real(a)*real(b)+imag(a)*imag(b))*(wide+kernel[i-j]) + wide*(c.nx[i]*c.nx[j]+c.ny[i]*c.ny[j])
			}
			row[i] += white*white + f.corners[i]*f.corners[i]
		}
		if vec.Cholesky(covariance) || !(white < f.Wide()) {
			break
		}
	}
	p.logDet = vec.LogDet(covariance)
	vec.Inverse(p.Precision, covariance)
	return p
}

// Energy returns the negative log prior at a, less its constant, and adds its gradient to dst.
func (p *Prior) Energy(dst, a []float64) float64 {
	n := len(p.departure)
	u := make([]float64, 2*n)
	u, pull := u[:n], u[n:]
	for j, h := range p.departure {
		u[j] = h + a[j]
	}
	vec.MulVec(pull, p.Precision, u)
	if dst != nil {
		vec.Axpy(dst, 1, pull)
	}
	return vec.Dot(u, pull) / 2
}
