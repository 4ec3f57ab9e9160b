package model

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
)

// Told is what the user knows, in the model's units.
type Told struct {
	Inside, Outside param.Value
	Gamma           float64
	// AxisDoubtful says that the axis is an estimate, whose error belongs in the bands.
	AxisDoubtful bool
}

// A Model is one explanation of a scan.
type Model struct {
	Told
	// Regions come largest first, so each follows those around it.
	Regions []Region
	// Filled says that a medium of attenuation Medium fills the disc that the detector sees.
	// In a Wide model, Medium is what the scan cannot see of all attenuations.
	Filled bool
	Medium float64
	// Materials are the attenuations that regions share. The first is air.
	Materials []Material
	// Porous holds every region to be a hole in the host, or an island of the host's material in one.
	Porous bool
	// Wide says that the object fills the view from end to end, so that air is never seen.
	Wide bool
	// Range is the largest attenuation, which scales the priors of the others, and Common
	// that of most of the object. Grade sets both.
	Range, Common float64
	Instrument    Instrument

	held *held // the rest of a model of which this is a part
}

// A Region adds its contrast to all that its curve encloses.
type Region struct {
	curve.Spline
	Roughness curve.Roughness
	Contrast  float64
	Material  int  // or Own
	Stiff     bool // its roughness is not learned
	Trial     int  // which of the changes that are tried together it belongs to
	Dense     bool // it hardens the beam by another curve than the host

	Outline shape.Polygon
	Box     shape.Box
	Area    float64
	Parent  int // the region directly around it, or -1

	under float64 // the attenuation that held regions put around it
	slid  float64 // how far it has moved since its knots were spaced
}

// A Material is an attenuation that several regions have, give or take Spread.
type Material struct{ Level, Spread float64 }

// The materials that are always there.
const (
	Own = -1 // a region that shares its attenuation with none
	Air = 0
)

// New returns a model of nothing but air.
func New(told Told) *Model {
	m := &Model{Told: told, Materials: []Material{{}}}
	if told.AxisDoubtful {
		m.Instrument.switchOn(Shift)
	}
	return m
}

// NewRegion returns a region that follows a traced outline, for bins of the given width.
func NewRegion(outline shape.Polygon, contrast, bin float64) Region {
	// A traced outline is right to about half a bin, so it holds no detail under a few.
	const binsPerKnot, least = 5, 1.5
	bins := outline.Perimeter() / bin
	knots := int(min(bins/least, max(bins/binsPerKnot, 3*math.Sqrt(bins)), 8*math.Sqrt(bins)))
	r := Region{Roughness: curve.Usual, Contrast: contrast, Material: Own, Parent: -1}
	r.reshape(curve.Through(outline, knots, grain*bin))
	return r
}

// grain is the length, in bins, under which a bend draws no more knots.
const grain = 0.6

func (r *Region) reshape(s curve.Spline) {
	r.Spline, r.Outline = s, s.Sample(3)
	r.Box, r.Area = r.Outline.Bounds(), r.Outline.Area()
}

// Stiffen gives the region for good the roughness that its present outline shows, taken
// to be right to a fraction of a bin.
func (r *Region) Stiffen(bin float64) {
	const precision = 10 // in a bin's square
	n := r.Knots()
	l := curve.Likelihood{Precision: vec.New(n, n), Pull: make([]float64, n)}
	for j := range n {
		l.Precision.Row(j)[j] = precision / (bin * bin)
	}
	r.Roughness, r.Stiff = r.Points(1).Family(bin).Learn(r.Roughness, l).Roughness, true
}

// Radius returns that of a circle with the region's area.
func (r *Region) Radius() float64 { return math.Sqrt(math.Abs(r.Area) / math.Pi) }

// Clone returns a copy that can be changed.
func (m *Model) Clone() *Model {
	c := *m
	c.Regions, c.Materials, c.Instrument = slices.Clone(m.Regions), slices.Clone(m.Materials), m.Instrument.clone()
	return &c
}

// Replaced returns a copy without some regions, and with others.
func (m *Model) Replaced(remove []int, add ...Region) *Model {
	c := m.Clone()
	gone := make([]bool, len(m.Regions))
	for _, i := range remove {
		gone[i] = true
	}
	c.Regions = c.Regions[:0]
	for i, r := range m.Regions {
		if !gone[i] {
			c.Regions = append(c.Regions, r)
		}
	}
	c.Regions = append(c.Regions, add...)
	c.nest()
	return c
}

