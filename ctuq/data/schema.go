package data

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// resultFormat changes only if a key is removed or changes its meaning.
const resultFormat = 1

// The stored types fix the keys of a result's JSON, whatever becomes of infer's.
type (
	storedResult struct {
		Format     int              `json:"format"`
		Level      number           `json:"level"`
		Warnings   []string         `json:"warnings"`
		Notes      []string         `json:"notes"`
		Noise      number           `json:"noise"`
		Outside    storedEstimate   `json:"outside"`
		Inclusions []storedBoundary `json:"inclusions"`
		Host       *storedBoundary  `json:"host,omitempty"`
		Scan       *storedScan      `json:"scan,omitempty"`
	}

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
	}

	storedEstimate struct {
		Mean  number `json:"mean"`
		Lower number `json:"lower"`
		Upper number `json:"upper"`
	}

	storedScan struct {
		Views    int        `json:"views"`
		Bins     int        `json:"bins"`
		Pitch    number     `json:"pitch"`
		Axis     *number    `json:"axis"`
		Fan      *[2]number `json:"fan"`
		Angles   series     `json:"angles"`
		Notes    []string   `json:"notes,omitempty"`
		Warnings []string   `json:"warnings,omitempty"`
		// Little-endian float64, view after view, which JSON holds in base64.
		Data      []byte `json:"data"`
		Residuals []byte `json:"residuals"`
	}
)

func storeResult(r *infer.Result) storedResult {
	s := storedResult{
		Format: resultFormat, Level: number(r.Level), Noise: number(r.Noise), Outside: storeEstimate(r.Outside),
		Warnings: append([]string{}, r.Warnings...), Notes: append([]string{}, r.Notes...), Inclusions: []storedBoundary{},
	}
	for _, b := range r.Inclusions {
		s.Inclusions = append(s.Inclusions, storeBoundary(b))
	}
	if r.Host != nil {
		s.Host = new(storeBoundary(*r.Host))
	}
	if r.Scan != nil {
		s.Scan = storeScan(r.Scan, r.Residuals)
	}
	return s
}

func (s storedResult) restore() (*infer.Result, error) {
	r := &infer.Result{
		Level: float64(s.Level), Noise: float64(s.Noise), Outside: s.Outside.restore(),
		Warnings: append([]string(nil), s.Warnings...), Notes: append([]string(nil), s.Notes...),
	}
	for _, b := range s.Inclusions {
		r.Inclusions = append(r.Inclusions, b.restore())
	}
	if s.Host != nil && len(s.Host.Theta) > 0 {
		r.Host = new(s.Host.restore())
	}
	for _, b := range boundaries(r) {
		n := len(b.Theta)
		if n < 3 || len(b.Mean) != n || len(b.Lower) != n || len(b.Upper) != n || len(b.Inner) != len(b.Outer) || len(b.Inner) != 0 && len(b.Inner) != n {
			return nil, errors.New("a boundary's theta, mean and bands differ in length or are missing; the file is damaged")
		}
	}
	var err error
	if s.Scan != nil {
		r.Scan, r.Residuals, err = s.Scan.restore()
	}
	return r, err
}

func storeBoundary(b infer.Boundary) storedBoundary {
	return storedBoundary{
		Center: [2]number{number(b.Center.X), number(b.Center.Y)}, ESS: number(b.ESS), RHat: number(b.RHat),
		Area: storeEstimate(b.Area), Perimeter: storeEstimate(b.Perimeter),
		CentroidX: storeEstimate(b.CentroidX), CentroidY: storeEstimate(b.CentroidY),
		Attenuation: storeEstimate(b.Attenuation), Gamma: storeEstimate(b.Gamma), Amplitude: storeEstimate(b.Amplitude),
		Theta: b.Theta, Mean: b.Mean, Lower: b.Lower, Upper: b.Upper, Inner: b.Inner, Outer: b.Outer,
	}
}

