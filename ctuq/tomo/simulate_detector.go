package tomo

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/shape"
)

// The streams of an object's seed. Each flaw has its own, so that adding one leaves the
// others as they were.
const (
	slipStream = noiseStream + 1 + iota
	ringStream
	driftStream
	strayStream
	photonStream
)

// record returns the readings of a checked object through a resolved geometry's instrument,
// and the mean variance that counting gives them. Where no light arrives they are NaN.
func (r Radon) record(o *shape.Object) (readings []float64, variance float64, err error) {
	in := r.Instrument
	stream := func(id uint64) *rand.Rand { return rand.New(rand.NewPCG(o.Seed, id)) }
	fine, err := r.transmit(o, 2*math.Pi*stream(slipStream).Float64())
	if err != nil {
		return nil, 0, err
	}
	readings = make([]float64, r.Views*r.Bins)
	gains, source := logNormals(r.Bins, in.Rings, stream(ringStream)), logNormals(r.Views, in.Drift, stream(driftStream))
	kernel, strays, photons := binKernel(in.Blur), stream(strayStream), stream(photonStream)
	var padded []float64
	for view := range r.Views {
		row := readings[view*r.Bins:][:r.Bins]
		padded = pad(padded, fine[view*subBins*r.Bins:][:subBins*r.Bins], (len(kernel)-subBins)/2)
		for j := range row {
			row[j] = floats.Dot(kernel, padded[j*subBins:][:len(kernel)])
		}
		padded = pad(padded, row, 1)
		for j := range row {
			row[j] -= in.Fringe * (padded[j] - 2*padded[j+1] + padded[j+2])
		}
		if in.Scatter > 0 {
			floats.AddScaled(row, in.Scatter, floats.SubTo(padded[:r.Bins], haze(row), row))
		}
		for j, light := range row {
			light = max(light, 0) * gains[j] * source[view]
			if strays.Float64() < in.Strays {
				light++ // a hit is as bright as the open beam
			}
			if mean := in.Photons * light; mean > 0 && !math.IsInf(mean, 0) {
				light = distuv.Poisson{Lambda: mean, Src: photons}.Rand() / in.Photons
				variance += 1 / max(mean, 1) / float64(len(readings))
			}
			if row[j] = -math.Log(light); light == 0 {
				row[j] = math.NaN()
			}
		}
	}
	return readings, variance, nil
}

// logNormals returns n positive numbers of mean 1 and the given standard deviation.
func logNormals(n int, sd float64, rng *rand.Rand) []float64 {
	values, variance := make([]float64, n), math.Log1p(sd*sd)
	for i := range values {
		values[i] = math.Exp(math.Sqrt(variance)*rng.NormFloat64() - variance/2)
	}
	return values
}

// binKernel returns the share of each sub-bin about a bin in its reading, after a Gaussian
// blur whose standard deviation is given in bins.
func binKernel(blur float64) []float64 {
	const tails = 5 // standard deviations
	sd := blur * subBins
	reach := int(math.Ceil(tails * sd))
	kernel := make([]float64, subBins+2*reach)
	for k := -reach; k <= reach; k++ {
		weight := 1.0
		if k != 0 {
			weight = math.Exp(-float64(k*k) / (2 * sd * sd))
		}
		floats.AddConst(weight, kernel[reach+k:][:subBins])
	}
	floats.Scale(1/floats.Sum(kernel), kernel)
	return kernel
}

// haze returns a view as scatter spreads it. Three running means over a third of the
// detector are nearly a Gaussian whose standard deviation is a sixth of it.
func haze(view []float64) []float64 {
	const passes = 3
	half := max(len(view)/6, 1)
	values := pad(nil, view, passes*half)
	for range passes {
		floats.CumSum(values, values)
		before, n := 0.0, len(values)-2*half
		for j := range n {
			values[j], before = (values[j+2*half]-before)/float64(2*half+1), values[j]
		}
		values = values[:n]
	}
	return values
}

// pad returns the values with each end repeated n more times, in the storage of dst.
func pad(dst, values []float64, n int) []float64 {
	dst = resize(dst, len(values)+2*n)
	fill(dst[:n], values[0])
	copy(dst[n:], values)
	fill(dst[n+len(values):], values[len(values)-1])
	return dst
}
