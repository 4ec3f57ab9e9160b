package infer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"ctuq/ctuq/field"
	"ctuq/ctuq/internal/pixel"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// Locate is the paper's first stage. It samples the level-set posterior with pCN,
// and returns the connected parts of the image F[Eξ]. Parts that do not help to
// explain the scan are left out.
//
// The chains start from a thresholded reconstruction, unless the run has a Start;
// if that shows no inclusion, they are not run.
// They default to 2 chains of 500 draws, 4 steps apart, after as many of warm-up.
func Locate(ctx context.Context, scan *tomo.Scan, prior shape.LevelSet, run ...mcmc.Run) (Regions, error) {
	if len(run) > 1 {
		return nil, fmt.Errorf("got %d runs; give one at most", len(run))
	}
	s, err := newStageOne(ctx, scan, prior)
	if err != nil {
		return nil, err
	}
	guess, err := s.grid.Guess(ctx)
	if err != nil {
		return nil, err
	}
	r := append(slices.Clip(run), mcmc.Run{})[0]
	if r.Start == nil && r.From == nil && len(s.grid.Supported(shape.Components(guess, s.grid.N))) == 0 {
		return Regions{}, nil
	}
	if err := s.sample(ctx, guess, r); err != nil {
		return nil, err
	}
	s.segment()
	s.review()
	return slices.Clone(s.regions), nil
}

// A stageOne is one call of Locate, which all its regions point to.
type stageOne struct {
	scan  *tomo.Scan
	prior shape.LevelSet
	field *field.Map
	grid  *pixel.Grid

	chains   *mcmc.Chains
	mask     []bool        // where Eξ ≥ 0
	share    *shape.Raster // of the draws with ξ ≥ 0
	levels   pixel.Levels
	squares  float64 // of the residuals that the regions leave
	regions  Regions
	warnings []string

	mutex sync.Mutex
	stars *starFit // for the latest prior of stage 2
}

func newStageOne(ctx context.Context, scan *tomo.Scan, prior shape.LevelSet) (*stageOne, error) {
	prior, err := prior.Resolve()
	if err != nil {
		return nil, err
	}
	s := &stageOne{scan: scan, prior: prior}
	if s.grid, err = pixel.NewGrid(ctx, scan, prior.Field.Points, prior.Inside, prior.Outside); err != nil {
		return nil, err
	}
	s.field, err = prior.Field.Plane(prior.Field.Points)
	return s, err
}

func (s *stageOne) sample(ctx context.Context, guess []bool, run mcmc.Run) error {
	if run.From == nil {
		run.Chains, run.Draws, run.Thin = cmp.Or(run.Chains, 2), cmp.Or(run.Draws, 500), cmp.Or(run.Thin, 4)
		run.Warmup = cmp.Or(run.Warmup, run.Draws)
	}
	var err error
	start := pixel.Coefficients(s.field, guess)
	s.chains, err = mcmc.Sample(ctx, mcmc.Problem{
		Blocks:   []mcmc.Block{{Name: "z", Size: s.field.Terms()}},
		NewModel: func() mcmc.Model { return mcmc.Model{Misfit: s.grid.NewLevelSet(s.field).Misfit} },
		Start:    func(x []float64, _ int, _ *rand.Rand) { copy(x, start) },
	}, mcmc.PCN{}, run)
	return err
}

// segment takes both means, and makes a region of each part of the first.
func (s *stageOne) segment() {
	const imagesAveraged = 200
	levelSet, draws := s.grid.NewLevelSet(s.field), s.chains.Pooled()
	s.mask, s.share = levelSet.Mask(s.chains.Mean()), s.grid.NewImage()
	n := min(imagesAveraged, len(draws))
	for k := range n {
		for i, inside := range levelSet.Mask(draws[k*len(draws)/n]) {
			if inside {
				s.share.Values[i] += 1 / float64(n)
			}
		}
	}
	sets := s.grid.Supported(shape.Components(s.mask, s.grid.N))
	s.levels, s.squares = s.grid.Explain(sets...)
	s.regions = Regions{}
	for i, set := range sets {
		s.regions = append(s.regions, s.region(i, set))
	}
}

func (s *stageOne) region(index int, set []int) Region {
	var centers shape.Polygon
	h := s.share.Pixel()
	r := Region{Area: float64(len(set)) * h * h, stage: s, index: index, pixels: set}
	for _, i := range set {
		c := s.share.Center(i)
		centers.X, centers.Y = append(centers.X, c.X), append(centers.Y, c.Y)
		r.Center.X += c.X / float64(len(set))
		r.Center.Y += c.Y / float64(len(set))
	}
	r.Box = centers.Bounds().Grow((h + s.prior.Gap*s.share.Radius) / 2)
	return r
}

// review warns of what would mislead the second stage.
func (s *stageOne) review() {
	warn := func(format string, args ...any) { s.warnings = append(s.warnings, fmt.Sprintf(format, args...)) }
	s.warnings = slices.Clone(s.scan.Warnings)
	h, gap := s.share.Pixel(), s.prior.Gap*s.share.Radius
	outlines := make([]shape.Polygon, len(s.regions))
	for i, r := range s.regions {
		outlines[i] = shape.Polar(r.Center, r.radii(64))
		switch {
		case pixel.Pinched(r.pixels, s.grid.N) || s.bridged(r):
			warn("region %d narrows to a neck, so it may be two inclusions that have merged; raise Field.Terms and Field.Points, or use Fit", i)
		case r.hidden() > 0.05:
			warn("region %d is not star-like about its centre of mass, so stage 2 cannot follow it", i)
		}
		for j, other := range outlines[:i] {
			if outlines[i].Near(other, gap-2*h) {
				warn("regions %d and %d are closer than the Gap of %.3g that the method assumes; check that they are two", j, i, gap)
			}
		}
	}
	// Pixels follow a curve only to within their size.
	rms, expected := math.Sqrt(s.squares/float64(s.grid.Count)), math.Hypot(s.grid.Noise, s.levels.Contrast()*h/2)
	if rms > 2*expected {
		warn("the residuals are %.1f times what noise and pixels explain, so two attenuations do not describe this object, or an inclusion was missed; check the geometry, or use Fit", rms/expected)
	}
}

// bridged reports whether a region falls into large parts without the pixels of
// which the draws are unsure.
func (s *stageOne) bridged(r Region) bool {
	sure := make([]bool, len(s.mask))
	for _, i := range r.pixels {
		sure[i] = s.share.Values[i] > 0.95
	}
	parts := shape.Components(sure, s.grid.N)
	return len(parts) > 1 && 10*len(parts[1]) > len(r.pixels)
}

var errNotLocated = errors.New("the region does not come from Locate, so it has no scan")