func (s storedBoundary) restore() infer.Boundary {
	return infer.Boundary{
		Center: shape.Point{X: float64(s.Center[0]), Y: float64(s.Center[1])}, ESS: float64(s.ESS), RHat: float64(s.RHat),
		Area: s.Area.restore(), Perimeter: s.Perimeter.restore(),
		CentroidX: s.CentroidX.restore(), CentroidY: s.CentroidY.restore(),
		Attenuation: s.Attenuation.restore(), Gamma: s.Gamma.restore(), Amplitude: s.Amplitude.restore(),
		Theta: s.Theta, Mean: s.Mean, Lower: s.Lower, Upper: s.Upper, Inner: s.Inner, Outer: s.Outer,
	}
}

func storeEstimate(e infer.Estimate) storedEstimate {
	return storedEstimate{number(e.Mean), number(e.Lower), number(e.Upper)}
}

func (s storedEstimate) restore() infer.Estimate {
	return infer.Estimate{Mean: float64(s.Mean), Lower: float64(s.Lower), Upper: float64(s.Upper)}
}

func storeScan(scan *tomo.Scan, residuals []float64) *storedScan {
	r, err := scan.Resolve()
	if err != nil {
		return nil // no fit comes from such a scan
	}
	s := &storedScan{
		Views: r.Views, Bins: r.Bins, Pitch: number(r.Pitch), Angles: r.Angles,
		Notes: scan.Notes, Warnings: scan.Warnings, Data: pack(scan.Data), Residuals: pack(residuals),
	}
	if axis, ok := r.Axis.Get(); ok {
		s.Axis = new(number(axis))
	}
	if r.Fan != (tomo.Fan{}) {
		s.Fan = &[2]number{number(r.Fan.Source), number(r.Fan.Detector)}
	}
	return s
}

func (s storedScan) restore() (scan *tomo.Scan, residuals []float64, err error) {
	r := tomo.Radon{Views: s.Views, Bins: s.Bins, Pitch: float64(s.Pitch), Angles: s.Angles}
	if s.Axis != nil {
		r.Axis = param.Known(float64(*s.Axis))
	}
	if s.Fan != nil {
		r.Fan = tomo.Fan{Source: float64(s.Fan[0]), Detector: float64(s.Fan[1])}
	}
	if r, err = r.Resolve(); err != nil {
		return nil, nil, err
	}
	if len(s.Data) != 8*r.Views*r.Bins || len(s.Residuals) != 0 && len(s.Residuals) != len(s.Data) {
		return nil, nil, fmt.Errorf("the scan's readings do not fill %d views of %d bins; the file is damaged", r.Views, r.Bins)
	}
	return &tomo.Scan{Radon: r, Data: unpack(s.Data), Notes: s.Notes, Warnings: s.Warnings}, unpack(s.Residuals), nil
}

func pack(values []float64) []byte {
	b := make([]byte, 0, 8*len(values))
	for _, v := range values {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
	}
	return b
}

func unpack(b []byte) []float64 {
	if len(b) == 0 {
		return nil
	}
	values := make([]float64, len(b)/8)
	array.Type{Kind: array.Float, Size: 8, Order: binary.LittleEndian}.Decode(values, b)
	return values
}

// A number is a float64 that JSON holds as null when it is not finite.
type number float64

func (n number) append(dst []byte) []byte {
	if !finite(float64(n)) {
		return append(dst, "null"...)
	}
	return strconv.AppendFloat(dst, float64(n), 'g', -1, 64)
}

func (n number) MarshalJSON() ([]byte, error) { return n.append(nil), nil }

func (n *number) UnmarshalJSON(text []byte) error {
	*n = number(math.NaN()) // which null leaves as it is
	return json.Unmarshal(text, (*float64)(n))
}

// A series is a list of numbers.
type series []float64

func (s series) MarshalJSON() ([]byte, error) {
	text := append(make([]byte, 0, 24*len(s)+2), '[')
	for i, v := range s {
		if i > 0 {
			text = append(text, ',')
		}
		text = number(v).append(text)
	}
	return append(text, ']'), nil
}

func (s *series) UnmarshalJSON(text []byte) error {
	var list []number
	err := json.Unmarshal(text, &list)
	*s = nil
	for _, n := range list {
		*s = append(*s, float64(n))
	}
	return err
}
