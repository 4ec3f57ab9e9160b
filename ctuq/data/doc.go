// Package data brings scans in from files, and takes results out to them.
//
// [Load] reads a sinogram from .npy, .npz, MAT 5, TIFF, PNG or a text table. It goes
// by a file's contents, not its name. A [Format] says what the file does not: the
// geometry, which array or slice is meant, the flat and dark fields. Load takes the
// logarithm of intensities and masks readings that cannot be right. All that it
// assumed or did is in the scan's Notes. [FromMatrix] does the same for numbers in
// memory, and [Lotus] and [Disc] fetch public scans.
//
// [SaveResult] writes a fit as JSON and [SaveDraws] its draws as .npz, each whole or
// not at all. [LoadResult] reads them again.
//
// One sinogram may hold up to 2^27 readings (8192 × 16384), and a text table may
// take up to 2 GiB. Of a stack, only the slice that is asked for is kept in memory.
package data
