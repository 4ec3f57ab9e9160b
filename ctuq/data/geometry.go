package data

import (
	"cmp"
	"errors"

	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
)

// detector returns the geometry, but for the views.
func (l *loader) detector(bins int) (tomo.Radon, error) {
	r := tomo.Radon{Bins: bins, Pitch: l.Pitch, Axis: l.Axis, Fan: l.Fan, Curved: l.Curved}
	l.carriedGeometry(&r)
	if _, ok := r.Axis.Get(); !ok && l.Convention == skimage {
		r.Axis = param.Known(float64(bins / 2))
	}
	switch {
	case r.Pitch != 0:
	case l.Convention != "":
		r.Pitch = 1
	case r.Fan != tomo.Fan{}:
		return r, errors.New("a fan beam needs the width of a bin, in the unit of its distances; give --pitch (Format.Pitch)")
	default:
		r.Pitch = 2 / float64(bins)
		l.note("no pitch was given, so lengths are in halves of the detector's width")
	}
	return r, nil
}

// carriedGeometry fills in what r leaves out and the file says.
func (l *loader) carriedGeometry(r *tomo.Radon) {
	s := l.source
	if r.Fan == (tomo.Fan{}) && s.fan != (tomo.Fan{}) {
		r.Fan = s.fan
		l.note("the fan beam is from %s: %g from source to axis, %g to the detector", s.geometryFrom, s.fan.Source, s.fan.Detector)
	}
	pitch := s.pitch
	if r.Fan == (tomo.Fan{}) {
		pitch = cmp.Or(s.samplePitch, pitch)
	}
	if r.Pitch == 0 && pitch != 0 {
		r.Pitch = pitch
		l.note("the pitch is from %s: %.10g", s.geometryFrom, pitch)
	}
}

// helsinkiGeometry reads the parameters that the Helsinki laboratory's files carry,
// those of the tomography challenge among them.
func (s *source) helsinkiGeometry() {
	s.geometryFrom, s.pitch = "the file", cmp.Or(s.scalar("pixelSizePost"), s.scalar("pitch"))
	if fan := (tomo.Fan{Source: s.scalar("distanceSourceOrigin"), Detector: s.scalar("distanceSourceDetector")}); fan.Source != 0 && fan.Detector != 0 {
		s.fan = fan
	}
}
