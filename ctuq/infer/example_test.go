package infer_test

import (
	"context"
	"fmt"
	"log"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

func ExampleFit() {
	pore := shape.Inclusion{Outline: shape.Ellipse(shape.Point{X: 0.2}, 0.3, 0.1, 30)}
	truth, err := shape.Compose(0.8, 1, pore)
	if err != nil {
		log.Fatal(err)
	}
	scan, err := tomo.Radon{Views: 40, Bins: 80}.Scan(truth, 0.005)
	if err != nil {
		log.Fatal(err)
	}
	result, err := infer.Fit(context.Background(), scan)
	if err != nil {
		log.Fatal(err)
	}
	b := result.Inclusions[0]
	fmt.Printf("%d pore of area %.3f, in a host of attenuation %.2f\n", len(result.Inclusions), b.Area.Mean, result.Outside.Mean)
	// Output: 1 pore of area 0.094, in a host of attenuation 1.00
}
