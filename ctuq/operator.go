package ctuq

import (
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/operator"
)

// Operator is a compiled linear forward model, which gives [Bayes] its misfit and gradient.
type Operator = operator.Operator

// Blur makes the [Operator] that blurs n values on a circle, with a Gaussian whose
// standard deviation is width points.
//
//	blur := Blur(128, 4)
//	signal := Matern{}.Draw(1)
//	data := blur.Measure(signal, 0.05, 1)
//	Bayes(Matern{}, blur.Misfit(data, 0.05), blur.Gradient(data, 0.05))
func Blur(n int, width float64) (*Operator, error) { return operator.Blur(n, width) }

// BlurImage is [Blur] for a periodic image of n × n pixels, stored row by row.
func BlurImage(n int, width float64) (*Operator, error) { return operator.BlurImage(n, width) }

// Linear makes the [Operator] that multiplies by a matrix.
//
//	sum := Linear(mat.NewDense(1, 3, []float64{1, 1, 1}))
//	sum.Apply([]float64{1, 2, 3})
func Linear(m mat.Matrix) (*Operator, error) { return operator.Linear(m) }
