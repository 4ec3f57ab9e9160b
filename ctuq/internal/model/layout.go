package model

import (
	"math"
	"slices"

	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/vec"
)

// A layout says where each unknown lies in the vector x, and holds the priors of all but
// the curves. The core comes first: the instrument, the attenuations and the tied curves,
// whose curvature is dense, and then the contrasts of a crowd. The loose curves follow. See [Curvature].
type layout struct {
	Size, core, dense int
	swellings         int // how many loose curves there are, whose swellings follow the core in its matrix
	crowd             *crowd

	plain []plain // the first unknowns, which have priors of their own
	// Where some of those begin, or -1 if there are none.
	offset, medium, rings, drift int
	ringCount, driftCount        int
	part                         [parts]int
	material                     []int

	swelling []int // where each loose region's lies in the core's matrix
	contrast []int // where each region's lies
	knots    []int // where each region's begin, or -1 if its curve is held
	ties     []tie // the prior of each region's attenuation
}

// A plain unknown has an independent Gaussian prior.
type plain struct{ departure, precision float64 }

const (
	// pinned is the standard deviation of an attenuation that was told, in shares of the range.
	pinned = 1e-5
	// poreShare of the range is what a hole may seem to hold, if it is only taken to be
	// empty: scatter reaches the detector behind it too.
	poreShare = 0.01
	// Adding a constant to all that is in view changes no reading, if what is out of view makes
	// up for it. An object that is about even out there leaves it this share of the range.
	unseenShare = 0.05
	// ringDegrees makes the bins' gains Student's t: most are close, and a few far off.
	ringDegrees = 3
)

func (f *Fit) lay(effort Effort) {
	l := layout{offset: -1, medium: -1, rings: -1, drift: -1, material: slices.Repeat([]int{-1}, len(f.Materials))}
	add := func(departure, sd float64) int {
		l.plain = append(l.plain, plain{departure, 1 / (sd * sd)})
		return len(l.plain) - 1
	}
	if in := &f.Instrument; f.held == nil {
		sd := offsetSD
		if f.Wide {
			sd = unseenOffsetSD
		}
		l.offset = add(in.Offset, sd)
		for p, values := range in.Parts {
			l.part[p] = len(l.plain)
			for k, v := range values {
				add(v, partSD[p][k])
			}
		}
		// Rings are many, so a search holds them while the curves move. A view's drift rests on
		// all its bins, which leaves too little doubt to matter to the curves.
		if l.rings = len(l.plain); effort.Rigid && !effort.Steady || effort.Fine {
			l.ringCount = len(in.Rings.Values)
		}
		if effort.Rigid && !effort.Steady {
			l.driftCount = len(in.Drift.Values)
		}
		for _, v := range in.Rings.Values[:l.ringCount] {
			add(v, math.Sqrt((ringDegrees*in.Rings.SD*in.Rings.SD+v*v)/(ringDegrees+1)))
		}
		l.drift = len(l.plain)
		for _, v := range in.Drift.Values[:l.driftCount] {
			add(v, in.Drift.SD)
		}
		if outside, told := f.Outside.Get(); f.Filled && told {
			l.medium = add(f.Medium-outside, pinned*f.Range)
		} else if f.Filled {
			l.medium = add(f.Medium, 2*f.Range)
		} else if f.Wide {
			l.medium = add(f.Medium, unseenShare*f.Range)
		}
		for k := Air + 1; k < len(f.Materials); k++ {
			l.material[k] = add(f.Materials[k].Level, 2*f.Range)
		}
	}
	l.placeRegions(f.Regions, effort)
	f.layout = l
	f.ties = f.levelTies(true)
}

