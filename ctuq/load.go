package ctuq

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/data"
	"ctuq/ctuq/infer"
	"ctuq/internal/front"
)

// A Format tells Load what a file does not: the geometry, which array or slice to
// read, the flat and dark fields. Each field is a flag of ctuq fit.
//
//	Format{Arc: 360, Pitch: 0.05, Fan: Fan{Source: 540, Detector: 630}, Transpose: true}
type Format = data.Format

// Load reads a sinogram from an HDF5, NeXus, MAT, .npy, .npz, TIFF, PNG, MRC, raw or
// text file, or from a folder of projections. It takes the logarithm of intensities
// and masks dead readings, and the scan's notes say so.
//
//	Fit(ctx, Load("scan.npy", Format{Arc: 180, Pitch: 0.02}))
func Load(path string, format ...Format) *Scan { return scanOrError(data.Load(path, format...)) }

// Info lists what a file or folder holds, and how Load would read it, as ctuq info does.
//
//	Info("scan.npy")
func Info(path string, format ...Format) (*data.Contents, error) {
	return data.Inspect(path, format...)
}

// NewScan makes a scan of readings in memory, as Load does of those in a file. They
// may be a [][]float64 or a mat.Matrix with a view in each row, or a []float64, view
// after view, if the Format lists the Angles.
//
//	NewScan(mat.NewDense(scan.Views, scan.Bins, scan.Data), Format{Arc: 180, Pitch: 0.02})
func NewScan(readings any, format ...Format) *Scan {
	matrix, err := readingsMatrix(readings, format)
	if err != nil {
		return scanOrError(nil, err)
	}
	return scanOrError(data.FromMatrix(matrix, format...))
}

func readingsMatrix(readings any, format []Format) (mat.Matrix, error) {
	switch v := readings.(type) {
	case mat.Matrix:
		return v, nil
	case [][]float64:
		if len(v) == 0 || len(v[0]) == 0 {
			return nil, errors.New("there are no readings; expected a row of bins for each view")
		}
		matrix := mat.NewDense(len(v), len(v[0]), nil)
		for i, row := range v {
			if len(row) != len(v[0]) {
				return nil, fmt.Errorf("row %d has %d readings and row 0 has %d; expected rows of one length", i, len(row), len(v[0]))
			}
			matrix.SetRow(i, row)
		}
		return matrix, nil
	case []float64:
		if len(format) == 0 || len(format[0].Angles) == 0 {
			return nil, errors.New("a []float64 does not say where a view ends; list Format.Angles, or give mat.NewDense(views, bins, readings)")
		}
		views := len(format[0].Angles)
		if len(v) == 0 || len(v)%views != 0 {
			return nil, fmt.Errorf("%d readings do not divide into %d views; expected views × bins of them", len(v), views)
		}
		if format[0].Transpose || format[0].Convention == "skimage" {
			return mat.NewDense(len(v)/views, views, v), nil
		}
		return mat.NewDense(views, len(v)/views, v), nil
	}
	return nil, fmt.Errorf("the readings are a %T; expected a [][]float64, a []float64 or a mat.Matrix", readings)
}

// scanOrError returns a scan that can be an argument of another call.
func scanOrError(scan *Scan, err error) *Scan {
	if err != nil {
		front.Raise(err)
		return &Scan{Err: err}
	}
	return scan
}

// Lotus returns the measured scan of a lotus root filled with chalk: 366 fan-beam
// views at steps of 1°, with lengths in mm. It looks in the folder CTUQ_DATA and in
// the cache, and otherwise downloads it. The scan is by Bubba, Hauptmann, Huotari,
// Rimpeläinen and Siltanen, doi:10.5281/zenodo.1254204.
//
//	lotus := Lotus(ctx)
func Lotus(ctx context.Context) (*Scan, error) { return data.Lotus(ctx) }

// Disc returns the measured scan of an acrylic disc with holes: "ta", "tb", "tc", "td"
// or "solid". Each has 721 fan-beam views at steps of 0.5°, with lengths in mm, and
// is found as Lotus is. The scans are by Meaney, Silva de Moura, Juvonen and
// Siltanen, doi:10.5281/zenodo.8041800.
//
//	disc := Disc(ctx, "ta")
func Disc(ctx context.Context, name string) (*Scan, error) { return data.Disc(ctx, name) }

// SaveResult writes a fit as JSON, as ctuq fit --json does.
//
//	SaveResult("fit.json", result)
func SaveResult(path string, result *infer.Result) error { return data.SaveResult(path, result) }

// SaveDraws writes a fit's draws as .npz, as ctuq fit --draws does.
//
//	SaveDraws("draws.npz", result)
func SaveDraws(path string, result *infer.Result) error { return data.SaveDraws(path, result) }

// LoadResult reads a fit from its JSON and, given a second path, its draws.
//
//	result := LoadResult("fit.json", "draws.npz")
func LoadResult(path string, draws ...string) (*infer.Result, error) {
	return data.LoadResult(path, draws...)
}
