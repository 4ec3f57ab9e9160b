package ctuq

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/figure"
	"ctuq/internal/front"
)

// A Figure is a picture with any tables under it. Its methods add to it or label
// it, and return it again, so that calls chain. Save writes it as SVG, PNG or PDF.
//
//	Plot([]float64{1, 4, 9}).XLabel("n").LogY().Title("Squares")
type Figure = figure.Figure

// Plot draws series as lines, in the manner of MATLAB and matplotlib. A string
// after a series is its name, or a format such as "o", "r-" or "k--". Given a
// library value it returns that value's figure, and draws the rest over it.
//
//	x := Linspace(0, 6, 50)
//	Plot(x, math.Sin, "sine", x, math.Cos, "cosine", "k--").XLabel("x")
func Plot(series ...any) *Figure { return figure.Plot(series...) }

// Scatter draws series as points. It takes what [Plot] takes.
//
//	Scatter([]float64{1, 2, 3}, []float64{2, 1, 4})
func Scatter(series ...any) *Figure { return figure.Scatter(series...) }

// Hist draws histograms, scaled as densities. A string after a sample is its name,
// and an int sets the number of bins.
//
//	Hist([]float64{0.1, 0.4, 0.5, 0.5, 0.9}, "draws", 4)
func Hist(samples ...any) *Figure { return figure.Hist(samples...) }

// Image draws a matrix as colours, with row 0 at the top. It takes a [][]float64,
// a mat.Matrix, a flat slice with its numbers of rows and columns, or a raster,
// a phantom or a scan.
//
//	Image([]float64{1, 2, 3, 4, 5, 6}, 2, 3).ColorLabel("count")
func Image(matrix any, shape ...any) *Figure { return figure.Image(matrix, shape...) }

// Contour draws the level curves of a matrix, or of a function on a grid. The levels may follow.
// As a [Figure]'s method, it lays them over an image or a scatter of draws.
//
//	x := Linspace(-2, 2, 60)
//	Contour(x, x, func(x, y float64) float64 { return x*x + x*y + y*y }, []float64{1, 2})
func Contour(args ...any) *Figure { return figure.Contour(args...) }

// ErrorBar draws points with bars that reach a spread above and below them: one number, a slice,
// or [][]float64{below, above}. A name and a format may follow.
//
//	ErrorBar([]float64{1, 2, 3}, []float64{2.1, 3.9, 6.2}, 0.3, "data")
func ErrorBar(x, y []float64, spread any, name ...string) *Figure {
	return figure.ErrorBar(x, y, spread, name...)
}

// Table starts a table with the given column headings, for AddRow to fill.
//
//	Table("noise", "ESS").AddRow(0.01, 1250).AddRow(0.05, 2100)
func Table(headings ...string) *Figure { return figure.Table(headings...) }

// Row sets figures side by side. Each argument is a [Figure], any value that a cell
// shows as one, or a slice of these.
//
//	Row(Matern{Gamma: 1}, Matern{Gamma: 3})
func Row(figures ...any) *Figure { return figure.Row(figures...) }

// Grid sets figures in rows of the given number of columns, as [Row] does in one.
//
//	Grid(2, Matern{Gamma: 1}, Matern{Gamma: 2}, Matern{Gamma: 3}, Matern{Gamma: 4})
func Grid(columns int, figures ...any) *Figure { return figure.Grid(columns, figures...) }

// RankPlot draws each chain's ranks among the draws of all the chains, which are
// flat if the chains agree. It takes what [HPD] takes. Names pick the quantities;
// without them it shows a few, the worst among them.
func RankPlot(chains any, names ...string) *Figure {
	return figure.RankPlot(NewChains(chains), names...)
}

// ACFPlot draws each chain's autocorrelation. It takes what [RankPlot] takes.
func ACFPlot(chains any, names ...string) *Figure {
	return figure.ACFPlot(NewChains(chains), names...)
}

// PairPlot draws quantities against each other. It takes what [RankPlot] takes.
func PairPlot(chains any, names ...string) *Figure {
	return figure.PairPlot(NewChains(chains), names...)
}

// Linspace returns n evenly spaced numbers from start to stop, both included.
//
//	Linspace(0, 1, 5)
func Linspace(start, stop float64, n int) []float64 {
	const most = 1 << 27
	switch {
	case n < 0 || n > most:
		front.Raise(fmt.Errorf("got %d numbers for Linspace; expected 0 to %d", n, most))
		return nil
	case n < 2:
		return []float64{start}[:n]
	}
	values := floats.Span(make([]float64, n), start, stop)
	values[n-1] = stop
	return values
}
