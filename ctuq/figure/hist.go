package figure

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"ctuq/internal/front"
)

// Hist draws histograms, scaled as densities so that a probability density can
// be plotted over them:
//
//	Hist(draws)
//	Hist(prior, "prior", posterior, "posterior", 40) // 40 bins
//
// Each sample is a slice of any numbers, and a name or a format may follow it.
// Each row of a [][]float64 is a sample. An int sets the number of bins, which
// otherwise follows from the sample. NaN and infinite values are left out.
func Hist(samples ...any) *Figure { return new(Figure).Hist(samples...) }

// Hist adds histograms as the function Hist draws them.
func (f *Figure) Hist(samples ...any) *Figure {
	all, bins, err := parseSamples(samples)
	if err != nil {
		return f.check("Hist", err)
	}
	return f.edit("Hist", func(p *panel) error {
		if p.y.label == "" {
			p.y.label = "density"
		}
		for _, s := range all {
			for i, values := range s.ys {
				p.histogram(values, bins, p.pick(s.style), s.label(i))
			}
		}
		return nil
	})
}

const maxBins = 2000

func parseSamples(args []any) (all []series, bins int, err error) {
	if args, err = front.Results(args); err != nil {
		return nil, 0, err
	}
	for total := len(args); len(args) > 0; {
		if n, ok := args[0].(int); ok {
			if n < 1 || n > maxBins {
				return nil, 0, fmt.Errorf("got %d bins; want 1 to %d", n, maxBins)
			}
			bins, args = n, args[1:]
		} else {
			ys, ok := columnsOf(args[0])
			if _, single := args[0].(float64); !ok || single {
				return nil, 0, fmt.Errorf("argument %d is %s; want a slice of numbers, a name after it, or an int for the bins",
					total-len(args)+1, kind(args[0]))
			}
			all, args = append(all, series{ys: ys}), args[1:]
		}
		if len(all) > 0 {
			args = all[len(all)-1].read(args)
		}
	}
	if len(all) == 0 {
		return nil, 0, errors.New("no sample was given")
	}
	for _, s := range all {
		if err := errors.Join(checkSamples(s.ys), s.fits(len(s.ys))); err != nil {
			return nil, 0, err
		}
	}
	return all, bins, nil
}

func checkSamples(samples [][]float64) error {
	const most = 50
	if len(samples) == 0 || len(samples) > most {
		return fmt.Errorf("got %d samples in one argument, one a row; want 1 to %d", len(samples), most)
	}
	for _, values := range samples {
		if len(values) == 0 {
			return errors.New("the sample is empty")
		}
		if !slices.ContainsFunc(values, finite) {
			return fmt.Errorf("all %d values are NaN or infinite", len(values))
		}
	}
	return nil
}

// histogram adds the density of the values, in about the given number of bins if that is not 0.
func (p *panel) histogram(values []float64, bins int, s style, label string) {
	edges, density := binned(values, bins)
	x, y := steps(edges, density)
	fill := faded(s.color, 0.35)
	p.add(band{x, make([]float64, len(x)), x, y, fill}, curve{x, y, solid(s.color, 1)})
	p.keys = append(p.keys, key{label: label, fill: faded(s.color, 0.6)})
	p.y.grounded = true
}

// steps returns the outline of bars, from zero to zero.
func steps(edges, heights []float64) (x, y []float64) {
	y = append(y, 0)
	for i, h := range heights {
		x, y = append(x, edges[i], edges[i]), append(y, h, h)
	}
	last := edges[len(heights)]
	return append(x, last, last), append(y, 0)
}

// binned returns the edges of equal bins over the finite values, and the density in each.
func binned(values []float64, bins int) (edges, density []float64) {
	sorted := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !finite(v) })
	if len(sorted) == 0 {
		return []float64{0, 1}, []float64{0}
	}
	slices.Sort(sorted)
	n := len(sorted)
	s := scale{from: sorted[0], to: sorted[n-1]}
	whole := !slices.ContainsFunc(sorted, func(v float64) bool { return v != math.Round(v) })
	switch {
	case bins > 0:
	case whole && s.half() <= 50 && math.Abs(s.to) < 1e12: // counts: a bin for each
		s.from, s.to = s.from-0.5, s.to+0.5
		bins = int(s.to - s.from)
	case s.from == s.to:
		bins = 1
	default: // the rule of Freedman and Diaconis
		width := 2 * (sorted[3*n/4] - sorted[n/4]) / math.Cbrt(float64(n))
		bins = int(max(math.Log2(float64(n))+1, min(s.half()/width*2, 80)))
	}
	s = s.apart()
	edges = tabulate(bins+1, func(i int) float64 {
		t := float64(i) / float64(bins)
		return (1-t)*s.from + t*s.to
	})
	density = make([]float64, bins)
	for _, v := range sorted {
		density[max(0, min(int(s.fraction(v)*float64(bins)), bins-1))] += float64(bins) / float64(n) / 2 / s.half()
	}
	return edges, density
}
