package shape

import (
	"errors"
	"fmt"
	"slices"
)

// The limits of a picture to trace. One with more is no picture of labels.
const maxMaterials, maxRegions = 64, 5000

// Object returns the object in air whose attenuations are the image's values, of which
// there must be few, as in a segmentation. Every patch of one value becomes an inclusion,
// nested as in the image, unless it is what lies around it anyway.
//
// Outlines run half-way between the centres of unlike pixels, which cuts their corners.
// Where two materials touch, their outlines run together. Pixels that share only a corner
// are not joined.
func (r *Raster) Object() (*Object, error) {
	switch {
	case r == nil || r.N < 1 || len(r.Values) != r.N*r.N || !finite(r.Radius) || r.Radius <= 0:
		return nil, errors.New("the image is empty or malformed: want N × N values and a positive Radius")
	case !finite(r.Values...):
		return nil, errors.New("the image has a value that is NaN or infinite: want attenuations")
	}
	var materials []float64
	for i, v := range r.Values {
		if (i == 0 || v != r.Values[i-1]) && !slices.Contains(materials, v) {
			if materials = append(materials, v); len(materials) > maxMaterials {
				return nil, fmt.Errorf("the image has more than %d different values: want one for each material, so threshold it first", maxMaterials)
			}
		}
	}
	all, mask := &Object{}, NewRaster(r.N, r.Radius)
	for _, material := range materials {
		for i, v := range r.Values {
			if mask.Values[i] = 0; v == material {
				mask.Values[i] = 1
			}
		}
		// A clockwise contour bounds a hole, which the patches in it will fill.
		for _, outline := range mask.Contours(0.5) {
			if outline.Area() > 0 {
				all.Inclusions = append(all.Inclusions, Inclusion{outline.Centroid(), outline, material})
			}
		}
		if len(all.Inclusions) > maxRegions {
			return nil, fmt.Errorf("the image has more than %d separate patches; remove its specks first", maxRegions)
		}
	}
	o := &Object{Radius: r.Radius}
	for i, contrast := range all.Contrasts() {
		if in := all.Inclusions[i]; contrast != 0 {
			o.Inclusions, o.Radius = append(o.Inclusions, in), max(o.Radius, in.Outline.reach())
		}
	}
	return o, nil
}
