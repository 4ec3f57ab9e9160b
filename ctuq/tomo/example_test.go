package tomo_test

import (
	"fmt"
	"log"

	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// A reading is the mean chord across its bin: here 1 through a unit square, and 0 beside it.
func ExampleProjector() {
	projector, err := tomo.NewProjector(tomo.Radon{Views: 1, Bins: 5, Pitch: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	square := shape.Polygon{X: []float64{-0.5, 0.5, 0.5, -0.5}, Y: []float64{-0.5, -0.5, 0.5, 0.5}}
	sinogram := make([]float64, 5)
	projector.Add(sinogram, square, 1)
	fmt.Printf("%.2f\n", sinogram[1:4])
	// Output: [0.50 1.00 0.50]
}

func ExampleFBP() {
	centre := shape.Point{X: 0.3}
	object, err := shape.Compose(1, 0.5, shape.Inclusion{Outline: shape.Ellipse(centre, 0.3, 0.2, 0), Attenuation: 2})
	if err != nil {
		log.Fatal(err)
	}
	scan, err := tomo.Radon{Views: 180, Bins: 128}.Scan(object, 0)
	if err != nil {
		log.Fatal(err)
	}
	image, err := tomo.FBP(scan, 128)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f inside, %.1f around it\n", image.At(centre), image.At(shape.Point{X: -0.5}))
	// Output: 2.0 inside, 0.5 around it
}
