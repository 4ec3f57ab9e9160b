package tomo_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
	"ctuq/internal/property"
)

// rodScan returns the scan of a round holder with three rods, from the chords of their
// circles, with 1% noise. A hardening h turns each line integral p into p − h·p².
func rodScan(t testing.TB, r tomo.Radon, seed uint64, hardening float64) *tomo.Scan {
	t.Helper()
	r, err := r.Resolve()
	if err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(seed, 1))
	circles := [][4]float64{{0, 0, 0.85, 0.1}} // x, y, radius, attenuation
	turn := 2 * math.Pi * rng.Float64()
	for i, radius := range []float64{0.25, 0.12, 0.08} {
		sin, cos := math.Sincos(turn + 2*float64(i))
		distance := 0.35 + 0.2*rng.Float64()
		circles = append(circles, [4]float64{distance * cos, distance * sin, radius, 0.9})
	}
	const rays = 3 // in each bin
	s := &tomo.Scan{Radon: r, Data: make([]float64, r.Views*r.Bins)}
	for i := range s.Data {
		p := 0.0
		for k := range rays {
			offset := (float64(i%r.Bins) - r.Axis.Or(float64(r.Bins-1)/2) + (float64(k)+0.5)/rays - 0.5) * r.Pitch
			angle := r.Angles[i/r.Bins] * math.Pi / 180
			if r.Fan.Source > 0 {
				gamma := math.Atan(offset / r.Fan.Detector)
				offset, angle = r.Fan.Source*math.Sin(gamma), angle-gamma
			}
			sin, cos := math.Sincos(angle)
			for _, c := range circles {
				d := offset - c[0]*cos - c[1]*sin
				p += c[3] * 2 * math.Sqrt(max(c[2]*c[2]-d*d, 0)) / rays
			}
		}
		s.Data[i] = p - hardening*p*p + 0.003*rng.NormFloat64()
	}
	return s
}

// fanAt returns a fan beam with a magnification of 2 that sees the unit disc.
func fanAt(source, arc float64, views int) tomo.Radon {
	if source == 0 {
		return tomo.Radon{Arc: arc, Views: views}
	}
	return tomo.Radon{Arc: arc, Views: views, Pitch: 0.04 * source / math.Sqrt(source*source-1), Fan: tomo.Fan{Source: source, Detector: 2 * source}}
}

func TestRightGeometryRaisesNoAlarm(t *testing.T) {
	seed := uint64(0)
	for _, source := range []float64{0, 2, 5, 30} {
		for _, g := range [][2]float64{{360, 90}, {-360, 21}, {360, 20}, {200, 50}, {180, 60}, {180, 10}, {90, 30}, {45, 10}} {
			for _, hardening := range []float64{0, 0, 0.1, 0.3} {
				seed++
				s := rodScan(t, fanAt(source, g[0], int(g[1])), seed, hardening)
				name := fmt.Sprintf("%v, seed %d, hardening %g", s.Radon, seed, hardening)
				if axis, off := tomo.FindAxis(s); off {
					t.Errorf("%s: the axis is found at %g", name, axis)
				}
				if seed%2 == 0 {
					s.Axis = param.Known(49.5)
				}
				if warnings := tomo.Inconsistencies(s); warnings != nil {
					t.Errorf("%s: %q", name, warnings)
				}
			}
		}
	}
}

