package model

import (
	"math"

	"ctuq/ctuq/internal/vec"
)

// unevenFrom is the gain in log-likelihood from which readings get weights of
// their own. Even noise reaches about 1.
const unevenFrom = 15

// Uneven returns the noise with each reading weighed by its own variance, if the
// fit's residuals call for that. The variance is a + b·f² + c·e², where f is the
// fitted reading and e its curvature along the detector: few photons get through
// a thick part, and a real detector never draws a sharp edge quite as the model does.
func (f *Fit) Uneven(noise *Noise) *Noise {
	squares := make([]float64, len(f.Residuals))
	noise.Whiten(squares, f.Residuals)
	for i, w := range squares {
		squares[i] = w * w
	}
	terms := f.varianceTerms()
	count, sum := float64(noise.count), vec.Dot(squares, terms[0])
	if noise.White() && noise.SD <= f.Data.floor || sum == 0 {
		return noise
	}
	// Multiplicative steps keep the coefficients positive. They creep, so every other one is longer.
	const steps = 16
	coef := [3]float64{}
	for k, t := range terms {
		coef[k] = sum / max(vec.Dot(t, terms[0]), 1e-300) * []float64{0.8, 0.1, 0.1}[k]
	}
	inverse, ratio := make([]float64, len(squares)), make([]float64, len(squares))
	for step := 0; ; step++ {
		for i, s := range squares {
			inverse[i] = 1 / (coef[0] + coef[1]*terms[1][i] + coef[2]*terms[2][i])
			ratio[i] = s * inverse[i] * inverse[i]
		}
		if step == steps {
			break
		}
		for k, t := range terms {
			factor := vec.Dot(t, ratio) / max(vec.Dot(t, inverse), 1e-300)
			if step%2 == 0 {
				factor = math.Pow(min(max(factor, 0.7), 1.4), 4)
			}
			coef[k] *= factor
		}
	}
	// The whitened residuals keep their mean square.
	scale, gain := sum/vec.Dot(squares, inverse), 0.0
	for i, v := range inverse {
		inverse[i] = math.Sqrt(scale * v)
		gain += terms[0][i] * math.Log(inverse[i])
	}
	if !(gain > unevenFrom+count/2000) {
		return noise
	}
	uneven := *noise
	uneven.gain = inverse
	return &uneven
}

// varianceTerms returns 1, f² and e² for each reading, and zeros where masked.
func (f *Fit) varianceTerms() (terms [3][]float64) {
	d := f.Data
	fitted := NewEvaluator(d, f.Noise, f.Model).Fitted(f.Pack())
	edge := make([]float64, len(fitted))
	response{blur: 1}.addViews(edge, fitted, d.Bins)
	for k := range terms {
		terms[k] = make([]float64, len(fitted))
	}
	for i, v := range fitted {
		if !d.masked[i] {
			before, after := edge[max(i-1, 0)], edge[min(i+1, len(edge)-1)]
			terms[0][i], terms[1][i], terms[2][i] = 1, v*v, edge[i]*edge[i]+before*before+after*after
		}
	}
	return terms
}
