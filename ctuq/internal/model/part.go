package model

import "slices"

// A Part is the misfit as a function of some parameters, while the others keep
// their values in a vector that the parts of one Evaluator share. They take
// turns, and each turn ends with Keep. The first is that of Whole or Levels.
type Part interface {
	// Index returns where the part's parameters lie in the shared vector.
	Index() []int
	Misfit(own []float64) float64
	// Gradient returns the misfit and sets g to its gradient.
	Gradient(g, own []float64) float64
	// Keep writes the parameters to the shared vector, and returns their misfit.
	Keep(own []float64) float64
	// Work is as for an Evaluator.
	Work() float64
}

// Whole returns the part that holds all of x.
func (e *Evaluator) Whole(x []float64) Part {
	whole := e.broad(x, len(e.stars))
	if l, ok := newLone(whole); ok {
		return l
	}
	return whole
}

// Levels returns the part of x that holds all but the inclusions' shapes.
func (e *Evaluator) Levels(x []float64) Part { return e.broad(x, e.model.First()) }

// A broad part changes every reading. It moves the shapes of the first few stars.
type broad struct {
	e     *Evaluator
	x, g  []float64
	index []int
	few   int
	fresh bool // whether the evaluator holds the whitened residuals of x
}

func (e *Evaluator) broad(x []float64, few int) *broad {
	b := &broad{e: e, x: x, g: make([]float64, len(x)), index: indices(0, globals), few: few}
	for i, t := range e.stars {
		if i < few {
			b.index = append(b.index, indices(t.from, t.to)...)
		}
		b.index = append(b.index, t.to)
	}
	return b
}

func indices(from, to int) []int {
	index := make([]int, to-from)
	for i := range index {
		index[i] = from + i
	}
	return index
}

func (b *broad) Index() []int  { return b.index }
func (b *broad) Work() float64 { return b.e.work(len(b.e.path), b.e.stars[:b.few]) }

// set reports whether own differs from what x held.
func (b *broad) set(own []float64) (moved bool) {
	for k, i := range b.index {
		moved = moved || b.x[i] != own[k]
		b.x[i] = own[k]
	}
	return moved
}

func (b *broad) Misfit(own []float64) float64 {
	b.set(own)
	b.fresh = true
	return b.e.Misfit(b.x)
}

func (b *broad) Gradient(g, own []float64) float64 {
	b.set(own)
	b.fresh = false
	misfit := b.e.gradient(b.g, b.x, b.few)
	for k, i := range b.index {
		g[k] = b.g[i]
	}
	return misfit
}

func (b *broad) Keep(own []float64) float64 {
	if b.set(own) || !b.fresh {
		b.e.Misfit(b.x)
	}
	return b.e.misfit
}

// A Conditional is the prior of a part's parameters. Its Hyper are some of the
// whole prior's, and the others are held.
type Conditional struct {
	Prior
	held  []Hyper   // in the whole prior's order, and empty where not held
	fixed []float64 // the log standard deviations, but for any hyperparameter
}

// Conditional returns the prior of the parameters at index, in which the
// hyperparameters at free may move. These must govern no other parameter.
func (p *Prior) Conditional(index, free []int) *Conditional {
	c := &Conditional{held: make([]Hyper, len(p.Hyper))}
	for _, i := range index {
		c.Mean, c.fixed = append(c.Mean, p.Mean[i]), append(c.fixed, p.base[i])
	}
	c.base = slices.Clone(c.fixed)
	for h, hyper := range p.Hyper {
		own := hyper
		own.index, own.slope = nil, nil
		for j, i := range hyper.index {
			if k, found := slices.BinarySearch(index, i); found {
				own.index, own.slope = append(own.index, k), append(own.slope, hyper.slope[j])
			}
		}
		if slices.Contains(free, h) {
			c.Hyper = append(c.Hyper, own)
		} else {
			c.held[h] = own
		}
	}
	return c
}

// Hold takes the values of the held hyperparameters from the whole of η.
func (c *Conditional) Hold(eta []float64) {
	copy(c.base, c.fixed)
	for h, hyper := range c.held {
		for j, k := range hyper.index {
			c.base[k] += hyper.slope[j] * eta[h]
		}
		if hyper.Kind == NoiseLevel {
			c.level = eta[h]
		}
	}
}
