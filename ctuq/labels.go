package ctuq

import (
	"errors"
	"fmt"
	"image/color"
	"image/png"
	"io"
	"os"
	"slices"

	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/shape"
)

// maxLabelSide is the longest side of a picture of labels.
const maxLabelSide = 4096

// FromLabels returns the object in air that a picture of labels shows, with its regions
// nested as they are there. Label k gets attenuations[k]. With none given, a label is its
// own attenuation.
//
// The picture is a [][]int, a [][]float64 or a mat.Matrix, top row first, whose longer
// side spans [-1, 1]; a [Raster]; or the name of a PNG file, whose shades are numbered
// from 0 for the darkest.
//
//	FromLabels([][]int{{0, 0, 0, 0}, {0, 1, 2, 0}, {0, 1, 1, 0}, {0, 0, 0, 0}}, 0, 0.5, 1)
func FromLabels(picture any, attenuations ...float64) *Object {
	image, err := labelImage(picture, attenuations)
	if err != nil {
		return objectOrError(nil, err)
	}
	return objectOrError(image.Object())
}

// labelImage returns the picture's attenuations, with air around them to make a square.
func labelImage(picture any, attenuations []float64) (*Raster, error) {
	labels, radius, err := labelMatrix(picture)
	if err != nil {
		return nil, err
	}
	rows, columns := labels.Dims()
	n := max(rows, columns)
	if n > maxLabelSide {
		return nil, fmt.Errorf("the picture has %d × %d pixels; expected at most %d a side", rows, columns, maxLabelSide)
	}
	image := shape.NewRaster(n, radius)
	for i := range rows {
		for j := range columns {
			v := labels.At(i, j)
			if len(attenuations) > 0 {
				if !(v >= 0 && v < float64(len(attenuations))) || v != float64(int(v)) {
					return nil, fmt.Errorf("row %d, column %d has the label %v; expected a whole number from 0 to %d, one for each attenuation given",
						i, j, v, len(attenuations)-1)
				}
				v = attenuations[int(v)]
			}
			image.Values[(i+(n-rows)/2)*n+j+(n-columns)/2] = v
		}
	}
	return image, nil
}

func labelMatrix(picture any) (labels mat.Matrix, radius float64, err error) {
	switch v := picture.(type) {
	case *Raster:
		if v != nil && v.N > 0 && len(v.Values) == v.N*v.N {
			return mat.NewDense(v.N, v.N, v.Values), v.Radius, nil
		}
	case *mat.Dense:
		if v != nil && !v.IsEmpty() {
			return v, 1, nil
		}
	case mat.Matrix:
		return v, 1, nil
	case [][]int:
		labels, err = labelRows(v)
		return labels, 1, err
	case [][]float64:
		labels, err = labelRows(v)
		return labels, 1, err
	case string:
		if labels, err = readLabels(v); err != nil {
			err = fmt.Errorf("the picture %s: %w", v, err)
		}
		return labels, 1, err
	default:
		return nil, 0, fmt.Errorf("the picture is a %T; expected a [][]int, a [][]float64, a mat.Matrix, a *Raster or the name of a PNG file", picture)
	}
	return nil, 0, errNoLabels
}

var errNoLabels = errors.New("the picture is empty; expected rows of labels")

func labelRows[T int | float64](rows [][]T) (mat.Matrix, error) {
	if len(rows) == 0 || len(rows[0]) == 0 {
		return nil, errNoLabels
	}
	var values []float64
	for i, row := range rows {
		if len(row) != len(rows[0]) {
			return nil, fmt.Errorf("row %d has %d labels and row 0 has %d; expected rows of one length", i, len(row), len(rows[0]))
		}
		for _, label := range row {
			values = append(values, float64(label))
		}
	}
	return mat.NewDense(len(rows), len(rows[0]), values), nil
}

// readLabels returns the rank of each pixel's shade. What is transparent counts as black.
func readLabels(path string) (mat.Matrix, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	size, err := png.DecodeConfig(f)
	if err != nil {
		return nil, err
	}
	if max(size.Width, size.Height) > maxLabelSide {
		return nil, fmt.Errorf("it has %d × %d pixels; expected at most %d a side", size.Height, size.Width, maxLabelSide)
	}
	if _, err := f.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	picture, err := png.Decode(f)
	if err != nil {
		return nil, err
	}
	values := make([]float64, size.Width*size.Height)
	for i := range values {
		grey, _ := color.Gray16Model.Convert(picture.At(i%size.Width, i/size.Width)).(color.Gray16)
		values[i] = float64(grey.Y)
	}
	shades := slices.Compact(slices.Sorted(slices.Values(values)))
	for i, v := range values {
		rank, _ := slices.BinarySearch(shades, v)
		values[i] = float64(rank)
	}
	return mat.NewDense(size.Height, size.Width, values), nil
}
