// Package infer turns a scan into the boundaries of its inclusions, each with a
// band of uncertainty.
//
// [Fit] is the way for any scan. It finds the boundaries, of any shape and nested to any
// depth, learns the attenuations, the instrument, the noise and the roughness of each, and
// draws them from their posterior. Its [Result] says when not to trust it.
//
// The rest is the method of Afkham, Dong and Hansen (arXiv 2107.06607), step by
// step. [Locate] is their first stage, which finds a region for each inclusion
// under a level-set prior. A region's [Posterior] is their second, which the
// samplers of package mcmc can run.
package infer
