// Package tomo describes X-ray scans of a slice, and computes what a shape or an
// image would give in one.
//
// A [Radon] is a geometry, in parallel or fan beam, with a flat or curved detector
// that may be offset from the axis. A [Scan] adds the readings: for each view and each
// bin of the detector, the line integral of attenuation averaged across the bin.
// [Radon.Scan] simulates one, with the flaws of an [Instrument] if asked. [FBP] turns
// one into an image, and [FindAxis] and [Inconsistencies] hold it against its geometry.
//
// A [Projector] gives the readings of a polygon with no pixels in between. By
// Green's theorem, the area that a polygon shares with the strip of one bin is a
// sum over its edges, cut where they cross the strip's borders. The derivatives
// with respect to the vertices are sums over the same pieces. A sampler that
// projects one small shape many times should use a [Shadow], which holds only the
// bins near the shape.
//
// A [RasterProjector] does the same for an image, and has an exact adjoint, as
// iterative reconstructions need.
//
// The inner loops use AVX2 or AVX-512 where the processor has them. The results
// then differ from those of plain Go by rounding alone.
package tomo
