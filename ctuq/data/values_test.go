package data

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
)

const views, bins, noise = 90, 120, 0.003

// rod returns the noisy line integrals of a rod in a round holder, with air beside it.
// A rod of radius 1.5 bins at a distance of 0 is a wire on the axis.
func rod(arc, distance, radius float64) *mat.Dense {
	rng := rand.New(rand.NewPCG(1, 2))
	chord := func(s, radius float64) float64 { return 2 * math.Sqrt(max(radius*radius-s*s, 0)) }
	m := mat.NewDense(views, bins, nil)
	m.Apply(func(i, j int, _ float64) float64 {
		s, center := float64(j)-(bins-1)/2.0, distance*math.Cos(1+float64(i)*arc/views*math.Pi/180)
		return 0.002*chord(s, 48.2) + 0.02*chord(s-center, radius) + noise*rng.NormFloat64()
	}, m)
	return m
}

func changed(m *mat.Dense, change func(view, bin int, v float64) float64) *mat.Dense {
	var out mat.Dense
	out.Apply(change, m)
	return &out
}

func scanOf(t testing.TB, m mat.Matrix, f Format) *tomo.Scan {
	t.Helper()
	scan, err := FromMatrix(m, f)
	if err != nil {
		t.Fatal(err)
	}
	return scan
}

// wantReadings checks that exactly the bad readings are masked, and the others near want.
func wantReadings(t *testing.T, scan *tomo.Scan, want *mat.Dense, tolerance float64, bad func(view, bin int) bool) {
	t.Helper()
	for i, got := range scan.Data {
		view, bin := i/bins, i%bins
		if math.IsNaN(got) != (bad != nil && bad(view, bin)) || math.Abs(got-want.At(view, bin)) > tolerance {
			t.Fatalf("view %d, bin %d: got %g for %g\n%v", view, bin, got, want.At(view, bin), scan)
		}
	}
}

func wantSaid(t *testing.T, lines []string, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(lines, "\n"), part) {
		t.Errorf("got %q; want %q among them", lines, part)
	}
}

func TestSoundAttenuationsAreLeftAlone(t *testing.T) {
	for _, m := range []*mat.Dense{rod(180, 25, 12), rod(360, 0, 12), rod(30, 25, 12), rod(180, 0, 1.5), rod(180, 0, 47)} {
		scan := scanOf(t, m, Format{})
		wantReadings(t, scan, m, 0, nil)
		wantSaid(t, scan.Notes, "no logarithm")
		if scan.Warnings != nil {
			t.Error(scan.Warnings)
		}
	}
}

func TestIntensitiesWithoutFields(t *testing.T) {
	want := rod(180, 25, 12)
	for name, c := range map[string]struct {
		beam      func(view int) float64
		tolerance float64
	}{
		"counts":       {func(int) float64 { return 30000 }, noise / 10},
		"transmission": {func(int) float64 { return 1 }, noise / 10},
		"fading":       {func(view int) float64 { return 30000 - 30*float64(view) }, noise},
	} {
		t.Run(name, func(t *testing.T) {
			scan := scanOf(t, changed(want, func(i, _ int, v float64) float64 { return c.beam(i) * math.Exp(-v) }), Format{})
			wantReadings(t, scan, want, c.tolerance, nil)
			wantSaid(t, scan.Notes, "the logarithm was taken")
		})
	}
}

func TestValuesThatAreMisnamed(t *testing.T) {
	m := changed(rod(180, 25, 12), func(_, _ int, v float64) float64 { return v + 0.05 })
	wantSaid(t, scanOf(t, m, Format{Values: intensity}).Warnings, "--values attenuation")
	m = changed(m, func(_, _ int, v float64) float64 { return math.Exp(-v) })
	wantSaid(t, scanOf(t, m, Format{Values: attenuation}).Warnings, "--values intensity")
}

func TestFlatAndDarkFields(t *testing.T) {
	want := rod(180, 25, 12)
	flat, dark := make([]float64, bins), make([]float64, bins)
	for j := range bins {
		flat[j], dark[j] = 20000+500*math.Sin(float64(j*j)), 100+float64(j%7)
	}
	raw := changed(want, func(_, j int, v float64) float64 { return dark[j] + (flat[j]-dark[j])*math.Exp(-v) })
	frames := slices.Concat(flat, flat) // which average to the flat field
	floats.AddConst(40, frames[:bins])
	floats.AddConst(-40, frames[bins:])
	readings := entry("data", raw.RawMatrix().Data, views, bins)
	stack := slices.Concat(make([]float64, views*bins), raw.RawMatrix().Data)
	for name, c := range map[string]struct {
		path   string
		format Format
	}{
		"files":   {archive(t, readings), Format{Flat: archive(t, entry("f", frames, 2, bins)), Dark: saved(t, []byte(strings.Trim(fmt.Sprint(dark), "[]")))}},
		"named":   {archive(t, readings, entry("open", flat, bins), entry("shut", dark, bins)), Format{Flat: "open", Dark: "shut"}},
		"carried": {archive(t, readings, entry("data_white", frames, 2, bins), entry("data_dark", dark, 1, bins)), Format{}},
		"stack": {
			archive(t, entry("data", stack, 2, views, bins), entry("flat", slices.Concat(dark, flat), 2, bins), entry("dark", dark, bins)),
			Format{Slice: param.Known(1)},
		},
	} {
		t.Run(name, func(t *testing.T) { wantReadings(t, mustLoad(t, c.path, c.format), want, 1e-12, nil) })
	}
	even := changed(want, func(_, _ int, v float64) float64 { return 100 + 900*math.Exp(-v) })
	wantReadings(t, scanOf(t, even, Format{Flat: "1000", Dark: "100"}), want, 1e-12, nil)
}

