package data

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"

	"ctuq/ctuq/infer"
)

type (
	storedBoundary struct {
		Center      [2]number      `json:"center"`
		ESS         number         `json:"ess"`
		RHat        number         `json:"rhat"`
		Area        storedEstimate `json:"area"`
		Perimeter   storedEstimate `json:"perimeter"`
		CentroidX   storedEstimate `json:"centroid_x"`
		CentroidY   storedEstimate `json:"centroid_y"`
		Attenuation storedEstimate `json:"attenuation"`
		Gamma       storedEstimate `json:"gamma"`
		Amplitude   storedEstimate `json:"amplitude"`
		Theta       series         `json:"theta"`
		Mean        series         `json:"mean"`
		Lower       series         `json:"lower"`
		Upper       series         `json:"upper"`
		Inner       series         `json:"simultaneous_lower"`
		Outer       series         `json:"simultaneous_upper"`

		// The keys below count only beside an outline, which the first release did not write.
		Outline  *storedCurve `json:"outline,omitempty"`
		Star     bool         `json:"star"`
		Parent   parent       `json:"parent"`
		Presence number       `json:"presence"`
		Pore     bool         `json:"pore"`

		Diameter        storedEstimate  `json:"diameter"`
		LargestDiameter storedEstimate  `json:"largest_diameter"`
		Compactness     storedEstimate  `json:"compactness"`
		Depth           *storedEstimate `json:"depth"`
		Gap             *storedEstimate `json:"gap"`
	}

	storedCurve struct {
		X       series `json:"x"`
		Y       series `json:"y"`
		NormalX series `json:"normal_x"`
		NormalY series `json:"normal_y"`
		Lower   series `json:"lower"`
		Upper   series `json:"upper"`
		Inner   series `json:"simultaneous_lower"`
		Outer   series `json:"simultaneous_upper"`
	}
)

func storeBoundary(b infer.Boundary) storedBoundary {
	s := storedBoundary{
		Center: storePoint(b.Center), ESS: number(b.ESS), RHat: number(b.RHat),
		Area: storeEstimate(b.Area), Perimeter: storeEstimate(b.Perimeter),
		CentroidX: storeEstimate(b.CentroidX), CentroidY: storeEstimate(b.CentroidY),
		Attenuation: storeEstimate(b.Attenuation), Gamma: storeEstimate(b.Gamma), Amplitude: storeEstimate(b.Amplitude),
		Theta: b.Theta, Mean: b.Mean, Lower: b.Lower, Upper: b.Upper, Inner: b.Inner, Outer: b.Outer,
		Star: b.Star, Parent: parent(b.Parent - infer.NoParent), Presence: number(b.Presence), Pore: b.Pore,
		Diameter: storeEstimate(b.Diameter), LargestDiameter: storeEstimate(b.LargestDiameter), Compactness: storeEstimate(b.Compactness),
		Depth: storeDistance(b.Depth), Gap: storeDistance(b.Gap),
	}
	if c := b.Curve; len(c.X) > 0 {
		s.Outline = &storedCurve{c.X, c.Y, c.NormalX, c.NormalY, c.Lower, c.Upper, c.Inner, c.Outer}
	}
	return s
}

func (s storedBoundary) restore() infer.Boundary {
	b := infer.Boundary{
		Center: restorePoint(s.Center), ESS: float64(s.ESS), RHat: float64(s.RHat),
		Area: s.Area.restore(), Perimeter: s.Perimeter.restore(),
		CentroidX: s.CentroidX.restore(), CentroidY: s.CentroidY.restore(),
		Attenuation: s.Attenuation.restore(), Gamma: s.Gamma.restore(), Amplitude: s.Amplitude.restore(),
		Theta: s.Theta, Mean: s.Mean, Lower: s.Lower, Upper: s.Upper, Inner: s.Inner, Outer: s.Outer,
		Parent: infer.NoParent,
	}
	if c := s.Outline; c != nil {
		b.Curve = infer.Curve{X: c.X, Y: c.Y, NormalX: c.NormalX, NormalY: c.NormalY, Lower: c.Lower, Upper: c.Upper, Inner: c.Inner, Outer: c.Outer}
		b.Star, b.Parent, b.Presence, b.Pore = s.Star, int(s.Parent)+infer.NoParent, float64(s.Presence), s.Pore
		b.Diameter, b.LargestDiameter, b.Compactness = s.Diameter.restore(), s.LargestDiameter.restore(), s.Compactness.restore()
		b.Depth, b.Gap = restoreDistance(s.Depth), restoreDistance(s.Gap)
	}
	return b
}

func checkBoundary(b *infer.Boundary, inclusions int) error {
	// A simultaneous band may be left out.
	agree := func(n int, inner, outer []float64, others ...[]float64) bool {
		for _, list := range others {
			if len(list) != n {
				return false
			}
		}
		return len(inner) == len(outer) && (len(inner) == 0 || len(inner) == n)
	}
	c := b.Curve
	switch n := len(c.X); {
	case len(b.Theta) < 3 || !agree(len(b.Theta), b.Inner, b.Outer, b.Mean, b.Lower, b.Upper):
		return errors.New("a boundary's theta, mean and bands differ in length or are missing")
	case n == 1 || n == 2 || !agree(n, c.Inner, c.Outer, c.Y, c.NormalX, c.NormalY, c.Lower, c.Upper):
		return errors.New("an outline's points, normals and bands differ in length or are missing")
	case !(b.Presence >= 0 && b.Presence <= 1):
		return fmt.Errorf("a boundary's presence is %v", b.Presence)
	case b.Parent >= inclusions:
		return fmt.Errorf("a boundary's parent is inclusion %d, and there are %d", b.Parent, inclusions)
	}
	return nil
}

// storeDistance returns nil for the infinite distance to something that is not there.
func storeDistance(e infer.Estimate) *storedEstimate {
	if math.IsInf(e.Mean, 1) {
		return nil
	}
	return new(storeEstimate(e))
}

func restoreDistance(s *storedEstimate) infer.Estimate {
	if s == nil {
		return infer.Estimate{Mean: math.Inf(1), Lower: math.Inf(1), Upper: math.Inf(1)}
	}
	return s.restore()
}

// A parent is an index, "host" or null. It counts from infer.NoParent, so that
// the zero value is null.
type parent int

func (p parent) MarshalJSON() ([]byte, error) {
	switch index := int(p) + infer.NoParent; {
	case index >= 0:
		return strconv.AppendInt(nil, int64(index), 10), nil
	case index == infer.InHost:
		return []byte(`"host"`), nil
	}
	return []byte("null"), nil
}

func (p *parent) UnmarshalJSON(text []byte) error {
	var index uint32
	switch {
	case string(text) == "null":
		*p = 0
	case string(text) == `"host"`:
		*p = infer.InHost - infer.NoParent
	case json.Unmarshal(text, &index) == nil:
		*p = parent(index) - infer.NoParent
	default:
		return errors.New(`a parent is an inclusion's index, "host" or null`)
	}
	return nil
}
