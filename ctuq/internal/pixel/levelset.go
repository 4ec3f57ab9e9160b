package pixel

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/field"
)

// A LevelSet computes the misfit of one level-set image after another, for one
// goroutine. It projects only the pixels that differ from the last image's.
type LevelSet struct {
	grid     *Grid
	field    *field.Map
	values   []float64
	inside   []bool
	sinogram []float64
}

// NewLevelSet returns an evaluator for a field on the grid's pixels.
func (g *Grid) NewLevelSet(f *field.Map) *LevelSet {
	return &LevelSet{g, f, make([]float64, f.Len()), make([]bool, f.Len()), make([]float64, len(g.Data))}
}

// Mask returns the pixels of the disc at which the field with the white
// coefficients z is at least zero.
func (l *LevelSet) Mask(z []float64) []bool {
	l.set(z)
	return slices.Clone(l.inside)
}

func (l *LevelSet) set(z []float64) {
	l.field.Apply(l.values, z)
	for _, i := range l.grid.Pixels {
		switch inside := l.values[i] >= 0; {
		case inside == l.inside[i]:
		case inside:
			l.grid.add(l.sinogram, i, 1)
			l.inside[i] = true
		default:
			l.grid.add(l.sinogram, i, -1)
			l.inside[i] = false
		}
	}
}

// Misfit returns Φ(z), with unknown attenuations at their best values.
func (l *LevelSet) Misfit(z []float64) float64 {
	l.set(z)
	_, squares := l.grid.Fit(l.sinogram)
	return squares / (2 * l.grid.Noise * l.grid.Noise)
}

// Explain returns the attenuations and the sum of squared residuals of the image
// whose inclusions are the given sets of pixels.
func (g *Grid) Explain(sets ...[]int) (Levels, float64) { return g.Fit(g.project(sets...)) }

func (g *Grid) project(sets ...[]int) []float64 {
	sinogram := make([]float64, len(g.Data))
	for _, set := range sets {
		for _, i := range set {
			g.add(sinogram, i, 1)
		}
	}
	return sinogram
}

// Supported returns the sets of pixels without which the scan is explained clearly
// worse. They come largest first, and are tried from the smallest up.
func (g *Grid) Supported(sets [][]int) [][]int {
	// The best of some thousand places gains about 20 variances by chance, and
	// each pixel that is free to follow the noise a little more.
	const byChance, forEachPixel = 50, 1
	sinogram, without := g.project(sets...), make([]float64, len(g.Data))
	_, squares := g.Fit(sinogram)
	for k := len(sets) - 1; k >= 0; k-- {
		_, rest := g.Fit(floats.SubTo(without, sinogram, g.project(sets[k])))
		variance := max(g.Noise*g.Noise, squares/float64(g.Count))
		if rest-squares < (byChance+forEachPixel*float64(len(sets[k])))*variance {
			sets, squares = slices.Delete(sets, k, k+1), rest
			copy(sinogram, without)
		}
	}
	return sets
}

// Guess returns the pixels that a rough reconstruction puts inside inclusions.
func (g *Grid) Guess(ctx context.Context) ([]bool, error) {
	inside, knownInside := g.Inside.Get()
	outside, knownOutside := g.Outside.Get()
	lower, upper := min(0, inside, outside), math.Inf(1)
	if knownInside && knownOutside {
		lower, upper = min(inside, outside), max(inside, outside)
	}
	image, err := g.Reconstruct(ctx, lower, upper)
	if err != nil {
		return nil, err
	}
	threshold, high := (inside+outside)/2, inside > outside
	if !knownInside || !knownOutside {
		threshold, high = g.Split(image)
		if knownInside {
			high = inside > threshold
		} else if knownOutside {
			high = outside < threshold
		}
	}
	mask := make([]bool, len(image))
	for _, i := range g.Pixels {
		mask[i] = (image[i] > threshold) == high
	}
	return mask, nil
}

// Split returns Otsu's threshold of an image, which leaves the least variance on
// its two sides, and whether fewer pixels lie above it than below.
func (g *Grid) Split(image []float64) (threshold float64, fewerAbove bool) {
	values := make([]float64, len(g.Pixels))
	for k, i := range g.Pixels {
		values[k] = image[i]
	}
	slices.Sort(values)
	n, total, below, best := float64(len(values)), floats.Sum(values), 0.0, -1.0
	for i, v := range values[:len(values)-1] {
		below += v
		k := float64(i + 1)
		low, high := below/k, (total-below)/(n-k)
		if score := k * (n - k) * (high - low) * (high - low); score > best {
			best, threshold, fewerAbove = score, (low+high)/2, 2*k > n
		}
	}
	return threshold, fewerAbove
}

// Coefficients returns white coefficients whose level set is close to the mask,
// and whose size is typical of the prior. They fit ±1, by ridge regression.
func Coefficients(f *field.Map, mask []bool) []float64 {
	const iterations = 40
	n := f.Terms()
	z, residual, direction, product := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	values, mean := make([]float64, f.Len()), make([]float64, f.Len())
	f.Apply(mean, z)
	for i, inside := range mask {
		if values[i] = -1 - mean[i]; inside {
			values[i] += 2
		}
	}
	// Conjugate gradients on (FᵀF + I)z = Fᵀvalues.
	f.Adjoint(residual, values)
	copy(direction, residual)
	norm := floats.Dot(residual, residual)
	for k, goal := 0, 1e-10*norm; k < iterations && norm > goal; k++ {
		f.Apply(values, direction)
		floats.Sub(values, mean)
		f.Adjoint(product, values)
		floats.Add(product, direction)
		length := norm / floats.Dot(direction, product)
		floats.AddScaled(z, length, direction)
		floats.AddScaled(residual, -length, product)
		last := norm
		norm = floats.Dot(residual, residual)
		floats.AddScaledTo(direction, residual, norm/last, direction)
	}
	if size := floats.Norm(z, 2); mean[0] == 0 && size > 0 { // then the scale leaves the level set alone
		floats.Scale(math.Sqrt(float64(n))/size, z)
	}
	return z
}
