package infer

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/posterior"
	"ctuq/ctuq/internal/search"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/internal/front"
	"ctuq/internal/parallel"
)

const (
	// drawsPerESS is how many draws give the ESS asked for at the worst of a hundred points, and
	// an R-hat under 1.01 there. The worst of the points of over manyKnots needs moreDraws, and
	// that of one curve with so many needs mostDraws.
	drawsPerESS, moreDraws, mostDraws, manyKnots = 1.6, 2.0, 2.4, 150
	// minDraws is the fewest in a chain.
	minDraws = 100
	// keptValues bounds the numbers that a result's draws hold: 160 MB. Past it they are
	// thinned, after the bands and the diagnostics have seen them all.
	keptValues = 2e7
	// crowd is the number of boundaries from which each is given at fewer points.
	crowd = 100
)

// A report turns what the search found into a Result.
type report struct {
	*prepared
	*search.Outcome
	options Options

	host   bool          // region 0 is the host
	listed []bool        // for each region, whether the scan shows it
	drifts []shape.Point // of each draw, for an axis that cannot be seen
	rough  []int         // the inclusions whose linearization fails, and was not mended
}

// A drawn region is one with its summary.
type drawn struct {
	Boundary
	area  []float64 // in each joint draw
	rough bool
}

// sample draws the boundaries, and summarises the draws.
func (r *report) sample(ctx context.Context) (*Result, error) {
	each, knots := drawsPerESS, 0
	for _, region := range r.Regions {
		if knots += region.Knots(); region.Knots() > manyKnots {
			each = mostDraws
		} else if knots > manyKnots {
			each = max(each, moreDraws)
		}
	}
	draws := max(int(each*float64(r.options.ESS)/posterior.Chains), minDraws)
	s, err := posterior.New(r.Fit, draws, r.options.Seed)
	if err != nil {
		return nil, err
	}
	r.host = r.Hosted(r.Data.Reach)
	r.drifts = r.axisDrifts(draws * posterior.Chains)
	values := 0
	for i := range r.Regions {
		each, rays := r.resolution(i)
		values += each*r.Regions[i].Knots() + rays
		r.listed = append(r.listed, r.seen(i))
	}
	stride := int(math.Ceil(float64(values*draws*posterior.Chains+1) / keptValues))
	bar := front.Progress(ctx, "drawing boundaries", len(r.Regions))
	defer bar.Close()
	regions, errs := make([]drawn, len(r.Regions)), make([]error, len(r.Regions))
	parallel.For(len(regions), func(i int) {
		if errs[i] = ctx.Err(); errs[i] != nil || !r.listed[i] && i > 0 {
			return
		}
		var d *posterior.Region
		if d, errs[i] = s.Region(ctx, i); errs[i] == nil {
			regions[i] = r.summarize(i, d, stride)
		}
		bar.Add(1)
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	result := r.arrange(regions)
	if r.host {
		result.Outside = regions[0].Attenuation
	} else {
		result.Outside = r.level(r.options.Outside, s.Medium(), nil)
	}
	r.describe(result)
	return result, nil
}

// seen reports whether most of a region's curve lies where the scan sees every line.
func (r *report) seen(region int) bool {
	p, within := r.Regions[region].Outline, 0
	for i, x := range p.X {
		if math.Hypot(x, p.Y[i]) < r.Data.Reach+r.Data.Bin {
			within++
		}
	}
	return !r.Cut || 2*within > len(p.X)
}

// arrange lists the regions as the host, the inclusions and the candidates.
func (r *report) arrange(regions []drawn) *Result {
	result := &Result{Level: r.options.Level, Notes: r.notes, Warnings: r.warnings, Inclusions: []Boundary{}}
	index := slices.Repeat([]int{NoParent}, len(regions))
	var sure, doubtful []int
	for i := range regions {
		switch {
		case !r.listed[i]:
		case i == 0 && r.host:
			index[i], result.Host = InHost, &regions[i].Boundary
		case r.Presence[i] >= 0.5:
			sure = append(sure, i)
		default:
			doubtful = append(doubtful, i)
		}
	}
	slices.SortStableFunc(sure, func(a, b int) int { return cmp.Compare(regions[b].Area.Mean, regions[a].Area.Mean) })
	slices.SortStableFunc(doubtful, func(a, b int) int { return cmp.Compare(r.Presence[b], r.Presence[a]) })
	for k, i := range sure {
		if index[i] = k; regions[i].rough {
			r.rough = append(r.rough, k)
		}
	}
	for i := range regions {
		b := &regions[i].Boundary
		b.Presence, b.Parent = r.Presence[i], NoParent
		for p := r.Regions[i].Parent; p >= 0 && b.Parent == NoParent; p = r.Regions[p].Parent {
			b.Parent = index[p]
		}
		b.Pore = r.Fit.Level(i) < (r.Fit.Level(i)-r.Regions[i].Contrast)/2
	}
	for _, i := range sure {
		result.Inclusions = append(result.Inclusions, regions[i].Boundary)
	}
	for _, i := range doubtful {
		result.Candidates = append(result.Candidates, regions[i].Boundary)
	}
	if result.Host != nil {
		result.Porosity = r.porosity(regions)
	}
	result.posterior = &target{fit: r.Fit, regions: sure, area: r.units.Length * r.units.Length, attenuation: r.attenuation()}
	return result
}

// porosity returns the share of the host in which the attenuation is under half of its own.
// A doubtful region counts in as many draws as it is there.
func (r *report) porosity(regions []drawn) *Estimate {
	const stream = 0x706f726573
	shares, rng := make([]float64, len(regions[0].area)), rand.New(rand.NewPCG(r.options.Seed, stream))
	void := func(i int) float64 {
		if r.Fit.Level(i) < r.Fit.Level(0)/2 {
			return 1
		}
		return 0
	}
	within := make([]bool, len(regions))
	for i, region := range regions {
		parent := r.Regions[i].Parent
		if within[i] = i == 0 || parent >= 0 && within[parent]; i == 0 || !within[i] {
			continue
		}
		sign := void(i) - void(parent)
		for d, area := range region.area {
			if rng.Float64() < r.Presence[i] {
				shares[d] += sign * max(area, 0) / regions[0].area[d]
			}
		}
	}
	return new(estimateOf(shares, r.options.Level))
}

// level summarises the draws of an attenuation. If b is not nil, it takes their diagnostics in.
func (r *report) level(told param.Value, draws []float64, b *Boundary) Estimate {
	if a, known := told.Get(); known {
		return exactly(a)
	}
	for d := range draws {
		draws[d] *= r.attenuation()
	}
	if b == nil {
		return estimateOf(draws, r.options.Level)
	}
	return b.diagnosed(new(diag.Workspace), draws, r.options.Level)
}

// diagnosed summarises the draws of one quantity, and keeps the worst ESS and R-hat in b.
func (b *Boundary) diagnosed(w *diag.Workspace, draws []float64, level float64) Estimate {
	if slices.Min(draws) == slices.Max(draws) {
		return exactly(draws[0])
	}
	s := brief(w, slices.Collect(slices.Chunk(draws, len(draws)/posterior.Chains)), level)
	b.ESS, b.RHat = min(b.ESS, s.BulkESS), max(b.RHat, s.RHat)
	return Estimate{s.Mean, s.HPD.Lower, s.HPD.Upper}
}

// describe adds what the fit learned of the scan.
func (r *report) describe(result *Result) {
	scan, value := *r.Level.Scan, r.units.Value
	if shift := r.Instrument.Axis(); shift != 0 {
		scan.Axis = r.Data.Shifted(shift).Axis
	}
	result.Scan, result.Residuals = &scan, make([]float64, len(r.Residuals))
	for i, v := range r.Residuals {
		if result.Residuals[i] = v * value; r.Data.Masked[i] {
			result.Residuals[i] = math.NaN()
		}
	}
	if result.Noise = r.Noise.SD * value * math.Sqrt(r.Level.Pooled); !r.Noise.IsWhite() && r.Level.Pooled > 1 {
		result.Noise = model.Roughness(r.scan) // pooled readings have little left but texture
	}
	result.Instrument = r.Describe(r.Level.Pooled)
	result.Instrument.Strays = float64(r.spikes+r.Data.Strays) / float64(len(r.scan.Data))
	for i, radius := range r.Detection.Radius {
		result.Detection.Diameter = append(result.Detection.Diameter, 2*radius*r.units.Length)
		result.Detection.Probability = append(result.Detection.Probability, r.Detection.Probability[i])
	}
	result.DetectionLimit = 2 * r.Detection.Limit * r.units.Length
	for _, m := range r.Rivals {
		rival := Rival{Share: 1 / float64(len(r.Rivals)+1)}
		for i, region := range m.Regions {
			outline := r.inScan(region.Outline)
			rival.Shapes = append(rival.Shapes, shape.Inclusion{Center: outline.Centroid(), Outline: outline, Attenuation: m.Level(i) * r.attenuation()})
		}
		result.Rivals = append(result.Rivals, rival)
	}
}

// inScan returns a polygon in the scan's unit of length.
func (r *report) inScan(p shape.Polygon) shape.Polygon {
	q := shape.Polygon{X: make([]float64, len(p.X)), Y: make([]float64, len(p.X))}
	for i := range p.X {
		q.X[i], q.Y[i] = p.X[i]*r.units.Length, p.Y[i]*r.units.Length
	}
	return q
}

func mean(values []float64) float64 { return stat.Mean(values, nil) }
