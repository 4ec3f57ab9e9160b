package tomo

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/shape"
)

func TestOperatorOfPixelsMeetsTheScanOfCurves(t *testing.T) {
	object, err := shape.Phantom(shape.Scene{Inclusions: 2, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range []Radon{{Views: 12, Bins: 40}, {Views: 12, Bins: 40, Arc: 360, Pitch: 0.11, Fan: Fan{Source: 4, Detector: 8}}} {
		a, err := r.Operator(96)
		if err != nil {
			t.Fatal(err)
		}
		image := shape.NewRaster(96, a.Radius())
		image.Add(shape.Ellipse(shape.Point{}, 1, 1, 0), object.Outside)
		for _, in := range object.Inclusions {
			image.Add(in.Outline, in.Attenuation-object.Outside)
		}
		scan, err := r.Scan(object, 0)
		if err != nil {
			t.Fatal(err)
		}
		if off := floats.Distance(a.Apply(image.Values), scan.Data, 2) / floats.Norm(scan.Data, 2); !(off < 0.01) {
			t.Errorf("%v: the pixels' readings are %.1f%% off", r, 100*off)
		}
	}
}
