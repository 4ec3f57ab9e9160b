package model

import (
	"slices"

	"ctuq/ctuq/shape"
)

// held is what stays fixed while a part of a model moves.
type held struct {
	regions []Region
	paths   [classes][]float64
	tilts   []float64
	host    bool // the part's first region is the host
}

// Part returns a model of some of the fit's regions, listed in order. The others, the materials and the
// instrument are held as they are, so a change to a few regions is quick to judge.
func (f *Fit) Part(indices []int) *Model {
	m := f.Clone()
	h := &held{host: f.Hosted(f.Data.Reach) && slices.Contains(indices, 0)}
	for class, path := range f.paths {
		h.paths[class] = slices.Clone(path)
	}
	m.Regions, h.tilts = nil, slices.Clone(f.tilts)
	for i, r := range f.Regions {
		if _, moves := slices.BinarySearch(indices, i); !moves {
			h.regions = append(h.regions, r)
			continue
		}
		m.Regions = append(m.Regions, r)
		for _, b := range f.batches {
			b.projector.Add(b.of(h.paths[f.class(i)], f.Data.Bins), f.Charts[i].Base, -r.Contrast)
			if h.tilts != nil {
				b.addTilts(b.of(h.tilts, f.Data.Bins), []shape.Polygon{f.Charts[i].Base}, func(int) float64 { return -r.Contrast })
			}
		}
	}
	m.held = h
	m.nest()
	return m
}
