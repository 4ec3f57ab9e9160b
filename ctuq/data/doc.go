// Package data brings scans in from files, and takes results out to them.
//
// [Load] reads a sinogram from HDF5 (NXtomo and Data Exchange among it), MAT 4 to 7.3,
// .npy, .npz, TIFF, PNG, MRC, raw binary, a text table, or a folder of projections with
// a Nikon or Bruker scanner's log. It goes by a file's contents, not its name, and
// [Inspect] tells what it finds. A [Format] says what the file does not: the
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
