package model

import (
	"math"
)

// A Census says how common regions of each size are in an object.
type Census struct {
	area   float64
	bin    float64
	counts []float64       // by half octaves of the radius
	kinds  map[int]float64 // by material
	total  float64
}

// smallest is the radius, in bins, under which no region is looked for.
const smallest = 0.3

// Census returns the census of the fit's regions.
func (f *Fit) Census() Census {
	field := f.Data.Reach
	radius := f.Radius(field)
	c := Census{area: math.Pi * radius * radius, bin: f.Data.Bin, kinds: map[int]float64{}}
	c.counts = make([]float64, c.class(2*radius)+1)
	regions := f.Regions
	if f.held != nil {
		regions = f.held.regions
	}
	for _, r := range regions {
		c.counts[min(c.class(r.Radius()), len(c.counts)-1)]++
		c.kinds[r.Material]++
		c.total++
	}
	return c
}

func (c Census) class(radius float64) int { return int(2 * math.Log2(max(radius/(smallest*c.bin), 1))) }

// Density returns how many regions are expected for each unit of area and of radius, apart
// from so many of this size that are in question. Only larger ones stand for it, since the
// smaller may have gone unseen. With none, the object has one region of any size.
func (c Census) Density(radius float64, apart int) float64 {
	const classes, width = 4, math.Ln2 / 2
	radius = max(radius, smallest*c.bin)
	from, others := min(c.class(radius), len(c.counts)), -float64(apart)
	for _, count := range c.counts[from:min(from+classes, len(c.counts))] {
		others += count
	}
	return (max(others, 0)/classes + 1/float64(len(c.counts))) / (width * radius * c.area)
}

// share returns how likely a region is to be of a material, going by all the others. In a foam
// of empty pores, a faint spot is far less likely than one more of them.
func (c Census) share(material int) float64 {
	return max(c.kinds[material], 1) / max(c.total, 1)
}
