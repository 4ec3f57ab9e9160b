package infer

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

func fitOf(t testing.TB, scan *tomo.Scan, o Options) *Result {
	t.Helper()
	result, err := Fit(context.Background(), scan, o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// skipIfShort leaves a test of many fits out of the short run, which the race detector makes slow.
func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it takes many fits")
	}
}

// brisk asks for few draws.
var brisk = Options{ESS: 100}

func ellipse(x, y, a, b, tilt, attenuation float64) shape.Inclusion {
	return shape.Inclusion{Outline: shape.Ellipse(shape.Point{X: x, Y: y}, a, b, tilt), Attenuation: attenuation}
}

// holds reports whether the truth lies within twice the interval, which is four standard deviations.
func holds(e Estimate, truth float64) bool { return math.Abs(e.Mean-truth) <= e.Upper-e.Lower }

func TestFitMeasuresAnEllipse(t *testing.T) {
	const a, b = 30.0, 8.0
	scan := sure(tomo.Radon{Views: 60, Bins: 128, Pitch: 2.5, Fan: tomo.Fan{Source: 400, Detector: 600}, Arc: 360}.
		Scan(sure(shape.Compose(90, 0.002, ellipse(20, -35, a, b, 40, 0.02))), 0.01))
	result := fitOf(t, scan, Options{})
	if len(result.Inclusions) != 1 || result.Host == nil || len(result.Warnings) > 0 {
		t.Fatalf("want one inclusion, its host and no warning, got %v", result)
	}
	got := result.Inclusions[0]
	for name, c := range map[string]struct {
		Estimate
		want float64
	}{
		"area": {got.Area, math.Pi * a * b}, "x": {got.CentroidX, 20}, "y": {got.CentroidY, -35},
		"perimeter":   {got.Perimeter, math.Pi * (3*(a+b) - math.Sqrt((3*a+b)*(a+3*b)))}, // Ramanujan
		"attenuation": {got.Attenuation, 0.02}, "outside": {result.Outside, 0.002}, "host": {result.Host.Area, math.Pi * 90 * 90},
	} {
		if !holds(c.Estimate, c.want) || c.Upper-c.Lower > 0.02*math.Abs(c.want) {
			t.Errorf("%s is %v, want %g", name, c.Estimate, c.want)
		}
	}
	if math.Abs(result.Noise/scan.Noise-1) > 0.05 {
		t.Errorf("the noise is %g, want %g", result.Noise, scan.Noise)
	}
	inside := 0.0
	draws := slices.Concat(got.Draws...)
	for _, draw := range draws {
		ray := -1
		if !slices.ContainsFunc(draw, func(r float64) bool { ray++; return r < got.Inner[ray] || r > got.Outer[ray] }) {
			inside++
		}
	}
	if share := inside / float64(len(draws)); share < 0.94 || share > 0.98 {
		t.Errorf("the simultaneous band holds %.3f of the curves", share)
	}
}

func TestFitCountsInclusions(t *testing.T) {
	skipIfShort(t)
	for name, c := range map[string]struct {
		object *shape.Object
		host   bool
	}{
		"none":           {sure(shape.Compose(1, 0.1)), false},
		"solid host":     {sure(shape.Compose(0.85, 0.1)), true},
		"alone in air":   {sure(shape.Compose(1, 0, ellipse(0.2, 0.1, 0.3, 0.25, 0, 1))), false},
		"several in air": {sure(shape.Compose(1, 0, discs(0.12, 1, -0.5, 0, 0.5)...)), false},
		"faint holder":   {sure(shape.Compose(0.88, 0.02, ellipse(0.2, 0.1, 0.3, 0.25, 0, 1))), true},
		"thirty":         {sure(shape.Phantom(shape.Scene{Inclusions: 30, Seed: 1})), false},
	} {
		t.Run(name, func(t *testing.T) {
			result := fitOf(t, sure(tomo.Radon{Views: 64, Bins: 128}.Scan(c.object, 0.01)), brisk)
			if len(result.Inclusions) != len(c.object.Inclusions) || (result.Host != nil) != c.host {
				t.Fatalf("want %d inclusions and host: %v, got %v", len(c.object.Inclusions), c.host, result)
			}
			for _, b := range result.Inclusions {
				if s := b.Score(c.object); s.Error > 0.002 {
					t.Errorf("%v: %v", b, s)
				}
			}
			if said := strings.Contains(result.String(), "No inclusion"); said != (len(result.Inclusions) == 0) {
				t.Errorf("the text does not suit the count: %v", result)
			}
		})
	}
}

