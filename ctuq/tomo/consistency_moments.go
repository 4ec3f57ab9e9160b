package tomo

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// moments holds what the conditions of Helgason and Ludwig speak of. In parallel
// beam, a view's moment of order k about the axis has only the harmonics k, k−2, ...
// of its angle: the mass is constant, and the centre of mass moves on a sinusoid. A
// fan beam adds others, smaller by the object's size over the source's distance.
//
// Lengths are in bins.
type moments struct {
	bins   int
	source float64 // from the source to the axis; +Inf in parallel beam
	curved bool
	angles []float64    // radians
	rows   [][]float64  // some of the views, with masked readings filled in
	order  [3][]float64 // each view's moments about the middle of the detector

	mass  float64 // the mean of order[0]
	width float64 // the root mean square distance of the mass from the middle
	noise float64 // of one reading
}

// newMoments returns nil if the scan has too few views, or nothing in them.
func newMoments(o *orbit) *moments {
	r := o.Radon
	const mostViews, fewestViews, fewestBins = 400, 5, 8
	m := &moments{bins: r.Bins, source: math.Inf(1), curved: r.Curved}
	if r.isFan() {
		m.source = r.Fan.Detector / r.Pitch
	}
	taken := min(r.Views, mostViews)
	for i := range taken {
		view := i * r.Views / taken
		if row := o.row(view); row != nil {
			m.rows, m.angles = append(m.rows, row), append(m.angles, r.Angles[view]*math.Pi/180)
		}
	}
	if len(m.rows) < fewestViews || r.Bins < fewestBins {
		return nil
	}
	for k := range m.order {
		m.order[k] = m.about(m.middle(), k)
	}
	m.mass, m.noise = stat.Mean(m.order[0], nil), roughness(m.rows)
	m.width = math.Sqrt(math.Min(math.Abs(stat.Mean(m.order[2], nil)/m.mass), m.middle()*m.middle()))
	if !(math.Abs(m.mass) > 5*m.noise*math.Sqrt(float64(m.bins))) || !(m.width > 0) {
		return nil
	}
	return m
}

// filledView returns a view without NaN, or nil if too much of it is masked.
func filledView(view []float64) []float64 {
	masked := 0
	if math.IsNaN(floats.Sum(view)) { // a quick way to look for any
		masked = floats.Count(math.IsNaN, view)
	}
	switch {
	case masked == 0:
		return view
	case masked > len(view)/3:
		return nil
	}
	filled := make([]float64, len(view))
	fillMasked(filled, view)
	return filled
}

func (m *moments) middle() float64 { return float64(m.bins-1) / 2 }

// reach returns the half-width of the widest window about center on the detector.
func (m *moments) reach(center float64) float64 {
	return min(center+0.5, float64(m.bins)-0.5-center)
}

// about returns each view's moment of order k over the widest window about center.
// In such a window, all that is symmetric about the centre has no first moment: an
// offset in the air, or a round holder even if it is wider than the detector.
func (m *moments) about(center float64, k int) []float64 {
	weights, reach := make([]float64, m.bins), m.reach(center)
	for j := range weights {
		from, to := max(float64(j)-0.5-center, -reach), min(float64(j)+0.5-center, reach)
		s := (from + to) / 2
		weights[j] = max(to-from, 0) / math.Sqrt(1+s*s/(m.source*m.source))
		if m.curved { // as on the flat detector, where the bin is wider by the secant squared
			weights[j], s = max(to-from, 0)/math.Cos(s/m.source), m.source*math.Tan(s/m.source)
		}
		for range k {
			weights[j] *= s
		}
	}
	values := make([]float64, len(m.rows))
	for i, row := range m.rows {
		values[i] = floats.Dot(weights, row)
	}
	return values
}

// noiseIn returns the noise in one view's moment of order k.
func (m *moments) noiseIn(k int) float64 {
	return m.noise * math.Sqrt(float64(m.bins)/float64(2*k+1)) * math.Pow(m.middle(), float64(k))
}

// meanView returns each bin's mean over the views.
func (m *moments) meanView() []float64 {
	mean := make([]float64, m.bins)
	for _, row := range m.rows {
		floats.AddScaled(mean, 1/float64(len(m.rows)), row)
	}
	return mean
}

// roughness estimates the standard deviation of white noise on smooth rows, from
// the median of a sample of their second differences.
func roughness(rows [][]float64) float64 {
	const (
		sampleSize         = 400
		medianOfHalfNormal = 0.6745
	)
	inner := len(rows[0]) - 2
	total := len(rows) * inner
	sample := make([]float64, min(total, sampleSize))
	for i := range sample {
		// Steps of the golden ratio visit all bins alike, whatever their number.
		at := i * total / len(sample)
		if total > sampleSize {
			at = int(math.Mod(float64(i)*math.Phi, 1) * float64(total))
		}
		v := rows[at/inner][at%inner:]
		sample[i] = math.Abs(v[0] - 2*v[1] + v[2])
	}
	slices.Sort(sample)
	return sample[len(sample)/2] / medianOfHalfNormal / math.Sqrt(6)
}

// harmonics is an orthonormal basis for some harmonics of the views' angles.
type harmonics [][]float64

// newHarmonics spans cos kθ and sin kθ for each k.
func newHarmonics(angles []float64, orders ...float64) harmonics {
	var h harmonics
	for _, k := range orders {
		cos, sin := wave(angles, k)
		for _, v := range [][]float64{cos, sin} {
			v = h.remove(h.remove(v)) // twice, since a short arc makes them nearly equal
			if norm := math.Sqrt(floats.Dot(v, v)); norm > 1e-9 {
				floats.Scale(1/norm, v)
				h = append(h, v)
			}
		}
	}
	return h
}

func wave(angles []float64, k float64) (cos, sin []float64) {
	cos, sin = make([]float64, len(angles)), make([]float64, len(angles))
	for i, angle := range angles {
		sin[i], cos[i] = math.Sincos(k * angle)
	}
	return cos, sin
}

// remove returns what is left of v after the least-squares fit of the harmonics.
func (h harmonics) remove(v []float64) []float64 {
	v = slices.Clone(v)
	for _, unit := range h {
		floats.AddScaled(v, -floats.Dot(unit, v), unit)
	}
	return v
}

// scatter returns the standard deviation of v about the fit of the harmonics.
func (h harmonics) scatter(v []float64) float64 {
	v = h.remove(v)
	return math.Sqrt(floats.Dot(v, v) / float64(max(len(v)-len(h), 1)))
}

// minimize returns where f is least in [low, high], by golden sections.
func minimize(f func(float64) float64, low, high, tolerance float64) float64 {
	const section = math.Phi - 1
	a, b := high-section*(high-low), low+section*(high-low)
	fa, fb := f(a), f(b)
	for high-low > tolerance {
		if fa < fb {
			high, b, fb = b, a, fa
			a = high - section*(high-low)
			fa = f(a)
		} else {
			low, a, fa = a, b, fb
			b = low + section*(high-low)
			fb = f(b)
		}
	}
	return (low + high) / 2
}
