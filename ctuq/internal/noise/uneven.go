package noise

import (
	"math"
	"slices"

	"ctuq/ctuq/internal/vec"
)

const (
	// unevenFrom is the gain in log-likelihood from which readings get weights of
	// their own. Even noise reaches about 1.
	unevenFrom = 12
	// deepest bounds the e-foldings by which a beam can fall and still be counted.
	deepest = 10
)

// The terms of a reading's variance.
const (
	constant = iota
	counting // exp f, where f is the fitted reading: few photons get through a thick part
	textured // f: texture lies along the ray's path through the object
	edged    // f's curvature along the detector, squared: no model draws a sharp edge quite right
	terms
)

// uneven returns the noise with each reading weighed by its own variance, if the residuals call for that.
func (m *Model) uneven(s Sinogram, r Residuals) *Model {
	if m.IsWhite() && m.SD <= s.Floor {
		return m
	}
	white := make([]float64, len(r.Values))
	m.Whiten(white, r.Values, 0)
	var sample [terms][]float64
	var squares []float64
	all := termsOf(s, r.Fitted)
	for i := 0; i < len(white); i += stride(len(white), s.Bins) {
		if !s.Masked[i] {
			squares = append(squares, white[i]*white[i])
			for k := range sample {
				sample[k] = append(sample[k], all[k][i])
			}
		}
	}
	coef, gain := regress(sample, squares)
	if !(gain > unevenFrom) {
		return m
	}
	u := *m
	u.Weights = slices.Clone(m.Weights)
	clear(white)
	for k, t := range all {
		vec.Axpy(white, coef[k], t)
	}
	for i, variance := range white {
		u.Weights[i] /= math.Sqrt(variance)
	}
	if share := coef[counting] * vec.Dot(sample[counting], sample[constant]) / float64(len(squares)); share > 0.5 {
		u.Counting = coef[counting] * m.SD * m.SD
	}
	return &u
}

func termsOf(s Sinogram, fitted []float64) (t [terms][]float64) {
	n := len(fitted)
	t[constant], t[counting], t[textured], t[edged] = slices.Repeat([]float64{1}, n), make([]float64, n), make([]float64, n), make([]float64, n)
	vec.Axpy(t[counting], min(s.Depth, deepest), fitted)
	vec.Exp(t[counting], t[counting])
	air := slices.Min(fitted)
	for from := 0; from < n; from += s.Bins {
		row, edge := fitted[from:from+s.Bins], t[edged][from:from+s.Bins]
		for j, f := range row {
			t[textured][from+j] = f - air
			if j > 0 && j+1 < len(row) {
				bend := row[j-1] - 2*f + row[j+1]
				edge[j-1], edge[j], edge[j+1] = edge[j-1]+bend*bend, edge[j]+bend*bend, edge[j+1]+bend*bend
			}
		}
	}
	return t
}

// regress returns the positive coefficients with which the terms are likeliest as the
// variances behind the squares, scaled so that the squares keep their mean, and the gain
// in log-likelihood over one variance for all.
func regress(t [terms][]float64, squares []float64) (coef [terms]float64, gain float64) {
	const steps = 8
	count := float64(len(squares))
	mean := vec.Dot(squares, t[constant]) / count
	if !(mean > 0) {
		return coef, 0
	}
	variance := slices.Repeat([]float64{mean}, len(squares))
	weighted := make([]float64, len(squares))
	for range steps { // of Fisher's scoring, each a least-squares fit with no negative coefficient
		var normal [terms][terms]float64
		var rhs [terms]float64
		for a := range t {
			for i, v := range variance {
				weighted[i] = t[a][i] / (v * v)
			}
			rhs[a] = vec.Dot(weighted, squares)
			for b := range t {
				normal[a][b] = vec.Dot(weighted, t[b])
			}
		}
		before := coef
		coef = nonNegative(normal, rhs)
		// The least variance is a small share of the mean, or a stretch of exact zeros would weigh without bound.
		const least = 1e-3
		coef[constant] = max(coef[constant], least*mean-coef[counting])
		clear(variance)
		change := 0.0
		for k := range t {
			vec.Axpy(variance, coef[k], t[k])
			change += (coef[k] - before[k]) * (coef[k] - before[k]) * normal[k][k]
		}
		if change < 4 { // about the coefficients' own uncertainty
			break
		}
	}
	ratio := 0.0
	for i, v := range variance {
		ratio += squares[i] / v / count
	}
	for k := range coef {
		coef[k] *= ratio / mean
	}
	product := 1.0
	for _, v := range variance {
		if product *= mean / (v * ratio); product < 1e-100 || product > 1e100 {
			gain, product = gain+math.Log(product)/2, 1
		}
	}
	return coef, gain + math.Log(product)/2
}

// nonNegative solves normal equations for coefficients that are zero or more, by coordinate descent.
func nonNegative(normal [terms][terms]float64, rhs [terms]float64) (x [terms]float64) {
	const sweeps = 400
	for range sweeps {
		for a := range x {
			rest := rhs[a]
			for b, v := range x {
				rest -= normal[a][b] * v
			}
			if normal[a][a] > 0 {
				x[a] = max(x[a]+rest/normal[a][a], 0)
			}
		}
	}
	return x
}
