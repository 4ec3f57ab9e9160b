package outline

import (
	"math"
	"math/rand/v2"
	"testing"

	"ctuq/ctuq/shape"
)

// blob returns a random star with sharp corners, within 0.95 of the origin.
func blob(rng *rand.Rand) shape.Polygon {
	radii := make([]float64, 3+rng.IntN(12))
	for i := range radii {
		radii[i] = 0.05 + 0.6*rng.Float64()
	}
	return shape.Polar(shape.Point{X: 0.6*rng.Float64() - 0.3, Y: 0.6*rng.Float64() - 0.3}, radii)
}

func TestPaintingAgreesWithPointsInThePolygon(t *testing.T) {
	const n, fine = 8, 40
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		p, shares, filled := blob(rng), shape.NewRaster(n, 1), shape.NewRaster(n*fine, 1)
		painter := NewPainter(shares)
		painter.Add(p, 2)
		painter.Finish()
		Fill(filled, p, 1)
		for i, v := range filled.Values {
			if (v == 1) != p.Contains(filled.Center(i)) {
				t.Fatalf("%v is filled with %g", filled.Center(i), v)
			}
			shares.Values[i/filled.N/fine*n+i%filled.N/fine] -= 2 * v / fine / fine
		}
		for i, v := range shares.Values {
			if math.Abs(v) > 2.0/fine {
				t.Fatalf("the share at %v is off by %g", shares.Center(i), v/2)
			}
		}
	}
}

func TestMiddleKeepsOutOfAHole(t *testing.T) {
	middle, room := Middle(shape.Ellipse(shape.Point{}, 1, 1, 0), shape.Ellipse(shape.Point{}, 0.8, 0.8, 0))
	if from := middle.Distance(shape.Point{}); math.Abs(from-0.9) > 0.02 || room < 0.08 || room > 0.1 {
		t.Errorf("the middle of a shell is %g from its centre, with a room of %g; want 0.9 and 0.1", from, room)
	}
}