// Warped returns a copy whose curves have gone through a map, for bins of the given width.
func (m *Model) Warped(to func(shape.Point) shape.Point, bin float64) *Model {
	c := m.Clone()
	for i := range c.Regions {
		r := &c.Regions[i]
		p := r.Polygon(sag * bin)
		for j := range p.X {
			q := to(shape.Point{X: p.X[j], Y: p.Y[j]})
			p.X[j], p.Y[j] = q.X, q.Y
		}
		r.reshape(curve.Through(p, r.Knots(), grain*bin))
	}
	c.nest()
	return c
}

// nest sorts the regions, and finds each one's parent.
func (m *Model) nest() {
	slices.SortStableFunc(m.Regions, func(a, b Region) int { return cmp.Compare(b.Area, a.Area) })
	for i := range m.Regions {
		r := &m.Regions[i]
		r.Parent, r.under = -1, 0
		for j := i - 1; j >= 0 && r.Parent < 0; j-- {
			if m.Regions[j].encloses(r) {
				r.Parent = j
			}
		}
		if m.held != nil {
			for _, other := range m.held.regions {
				if other.Area > r.Area && other.encloses(r) {
					r.under += other.Contrast
				}
			}
		}
	}
}

// encloses reports whether most of another region lies in this one. Where three materials
// meet, two curves run together and may cross, so the places tried are a little inside it.
func (r *Region) encloses(other *Region) bool {
	const places = 9
	if !r.Box.Contains(shape.Point{X: (other.Box.Min.X + other.Box.Max.X) / 2, Y: (other.Box.Min.Y + other.Box.Max.Y) / 2}) {
		return false
	}
	p, votes := other.Outline, 0
	n, depth := len(p.X), other.Area/p.Perimeter()/2
	for k := range places {
		i := k * n / places
		dx, dy := p.X[(i+1)%n]-p.X[(i+n-1)%n], p.Y[(i+1)%n]-p.Y[(i+n-1)%n]
		step := depth / math.Hypot(dx, dy)
		if r.Outline.Contains(shape.Point{X: p.X[i] - step*dy, Y: p.Y[i] + step*dx}) {
			votes++
		}
	}
	return 2*votes > places
}

// holders returns which regions hold others.
func holders(regions []Region) []bool {
	holds := make([]bool, len(regions))
	for i := range regions {
		if parent := regions[i].Parent; parent >= 0 {
			holds[parent] = true
		}
	}
	return holds
}

// Holding returns how many knots the curves have that hold others.
func (m *Model) Holding() (knots int) {
	for i, holds := range holders(m.Regions) {
		if holds {
			knots += m.Regions[i].Knots()
		}
	}
	return knots
}

// Level returns the attenuation just inside region i, or outside them all for -1.
func (m *Model) Level(i int) float64 {
	level := m.Medium
	if i >= 0 {
		level += m.Regions[i].under
	}
	for ; i >= 0; i = m.Regions[i].Parent {
		level += m.Regions[i].Contrast
	}
	return level
}

// LevelAt returns the attenuation at a place.
func (m *Model) LevelAt(p shape.Point) float64 {
	level := m.Medium
	for i := range m.Regions {
		if r := &m.Regions[i]; r.Box.Contains(p) && r.Outline.Contains(p) {
			level += r.Contrast
		}
	}
	return level
}

// Hosted reports whether region 0 is a host, in a field of the given radius. Objects in
// air that hold nothing are inclusions, unless one covers half of the field.
func (m *Model) Hosted(field float64) bool {
	if m.held != nil {
		return m.held.host
	}
	if len(m.Regions) == 0 || m.Filled || m.Regions[0].Contrast <= 0 {
		return false
	}
	if m.Wide || m.Porous {
		return true
	}
	if outside, told := m.Outside.Get(); told {
		return outside > 0
	}
	return m.Regions[0].Area > math.Pi*field*field/2 || slices.ContainsFunc(m.Regions, func(r Region) bool { return r.Parent >= 0 })
}

// Radius returns half the longer side of a box about all that is not air, in a field of the given radius.
func (m *Model) Radius(field float64) float64 {
	regions := m.Regions
	if m.held != nil && len(m.held.regions) > 0 {
		regions = slices.Concat(regions, m.held.regions)
	}
	if m.Filled || len(regions) == 0 {
		return field
	}
	b := regions[0].Box
	for _, r := range regions {
		b.Min.X, b.Min.Y, b.Max.X, b.Max.Y = min(b.Min.X, r.Box.Min.X), min(b.Min.Y, r.Box.Min.Y), max(b.Max.X, r.Box.Max.X), max(b.Max.Y, r.Box.Max.Y)
	}
	return min(max(b.Max.X-b.Min.X, b.Max.Y-b.Min.Y, field/2)/2, 2*field)
}
