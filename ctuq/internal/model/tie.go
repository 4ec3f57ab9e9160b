package model

import "iter"

// A sum yields unknowns of the core with their weights.
type sum = iter.Seq2[int, float64]

func single(i int) sum { return func(yield func(int, float64) bool) { yield(i, 1) } }

// A tie is a Gaussian prior on the sum of some unknowns, less that of a material if there is one.
type tie struct {
	plain
	sum      []int
	material int
}

// terms yields the unknowns in the tie's sum, with their signs.
func (t tie) terms(yield func(int, float64) bool) {
	for _, i := range t.sum {
		if !yield(i, 1) {
			return
		}
	}
	if t.material >= 0 {
		yield(t.material, -1)
	}
}

func (t tie) of(x []float64) (change float64) {
	for i, sign := range t.terms {
		change += sign * x[i]
	}
	return change
}

func (t tie) add(dst []float64, weight float64) {
	for i, sign := range t.terms {
		dst[i] += sign * weight
	}
}

// levelTies returns the prior of each region's attenuation: with what was told and what it
// shares with others, or only as wide as the range.
func (f *Fit) levelTies(shared bool) []tie {
	ties, hosted := make([]tie, len(f.Regions)), f.Hosted(f.Data.Reach)
	for i, r := range f.Regions {
		t := tie{material: -1}
		for j := i; j >= 0; j = f.Regions[j].Parent {
			t.sum = append(t.sum, f.contrast[j])
		}
		if f.medium >= 0 {
			t.sum = append(t.sum, f.medium)
		}
		told := f.Inside
		if i == 0 && hosted {
			told = f.Outside
		}
		mean, sd := f.Range/2, f.Range
		switch level, known := told.Get(); {
		case !shared:
		case known:
			mean, sd = level, pinned*f.Range
		case f.Porous && r.Contrast < 0:
			mean, sd = 0, poreShare*f.Range
		case f.Porous && (i > 0 || !hosted): // an island in a hole
			mean, sd = f.Level(i)-r.Contrast+f.Range, poreShare*f.Range
		case r.Material != Own:
			mean, sd, t.material = f.Materials[r.Material].Level, f.Materials[r.Material].Spread, f.material[r.Material]
		}
		t.plain = plain{f.Level(i) - mean, 1 / (sd * sd)}
		ties[i] = t
	}
	return ties
}
