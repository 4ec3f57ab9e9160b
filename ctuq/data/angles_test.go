package data

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/tomo"
)

// A ball of attenuation mu, in bins from the middle of the detector.
type ball struct{ x, y, z, radius, mu float64 }

// parallelView returns the line integrals through balls at height z.
func parallelView(balls []ball, degrees, z float64, bins int) []float64 {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	view := make([]float64, bins)
	for j := range view {
		for _, b := range balls {
			s := float64(j) - float64(bins-1)/2 - b.x*cos - b.y*sin
			view[j] += 2 * b.mu * math.Sqrt(max(0, b.radius*b.radius-s*s-(z-b.z)*(z-b.z)))
		}
	}
	return view
}

func evenly(n int, step float64) []float64 {
	return floats.Span(make([]float64, n), 0, float64(n-1)*step)
}

func noisySinogram(balls []ball, degrees []float64, bins int) []float64 {
	var values []float64
	for _, angle := range degrees {
		values = append(values, parallelView(balls, angle, 0, bins)...)
	}
	rng := rand.New(rand.NewPCG(3, 4))
	for i := range values {
		values[i] += 0.01 * rng.NormFloat64()
	}
	return values
}

func TestTheUnitOfAFilesOwnAngles(t *testing.T) {
	const bins = 64
	balls := []ball{{radius: 28, mu: 0.01}, {x: 12, y: 5, radius: 6, mu: 0.03}}
	for name, degrees := range map[string][]float64{
		"a turn and a bit": evenly(100, 4), "two turns": evenly(200, 3.6), "three turns, interlaced": evenly(121, 1080.0/121),
		"ten turns": evenly(301, 3600.0/301), "golden": evenly(150, 111.246), "golden, of a turn": evenly(90, 137.508),
		"half a turn": evenly(181, 180.0/181), "a sixth": evenly(70, 60.0/70), "28 views": evenly(28, 180.0/28), "backwards": evenly(150, -3.7),
	} {
		sinogram := entry("sinogram", noisySinogram(balls, degrees, bins), len(degrees), bins)
		for unit, scale := range map[string]float64{"degrees": 1, "radians": math.Pi / 180} {
			listed := entry("theta", floats.ScaleTo(make([]float64, len(degrees)), scale, degrees), len(degrees))
			if got := mustLoad(t, archive(t, sinogram, listed), Format{}).Angles; !floats.EqualApprox(got, degrees, 1e-9) {
				t.Errorf("%s in %s: the last angle is %g°, want %g°", name, unit, got[len(got)-1], degrees[len(got)-1])
			}
			// Angles that the user lists stay degrees, but not without a word.
			scan := mustLoad(t, archive(t, sinogram), Format{Angles: listed.Rows[0]})
			if warned := strings.Contains(fmt.Sprint(scan.Warnings), "--radians"); warned != (unit == "radians" && !withinATurn(listed.Rows[0])) {
				t.Errorf("%s in %s, given: got the warnings %q", name, unit, scan.Warnings)
			}
		}
	}
}

func TestAnglesInText(t *testing.T) {
	const path = "testdata/single/f8.npy"
	var log, table strings.Builder
	for i := range sampleViews {
		fmt.Fprintf(&log, "%d,%.12f\n", 3*i, float64(i)*math.Pi/2)
		fmt.Fprintf(&table, "%d,%d,%d,%s\n", i, 2*i+i%2, 90*i, strings.ReplaceAll(strings.Trim(fmt.Sprint(sample(0)[i*sampleBins:][:sampleBins]), "[]"), " ", ","))
	}
	heading := "index,time,angle" + strings.Repeat(",bin", sampleBins) + "\n"
	for name, scan := range map[string]*tomo.Scan{
		"log":    mustLoad(t, path, Format{AngleFile: saved(t, []byte("time,theta_rad\n"+log.String()))}),
		"labels": mustLoad(t, saved(t, []byte(heading+table.String())), Format{}),
	} {
		if scan.Bins != sampleBins || !floats.EqualApprox(scan.Angles, evenly(sampleViews, 90), 1e-9) {
			t.Errorf("%s: got %d bins at %v", name, scan.Bins, scan.Angles)
		}
	}
	rest := "20\n40\n60\n80\n100\n120\n140\n160\n"
	for text, want := range map[string]string{"O.0\n": `line 1 of scan has "O.0"`, "angle\n0..0\n": `line 2 of scan has "0..0"`, "# 5\nnan\n": "line 2 has NaN"} {
		_, err := Load(path, Format{AngleFile: saved(t, []byte(text+rest))})
		wantError(t, err, want)
	}
}
