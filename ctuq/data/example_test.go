package data_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/data"
)

// A Format says what the file does not: here, who made it.
func ExampleLoad() {
	scan, err := data.Load("testdata/conventions/skimage.npz", data.Format{Convention: "skimage"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(scan.Views, "views of", scan.Bins, "bins")
	// Output: 12 views of 64 bins
}

// Raw intensities become line integrals. These are of a disc of radius 1 and attenuation 0.5.
func ExampleFromMatrix() {
	const views, bins, pitch = 6, 31, 0.1
	counts := mat.NewDense(views, bins, nil)
	counts.Apply(func(_, bin int, _ float64) float64 {
		s := float64(bin-bins/2) * pitch
		return 1000 * math.Exp(-0.5*2*math.Sqrt(max(0, 1-s*s)))
	}, counts)
	scan, err := data.FromMatrix(counts, data.Format{Arc: 180, Pitch: pitch, Flat: "1000", KeepStripes: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f through the middle\n", scan.Data[bins/2])
	// Output: 1.00 through the middle
}

func ExampleLoadResult() {
	result, err := data.LoadResult("testdata/format-1/fit.json")
	if err != nil {
		log.Fatal(err)
	}
	area := result.Inclusions[0].Area
	fmt.Printf("%d inclusions; the first has an area of %g to %g\n", len(result.Inclusions), area.Lower, area.Upper)
	// Output: 2 inclusions; the first has an area of 0.75 to 1.5
}
