package operator

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// maxPlate is the most cells along a plate's side, where one solve takes a tenth of a second.
const maxPlate = 128

// Conductivity returns the map from the conductivity u of a rod to the potential p that
// solves −(u p′)′ = f on 0 < x < 1, with p = 0 at both ends. u, f and p are given at the
// centres of n equal cells, which are finite volumes. The readings are the potentials for
// each source f in turn; without a source, f is 1. They are NaN unless u is positive.
func Conductivity(n int, sources ...[]float64) (Function, error) {
	if n < 1 || n > maxPoints {
		return Function{}, fmt.Errorf("operator: a rod of %d cells; want 1 to %d", n, maxPoints)
	}
	return newConductor(n, 1, sources)
}

// ConductivityImage is [Conductivity] for −∇·(u∇p) = f on the unit square, with p = 0 on
// its sides, in n × n cells that are stored row by row.
func ConductivityImage(n int, sources ...[]float64) (Function, error) {
	if n < 1 || n > maxPlate {
		return Function{}, fmt.Errorf("operator: a plate of %d cells a side; want 1 to %d", n, maxPlate)
	}
	f, err := newConductor(n, 2, sources)
	f.Radius = 1
	return f, err
}

// A conductor's potentials solve Kp = f/n², where K sums the conductances of the faces.
type conductor struct {
	cells, band int
	faces       []face
	sources     []float64 // one after another, over n²
	solutions   sync.Pool // Gradient mostly follows Apply at the same u, and finds its solution here
}

// A face parts the cells a < b, or lies on the boundary if a = b.
type face struct{ a, b int }

// conductance returns the face's, for half a cell on each side in series, and its
// derivatives with respect to u[a] and u[b].
func (f face) conductance(u []float64) (value, byA, byB float64) {
	a, b := u[f.a], u[f.b]
	if f.a == f.b {
		return 2 * a, 2, 0
	}
	p, q := a/(a+b), b/(a+b)
	return 2 * a * q, 2 * q * q, 2 * p * p
}

func newConductor(n, dim int, sources [][]float64) (Function, error) {
	c := &conductor{cells: n, band: 1}
	if dim == 2 {
		c.cells, c.band = n*n, n
	}
	for i := range c.cells {
		for _, stride := range []int{1, n}[:dim] {
			if i/stride%n == 0 {
				c.faces = append(c.faces, face{i, i})
			}
			if i/stride%n == n-1 {
				c.faces = append(c.faces, face{i, i})
			} else {
				c.faces = append(c.faces, face{i, i + stride})
			}
		}
	}
	if len(sources) == 0 {
		sources = [][]float64{slices.Repeat([]float64{1}, c.cells)}
	}
	for k, f := range sources {
		if sum := floats.Sum(f); len(f) != c.cells || math.IsNaN(sum) || math.IsInf(sum, 0) {
			return Function{}, fmt.Errorf("operator: source %d has %d values that sum to %g; want %d finite ones, one a cell", k, len(f), sum, c.cells)
		}
	}
	c.sources = slices.Concat(sources...)
	floats.Scale(1/float64(n*n), c.sources)
	c.solutions.New = func() any {
		return &solution{factor: vec.New(c.cells, c.band+1), potentials: make([]float64, len(c.sources))}
	}
	return Function{Apply: c.apply, Gradient: c.gradient, Unknowns: c.cells, Name: "Poisson equation"}, nil
}

type solution struct {
	u, potentials []float64
	factor        vec.Matrix // row i holds Cholesky's L from column i − band to i
}

func (c *conductor) apply(u []float64) []float64 {
	s := c.solve(u)
	defer c.solutions.Put(s)
	return slices.Clone(s.potentials)
}

// gradient is the adjoint method: with Kq = w, the derivative of w·p is −qᵀ(dK)p.
func (c *conductor) gradient(u, w []float64) []float64 {
	if len(w) != len(c.sources) {
		fail(fmt.Errorf("operator: %d weights for the Poisson equation's %d readings", len(w), len(c.sources)))
	}
	s := c.solve(u)
	defer c.solutions.Put(s)
	gradient, q := make([]float64, c.cells), make([]float64, c.cells)
	for from := 0; from < len(w); from += c.cells {
		copy(q, w[from:])
		s.substitute(q)
		p := s.potentials[from:]
		for _, f := range c.faces {
			product := p[f.a] * q[f.a]
			if f.a != f.b {
				product = (p[f.a] - p[f.b]) * (q[f.a] - q[f.b])
			}
			_, byA, byB := f.conductance(u)
			gradient[f.a] -= byA * product
			gradient[f.b] -= byB * product
		}
	}
	return gradient
}

func (c *conductor) solve(u []float64) *solution {
	if len(u) != c.cells {
		fail(fmt.Errorf("operator: %d conductivities given to a Poisson equation of %d cells", len(u), c.cells))
	}
	s := c.solutions.Get().(*solution)
	if slices.Equal(s.u, u) {
		return s
	}
	s.u = append(s.u[:0], u...)
	s.factor.Clear()
	for _, f := range c.faces {
		value, _, _ := f.conductance(u)
		if !(min(u[f.a], u[f.b]) > 0) {
			value = math.NaN()
		}
		s.factor.Row(f.a)[c.band] += value
		if f.a != f.b {
			s.factor.Row(f.b)[c.band] += value
			s.factor.Row(f.b)[c.band-(f.b-f.a)] = -value
		}
	}
	s.factorize()
	copy(s.potentials, c.sources)
	for p := range slices.Chunk(s.potentials, c.cells) {
		s.substitute(p)
	}
	return s
}

func (s *solution) factorize() {
	band := s.factor.Cols - 1
	for i := range s.factor.Rows {
		row := s.factor.Row(i)
		for k := max(band-i, 0); k < band; k++ {
			above := s.factor.Row(i - band + k)
			row[k] = (row[k] - vec.Dot(row[:k], above[band-k:band])) / above[band]
		}
		row[band] = math.Sqrt(row[band] - vec.Dot(row[:band], row[:band]))
	}
}

// substitute replaces x by K⁻¹x.
func (s *solution) substitute(x []float64) {
	band := s.factor.Cols - 1
	for i := range x {
		row, reach := s.factor.Row(i), min(i, band)
		x[i] = (x[i] - vec.Dot(row[band-reach:band], x[i-reach:i])) / row[band]
	}
	for i := len(x) - 1; i >= 0; i-- {
		row, reach := s.factor.Row(i), min(i, band)
		x[i] /= row[band]
		vec.Axpy(x[i-reach:i], -x[i], row[band-reach:band])
	}
}
