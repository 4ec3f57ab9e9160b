package data

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

func TestAngles(t *testing.T) {
	even := []float64{0, 20, 40, 60, 80, 100, 120, 140, 160}
	uneven := []float64{10, 11.5, 30, 50, 55, 90, 91, 150, 170}
	radians := floats.ScaleTo(make([]float64, 9), math.Pi/180, uneven)
	scan := entry("sinogram", sample(0), sampleViews, sampleBins)
	bare := archive(t, scan)
	for name, c := range map[string]struct {
		path   string
		format Format
		want   []float64
	}{
		"default":          {bare, Format{}, even},
		"arc":              {bare, Format{Start: 90, Arc: -90}, []float64{90, 80, 70, 60, 50, 40, 30, 20, 10}},
		"arc in radians":   {bare, Format{Arc: math.Pi, Radians: true}, even},
		"some views":       {bare, Format{Arc: 180, Views: "1:-1:3"}, []float64{20, 80, 140}},
		"list":             {bare, Format{Angles: uneven}, uneven},
		"list in radians":  {bare, Format{Angles: radians, Radians: true}, uneven},
		"text":             {bare, Format{AngleFile: saved(t, []byte("angle\n10\n11,5\n30\n50\n55\n90\n91\n150\n170\n"))}, uneven},
		"array":            {bare, Format{AngleFile: archive(t, entry("kV", even, 9), entry("theta", uneven, 9, 1))}, uneven},
		"carried":          {archive(t, scan, entry("angles", uneven, 9)), Format{}, uneven},
		"carried, radians": {archive(t, scan, entry("theta", radians, 9)), Format{}, uneven},
		"flag over file":   {archive(t, scan, entry("angles", uneven, 9)), Format{Arc: 180}, even},
	} {
		if diff := cmp.Diff(c.want, mustLoad(t, c.path, c.format).Angles, cmpopts.EquateApprox(0, 1e-12)); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestViewsAndTranspose(t *testing.T) {
	scan := mustLoad(t, "testdata/single/f8.npy", Format{Transpose: true, Views: "3:4", Values: attenuation})
	if want := []float64{28, 38, 48, 58, 68, 78, 88, 98, 7}; !slices.Equal(scan.Data, want) || scan.Angles[0] != 27 {
		t.Errorf("got %v at %v°, want %v at 27°", scan.Data, scan.Angles, want)
	}
}

func TestBadFormats(t *testing.T) {
	for want, f := range map[string]Format{
		"9 views but 20 angles; is it transposed?": {Angles: make([]float64, 20)},
		"leave out --transpose":                    {Angles: make([]float64, 9), Transpose: true},
		"9 views but 8 angles":                     {Angles: make([]float64, 8)},
		"angle 2 of 2 is NaN":                      {Angles: []float64{0, math.NaN()}},
		"given twice":                              {Angles: make([]float64, 9), Arc: 90},
		"the angles in absent.txt":                 {AngleFile: "absent.txt"},
		"pitch is -1":                              {Pitch: -1},
		"give --pitch":                             {Fan: tomo.Fan{Source: 1, Detector: 2}},
		"the longer one":                           {Fan: tomo.Fan{Source: 2, Detector: 1}},
		"off the detector":                         {Axis: param.Known(25)},
		"picks none":                               {Views: "20:30"},
		"not a range":                              {Views: "5"},
		"expected auto":                            {Values: "counts"},
		"expected skimage":                         {Convention: "tomopy"},
		"whole number":                             {Slice: param.Known(0.5)},
		"apply to intensities":                     {Values: attenuation, Flat: "100"},
		"the flat field absent.npy":                {Flat: "absent.npy"},
		"frames of 20 bins":                        {Flat: saved(t, []byte("1 2 3\n4 5 7\n"))},
	} {
		_, err := Load("testdata/single/f8.npy", f)
		wantError(t, err, want)
	}
}

// The samples show a disc of radius 5 and attenuation 0.1 at (12, 7), in pixels.
func TestConventions(t *testing.T) {
	for _, c := range []struct {
		name   string
		format Format
		pixel  float64
	}{
		{"skimage", Format{Convention: skimage}, 1},
		{"skimage", Format{Convention: skimage, Pitch: 0.25}, 0.25},
		{"astra-parallel", Format{Convention: astra, Pitch: 0.75}, 1},
		{"astra-fan", Format{Convention: astra, Pitch: 1.5, Fan: tomo.Fan{Source: 100, Detector: 100 + 60}}, 1},
	} {
		scan := mustLoad(t, "testdata/conventions/"+c.name+".npz", c.format)
		projector, err := tomo.NewProjector(scan.Radon)
		if err != nil {
			t.Fatal(err)
		}
		want := make([]float64, len(scan.Data))
		projector.AddDisc(want, shape.Point{X: 12 * c.pixel, Y: 7 * c.pixel}, 5*c.pixel, 0.1)
		// Pixels leave 3%, and an axis that is half a bin off makes it 13%.
		if off := floats.Distance(scan.Data, want, 2) / floats.Norm(want, 2); off > 0.05 {
			t.Errorf("%s with %+v is %.1f%% off the disc's sinogram", c.name, c.format, 100*off)
		}
		if warnings := slices.Concat(scan.Warnings, tomo.Inconsistencies(scan)); len(warnings) > 0 {
			t.Errorf("%s: %s", c.name, strings.Join(warnings, "\n"))
		}
	}
}

func TestCurvedDetectorIsLoadedAndStored(t *testing.T) {
	scan := scanOf(t, rod(360, 25, 12), Format{Arc: 360, Pitch: 1, Fan: tomo.Fan{Source: 200, Detector: 300}, Curved: true})
	stored, _, err := storeScan(scan, nil).restore()
	if err != nil || !scan.Curved || !stored.Curved {
		t.Errorf("loaded %v, stored %v: %v", scan.Radon, stored, err)
	}
}
