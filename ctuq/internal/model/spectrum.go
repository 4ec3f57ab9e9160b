package model

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

const (
	// filterOrder is the length of the autoregression along the detector.
	filterOrder = 10
	// colouredFrom is the gain in log-likelihood over white noise that a
	// spectrum must reach. White residuals reach about 3.
	colouredFrom = 14
	// bandDegrees is the least number of degrees of freedom that estimate the
	// power in one band of frequencies.
	bandDegrees = 24
)

// LearnNoise returns the noise model that suits the residuals r of a fit to an
// object of the given radius, which used up the given degrees of freedom.
//
// Texture is the same in neighbouring views, so more views do not average it
// away. At the frequency w along the detector, whatever lies within the object
// stays coherent over about 2π/(w·radius) radians. The power that competes with
// a shape is therefore that of the residuals summed over so many views, and it
// is this power that the model gives to each view. White noise keeps its own.
func LearnNoise(d *Data, r []float64, radius, used float64) *Noise {
	count, sum := 0.0, 0.0
	for i, v := range r {
		if !d.Masked(i) {
			count++
			sum += v * v
		}
	}
	variance := max(sum/max(count-used, count/2), d.floor*d.floor)
	power, degrees := coherentPower(d, r, radius)
	for k := range power {
		power[k] *= float64(len(r)) / count
	}
	if decreasing(power, degrees) < colouredFrom || power[0] < d.floor*d.floor {
		return WhiteNoise(d, d.whiteSD(math.Sqrt(variance)))
	}
	floor := max(d.floor, d.told)
	for k := range power {
		power[k] = max(power[k], floor*floor)
	}
	// The top third of the frequencies holds little but the detector's noise.
	return noiseOfSpectrum(d, math.Sqrt(power[len(power)*5/6]), power)
}

// RampNoise returns the noise model of a fine texture of unit size. Whitening by
// it and back-projecting nearly inverts the projection, as the ramp filter does.
func RampNoise(d *Data) *Noise {
	const bands = 128
	power := make([]float64, bands+1)
	apart := min(math.Pi/d.step, math.Pi/d.BinWidth()) // the frequency from which views share nothing
	for k := range power {
		w := math.Pi * float64(k) / bands / d.BinWidth()
		power[k] = max(1, apart/(w+math.Pi/2))
	}
	return noiseOfSpectrum(d, 1, power)
}

// noiseOfSpectrum returns the autoregression that is closest to a power
// spectrum, given from zero to the Nyquist frequency.
func noiseOfSpectrum(d *Data, sd float64, power []float64) *Noise {
	size := 2*len(power) - 2
	spectrum := make([]complex128, len(power))
	for k, p := range power {
		spectrum[k] = complex(p/float64(size), 0)
	}
	autocov := fourier.NewFFT(size).Sequence(nil, spectrum)
	return newNoise(d, sd, autocov[:min(filterOrder, d.Bins/4)+1])
}

// whiteSD returns the level that was told, unless the residuals belie it.
func (d *Data) whiteSD(measured float64) float64 {
	if d.told > 0 && measured < Belied*d.told {
		return d.told
	}
	return measured
}

// Belied is how many times the noise that was told the residuals may be before
// their own size is used instead.
const Belied = 1.15

// coherentPower returns the power at each frequency of r summed over the views
// in which it is coherent, and the degrees of freedom of each estimate.
func coherentPower(d *Data, r []float64, radius float64) (power, degrees []float64) {
	size := 16
	for size < d.Bins {
		size *= 2
	}
	half := size/2 + 1
	// cumulative[v] is the transform summed over the first v views by angle.
	cumulative := make([]complex128, (d.Views+1)*half)
	fft, row := fourier.NewFFT(size), make([]float64, size)
	for v, view := range d.byAngle {
		copy(row, r[view*d.Bins:(view+1)*d.Bins])
		out := fft.Coefficients(cumulative[(v+1)*half:(v+2)*half], row)
		for k := range out {
			out[k] += cumulative[v*half+k]
		}
	}
	power, degrees = make([]float64, half), make([]float64, half)
	for k := range half {
		w := 2 * math.Pi * max(float64(k), 0.5) / (float64(size) * d.BinWidth())
		window := int(min(max(math.Round(2*math.Pi/(w*radius*d.step)), 1), float64(max(d.Views/2, 1))))
		for v := 0; v+window <= d.Views; v++ {
			a := cmplx.Abs(cumulative[(v+window)*half+k] - cumulative[v*half+k])
			power[k] += a * a
		}
		power[k] /= float64((d.Views - window + 1) * window * d.Bins)
		// A scan of more than half a turn sees everything twice.
		power[k] *= max(1, d.step*float64(d.Views)/math.Pi*coherence(power[k], cumulative, k, half, d))
		degrees[k] = 2 * float64(d.Views) / float64(window) * float64(d.Bins) / float64(size)
	}
	degrees[0] /= 2
	return power, degrees
}

// coherence returns the share of the summed power at frequency k that single
// views do not have, which is none of white noise's.
func coherence(summed float64, cumulative []complex128, k, half int, d *Data) float64 {
	single := 0.0
	for v := range d.Views {
		a := cmplx.Abs(cumulative[(v+1)*half+k] - cumulative[v*half+k])
		single += a * a
	}
	if summed == 0 {
		return 0
	}
	return 1 - single/float64(d.Views*d.Bins)/summed
}

// decreasing replaces power by the likeliest spectrum that never rises, by
// pooling adjacent bands, and returns its gain in log-likelihood over a flat one.
func decreasing(power, degrees []float64) float64 {
	type band struct {
		end           int
		power, weight float64
	}
	var bands []band
	for k := range power {
		b := band{k + 1, power[k], degrees[k]}
		for len(bands) > 0 {
			last := bands[len(bands)-1]
			if last.power > b.power && last.weight >= bandDegrees && (k+1 < len(power) || b.weight >= bandDegrees) {
				break
			}
			weight := last.weight + b.weight
			b = band{b.end, (last.power*last.weight + b.power*b.weight) / weight, weight}
			bands = bands[:len(bands)-1]
		}
		bands = append(bands, b)
	}
	var mean, total, gain float64
	for _, b := range bands {
		mean += b.power * b.weight
		total += b.weight
	}
	k := 0
	for _, b := range bands {
		if b.power > 0 {
			gain += b.weight / 2 * math.Log(mean/total/b.power)
		}
		for ; k < b.end; k++ {
			power[k] = b.power
		}
	}
	return gain
}
