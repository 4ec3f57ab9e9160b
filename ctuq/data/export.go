package data

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"ctuq/ctuq/data/internal/imagej"
	"ctuq/ctuq/infer"
	"ctuq/ctuq/internal/outline"
	"ctuq/ctuq/shape"
	"ctuq/internal/atomicfile"
	"ctuq/internal/measures"
)

// An exported is a boundary under the name that the table gives it.
type exported struct {
	*infer.Boundary
	name, kind string
	label      any // its value in the image of labels, or nil
}

func exportedOf(r *infer.Result) (all []exported) {
	for i := range r.Inclusions {
		all = append(all, exported{&r.Inclusions[i], strconv.Itoa(i), "inclusion", float64(i + 1)})
	}
	if r.Host != nil {
		all = append(all, exported{r.Host, "host", "host", float64(len(all) + 1)})
	}
	for i := range r.Candidates {
		all = append(all, exported{&r.Candidates[i], "c" + strconv.Itoa(i), "candidate", nil})
	}
	return all
}

func (e exported) measures(r *infer.Result) []measures.Measure {
	return slices.Concat(
		[]measures.Measure{{Name: "name", Value: e.name}, {Name: "kind", Value: e.kind}, {Name: "label", Value: e.label}},
		measures.Census(e.Boundary), measures.Basic(e.Boundary),
		[]measures.Measure{{Name: "status", Value: measures.Status(r)}})
}

// smooth returns the mean curve, with points enough to have its area.
func (e exported) smooth() (shape.Polygon, error) {
	p := e.Outline()
	if len(p.X) < 3 || len(p.X) != len(p.Y) || !outline.Finite(p.X) || !outline.Finite(p.Y) {
		return p, fmt.Errorf("%s %s has no outline, or one that is not finite", e.kind, e.name)
	}
	return outline.Smooth(shape.Polygon{}, p), nil
}

// export writes a file of a result, whole or not at all.
func export(path string, r *infer.Result, write func(w io.Writer) error) error {
	if r == nil {
		return errNoResult
	}
	return atomicfile.Write(path, write)
}

// SaveTable writes a CSV with a row for each inclusion, the host and each candidate:
// every measure with its interval.
func SaveTable(path string, r *infer.Result) error {
	return export(path, r, func(w io.Writer) error {
		rows := [][]string{measures.Names(exported{Boundary: new(infer.Boundary)}.measures(r))}
		for _, e := range exportedOf(r) {
			rows = append(rows, measures.Cells(e.measures(r)))
		}
		return csv.NewWriter(w).WriteAll(rows)
	})
}

// SaveLabels writes the result's LabelMap as a TIFF with its pixel size, which is that of
// a bin at the axis. It is of 16-bit integers, or of floats if those are too few.
func SaveLabels(path string, r *infer.Result) error {
	return export(path, r, func(w io.Writer) error {
		image, err := r.LabelMap(0)
		if err != nil {
			return err
		}
		if len(r.Inclusions) >= math.MaxUint16 {
			return imagej.WriteTIFF(w, image, imagej.Float32)
		}
		return imagej.WriteTIFF(w, image, imagej.Uint16)
	})
}

// SaveProbability writes the result's ProbabilityMap as a TIFF of floats, with the
// pixels of [SaveLabels].
func SaveProbability(path string, r *infer.Result) error {
	return export(path, r, func(w io.Writer) error {
		image, err := r.ProbabilityMap(0)
		if err != nil {
			return err
		}
		return imagej.WriteTIFF(w, image, imagej.Float32)
	})
}

// SaveGeoJSON writes a polygon for each row of [SaveTable], with the row as its
// properties. The coordinates are the result's own.
func SaveGeoJSON(path string, r *infer.Result) error {
	type (
		geometry struct {
			Type        string `json:"type"`
			Coordinates []ring `json:"coordinates"`
		}
		feature struct {
			Type       string         `json:"type"`
			ID         string         `json:"id"`
			Properties map[string]any `json:"properties"`
			Geometry   geometry       `json:"geometry"`
		}
	)
	return export(path, r, func(w io.Writer) error {
		features := []feature{}
		for _, e := range exportedOf(r) {
			p, err := e.smooth()
			if err != nil {
				return err
			}
			f := feature{"Feature", e.name, map[string]any{}, geometry{"Polygon", []ring{ring(p)}}}
			for _, m := range e.measures(r) {
				f.Properties[m.Name] = m.Value
			}
			features = append(features, f)
		}
		return json.NewEncoder(w).Encode(struct {
			Type     string    `json:"type"`
			Level    number    `json:"level"`
			Warnings []string  `json:"warnings"`
			Features []feature `json:"features"`
		}{"FeatureCollection", number(r.Level), append([]string{}, r.Warnings...), features})
	})
}

// A ring is a polygon that JSON holds as its points, with the first again at the end.
type ring shape.Polygon

func (r ring) MarshalJSON() ([]byte, error) {
	const digits = 9
	text := []byte{'['}
	for i := range len(r.X) + 1 {
		text = strconv.AppendFloat(append(text, '['), r.X[i%len(r.X)], 'g', digits, 64)
		text = append(strconv.AppendFloat(append(text, ','), r.Y[i%len(r.X)], 'g', digits, 64), "],"...)
	}
	return append(text[:len(text)-1], ']'), nil
}

// SaveROIs writes a zip for ImageJ's ROI Manager, with a polygon for each row of
// [SaveTable], in the pixels of [SaveLabels].
func SaveROIs(path string, r *infer.Result) error {
	return export(path, r, func(w io.Writer) error {
		image, err := r.LabelMap(0)
		if err != nil {
			return err
		}
		var rois []imagej.ROI
		for _, e := range exportedOf(r) {
			p, err := e.smooth()
			if err != nil {
				return err
			}
			for i := range p.X {
				p.X[i], p.Y[i] = (p.X[i]+image.Radius)/image.Pixel(), (image.Radius-p.Y[i])/image.Pixel()
			}
			rois = append(rois, imagej.ROI{Name: e.name, Outline: p})
		}
		return imagej.WriteROIs(w, rois)
	})
}
