package model

import (
	"cmp"
	"math"
	"slices"
)

// The regions' attenuations have a Chinese restaurant prior: a region is of a known material
// in proportion to how many others are, and of a new one as if one other were. A scan can
// hardly tell a small pore's size from its contrast, so it matters that large pores are empty.
const (
	airSeats = 3 // air is as likely as a material that has been seen so often
	// A region is given a material that is this probable. Under speckRadius, in bins, only its
	// product with the area can be seen at all, and the likeliest guess is better than none.
	probable, probableForSpecks, speckRadius = 0.9, 0.5, 1.5
	// denseFrom is how many times the host's attenuation a region has that hardens the beam in its own way.
	denseFrom = 1.5
)

// spreads are the standard deviations that a material's regions may have, in shares of
// its contrast, with their prior probabilities.
var spreads = [...]struct{ share, probability float64 }{{0.001, 0.4}, {0.004, 0.2}, {0.015, 0.2}, {0.05, 0.15}, {0.12, 0.05}}

// A cluster is a material, as known under each of the spreads.
type cluster struct {
	seats   float64
	scale   float64
	members []int
	under   [len(spreads)]struct{ probability, mean, variance float64 }
}

func newCluster(seats, level, variance, scale float64) *cluster {
	c := &cluster{seats: seats, scale: scale}
	for k, s := range spreads {
		c.under[k].probability, c.under[k].mean = s.probability, level
		if variance > 0 {
			c.under[k].variance = variance + c.spread(k)
		}
	}
	return c
}

func (c *cluster) spread(k int) float64 {
	return spreads[k].share * spreads[k].share * c.scale * c.scale
}

// densities returns the probability density of a finding jointly with each spread, and their sum.
func (c *cluster) densities(f Finding) (each [len(spreads)]float64, sum float64) {
	for k, u := range c.under {
		variance := u.variance + c.spread(k) + f.Variance
		each[k] = u.probability * math.Exp(-(f.Level-u.mean)*(f.Level-u.mean)/(2*variance)) / math.Sqrt(2*math.Pi*variance)
		sum += each[k]
	}
	return each, sum
}

func (c *cluster) seat(region int, f Finding) {
	each, sum := c.densities(f)
	for k := range c.under {
		u := &c.under[k]
		share := u.variance / (u.variance + c.spread(k) + f.Variance)
		u.probability, u.mean, u.variance = each[k]/sum, u.mean+share*(f.Level-u.mean), u.variance*(1-share)
	}
	c.seats, c.members = c.seats+1, append(c.members, region)
}

func (c *cluster) material() (m Material) {
	for k, u := range c.under {
		m.Level, m.Spread = m.Level+u.probability*u.mean, m.Spread+u.probability*c.spread(k)
	}
	m.Spread = math.Sqrt(m.Spread)
	return m
}

// Grade sets the model's Range and Common, and which regions are Dense.
func (m *Model) Grade(d *Data) {
	type patch struct{ level, area float64 }
	field := d.Radon.Radius()
	patches, largest := []patch{{m.Medium, math.Pi * field * field}}, m.Medium
	for i, r := range m.Regions {
		patches = append(patches, patch{m.Level(i), r.Area})
		if patches[r.Parent+1].area -= r.Area; r.Radius() > 2*speckRadius*d.Bin || i == 0 {
			largest = max(largest, m.Level(i))
		}
	}
	if m.Porous && len(m.Regions) > 0 {
		largest = m.Level(0)
	}
	if largest > 0 {
		m.Range = largest
	}
	// Each counts by its mass, so that what is nearly air counts for little.
	mass := func(p patch) float64 { return max(p.area, 0) * max(p.level, 0) }
	slices.SortStableFunc(patches, func(a, b patch) int { return cmp.Compare(a.level, b.level) })
	rest := 0.0
	for _, p := range patches {
		rest += mass(p) / 2
	}
	m.Common = m.Range
	for _, p := range patches {
		if rest -= mass(p); rest < 0 {
			m.Common = p.level
			break
		}
	}
	for i := range m.Regions {
		r := &m.Regions[i]
		r.Dense = m.Level(i) > denseFrom*m.Common || r.Parent >= 0 && m.Regions[r.Parent].Dense
	}
}

// Classified returns the fit's model with its regions sorted into materials, and whether
// that changed any.
func (f *Fit) Classified(findings []Finding) (m *Model, changed bool) {
	m = f.Clone()
	if len(m.Regions) == 0 {
		return m, false
	}
	m.Grade(f.Data)
	order := make([]int, len(findings))
	for i := range order {
		order[i], m.Regions[i].Material = i, Own
	}
	// The best known come first, so that they define the materials.
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(findings[a].Variance, findings[b].Variance) })
	clusters := []*cluster{Air: newCluster(airSeats, 0, 0, m.Common)}
	for _, i := range order {
		r, finding := &m.Regions[i], findings[i]
		// A new material lies between air and what is around it, or between that and twice the range.
		outer := f.Level(i) - r.Contrast
		fresh := 1 / (2*math.Abs(outer) + math.Sqrt(2*math.Pi*finding.Variance))
		if r.Contrast > 0 {
			fresh = 1 / (4*m.Range + math.Sqrt(2*math.Pi*finding.Variance))
		}
		best, most, total := -1, 0.0, fresh
		for k, c := range clusters {
			// A region of the material around it, or beyond that, would not be this region.
			if _, density := c.densities(finding); (c.material().Level-outer)/r.Contrast > 0.2 && (k != Air || !f.Wide) {
				if total += c.seats * density; c.seats*density > most {
					best, most = k, c.seats*density
				}
			}
		}
		switch {
		case most > probable*total || most > probableForSpecks*total && r.Radius() < speckRadius*f.Data.Bin:
			clusters[best].seat(i, finding)
		case fresh > most:
			c := newCluster(1, finding.Level, finding.Variance, max(math.Abs(r.Contrast), pinned*m.Range))
			c.members, clusters = []int{i}, append(clusters, c)
		case findings[i].Variance < r.Contrast*r.Contrast*doubtless*doubtless:
			clusters[best].seat(i, finding)
		}
	}
	m.Materials = nil
	for k, c := range clusters {
		if k == Air || len(c.members) > 1 {
			for _, i := range c.members {
				m.Regions[i].Material = len(m.Materials)
			}
			m.Materials = append(m.Materials, c.material())
		}
	}
	for i, r := range m.Regions {
		changed = changed || (r.Material == Own) != (f.Regions[i].Material == Own) || (r.Material == Air) != (f.Regions[i].Material == Air)
	}
	return m, changed
}

// doubtless is the share of its contrast to which a region's attenuation must be known, for
// it to join its likeliest material anyway: a wrong guess then costs little.
const doubtless = 0.01