func TestFitSeesThroughARealDetector(t *testing.T) {
	truth := sure(shape.Compose(0.8, 1, ellipse(0.3, 0.3, 0.2, 0.12, 20, 0), ellipse(-0.3, 0.2, 0.15, 0.15, 0, 0), ellipse(0, -0.4, 0.3, 0.08, -20, 0)))
	scan := sure(tomo.Radon{Views: 40, Bins: 128, Arc: 60}.Scan(truth, 0))
	rng := rand.New(rand.NewPCG(1, 1))
	for i, l := range scan.Data {
		scan.Data[i] = 0.03 + l - 0.15*l*l + 0.003*rng.NormFloat64()
	}
	scan.Data[500], scan.Data[2000] = math.NaN(), 9
	result := fitOf(t, scan, brisk)
	if len(result.Inclusions) != 3 || result.Host == nil || !holds(result.Outside, 1) {
		t.Fatalf("want three holes in a host of attenuation 1, got %v", result)
	}
	for _, b := range result.Inclusions {
		if s := b.Score(truth); s.Error > 0.003 {
			t.Errorf("%v: %v", b, s)
		}
	}
	for _, phrase := range []string{"beam hardens", "air reads 0.03", "empty holes", "stands far from", "NaN"} {
		if !strings.Contains(result.String(), phrase) {
			t.Errorf("no word of %q in %v", phrase, result)
		}
	}
}

// A crowd of holes looks like texture to the model without them, and crosses need many harmonics.
func TestFitFindsCrossesOverAShortArc(t *testing.T) {
	skipIfShort(t)
	var crosses []shape.Inclusion
	for i := range 6 {
		var p shape.Polygon
		sin, cos := math.Sincos(float64(i) * math.Pi / 3)
		for arm := range 4 {
			s, c := math.Sincos(float64(i)/2 + float64(arm)*math.Pi/2)
			for _, v := range [][2]float64{{0.19, -0.05}, {0.19, 0.05}, {0.05, 0.05}} {
				p.X, p.Y = append(p.X, 0.5*cos+c*v[0]-s*v[1]), append(p.Y, 0.5*sin+s*v[0]+c*v[1])
			}
		}
		crosses = append(crosses, shape.Inclusion{Outline: p})
	}
	truth := sure(shape.Compose(0.85, 1, crosses...))
	result := fitOf(t, sure(tomo.Radon{Views: 30, Bins: 128, Arc: 90}.Scan(truth, 0.01)), brisk)
	if len(result.Inclusions) != len(crosses) {
		t.Fatalf("want %d crosses, got %v", len(crosses), result)
	}
	for _, b := range result.Inclusions {
		if s := b.Score(truth); s.Error > 0.01 {
			t.Errorf("%v: %v", b, s)
		}
	}
}

func TestFitCarriesTheErrorOfAnEstimatedAxis(t *testing.T) {
	truth := sure(shape.Compose(10, 0.04, ellipse(-3, 2, 3, 2, 20, 0.15), ellipse(4, -3, 2, 1.5, 100, 0)))
	scan := sure(tomo.Radon{Views: 60, Bins: 96, Pitch: 0.25, Axis: param.Known(50.2)}.Scan(truth, 0.01))
	scan.Axis = param.Value{}
	result := fitOf(t, scan, brisk)
	if !mentions(result.Notes, "axis is at bin 50.") || result.Host == nil || !holds(result.Host.CentroidY, 0) || !holds(result.Inclusions[0].CentroidY, 2) {
		t.Errorf("want the axis at 50.2, the host at y = 0 and an inclusion at y = 2, got %v", result)
	}
}

