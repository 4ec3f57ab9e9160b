// Package shape describes attenuation fields: curves, images, and the priors of
// Afkham, Dong and Hansen (arXiv 2107.06607, section 3.2) that make them from
// Gaussian fields.
//
// An [Object] is a disc that holds inclusions, each a [Polygon], which may nest.
// [Phantom] draws one at random from a [Scene], [Compose] builds one from outlines such
// as an [Ellipse], and [Raster.Object] traces one in an image. [Components] and
// [Raster.Contours] find the regions of any image.
//
// A prior pushes a Matérn field ξ through a map. [LogGaussian] is exp ξ.
// [LevelSet] takes one attenuation where ξ ≥ 0 and another elsewhere. [Star]
// reads exp ξ(θ) as the distance from a centre to an inclusion's boundary. [Loop]
// puts the field on x and y themselves, which allows any simple closed curve. Draws
// of the priors and phantoms lie on the unit disc.
//
// x points right and y up, and curves run counter-clockwise.
package shape
