package noise

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"

	"ctuq/ctuq/internal/vec"
	"ctuq/internal/parallel"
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
	// Belied is how many times the noise that was told the residuals may be before
	// their own size is used instead.
	Belied = 1.15
	// Grown is the factor on the residuals' size from which a noise that was learned from them is out of date.
	Grown = 1.02
)

// A Sinogram is what the noise must know of a scan.
type Sinogram struct {
	Views, Bins int
	Masked      []bool
	ByAngle     []int   // the views, in order of angle
	Step        float64 // the typical angle between them, in radians
	Told        float64 // the noise's standard deviation, or 0 if unknown
	Floor       float64 // the least noise that is believed
	Depth       float64 // the attenuation, in e-foldings, of a reading of 1
}

// Residuals are what a fit leaves.
type Residuals struct {
	Values, Fitted []float64
	Radius         float64 // of the object, in bins
	Used           float64 // the degrees of freedom that the fit took
	// Ceiling, if not nil, is a noise whose spectrum the new one may not exceed.
	Ceiling *Model
}

// Learn returns the noise model that suits the residuals.
//
// Texture is the same in neighbouring views, so more views do not average it
// away. At the frequency w along the detector, whatever lies within the object
// stays coherent over about 2π/(w·radius) radians. The power that competes with
// a shape is therefore that of the residuals summed over so many views, and it
// is this power that the model gives to each view. White noise keeps its own.
func Learn(s Sinogram, r Residuals) *Model {
	m := learn(s, r)
	m.From = math.Sqrt(vec.Dot(r.Values, r.Values) / float64(len(r.Values)))
	if r.Ceiling != nil {
		m.From = min(m.From, r.Ceiling.From)
	}
	return m
}

func learn(s Sinogram, r Residuals) *Model {
	count, sum := 0.0, 0.0
	for i, v := range r.Values {
		if !s.Masked[i] {
			count++
			sum += v * v
		}
	}
	sd := max(math.Sqrt(sum/max(count-r.Used, count/2)), s.Floor)
	if s.Told > 0 && sd < Belied*s.Told {
		sd = s.Told
	}
	// Readings of uneven noise would make a flat spectrum look less certain than it is.
	white := White(s, sd).uneven(s, r)
	even := make([]float64, len(r.Values))
	white.Whiten(even, r.Values, 0)
	if power, degrees := coherentPower(s, even, r.Radius); decreasing(power, degrees) < colouredFrom || sd <= s.Floor {
		return white
	}
	power, degrees := coherentPower(s, r.Values, r.Radius)
	decreasing(power, degrees)
	for k := range power {
		power[k] = max(power[k], s.Floor*s.Floor, s.Told*s.Told)
		if r.Ceiling != nil && r.Ceiling.power != nil {
			power[k] = min(power[k], r.Ceiling.power[k])
		}
	}
	// The top third of the frequencies holds little but the detector's noise.
	m := ofSpectrum(s, math.Sqrt(power[len(power)*5/6]), power)
	for k, p := range power {
		f := float64(k) / float64(2*len(power)-2)
		m.Texture += f * f * max(p-m.SD*m.SD, 0) / float64(len(power))
	}
	m.Texture = math.Pi * math.Sqrt(m.Texture/float64(s.Views))
	return m.uneven(s, r)
}

// Ramp returns the noise model of a fine texture of unit size, in an object of so many bins'
// radius. Whitening by it and back-projecting nearly inverts the projection, as the ramp filter does.
func Ramp(s Sinogram, radius float64) *Model {
	const bands = 128
	power := make([]float64, bands+1)
	apart := min(math.Pi/s.Step, math.Pi*radius) // the frequency from which views share nothing
	for k := range power {
		power[k] = max(1, apart/(math.Pi*float64(k)/bands*radius+math.Pi/2))
	}
	return ofSpectrum(s, 1, power)
}

// ofSpectrum returns the autoregression that is closest to a power
// spectrum, given from zero to the Nyquist frequency.
func ofSpectrum(s Sinogram, sd float64, power []float64) *Model {
	size := 2*len(power) - 2
	spectrum := make([]complex128, len(power))
	for k, p := range power {
		spectrum[k] = complex(p/float64(size), 0)
	}
	autocov := fourier.NewFFT(size).Sequence(nil, spectrum)
	m := autoregression(s, sd, autocov[:min(filterOrder, s.Bins/4)+1])
	m.power = power
	return m
}

// coherentPower returns the power at each frequency of r summed over the views
// in which it is coherent, and the degrees of freedom of each estimate.
func coherentPower(s Sinogram, r []float64, radius float64) (power, degrees []float64) {
	size := 16
	for size < s.Bins {
		size *= 2
	}
	half := size/2 + 1
	// cumulative[v] is the transform summed over the first v views by angle.
	cumulative := make([]complex128, (s.Views+1)*half)
	const viewsPerTask = 64
	parallel.For((s.Views+viewsPerTask-1)/viewsPerTask, func(task int) {
		fft, row := fourier.NewFFT(size), make([]float64, size)
		for v := task * viewsPerTask; v < min((task+1)*viewsPerTask, s.Views); v++ {
			copy(row, r[s.ByAngle[v]*s.Bins:][:s.Bins])
			fft.Coefficients(cumulative[(v+1)*half:(v+2)*half], row)
		}
	})
	for i := half; i < len(cumulative); i++ {
		cumulative[i] += cumulative[i-half]
	}
	summed := func(k, window int) (power float64) {
		for v := 0; v+window <= s.Views; v++ {
			a := cumulative[(v+window)*half+k] - cumulative[v*half+k]
			power += real(a)*real(a) + imag(a)*imag(a)
		}
		return power / float64((s.Views-window+1)*window*s.Bins)
	}
	power, degrees = make([]float64, half), make([]float64, half)
	turns := s.Step * float64(s.Views) / math.Pi
	for k := range half {
		w := 2 * math.Pi * max(float64(k), 0.5) / float64(size)
		window := int(min(max(math.Round(2*math.Pi/(w*radius*s.Step)), 1), float64(max(s.Views/2, 1))))
		// A scan of more than half a turn sees its texture twice, but not its white noise.
		if power[k] = summed(k, window); turns > 1 {
			power[k] = max(power[k], turns*(power[k]-summed(k, 1)))
		}
		degrees[k] = 2 * float64(s.Views) / float64(window) * float64(s.Bins) / float64(size)
	}
	degrees[0] /= 2
	return power, degrees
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
