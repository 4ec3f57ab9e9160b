package figure

import (
	"fmt"
	"reflect"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/field"
	"ctuq/ctuq/infer"
	"ctuq/ctuq/inverse"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/operator"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// Of returns the figure of v, and whether v is a value that has one:
//
//   - a prior, as a few of its draws;
//   - an object, a raster or a polygon, in the plane;
//   - a geometry as its views, and a scan as its sinogram;
//   - chains as traces, their summary, HPD bands and regions, and predictive checks;
//   - a model's mode, Gaussian approximation and calibration, and a Picard plot;
//   - the result of a fit, one boundary of it, its sizes and its detection;
//   - the paper's regions, posteriors, modes and sampled pixels;
//   - a gonum plot or matrix;
//   - a Figure as itself, and a slice of them side by side.
//
// If v is such a value but cannot be drawn, the figure's Err says why.
func Of(v any) (*Figure, bool) {
	if isNil(v) {
		return nil, false
	}
	if f, ok := v.(*Figure); ok {
		return f, true
	}
	f, err := described(v)
	if err != nil {
		return failed(err), true
	}
	return f, f != nil
}

// described is draft with the value's own plain-text form.
func described(v any) (f *Figure, err error) {
	defer catch(&err) // a value built by hand may have slices of any length
	if f, err = draft(v); f == nil || err != nil {
		return nil, err
	}
	if s, ok := pointerTo(v).(fmt.Stringer); ok && f.text == "" {
		f.text = s.String()
	}
	return f, nil
}

// draft returns nil for a value that has no figure.
func draft(v any) (*Figure, error) {
	switch v := pointerTo(v).(type) {
	case *Figure:
		return v, nil
	case []*Figure:
		if len(v) > 0 {
			return arrange(3, []any{v})
		}
	case *plot.Plot:
		return newFigure(&gonumPlot{*v}), nil
	case *field.Matern:
		return ofMatern(*v)
	case *mcmc.Normal:
		return ofNormal(*v)
	case *field.GMRF:
		return ofMarkov(*v, v)
	case *field.LMRF:
		return ofMarkov(field.GMRF(*v), v)
	case *field.CMRF:
		return ofMarkov(field.GMRF(*v), v)
	case *inverse.Positive:
		return ofPrior(v, v.Dim())
	case *inverse.Bounded:
		return ofPrior(v, v.Dim())
	case *inverse.Learned:
		return ofPrior(v, v.Dim())
	case inverse.Estimate:
		return ofEstimate(v)
	case *inverse.Approximation:
		return ofApproximation(v)
	case *inverse.Calibration:
		return ofCalibration(v)
	case *operator.Picard:
		return ofPicard(v)
	case *shape.LogGaussian:
		return ofImagePrior(v.String(), v.Draw)
	case *shape.LevelSet:
		return ofImagePrior(v.String(), v.Draw)
	case *shape.Star:
		return ofObjectPrior(v.String(), v.Draw)
	case *shape.Loop:
		return ofObjectPrior(v.String(), v.Draw)
	case *shape.Object:
		return ofObject(v)
	case *shape.Raster:
		return ofRaster(v)
	case *shape.Polygon, *shape.Inclusion, []shape.Polygon, []shape.Inclusion:
		return ofOutlines(v)
	case *tomo.Radon:
		return ofRadon(*v)
	case *tomo.Scan:
		return ofScan(v)
	case *mcmc.Chains:
		if posterior, rays := starOf(v); posterior != nil {
			return ofStarChains(v, posterior, rays)
		}
		return ofChains(v)
	case *mcmc.Summary:
		return ofSummary(v, maxRows), nil
	case *mcmc.Band:
		if posterior, rays := starOf(v.Chains); posterior != nil {
			return ofStarBand(v, posterior, rays)
		}
		return ofBand(v)
	case *mcmc.Predictive:
		return ofPredictive(v)
	case *diag.Region:
		return ofRegion(v)
	case *infer.Result:
		return ofResult(comparison{Result: v})
	case *comparison:
		return ofResult(*v)
	case *infer.Boundary:
		return ofBoundary(v)
	case *infer.Sizes:
		return ofSizes(*v)
	case *infer.Detection:
		return ofDetection(*v)
	case infer.Regions:
		return ofRegions(v)
	case *infer.Posterior:
		return ofPosterior(v)
	case *infer.Modes:
		return ofModes(v)
	case *infer.Mode:
		return ofBoundary(&v.Boundary)
	case *infer.Pixels:
		return ofPixels(v)
	}
	for _, v := range []any{v, pointerTo(v)} { // a mat.Dense is a matrix only through its address
		if m, ok := v.(mat.Matrix); ok {
			return ofMatrix(m), nil
		}
	}
	return nil, nil
}

// pointerTo returns a pointer to a copy of a struct, and any other value as it is,
// so that one case of a type switch serves T and *T.
func pointerTo(v any) any {
	r := reflect.ValueOf(v)
	if r.Kind() != reflect.Struct {
		return v
	}
	p := reflect.New(r.Type())
	p.Elem().Set(r)
	return p.Interface()
}