func TestFitWarns(t *testing.T) {
	skipIfShort(t)
	radon := tomo.Radon{Views: 40, Bins: 80}
	plain := func() *tomo.Scan {
		return sure(radon.Scan(sure(shape.Phantom(shape.Scene{Inclusions: 2, Seed: 2})), 0.01))
	}
	moved := sure(tomo.Radon{Views: 60, Bins: 96, Instrument: tomo.Instrument{Movement: 2}}.Scan(pores(1), 0.005))
	misshapen := func(curved bool) *tomo.Scan {
		wide := tomo.Radon{Views: 90, Bins: 96, Arc: 360, Pitch: 0.055, Fan: tomo.Fan{Source: 2.2, Detector: 4.4}, Curved: curved}
		scan := sure(wide.Scan(pores(1), 0.003))
		scan.Curved = !curved
		return scan
	}
	halved := plain()
	halved.Arc, halved.Angles = 90, nil
	for phrase, c := range map[string]struct {
		scan  *tomo.Scan
		noise float64
	}{
		"moved":                 {scan: moved},
		"fit a curved detector": {scan: misshapen(true)},
		"fit a flat detector":   {scan: misshapen(false)},
		"angles":                {scan: halved},
		"the search stops at":   {scan: sure(tomo.Radon{Views: 6, Bins: 40}.Scan(sure(shape.Compose(1, 0, discs(0.09, 1, -0.75, -0.45, -0.15, 0.15, 0.45, 0.75)...)), 0.01))},
		"noise that was given":  {plain(), plain().Noise / 2},
	} {
		t.Run(phrase, func(t *testing.T) {
			if result := fitOf(t, c.scan, Options{ESS: 100, Noise: c.noise}); !mentions(result.Warnings, phrase) {
				t.Errorf("no such warning in %v", result)
			}
		})
	}
}

func TestFitIsFixedByItsSeed(t *testing.T) {
	scan := sure(tomo.Radon{Views: 20, Bins: 64}.Scan(sure(shape.Phantom(shape.Scene{Inclusions: 2})), 0.02))
	before := slices.Clone(scan.Data)
	on := func(threads int, seed uint64) []Boundary {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		return fitOf(t, scan, Options{ESS: 100, Seed: seed}).Inclusions
	}
	if one := on(1, 7); !reflect.DeepEqual(one, on(3, 7)) || reflect.DeepEqual(one, on(1, 8)) {
		t.Error("the result must depend on the seed, and not on the threads")
	}
	if !slices.Equal(before, scan.Data) {
		t.Error("the scan was changed")
	}
}

func TestFitRefusesBadInput(t *testing.T) {
	good := sure(tomo.Radon{Views: 10, Bins: 32}.Scan(sure(shape.Phantom(shape.Scene{})), 0.01))
	filled := func(r tomo.Radon, v float64) *tomo.Scan {
		return &tomo.Scan{Radon: r, Data: slices.Repeat([]float64{v}, r.Views*r.Bins)}
	}
	for phrase, c := range map[string]struct {
		scan *tomo.Scan
		Options
	}{
		"noise is -1":   {good, Options{Noise: -1}},
		"gamma is 0.2":  {good, Options{Gamma: 0.2}},
		"level is 95":   {good, Options{Level: 95}},
		"ESS asked":     {good, Options{ESS: 1e9}},
		"auto or gibbs": {good, Options{Sampler: "nuts"}},
		"inside is NaN": {good, Options{Inside: param.Known(math.NaN())}},
		"both 1":        {good, Options{Inside: param.Known(1), Outside: param.Known(1)}},
		"transposed":    {scan: filled(tomo.Radon{Views: 100, Bins: 10}, 1)},
		"NaN or masked": {scan: filled(tomo.Radon{Views: 10, Bins: 32}, math.NaN())},
		"scan":          {},
	} {
		if _, err := Fit(context.Background(), c.scan, c.Options); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got the error %v, want one with %q", err, phrase)
		}
	}
	for _, v := range []float64{0, 3} {
		if result := fitOf(t, filled(good.Radon, v), brisk); len(result.Inclusions) > 0 {
			t.Errorf("readings that are all %g gave %v", v, result)
		}
	}
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := Fit(ctx, good); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
}

func TestEstimateString(t *testing.T) {
	for want, e := range map[string]Estimate{
		"1.235 ± 0.010": {1.23456, 1.2245, 1.2447}, "3815 ± 120": {3815.2, 3695, 3935}, "0.1": {0.1, 0.1, 0.1},
		"1.5e-12 ± 2e-13": {1.5e-12, 1.3e-12, 1.7e-12},
	} {
		if got := e.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func BenchmarkFit(b *testing.B) {
	scan := sure(tomo.Radon{}.Scan(sure(shape.Phantom(shape.Scene{})), 0.01))
	for b.Loop() {
		fitOf(b, scan, Options{})
	}
}
