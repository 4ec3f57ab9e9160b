package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/internal/vec"
)

// partPrice is the negative log prior odds of each part of the instrument.
const partPrice = 4

// Equipped returns the fit's model with just those parts of the instrument that the
// evidence calls for, and the gain in log evidence that a step toward them promises. That is
// infinite if a part is missing that must be there.
func (f *Fit) Equipped(effort Effort) (m *Model, gain float64, err error) {
	m = f.Clone()
	for p := range parts {
		// What lies out of view could pass for any hardening or scatter.
		if (p != DenseHardening || slices.ContainsFunc(m.Regions, func(r Region) bool { return r.Dense })) && (!f.Wide || p < Hardening) {
			m.Instrument.switchOn(p)
		}
	}
	all, err := Evaluate(f.Data, m)
	if err != nil {
		return nil, 0, err
	}
	c, err := all.Weigh(f.Noise).Linearize(effort).Curvature()
	if err != nil {
		return nil, 0, err
	}
	evidence, ok := all.partEvidence(c)
	if !ok {
		return f.Clone(), 0, nil
	}
	had, best := 0, 0
	for p, values := range f.Instrument.Parts {
		if values != nil {
			had |= 1 << p
		}
	}
	allowed := func(set int) bool {
		has := func(p Part) bool { return set>>p&1 == 1 }
		for p, values := range m.Instrument.Parts {
			if values == nil && has(Part(p)) {
				return false
			}
		}
		return (has(Blur) || !has(Halo)) && (has(Shift) || !f.AxisDoubtful) &&
			(has(Aperture) || f.Noise.Counting == 0) // what counts photons averages them
	}
	most := math.Inf(-1)
	for set := range 1 << parts {
		if allowed(set) && evidence(set) > most {
			best, most = set, evidence(set)
		}
	}
	if gain = most - evidence(had); !allowed(had) {
		gain = math.Inf(1)
	}
	for p := range parts {
		if best>>p&1 == 0 {
			m.Instrument.Parts[p] = nil
		}
	}
	return m, gain, nil
}

// partEvidence returns the log evidence of any set of parts, with all else integrated out.
func (f *Fit) partEvidence(c *Curvature) (evidence func(set int) float64, ok bool) {
	first, n := f.part[0], f.rings-f.part[0]
	covariance, mean := vec.New(n, n), c.Step()[first:f.rings]
	for k := range n {
		x := make([]float64, f.Size)
		x[first+k] = 1
		c.Solve(x)
		copy(covariance.Row(k), x[first:])
		mean[k] += f.plain[first+k].departure
	}
	precision, ok := information(covariance)
	pull := make([]float64, n)
	vec.MulVec(pull, precision, mean)
	return func(set int) (evidence float64) {
		var at []int
		var own []float64
		for p, values := range f.Instrument.Parts {
			if set>>p&1 == 0 {
				continue
			}
			evidence -= partPrice
			for k := range values {
				i := f.part[p] + k
				at, own, evidence = append(at, i-first), append(own, pull[i-first]), evidence+math.Log(f.plain[i].precision)/2
			}
		}
		factor := gather(precision, at)
		if !vec.Cholesky(factor) {
			return math.Inf(-1)
		}
		vec.SolveVec(factor, own)
		return evidence + (vec.Dot(own, own)-vec.LogDet(factor))/2
	}, ok
}

// Steadied returns the fit's model with rings and drift if the residuals' means over each
// bin and each view show them, and whether it has gained or lost either.
func (f *Fit) Steadied() (m *Model, changed bool) {
	const (
		beyond = 1.5 // times the scatter that the noise alone gives those means
		fewest = 16  // views; the mean of fewer is mostly the object's own
	)
	d, in := f.Data, &f.Instrument
	byBin, byView := make([]float64, d.Bins), make([]float64, d.Views)
	for view := range d.Views {
		row := f.Residuals[view*d.Bins:][:d.Bins]
		vec.Axpy(byBin, 1/float64(d.Views), row)
		byView[view] = floats.Sum(row) / float64(d.Bins)
	}
	// The noise's own share is seen in the difference of two halves, taken in turns.
	halves := make([]float64, d.Bins)
	for k, view := range d.ByAngle {
		vec.Axpy(halves, float64(1-k%4/2*2)/float64(d.Views), f.Residuals[view*d.Bins:][:d.Bins])
	}
	if in.Rings.Values != nil {
		floats.Add(byBin, in.Rings.Values)
	}
	if in.Drift.Values != nil {
		floats.Add(byView, in.Drift.Values)
	}
	m = f.Clone()
	chance := max(ruggedness(halves), d.Floor/math.Sqrt(float64(d.Views)))
	m.Instrument.Rings.fit(ruggedness(byBin), chance, beyond, d.Bins, d.Views >= fewest)
	chance = max(f.RMS(), d.Floor) / math.Sqrt(float64(d.Bins))
	m.Instrument.Drift.fit(stat.StdDev(byView, nil), min(chance, beyond*f.Noise.SD/math.Sqrt(float64(d.Bins))), beyond, d.Views, d.Views >= fewest && !f.Wide)
	return m, len(m.Instrument.Rings.Values) != len(in.Rings.Values) || len(m.Instrument.Drift.Values) != len(in.Drift.Values)
}

func (o *Offsets) fit(seen, chance, beyond float64, count int, allowed bool) {
	if !allowed || !(seen > beyond*chance) {
		*o = Offsets{}
		return
	}
	if o.SD = math.Sqrt(seen*seen - chance*chance); o.Values == nil {
		o.Values = make([]float64, count)
	}
}

// ruggedness returns a robust standard deviation of the independent part of a series.
func ruggedness(v []float64) float64 {
	const lag = 5 // the finest stripes may have been subtracted already
	var steps []float64
	for j := 2 * lag; j < len(v); j++ {
		steps = append(steps, math.Abs(v[j]-2*v[j-lag]+v[j-2*lag]))
	}
	slices.Sort(steps)
	return steps[len(steps)/2] * 1.4826 / math.Sqrt(6)
}

// Cleaned returns the fit's data with stray hits masked: readings that stand far from the
// fit, and from the residuals beside them in their own view and in the next.
func (f *Fit) Cleaned() *Data {
	const far, apart = 5.5, 2.5 // in standard deviations, and in the largest of those residuals but one
	d, r := f.Data, f.Residuals
	var strays []int
	for k, view := range d.ByAngle {
		for j := range d.Bins {
			i := view*d.Bins + j
			if math.Abs(f.white[i]) < far {
				continue
			}
			var around []float64
			for _, other := range []int{d.ByAngle[max(k-1, 0)], view, d.ByAngle[min(k+1, d.Views-1)]} {
				for bin := max(j-2, 0); bin <= min(j+2, d.Bins-1); bin++ {
					if at := other*d.Bins + bin; at != i {
						around = append(around, math.Abs(r[at]))
					}
				}
			}
			if slices.Sort(around); math.Abs(r[i]) > apart*around[max(len(around)-2, 0)] {
				strays = append(strays, i)
			}
		}
	}
	if len(strays) == 0 {
		return d
	}
	clean := *d
	clean.Masked, clean.Strays = slices.Clone(d.Masked), d.Strays+len(strays)
	for _, i := range strays {
		clean.Masked[i] = true
	}
	return &clean
}
