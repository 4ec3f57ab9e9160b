package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
)

// A host is a convex body of one material. A ray that passes through a length L of it reads air + a·L + b·L².
type host struct {
	support
	air, a, b float64
	// unround is the standard deviation of harmonic k ≥ 2 of its outline, in radii, times k².
	unround float64
}

// unrounds are tried from the first, which is a circle to any scan. Where no view grazes the
// outline, whatever freedom it has goes to make up for the errors of the readings.
var unrounds = []float64{1e-5, 3e-3, 3e-2, 0.3}

// findHost returns the host that casts the shadows, or false if there is none.
//
// An image of holes could make up for a wrong attenuation or hardening, and so cannot tell them. They come from the rays that
// meet no hole: those at each end of a shadow, and inward from there until a reading falls short.
func (s *searcher) findHost(f *model.Fit) (h host, found bool) {
	const astray = 0.1 // of the radius
	d := f.Data
	h.air = s.background.model.Instrument.Offset
	all := shadows(d, h.air)
	if h.support, found = hull(d, all); !found {
		return h, false
	}
	byShape := s.byShape(f, h.support)
	if free := h; s.fitRim(f, &free, all, byShape[:]) && floats.Distance(free.support[:], h.support[:], 2) < astray*h.support[0] {
		return free, true
	}
	// Rays along a flat side are long, and steps in so loose an outline run away. It stays the hull.
	found = s.fitRim(f, &h, all, nil)
	h.unround = unrounds[len(unrounds)-1]
	return h, found
}

// fitRim fits a host to ever deeper rays. Its outline is held unless the derivatives by it are given.
func (s *searcher) fitRim(f *model.Fit, h *host, all []shadow, byShape [][]float64) (ok bool) {
	const (
		rounds      = 12
		first, last = 0.03, 0.5 // of a shadow's width, to which the rays are taken
	)
	scatter := math.Inf(1)
	for round := range rounds {
		path := s.project(f, h.outline(), 1)
		depth := first * math.Pow(last/first, float64(round)/(rounds-1))
		if scatter, ok = h.refit(f.Data, path, byShape, h.clearRays(f.Data, all, path, depth, scatter)); !ok {
			return false
		}
	}
	return h.a > 0
}

// byShape returns the derivatives of the paths through an outline by its harmonics.
func (s *searcher) byShape(f *model.Fit, h support) (columns [harmonics][]float64) {
	step := f.Data.Bin / 8
	for j := range columns {
		more, less := h, h
		more[j], less[j] = h[j]+step, h[j]-step
		columns[j] = s.project(f, more.outline(), 0.5/step)
		floats.Sub(columns[j], s.project(f, less.outline(), 0.5/step))
	}
	return columns
}

// model returns a background with the host in it, for bins of the given width.
func (h *host) model(background *model.Model, bin float64) *model.Model {
	m := background.Replaced(nil, model.NewRegion(h.outline(), h.a, bin))
	// The host would bend to make up for holes that are still wrong.
	m.Regions[0].Stiffen(bin)
	m.Instrument.Parts[model.Hardening], m.Porous, m.Range = []float64{h.b / (h.a * h.a), 0}, true, h.a
	return m
}

// sd returns the prior standard deviation of harmonic j of the outline.
func (h *host) sd(j int) float64 {
	k := float64((j + 1) / 2)
	if k < 2 {
		return h.support[0]
	}
	return h.unround * h.support[0] / (k * k)
}

func (h *host) excess(y, path float64) float64 { return y - h.air - path*(h.a+h.b*path) }

// clearRays returns the readings that seem to meet no hole, to a depth in shares of each shadow.
func (h *host) clearRays(d *model.Data, all []shadow, path []float64, depth, scatter float64) (rays []int) {
	const (
		blurred, fewest = 0.005, 3 // the share of a shadow that the detector's blur bends, and bins
		short, grazed   = 3, 2     // times the scatter, and the bins before that which may touch the hole
	)
	for _, s := range all {
		width, row := s.to-s.from, s.view*d.Bins
		skip := max(blurred*width, 1)
		for _, end := range [][2]int{{int(math.Ceil(s.from + skip)), 1}, {int(s.to - skip), -1}} {
			var run []int
			met := false
			for k := 0; k < max(int(depth*width), fewest) && float64(k)+skip < width/2; k++ {
				switch i := row + end[0] + k*end[1]; {
				case d.Masked[i]:
				case met:
					// No hole can raise a reading.
					if h.excess(d.Y[i], path[i]) > short*scatter {
						run = append(run, i)
					}
				case k >= fewest && h.excess(d.Y[i], path[i]) < -short*scatter:
					run, met = run[:max(len(run)-grazed, 0)], true
				default:
					run = append(run, i)
				}
			}
			rays = append(rays, run...)
		}
	}
	return rays
}

// refit takes a Gauss–Newton step for the host on the given readings, and returns how far they scatter about it.
func (h *host) refit(d *model.Data, path []float64, byShape [][]float64, rays []int) (scatter float64, ok bool) {
	const (
		a, b, axis, n = harmonics, harmonics + 1, harmonics + 2, harmonics + 3
		// The share of the longest ray's reading that hardening takes, and the bins that the axis is off.
		hardeningSD, axisSD = 0.3, 0.5
		// Errors of the instrument are shared by so many readings, and a freer outline must lower the variance so many times.
		shared, worthwhile = 30, 1.3
	)
	if len(rays) < n {
		return 0, false
	}
	if h.a == 0 {
		var y, l float64
		for _, i := range rays {
			y, l = y+d.Y[i]-h.air, l+path[i]
		}
		h.a = y / l
	}
	design, excess := vec.New(len(rays), n), make([]float64, len(rays))
	for k, i := range rays {
		row, l := design.Row(k), path[i]
		slope := h.a + 2*h.b*l
		for j, column := range byShape {
			row[j] = slope * column[i]
		}
		row[a], row[b], row[axis] = l, l*l, slope*(path[min(i+1, len(path)-1)]-path[max(i-1, 0)])/2
		excess[k] = h.excess(d.Y[i], l)
	}
	gram, pull := vec.New(n, n), make([]float64, n)
	vec.GemmTN(gram, 1, design, design)
	vec.MulVecT(pull, design, excess)
	now, left := slices.Concat(h.support[:], []float64{h.a, h.b, 0}), make([]float64, len(rays))
	least, next := math.Inf(1), *h
	for _, h.unround = range slices.Backward(unrounds) {
		normal, step := gram.Clone(), slices.Clone(pull)
		sds := []float64{a: math.Inf(1), b: hardeningSD * h.a / slices.Max(path), axis: axisSD}
		for j, sd := range sds {
			if j < harmonics {
				sd = h.sd(j)
			}
			weight := shared * d.Roughness * d.Roughness / (sd * sd)
			normal.Row(j)[j] += weight
			step[j] -= weight * now[j]
		}
		if !vec.Cholesky(normal) {
			return 0, false
		}
		vec.SolveVec(normal, step)
		vec.SolveVecT(normal, step)
		vec.MulVec(left, design, step)
		floats.Sub(left, excess)
		variance := vec.Dot(left, left) / float64(len(left))
		if least = min(least, variance); variance <= worthwhile*least {
			floats.Add(step, now)
			next.support, next.a, next.b, next.unround, scatter = support(step), step[a], step[b], h.unround, math.Sqrt(variance)
		}
	}
	if byShape == nil {
		next.support = h.support
	}
	*h = next
	return scatter, scatter > 0
}
