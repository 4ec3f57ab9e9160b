package operator

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// The limits of size.
const (
	maxPoints = 1 << 22
	maxSide   = 2048
	maxLength = 1 << 27 // of the unknowns or the readings
)

// Blur returns the convolution of n values on a circle with a Gaussian whose
// standard deviation is width points. The weights sum to 1.
func Blur(n int, width float64) (*Operator, error) {
	k, err := newKernel(n, maxPoints, width)
	if err != nil {
		return nil, err
	}
	return newOperator("blur", n, n, k.convolve, k.convolve), nil
}

// BlurImage is [Blur] along both axes of a periodic n × n image, stored row by row.
func BlurImage(n int, width float64) (*Operator, error) {
	k, err := newKernel(n, maxSide, width)
	if err != nil {
		return nil, err
	}
	scratch := newPool(n * n)
	blur := func(dst, src []float64) {
		rows := scratch.Get().(*[]float64)
		defer scratch.Put(rows)
		for i := 0; i < n*n; i += n {
			k.convolve((*rows)[i:i+n], src[i:i+n])
		}
		clear(dst)
		for i, weight := range k.taps {
			shift := (i - k.before + n) % n * n
			vec.Axpy(dst[:n*n-shift], weight, (*rows)[shift:])
			vec.Axpy(dst[n*n-shift:], weight, (*rows)[:shift])
		}
	}
	return newOperator("blur", n*n, n*n, blur, blur).OnImage(1)
}

// A kernel is a symmetric set of weights on a circle.
type kernel struct {
	taps   []float64 // for consecutive points
	before int       // how many of them come before the middle
	padded *sync.Pool
}

func newKernel(n, limit int, width float64) (kernel, error) {
	if n < 1 || n > limit {
		return kernel{}, fmt.Errorf("operator: a blur of %d points along an axis; want 1 to %d", n, limit)
	}
	if !(width > 0 && width <= float64(n)) {
		return kernel{}, fmt.Errorf("operator: the blur's width is %g; want more than 0 and at most %d, in points", width, n)
	}
	weights := make([]float64, n)
	reach := int(6 * width) // where the weights have fallen to 10⁻⁸ of the largest
	for d := -reach; d <= reach; d++ {
		z := float64(d) / width
		weights[(d%n+n)%n] += math.Exp(-z * z / 2)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	k := kernel{taps: weights}
	if 2*reach < n {
		k = kernel{taps: slices.Concat(weights[n-reach:], weights[:reach+1]), before: reach}
	}
	k.padded = newPool(n + len(k.taps) - 1)
	return k, nil
}

func (k kernel) convolve(dst, src []float64) {
	padded := k.padded.Get().(*[]float64)
	defer k.padded.Put(padded)
	copy(*padded, src[len(src)-k.before:])
	copy((*padded)[k.before:], src)
	copy((*padded)[k.before+len(src):], src)
	vec.Filter(dst, *padded, k.taps)
}