// placeRegions ties the curves that hold others, and then as many more as the core has room
// for. Among very many regions, all that hold none are a crowd.
func (l *layout) placeRegions(regions []Region, effort Effort) {
	l.Size, l.contrast, l.knots = len(l.plain), make([]int, len(regions)), slices.Repeat([]int{-1}, len(regions))
	take := func(n int) int {
		l.Size += n
		return l.Size - n
	}
	place := func(i int) {
		if l.knots[i] < 0 && !effort.Rigid {
			l.knots[i] = take(regions[i].Knots())
		}
	}
	holds, room := holders(regions), l.Size+effort.Tied
	member := func(i int) bool { return !holds[i] && (len(regions) > crowdFrom || effort.Crowded) }
	for i := range regions {
		if !member(i) {
			l.contrast[i] = take(1)
		}
	}
	for i := range regions {
		if holds[i] {
			place(i)
		}
	}
	for i, r := range regions {
		if !member(i) && l.Size+r.Knots() <= room {
			place(i)
		}
	}
	l.dense = l.Size
	var members []*Region
	for i := range regions {
		if member(i) {
			l.contrast[i], members = take(1), append(members, &regions[i])
		}
	}
	l.core, l.swelling = l.Size, make([]int, len(regions))
	for i := range regions {
		if place(i); l.loose(i) {
			l.swelling[i], l.swellings = l.core+l.swellings, l.swellings+1
		}
	}
	if len(members) == 0 {
		l.dense += l.swellings
	} else if l.swellings > 0 {
		members = append(members, members...)
	}
	l.crowd = newCrowd(members)
}

// Knots returns the part of x that moves a region's curve, which is empty if that is held.
func (f *Fit) Knots(x []float64, region int) []float64 {
	if f.knots[region] < 0 {
		return nil
	}
	return x[f.knots[region]:][:f.Regions[region].Knots()]
}

// LevelAfter returns the attenuation just inside a region after the changes x, or outside them all for -1.
func (f *Fit) LevelAfter(x []float64, region int) float64 {
	level := f.Level(region)
	if region >= 0 {
		return level + tie{sum: f.ties[region].sum, material: -1}.of(x)
	}
	if f.medium >= 0 {
		level += x[f.medium]
	}
	return level
}

func (l *layout) loose(region int) bool { return l.knots[region] >= l.core }

// priorEnergy returns the negative log prior at x, less its constant, and adds its gradient to dst.
func (f *Fit) priorEnergy(dst, x []float64, ties []tie) (energy float64) {
	for i, p := range f.plain {
		u := p.departure + x[i]
		if energy += p.precision * u * u / 2; dst != nil {
			dst[i] += p.precision * u
		}
	}
	for _, t := range ties {
		u := t.departure + t.of(x)
		if energy += t.precision * u * u / 2; dst != nil {
			t.add(dst, t.precision*u)
		}
	}
	for i, p := range f.Curves {
		if dst != nil {
			energy += p.Energy(f.Knots(dst, i), f.Knots(x, i))
		} else {
			energy += p.Energy(nil, f.Knots(x, i))
		}
	}
	return energy
}

// moved returns the model after the changes x.
func (f *Fit) moved(x []float64) *Model {
	m := f.Clone()
	if in := &m.Instrument; f.held == nil {
		in.Offset += x[f.offset]
		for p, values := range in.Parts {
			vec.Axpy(values, 1, x[f.part[p]:][:len(values)])
		}
		vec.Axpy(in.Rings.Values[:f.ringCount], 1, x[f.rings:][:f.ringCount])
		vec.Axpy(in.Drift.Values[:f.driftCount], 1, x[f.drift:][:f.driftCount])
	}
	if f.medium >= 0 {
		m.Medium += x[f.medium]
	}
	for k, at := range f.material {
		if at >= 0 {
			m.Materials[k].Level += x[at]
		}
	}
	for i := range m.Regions {
		r := &m.Regions[i]
		r.Contrast += x[f.contrast[i]]
		if a := f.Knots(x, i); a != nil {
			r.reshape(f.Charts[i].Moved(a))
			r.slid += max(slices.Max(a), -slices.Min(a))
		}
	}
	return m
}

// family returns the priors that a region's curve may have.
func (f *Fit) family(region int) (*curve.Family, curve.Roughness) {
	family, guess := f.Charts[region].Family(f.Data.Bin), f.Regions[region].Roughness
	if f.Gamma > 0 && !(region == 0 && f.Hosted(f.Data.Reach)) {
		family.FixedGamma, guess.Gamma = true, f.Gamma
	}
	return family, guess
}