func TestWrongGeometryIsNamed(t *testing.T) {
	scale := func(factor float64) func(*tomo.Scan) {
		return func(s *tomo.Scan) {
			for i := range s.Angles {
				s.Angles[i] *= factor
			}
		}
	}
	transpose := func(s *tomo.Scan) {
		old := slices.Clone(s.Data)
		for i, v := range old {
			s.Data[i%s.Bins*s.Views+i/s.Bins] = v
		}
	}
	parallel := func(s *tomo.Scan) { s.Fan = tomo.Fan{} }
	shuffle := func(s *tomo.Scan) {
		rand.New(rand.NewPCG(1, 1)).Shuffle(s.Views, func(i, j int) { s.Angles[i], s.Angles[j] = s.Angles[j], s.Angles[i] })
	}
	for name, c := range map[string]struct {
		right   tomo.Radon
		mistake func(*tomo.Scan)
		want    string
	}{
		"transposed":              {tomo.Radon{}, transpose, "--transpose"},
		"radians for degrees":     {tomo.Radon{}, scale(math.Pi / 180), "--radians"},
		"degrees for radians":     {tomo.Radon{}, scale(180 / math.Pi), "taken for radians"},
		"half a turn for a whole": {tomo.Radon{Arc: 360}, scale(0.5), "seem to span about 3"},
		"a whole turn for half":   {tomo.Radon{}, scale(2), "seem to span about 1"},
		"views out of order":      {tomo.Radon{}, shuffle, "their order"},
		"both ends of half":       {tomo.Radon{Views: 46, Arc: 184}, scale(180.0 / 184), "--angles 0:184 "},
		"both ends of a turn":     {tomo.Radon{Views: 61, Arc: 366}, scale(360.0 / 366), "--angles 0:366 "},
		"reversed turn":           {fanAt(10, 360, 90), scale(-1), "the other way"},
		"reversed half":           {fanAt(5, 180, 90), scale(-1), "the other way"},
		"fan for parallel":        {fanAt(10, 360, 90), parallel, "like a fan, not parallel, with its source roughly 500 bins"},
		"half a fan for parallel": {fanAt(5, 180, 90), parallel, "like a fan"},
		"parallel for fan":        {tomo.Radon{Arc: 360}, func(s *tomo.Scan) { s.Fan = tomo.Fan{Source: 4, Detector: 4} }, "looks parallel"},
		"detector from the axis":  {fanAt(5, 360, 90), func(s *tomo.Scan) { s.Fan.Detector = 5 }, "roughly 10 from the detector"},
		"axis counted from 1":     {tomo.Radon{}, func(s *tomo.Scan) { s.Axis = param.Known(50.5) }, "show it at 49."},
	} {
		for seed := range uint64(3) {
			s := rodScan(t, c.right, seed, 0)
			c.mistake(s)
			if got := strings.Join(tomo.Inconsistencies(s), "\n"); !strings.Contains(got, c.want) {
				t.Errorf("%s, seed %d: got %q, want %q in it", name, seed, got, c.want)
			}
		}
	}
}

func TestFindAxis(t *testing.T) {
	uneven := make([]float64, 80)
	for i := range uneven {
		uneven[i] = 180 * math.Mod(float64(i)*math.Phi, 1)
	}
	for _, c := range []struct {
		r         tomo.Radon
		tolerance float64
	}{
		{tomo.Radon{Arc: 360}, 0.02}, {fanAt(5, 360, 90), 0.03}, {tomo.Radon{}, 0.05}, {tomo.Radon{Views: 12}, 0.1},
		{tomo.Radon{Angles: uneven}, 0.05}, {fanAt(10, 180, 90), 0.2}, {tomo.Radon{Arc: 120}, 0.1},
	} {
		for seed, want := range []float64{44.2, 47, 53.75} {
			c.r.Axis = param.Known(want)
			s := rodScan(t, c.r, uint64(seed), 0)
			s.Axis, s.Data[1034] = param.Value{}, math.NaN()
			if got, off := tomo.FindAxis(s); !off || math.Abs(got-want) > c.tolerance {
				t.Errorf("%v: got %.3f, %v", c.r, got, off)
			}
		}
	}
}

func TestConsistencyOfAnyReadings(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		r := fanAt(rapid.SampledFrom([]float64{0, 1.01, 5}).Draw(t, "source"),
			rapid.SampledFrom([]float64{360, 180, -720, 10}).Draw(t, "arc"), rapid.IntRange(1, 60).Draw(t, "views"))
		r.Bins = rapid.IntRange(1, 40).Draw(t, "bins")
		if rapid.Bool().Draw(t, "axis known") {
			r.Axis = param.Known(rapid.Float64Range(0, float64(r.Bins-1)).Draw(t, "axis"))
		}
		pattern := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, 1, 1, 1.1, 1.2, -1, 1e200, math.NaN()}), 1, 50).Draw(t, "pattern")
		s := &tomo.Scan{Radon: r, Data: slices.Repeat(pattern, r.Views*r.Bins)[:r.Views*r.Bins]}
		if axis, _ := tomo.FindAxis(s); !(axis >= 0 && axis <= float64(r.Bins-1)) {
			t.Fatalf("the axis is at %g", axis)
		}
		if warnings := tomo.Inconsistencies(s); len(warnings) > 1 || strings.Contains(strings.Join(warnings, ""), "NaN") {
			t.Fatalf("%q", warnings)
		}
	})
}
