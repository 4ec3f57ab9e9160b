package infer

import (
	"context"
	"fmt"
	"math"
	"slices"

	"ctuq/ctuq/internal/pixel"
	"ctuq/ctuq/internal/star"
	"ctuq/ctuq/shape"
)

// A starFit has a star for every inclusion, each at its mode given the others.
type starFit struct {
	given     shape.Star // the prior that stage 2 was given
	readings  *pixel.Readings
	priors    []shape.Star
	series    []*star.Series
	states    [][]float64
	contrasts []float64
	outside   float64
	residual  []float64
}

// add adds a star that starts near the curve whose distances from center radii gives.
func (f *starFit) add(prior shape.Star, center shape.Point, radii func(rays int) []float64, tolerance float64) error {
	prior, err := prior.Resolve()
	if err != nil {
		return err
	}
	series, err := star.NewSeries(prior.Radius)
	if err != nil {
		return err
	}
	f.priors, f.series = append(f.priors, prior), append(f.series, series)
	f.states = append(f.states, series.State(center, radii(series.Vertices()), tolerance))
	return nil
}

// problem returns the posterior of star i given the others, with no bounds on it yet.
func (f *starFit) problem(i int) *star.Problem {
	data := slices.Clone(f.residual)
	f.readings.Add(data, f.series[i].Polygon(f.states[i]), f.contrasts[i])
	return star.NewProblem(f.readings, f.series[i], data, f.contrasts[i], f.readings.Noise)
}

// warnings says so if the residuals are not the white noise that the bands assume.
func (f *starFit) warnings() []string {
	r := f.readings
	var squares, neighbours float64
	for view := range slices.Chunk(f.residual, r.Geometry.Bins) {
		for j, v := range view {
			squares += v * v
			if j > 0 {
				neighbours += v * view[j-1]
			}
		}
	}
	n := float64(r.Count)
	chance := 0.05 + 4/math.Sqrt(n)
	ratio, correlation := math.Sqrt(squares/n)/r.Noise, neighbours/squares
	if ratio < 1+chance && (correlation < chance || ratio < 0.5) {
		return nil
	}
	return []string{fmt.Sprintf("the residuals are %.1f times the noise, and those of neighbouring bins correlate by %.2f: "+
		"the paper's likelihood assumes white noise, so its bands are too narrow here; the default Fit allows for texture", ratio, correlation)}
}

// fitStars fits a star to every region.
func (s *stageOne) fitStars(ctx context.Context, prior shape.Star) (*starFit, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.stars != nil && s.stars.given == prior {
		return s.stars, nil
	}
	inside, outside := prior.Inside, prior.Outside
	if _, known := inside.Get(); !known {
		inside = s.prior.Inside
	}
	if _, known := outside.Get(); !known {
		outside = s.prior.Outside
	}
	readings, err := pixel.NewReadings(s.scan, inside, outside)
	if err != nil {
		return nil, err
	}
	f := &starFit{given: prior, readings: readings}
	for _, r := range s.regions {
		own, size := prior, math.Sqrt(r.Area/math.Pi)
		if own.Inside, own.Outside = inside, outside; own.Size == 0 && own.Radius.Mean == 0 {
			own.Size = size
		}
		if err := f.add(own, r.Center, r.radii, s.share.Pixel()/size/10); err != nil {
			return nil, err
		}
	}
	levels, residual, err := star.FitTogether(ctx, readings, f.series, f.states)
	if err != nil {
		return nil, err
	}
	f.outside, f.residual, f.contrasts = levels.Outside, residual, slices.Repeat([]float64{levels.Contrast()}, len(f.states))
	s.stars = f
	return f, nil
}
