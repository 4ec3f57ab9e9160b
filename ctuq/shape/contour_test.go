package shape

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestContoursOfARing(t *testing.T) {
	r := NewRaster(100, 1)
	for i := range r.Values {
		r.Values[i] = 0.3 - math.Abs(r.Center(i).Distance(Point{X: 0.1})-0.5)
	}
	got := r.Contours(0.1)
	if len(got) != 2 || math.Abs(got[0].Area()-math.Pi*0.49) > 1e-3 || math.Abs(got[1].Area()+math.Pi*0.09) > 1e-3 {
		t.Errorf("got %v; want a circle of radius 0.7, and one of 0.3 that runs clockwise", got)
	}
}

// Each pixel lies inside an odd number of curves if it is on the other side of the level than zero.
func TestContoursSeparateThePixels(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		r, level := NewRaster(1+rng.IntN(9), 1), rng.NormFloat64()/2
		for i := range r.Values {
			r.Values[i] = rng.NormFloat64()
		}
		curves := r.Contours(level)
		for i, v := range r.Values {
			high := 0 > level
			for _, c := range curves {
				high = high != c.Contains(r.Center(i))
			}
			if high != (v > level) {
				t.Fatalf("pixel %d of %v is on the wrong side of %g", i, r.Values, level)
			}
		}
	}
}
