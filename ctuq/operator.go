package ctuq

import (
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/operator"
)

// Operator is a compiled linear forward model, for a [Model]. It gives its Matrix, its
// SingularValues and a Picard plot, and gives [Bayes] a misfit and a gradient.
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

// Sparse makes the [Operator] of a rows × columns matrix that has values[k] in row i[k] and
// column j[k], and zeros elsewhere.
//
//	Sparse(2, 3, []int{0, 1}, []int{0, 2}, []float64{1, -1})
func Sparse(rows, columns int, i, j []int, values []float64) (*Operator, error) {
	return operator.Sparse(rows, columns, i, j, values)
}

// Heat makes the [Operator] from a rod's first temperature, at n points of 0 < x < 1, to that
// after the given time. Both ends are held at zero.
//
//	heat := Heat(64, 0.002)
//	heat.Picard(heat.Measure(Ones(64), 0.001, 1))
func Heat(n int, time float64) (*Operator, error) { return operator.Heat(n, time) }

// Function is a forward model that need not be linear, with its gradient, for a [Model].
//
//	Function{
//		Apply:    func(u []float64) []float64 { return Mul(u, u) },
//		Gradient: func(u, w []float64) []float64 { return Mul(2, u, w) },
//	}
type Function = operator.Function

// Conductivity makes the [Function] from a rod's conductivity u, in n cells, to the potential p
// of −(u p′)′ = f with p = 0 at both ends, for each source f. Without a source, f is 1.
//
//	rod := Conductivity(32)
//	Plot(rod.Apply(Ones(32)))
func Conductivity(n int, sources ...[]float64) (Function, error) {
	return operator.Conductivity(n, sources...)
}

// ConductivityImage is [Conductivity] for a square plate of n × n cells.
func ConductivityImage(n int, sources ...[]float64) (Function, error) {
	return operator.ConductivityImage(n, sources...)
}
