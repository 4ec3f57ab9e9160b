package tomo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/param"
)

// porousScan returns the scan of a nearly centred disc with pores all over it, with 1% noise.
func porousScan(r Radon, radius float64, seed uint64) *Scan {
	rng := rand.New(rand.NewPCG(seed, 2))
	discs := []testEllipse{{0.05 * rng.NormFloat64(), 0.05 * rng.NormFloat64(), radius, radius, 1}}
	for i := range 7 {
		sin, cos := math.Sincos(7 * rng.Float64())
		distance, size := radius*(0.1+0.1*float64(i)), radius*(0.03+0.04*rng.Float64())
		discs = append(discs, testEllipse{distance * cos, distance * sin, size, size, -1})
	}
	s := scanOfDiscs(r, discs)
	for i := range s.Data {
		s.Data[i] += 0.015 * radius * rng.NormFloat64()
	}
	return s
}

func TestAxisIsFoundAnywhereOverAWholeTurn(t *testing.T) {
	seed := uint64(0)
	for _, r := range []Radon{
		{Views: 120}, {Views: 151}, {Views: 150, Pitch: 0.04, Fan: Fan{4, 8}}, {Views: 150, Pitch: 0.04, Fan: Fan{4, 8}, Curved: true},
	} {
		for _, want := range []float64{4.3, 6.6, 11.2, 24.9, 40.4, 71.75, 90.1, 95.5} {
			seed++
			r.Arc, r.Axis = 360, param.Known(want)
			s := porousScan(r, 0.85*r.Reach(), seed)
			if warnings := Inconsistencies(s); warnings != nil {
				t.Errorf("%v: %q", r, warnings)
			}
			s.Axis = param.Value{}
			if got, off := FindAxis(s); !off || math.Abs(got-want) > 0.2 {
				t.Errorf("%v: got %.3f, %v", r, got, off)
			}
			if warnings := Inconsistencies(s); warnings != nil {
				t.Errorf("%v, not told the axis: %q", r, warnings)
			}
		}
	}
}

// The views of a round object about the axis hardly differ, and its wall is nearly its own mirror image.
func TestOffsetDetectorAndARoundObject(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, bore := range []float64{0, -1} {
		for _, c := range []struct {
			axis  float64
			shows bool
		}{{24.3, true}, {78.9, true}, {5.2, false}} {
			r := Radon{Arc: 360, Views: 180, Axis: param.Known(c.axis)}
			s := scanOfDiscs(r, []testEllipse{{0.01, 0, 1.3, 1.3, 1}, {0.02, 0.01, 1, 1, bore}})
			floats.AddScaled(s.Data, 0.01, normalValues(rng, len(s.Data)))
			if warnings := Inconsistencies(s); warnings != nil {
				t.Errorf("%v, bore %v: %q", r, bore, warnings)
			}
			s.Axis = param.Value{}
			got, off := FindAxis(s)
			asked := strings.Contains(strings.Join(Inconsistencies(s), ""), "give --axis")
			if miss := math.Abs(got - c.axis); miss > 0.2 && !asked || (off || c.shows) && miss > 1 {
				t.Errorf("%v, bore %v: got %.2f, %v; asked for the axis: %v", r, bore, got, off, asked)
			}
		}
	}
}

func TestObjectWiderThanTheViewRaisesNoAlarm(t *testing.T) {
	seed := uint64(0)
	for _, r := range []Radon{
		{Views: 90}, {Views: 20}, {Views: 60, Arc: 120}, {Views: 90, Arc: 360}, {Views: 21, Arc: 360},
		{Views: 90, Arc: 360, Pitch: 0.04, Fan: Fan{6, 12}}, {Views: 90, Arc: 210, Pitch: 0.04, Fan: Fan{6, 12}},
	} {
		for _, radius := range []float64{1, 1.1, 1.4, 1.8, 3} {
			seed++
			s := porousScan(r, radius, seed)
			if axis, off := FindAxis(s); off {
				t.Errorf("%v, radius %v: the axis is found at %v", r, radius, axis)
			}
			s.Axis = param.Known(49.5)
			if warnings := Inconsistencies(s); warnings != nil {
				t.Errorf("%v, radius %v: %q", r, radius, warnings)
			}
		}
	}
}

func TestAxisOfAnObjectWiderThanTheView(t *testing.T) {
	for seed, want := range []float64{35.2, 44.6, 57} {
		s := porousScan(Radon{Views: 180, Axis: param.Known(want)}, 1.6, uint64(seed))
		if got, off := FindAxis(s); !off || math.Abs(got-want) > 0.3 {
			t.Errorf("got %.3f, %v; want %v", got, off, want)
		}
	}
}

func BenchmarkSurvey(b *testing.B) {
	for _, size := range [][2]int{{100, 100}, {900, 2048}} {
		for i, r := range []Radon{{}, {Arc: 360}, {Arc: 360, Pitch: 4.2 / float64(size[1]), Fan: Fan{4, 8}}} {
			r.Views, r.Bins = size[0], size[1]
			s := porousScan(r, 0.8, 1)
			b.Run(fmt.Sprintf("%s/%d", []string{"half", "whole", "fan"}[i], r.Bins), func(b *testing.B) {
				for b.Loop() {
					FindAxis(s)
					Inconsistencies(s)
				}
			})
		}
	}
}