func TestFaultsAreMaskedAndReported(t *testing.T) {
	want := rod(180, 25, 12)
	counts := changed(want, func(_, _ int, v float64) float64 { return 30000 * math.Exp(-v) })
	bin := func(view, bin int) bool { return bin == 40 }
	few := func(view, bin int) bool { return view%30 == 7 && bin == 60 }
	for note, c := range map[string]struct {
		sound *mat.Dense
		bad   func(view, bin int) bool
		value float64
	}{
		"3 readings, NaN or infinite":            {want, few, math.NaN()},
		"90 readings, NaN or infinite":           {counts, bin, math.Inf(1)},
		"3 readings of zero intensity":           {counts, few, 0},
		"3 readings of exactly zero":             {want, few, 0},
		"1 dead bin, the same in every view: 40": {counts, bin, 65535},
		"2 dead bins":                            {want, func(_, bin int) bool { return bin == 40 || bin == 41 }, 0},
		"1 blank view, the same in every bin: 7": {want, func(view, _ int) bool { return view == 7 }, 0},
	} {
		t.Run(note, func(t *testing.T) {
			scan := scanOf(t, changed(c.sound, func(i, j int, v float64) float64 {
				if c.bad(i, j) {
					return c.value
				}
				return v
			}), Format{})
			wantReadings(t, scan, want, noise/10, c.bad)
			wantSaid(t, scan.Notes, note)
		})
	}
}

func TestLoneStripesAreMasked(t *testing.T) {
	want, offsets := rod(180, 25, 12), map[int]float64{5: 0.02, 30: -0.05, 75: 0.1, 76: 0.12, 77: 0.07}
	striped := changed(want, func(_, j int, v float64) float64 { return v + offsets[j] })
	scan := scanOf(t, striped, Format{})
	wantReadings(t, scan, want, 0, func(_, j int) bool { return offsets[j] != 0 })
	wantSaid(t, scan.Notes, "5, 30, 75, 76, 77")
	wantReadings(t, scanOf(t, striped, Format{KeepStripes: true}), striped, 0, nil)
}

func TestFineStripesAreSubtracted(t *testing.T) {
	want, rng := rod(180, 25, 12), rand.New(rand.NewPCG(3, 4))
	offsets := make([]float64, bins)
	for j := range offsets {
		offsets[j] = 3 * noise * rng.NormFloat64()
	}
	scan := scanOf(t, changed(want, func(_, j int, v float64) float64 { return v + offsets[j] }), Format{})
	wantSaid(t, scan.Warnings, "fine stripes")
	left := floats.SubTo(make([]float64, bins), scan.Data[:bins], want.RawRowView(0))
	if before, after := stat.StdDev(offsets, nil), stat.StdDev(left, nil); !(after < before) {
		t.Errorf("stripes of %.4f leave %.4f", before, after)
	}
	roughness := func(v []float64) float64 { return floats.Distance(v[1:], v[:bins-1], 1) }
	if before, after := roughness(offsets), roughness(left); !(after < before/3) {
		t.Errorf("steps of %.4f from bin to bin leave %.4f", before/bins, after/bins)
	}
}

func TestValuesOfAnOffsetDetector(t *testing.T) {
	whole := rod(360, 25, 12)
	for _, first := range []int{45, 52, 58} {
		half := mat.DenseCopyOf(whole.Slice(0, views, first, bins-8))
		for said, reads := range map[string][]func(float64) float64{
			"no logarithm": {func(p float64) float64 { return 10 * p }, func(p float64) float64 { return 500 * p }},
			"the logarithm was taken": {
				func(p float64) float64 { return math.Exp(-5 * p) }, func(p float64) float64 { return 2e4 * math.Exp(-20*p) },
			},
		} {
			for _, read := range reads {
				scan := scanOf(t, changed(half, func(_, _ int, p float64) float64 { return read(p) }), Format{Arc: 360})
				if wantSaid(t, scan.Notes, said); scan.Warnings != nil {
					t.Error(scan.Warnings)
				}
			}
		}
	}
}
