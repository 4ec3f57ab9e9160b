package model

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// Inclusions returns a part of x for each inclusion: its coefficients and its δ.
// Such a part works only on the readings that the inclusion touches.
func (e *Evaluator) Inclusions(x []float64) (parts []Part) {
	p := newPatch(e.data, e.noise)
	for i := e.model.First(); i < len(e.stars); i++ {
		t := &e.stars[i]
		parts = append(parts, &local{e: e, x: x, star: i, patch: p, trial: newTraced(t.curve, t.from, t.to)})
	}
	return parts
}

// A local part finds the misfit from the change that one star makes to the
// evaluator's whitened residuals.
type local struct {
	*patch
	e     *Evaluator
	x     []float64
	star  int
	trial traced
	tried []float64 // the parameters that the patch holds, if any
	rise  float64   // of the misfit, with them
}

func (l *local) Index() []int { return indices(l.trial.from, l.trial.to+1) }

func (l *local) Work() float64 {
	const perView, perReading = 60, 2 // in readings of a whole scan
	d := l.e.data
	width := 2*l.e.model.Stars[l.star].Size()/d.BinWidth() + float64(l.e.noise.order())
	return l.e.work(d.Views*int(perView+perReading*width), l.e.stars[l.star:][:1])
}

func (l *local) kept() []float64 { return l.x[l.trial.from : l.trial.to+1] }

func (l *local) Misfit(own []float64) float64 {
	if slices.Equal(own, l.kept()) {
		return l.e.misfit
	}
	l.try(own)
	return l.e.misfit + l.rise
}

// try fills the patch for the parameters, and returns the star that they give.
func (l *local) try(own []float64) *traced {
	e, was, t := l.e, &l.e.stars[l.star], &l.trial
	if slices.Equal(own, l.kept()) {
		t = was
	} else {
		t.contrast = e.model.contrast(l.star, l.x, own[len(own)-1])
		t.project(e.projector, own[:len(own)-1])
	}
	l.tried = append(l.tried[:0], own...)

	l.cover(&was.shadow, &t.shadow)
	l.gather(l.white, e.white)
	clear(l.change)
	if e.model.Hardens {
		l.gather(l.path, e.path)
	}
	if t == was {
		l.rise = 0
		return t
	}
	l.add(l.change, &was.shadow, -was.contrast)
	l.add(l.change, &t.shadow, t.contrast)
	if e.model.Hardens {
		h := [4]float64{0, 1, l.x[Square], l.x[Cube]}
		vec.Cubic(l.spare, l.path, nil, h)
		vec.Axpy(l.path, 1, l.change)
		vec.Cubic(l.change, l.path, l.spare, h)
	}
	if e.model.mixes() {
		l.mix(response{l.x[Blur], l.x[Shift]})
	}
	l.whiten(l.spare, l.change)
	l.rise = vec.Dot(l.white, l.spare) + vec.Dot(l.spare, l.spare)/2
	vec.Axpy(l.white, 1, l.spare)
	return t
}

func (l *local) Gradient(g, own []float64) float64 {
	e, t := l.e, l.try(own)
	copy(l.spare, l.white)
	l.adjoint(l.change, l.spare)
	if e.model.mixes() {
		l.mixTransposed(response{l.x[Blur], l.x[Shift]})
	}
	if e.model.Hardens {
		vec.Cubic(l.spare, l.path, nil, [4]float64{1, 2 * l.x[Square], 3 * l.x[Cube]})
		floats.Mul(l.change, l.spare)
	}
	pull := e.residual
	l.scatter(pull, l.change)
	g[len(g)-1], _ = t.shadow.Products(pull, nil)
	t.pullBack(g[:len(g)-1], e.projector, pull)
	return e.misfit + l.rise
}

func (l *local) Keep(own []float64) float64 {
	if e, was := l.e, &l.e.stars[l.star]; !slices.Equal(own, l.kept()) {
		if !slices.Equal(own, l.tried) {
			l.try(own)
		}
		l.scatter(e.white, l.white)
		was.shadow.AddTo(e.path, -was.contrast)
		l.trial.shadow.AddTo(e.path, l.trial.contrast)
		e.misfit += l.rise
		*was, l.trial = l.trial, *was
		copy(l.kept(), own)
	}
	l.tried = l.tried[:0]
	return l.e.misfit
}
