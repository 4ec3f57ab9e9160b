// Package model is the posterior of a set of regions, given a scan.
//
// A [Model] is a tree of regions, each of which adds its contrast to all that its curve
// encloses, and an [Instrument] that turns their line integrals into readings. A [Fit] is
// the posterior near one model. Its unknowns are changes: of the instrument, of the
// contrasts, and of each control point along its normal. [Refine] climbs from fit to fit,
// and [Fit.Survey] says what the readings have to say for each region.
//
// Lengths are in the scan's own bins at the axis, and readings in shares of the largest.
package model
