// Package figure draws plain numbers and the values of ctuq's other packages as
// pictures and tables, on gonum/plot.
//
// [Plot], [Scatter], [Hist] and [Image] draw slices and matrices in one call.
// Each returns a [Figure], whose methods add to it or label it and return it
// again, so that calls chain:
//
//	figure.Plot(x, y, "data", "o", x, model, "fit").XLabel("time (s)").LogY().Save("fit.pdf")
//
// [Of] gives the figure of a library value, such as a prior, a scan, chains or
// the result of a fit. It is what a notebook shows for that value, and Plot(v)
// returns it too. [Row] and [Grid] set figures side by side, and [Table] makes
// a table.
//
// A figure copies the numbers it is given. NaN and infinite values leave a gap,
// as do values that are not positive on a logarithmic axis. A wrong argument
// stops a notebook's cell at once; in a compiled program it is kept in
// Figure.Err, and SVG and Save return it.
//
// Pictures follow a notebook's light or dark theme, and have the
// colours of Okabe and Ito, which colour-blind readers can tell apart. Long
// series and large images are reduced to what the picture can show, so that an
// SVG stays under about 300 kB.
package figure
