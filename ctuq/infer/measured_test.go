package infer_test

import (
	"context"
	"image/png"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/data"
	"ctuq/ctuq/infer"
	"ctuq/ctuq/shape"
	"ctuq/internal/need"
)

func fitFile(t *testing.T, path string, format data.Format) *infer.Result {
	t.Helper()
	scan, err := data.Load(path, format)
	if err != nil {
		t.Fatal(err)
	}
	result, err := infer.Fit(context.Background(), scan, infer.Options{ESS: 100})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// The reference circle is the chalk's edge in a reconstruction from all 360 views.
func TestFitFindsTheChalkInTheLotusRoot(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	need.Data(t, "lotus", "sinogram.mat")
	scan, err := data.Lotus(context.Background())
	if err != nil {
		t.Fatal(err)
	}
	var views []int
	for v := 0; v < 180; v += 9 {
		views = append(views, v)
	}
	if scan, err = scan.Select(views); err != nil {
		t.Fatal(err)
	}
	result, err := infer.Fit(context.Background(), scan, infer.Options{ESS: 100})
	if err != nil {
		t.Fatal(err)
	}
	center, best := shape.Point{X: 2.48, Y: -14.81}, math.Inf(1)
	for _, b := range result.Inclusions {
		outline, square := b.Outline(), 0.0
		for i := range outline.X {
			square += math.Pow(center.Distance(shape.Point{X: outline.X[i], Y: outline.Y[i]})-4.88, 2)
		}
		best = min(best, math.Sqrt(square/float64(len(outline.X))))
	}
	if best > 0.15 {
		t.Errorf("the nearest boundary is %.3f mm from the chalk's: %v", best, result)
	}
}

// The score is the challenge's: the correlation with its organisers' segmentation.
func TestFitSegmentsADiscFromSixtyDegrees(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	result := fitFile(t, need.Data(t, "htc2022", "htc2022_ta_full.mat"), data.Format{Views: "0:121"})
	if result.Host == nil || len(result.Inclusions) != 8 {
		t.Fatalf("want a disc with 8 holes, got %v", result)
	}
	file, err := os.Open(need.Data(t, "htc2022", "htc2022_ta_full_recon_fbp_seg.png"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	reference, err := png.Decode(file)
	if err != nil {
		t.Fatal(err)
	}
	const n, pixel = 512, 0.148322
	got, want := shape.NewRaster(n, n*pixel/2), make([]float64, n*n)
	got.Add(result.Host.Outline(), 1)
	for _, hole := range result.Inclusions {
		got.Add(hole.Outline(), -1)
	}
	for i, v := range got.Values {
		grey, _, _, _ := reference.At(i%n, i/n).RGBA()
		got.Values[i], want[i] = math.Round(v), float64(min(grey, 1))
	}
	if score := stat.Correlation(got.Values, want, nil); score < 0.985 {
		t.Errorf("the score is %.4f", score)
	}
}
