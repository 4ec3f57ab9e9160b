package infer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/parallel"
)

// A Region is where [Locate] found one inclusion.
type Region struct {
	Center shape.Point // of mass
	Area   float64
	Box    shape.Box // holds the region, with half the prior's Gap to spare

	stage  *stageOne
	index  int
	pixels []int
}

func (r Region) String() string {
	return fmt.Sprintf("centre of mass %v, area %.4g, box %v", r.Center, r.Area, r.Box)
}

// indicator returns the image that is 1 on the region and 0 elsewhere.
func (r Region) indicator() *shape.Raster {
	image := r.stage.grid.NewImage()
	for _, i := range r.pixels {
		image.Values[i] = 1
	}
	return image
}

// hidden returns the share of the region that cannot be seen from its centre
// without looking across more than two pixels of the outside.
func (r Region) hidden() float64 {
	image, count := r.indicator(), 0
	for _, i := range r.pixels {
		p, outside := image.Center(i), 0
		steps := p.Distance(r.Center) / image.Pixel()
		for k := 0.0; k < steps; k++ {
			if image.At(shape.Point{X: r.Center.X + k/steps*(p.X-r.Center.X), Y: r.Center.Y + k/steps*(p.Y-r.Center.Y)}) == 0 {
				outside++
			}
		}
		if outside > 2 {
			count++
		}
	}
	return float64(count) / float64(len(r.pixels))
}

// radii returns how far the region's pixels reach from its centre along evenly spaced rays.
func (r Region) radii(rays int) []float64 {
	image := r.indicator()
	step, reach := image.Pixel()/4, r.Box.Min.Distance(r.Box.Max)
	radii := slices.Repeat([]float64{step}, rays)
	for ray := range radii {
		sin, cos := math.Sincos(2 * math.Pi * float64(ray) / float64(rays))
		for d := step; d < reach; d += step {
			if image.At(shape.Point{X: r.Center.X + d*cos, Y: r.Center.Y + d*sin}) != 0 {
				radii[ray] = d + step/2
			}
		}
	}
	return radii
}

// Regions are what one call of [Locate] found, the largest first. If it found
// none, the methods return nil.
type Regions []Region

func (rs Regions) located() bool { return len(rs) > 0 && rs[0].stage != nil }

// ImageOfMean returns F[Eξ], the image of the mean field. It takes two values.
func (rs Regions) ImageOfMean() *shape.Raster {
	return rs.image(func(s *stageOne, i int) float64 {
		if s.mask[i] {
			return 1
		}
		return 0
	})
}

// MeanImage returns E F[ξ], the mean of the draws' images. It is blurred where they disagree.
func (rs Regions) MeanImage() *shape.Raster {
	return rs.image(func(s *stageOne, i int) float64 { return s.share.Values[i] })
}

func (rs Regions) image(share func(s *stageOne, i int) float64) *shape.Raster {
	if !rs.located() {
		return nil
	}
	s := rs[0].stage
	image := s.grid.NewImage()
	for _, i := range s.grid.Pixels {
		image.Values[i] = s.levels.Outside + s.levels.Contrast()*share(s, i)
	}
	return image
}

// Scan returns the scan in which the regions were found.
func (rs Regions) Scan() *tomo.Scan {
	if !rs.located() {
		return nil
	}
	return rs[0].stage.scan
}

// Chains returns the draws of the field's white coefficients. At low noise they
// mix far too slowly for MeanImage to measure uncertainty; they only locate.
func (rs Regions) Chains() *mcmc.Chains {
	if !rs.located() {
		return nil
	}
	return rs[0].stage.chains
}

// Warnings returns the reasons not to trust the regions, such as two inclusions
// that may have merged.
func (rs Regions) Warnings() []string {
	if !rs.located() {
		return nil
	}
	return slices.Clone(rs[0].stage.warnings)
}

// Sample is the paper's second stage: it samples the [Region.Posterior] of every
// region, in parallel, and returns their chains in the same order.
func (rs Regions) Sample(ctx context.Context, prior shape.Star, sampler mcmc.Sampler, run mcmc.Run) ([]*mcmc.Chains, error) {
	if run.From != nil || run.Start != nil {
		return nil, errors.New("a run's From and Start belong to one inclusion; give them to Sample with that region's Posterior")
	}
	posteriors := make([]*Posterior, len(rs))
	for i, r := range rs {
		var err error
		if posteriors[i], err = r.posterior(ctx, prior); err != nil {
			return nil, err
		}
	}
	return sampleEach(ctx, posteriors, sampler, run)
}

func sampleEach(ctx context.Context, posteriors []*Posterior, sampler mcmc.Sampler, run mcmc.Run) ([]*mcmc.Chains, error) {
	chains, failures := make([]*mcmc.Chains, len(posteriors)), make([]error, len(posteriors))
	parallel.For(len(posteriors), func(i int) {
		own := run
		own.Seed += uint64(i) << 32 // so that no two inclusions share a stream
		chains[i], failures[i] = mcmc.Sample(ctx, posteriors[i], sampler, own)
	})
	for i, err := range failures {
		if err != nil {
			return nil, fmt.Errorf("inclusion %d: %w", i, err)
		}
	}
	return chains, nil
}

func (rs Regions) String() string {
	if len(rs) == 0 {
		return "no inclusion found"
	}
	var lines []string
	for i, r := range rs {
		lines = append(lines, fmt.Sprintf("region %d: %v", i, r))
	}
	return withWarnings(strings.Join(lines, "\n"), rs.Warnings())
}

func withWarnings(text string, warnings []string) string {
	return strings.Join(append([]string{text}, warnings...), "\nwarning: ")
}
