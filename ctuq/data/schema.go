package data

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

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

		Candidates     []storedBoundary `json:"candidates"`
		Porosity       *storedEstimate  `json:"porosity"`
		DetectionLimit number           `json:"detection_limit"`
		Detection      storedDetection  `json:"detection"`
		Sizes          storedSizes      `json:"sizes"`
		Instrument     storedInstrument `json:"instrument"`
		Rivals         []storedRival    `json:"rivals"`

		Scan *storedScan `json:"scan,omitempty"`
	}

	storedDetection struct {
		Diameter    series `json:"diameter"`
		Probability series `json:"probability"`
	}

	storedSizes struct {
		Diameter series           `json:"diameter"`
		Pores    []storedEstimate `json:"pores"`
		Others   []storedEstimate `json:"others"`
	}

	storedInstrument struct {
		Blur      number `json:"blur"`
		Fringe    number `json:"fringe"`
		Hardening number `json:"hardening"`
		Scatter   number `json:"scatter"`
		Rings     number `json:"rings"`
		Drift     number `json:"drift"`
		Photons   number `json:"photons"`
		Strays    number `json:"strays"`
	}

	storedRival struct {
		Share  number        `json:"share"`
		Shapes []storedShape `json:"shapes"`
	}

	storedShape struct {
		Center      [2]number `json:"center"`
		Attenuation number    `json:"attenuation"`
		X           series    `json:"x"`
		Y           series    `json:"y"`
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
		Curved   bool       `json:"curved,omitempty"`
		Angles   series     `json:"angles"`
		Notes    []string   `json:"notes,omitempty"`
		Warnings []string   `json:"warnings,omitempty"`
		// Little-endian float64, view after view, which JSON holds in base64.
		Data      []byte `json:"data"`
		Residuals []byte `json:"residuals"`
	}
)

func storeResult(r *infer.Result) storedResult {
	in := r.Instrument
	s := storedResult{
		Format: resultFormat, Level: number(r.Level), Noise: number(r.Noise), Outside: storeEstimate(r.Outside),
		Warnings: append([]string{}, r.Warnings...), Notes: append([]string{}, r.Notes...),
		Inclusions: each(r.Inclusions, storeBoundary), Candidates: each(r.Candidates, storeBoundary),
		DetectionLimit: number(cmp.Or(r.DetectionLimit, math.NaN())),
		Detection:      storedDetection{r.Detection.Diameter, r.Detection.Probability},
		Sizes:          storedSizes{r.Sizes.Diameter, each(r.Sizes.Pores, storeEstimate), each(r.Sizes.Others, storeEstimate)},
		Instrument: storedInstrument{
			number(in.Blur), number(in.Fringe), number(in.Hardening), number(in.Scatter),
			number(in.Rings), number(in.Drift), number(in.Photons), number(in.Strays),
		},
		Rivals: each(r.Rivals, storeRival),
	}
	if r.Host != nil {
		s.Host = new(storeBoundary(*r.Host))
	}
	if r.Porosity != nil {
		s.Porosity = new(storeEstimate(*r.Porosity))
	}
	if r.Scan != nil {
		s.Scan = storeScan(r.Scan, r.Residuals)
	}
	return s
}

func (s storedResult) restore() (*infer.Result, error) {
	in := s.Instrument
	r := &infer.Result{
		Level: float64(s.Level), Noise: float64(s.Noise), Outside: s.Outside.restore(),
		Warnings: append([]string(nil), s.Warnings...), Notes: append([]string(nil), s.Notes...),
		Inclusions: each(s.Inclusions, storedBoundary.restore), Candidates: each(s.Candidates, storedBoundary.restore),
		Sizes: infer.Sizes{Diameter: s.Sizes.Diameter, Pores: each(s.Sizes.Pores, storedEstimate.restore), Others: each(s.Sizes.Others, storedEstimate.restore)},
		Instrument: tomo.Instrument{
			Blur: float64(in.Blur), Fringe: float64(in.Fringe), Hardening: float64(in.Hardening), Scatter: float64(in.Scatter),
			Rings: float64(in.Rings), Drift: float64(in.Drift), Photons: float64(in.Photons), Strays: float64(in.Strays),
		},
		Rivals: each(s.Rivals, storedRival.restore),
	}
	r.Detection.Diameter, r.Detection.Probability = s.Detection.Diameter, s.Detection.Probability
	if s.DetectionLimit > 0 {
		r.DetectionLimit = float64(s.DetectionLimit)
	}
	if s.Host != nil && len(s.Host.Theta) > 0 {
		r.Host = new(s.Host.restore())
	}
	if s.Porosity != nil {
		r.Porosity = new(s.Porosity.restore())
	}
	if err := checkStored(r); err != nil {
		return nil, fmt.Errorf("%w; the file is damaged", err)
	}
	var err error
	if s.Scan != nil {
		r.Scan, r.Residuals, err = s.Scan.restore()
	}
	return r, err
}

// checkStored checks that a result's lists agree in length, and that its parents exist.
func checkStored(r *infer.Result) error {
	for _, b := range boundaries(r) {
		if err := checkBoundary(b, len(r.Inclusions)); err != nil {
			return err
		}
	}
	if n := len(r.Sizes.Diameter); len(r.Sizes.Pores) != n || len(r.Sizes.Others) != n || len(r.Detection.Diameter) != len(r.Detection.Probability) {
		return errors.New("the lists of sizes or of detection differ in length")
	}
	for _, rival := range r.Rivals {
		if !(rival.Share >= 0 && rival.Share <= 1) {
			return fmt.Errorf("a rival's share is %v", rival.Share)
		}
		for _, s := range rival.Shapes {
			if len(s.Outline.X) != len(s.Outline.Y) {
				return errors.New("a rival's x and y differ in length")
			}
		}
	}
	return nil
}

// each returns f of every item, and is never nil, so that JSON holds a list.
func each[From, To any](items []From, f func(From) To) []To {
	mapped := make([]To, len(items))
	for i, item := range items {
		mapped[i] = f(item)
	}
	return mapped
}

func storeRival(r infer.Rival) storedRival {
	return storedRival{number(r.Share), each(r.Shapes, func(s shape.Inclusion) storedShape {
		return storedShape{storePoint(s.Center), number(s.Attenuation), s.Outline.X, s.Outline.Y}
	})}
}

func (s storedRival) restore() infer.Rival {
	return infer.Rival{Share: float64(s.Share), Shapes: each(s.Shapes, func(s storedShape) shape.Inclusion {
		return shape.Inclusion{Center: restorePoint(s.Center), Attenuation: float64(s.Attenuation), Outline: shape.Polygon{X: s.X, Y: s.Y}}
	})}
}

func storePoint(p shape.Point) [2]number { return [2]number{number(p.X), number(p.Y)} }

func restorePoint(p [2]number) shape.Point { return shape.Point{X: float64(p[0]), Y: float64(p[1])} }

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
		Views: r.Views, Bins: r.Bins, Pitch: number(r.Pitch), Angles: r.Angles, Curved: r.Curved,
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
	r := tomo.Radon{Views: s.Views, Bins: s.Bins, Pitch: float64(s.Pitch), Angles: s.Angles, Curved: s.Curved}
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
