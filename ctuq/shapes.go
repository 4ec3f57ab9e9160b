package ctuq

import (
	"ctuq/ctuq/shape"
	"ctuq/internal/front"
)

type (
	// A Scene describes a random [Phantom] on the unit disc. The zero value is the
	// paper's: one smooth inclusion of attenuation 1 in a disc of 0.1.
	//
	//	Phantom(Scene{Inclusions: 3, Gamma: 2, Texture: 0.1, Seed: 1})
	//	Phantom(Scene{Inclusions: 3, Free: true, Cores: []float64{0.4}})
	Scene = shape.Scene

	// An Object is a known attenuation field: a disc with inclusions. [Phantom],
	// [Compose] and [FromLabels] make one, and a [Radon] scans it.
	Object = shape.Object

	// An Inclusion is a region of constant attenuation in an [Object]. It may hold others.
	//
	//	Inclusion{Outline: Ellipse(Point{X: 0.2}, 0.3, 0.1, 45), Attenuation: 1}
	Inclusion = shape.Inclusion

	// A Point is a place in the plane: x points right and y up.
	Point = shape.Point

	// A Polygon is a closed curve through its vertices, counter-clockwise.
	//
	//	Polygon{X: []float64{0, 0.4, 0}, Y: []float64{0, 0, 0.3}}.Area()
	Polygon = shape.Polygon

	// A Raster is a square image centred on the origin, as from [FBP] or a prior's Draw.
	Raster = shape.Raster

	// Star is the prior on inclusions whose boundary lies Size·exp ξ(θ) from a centre,
	// for a [Matern] field ξ on the circle. A cell shows it as a few of its draws.
	//
	//	Star{Radius: Matern{Gamma: 2, Tau: 1}}
	Star = shape.Star

	// Loop is the prior on inclusions bounded by any simple closed curve, whose x and y
	// are [Matern] fields about a circle. A cell shows it as a few of its draws. In
	// [Bayes] its values are the x of the outline's vertices, and then their y.
	//
	//	Loop{Gamma: 2, Amplitude: 0.5}
	Loop = shape.Loop

	// LevelSet is the prior on images that are Inside where a [Matern] field in the
	// plane is positive, and Outside elsewhere.
	//
	//	LevelSet{Field: Matern{Gamma: 3, Tau: 10}}
	LevelSet = shape.LevelSet

	// LogGaussian is the prior on positive images that are the exponential of a
	// [Matern] field in the plane.
	//
	//	LogGaussian{Field: Matern{Gamma: 2.5, Tau: 10, SD: 0.3}}
	LogGaussian = shape.LogGaussian
)

// Phantom returns a random object with inclusions: stars, or as the scene asks.
//
//	truth := Phantom(Scene{Inclusions: 3, Seed: 1})
func Phantom(scene Scene) *Object { return objectOrError(shape.Phantom(scene)) }

// Compose returns the object made of the given inclusions, in a disc about the
// origin with the given radius and attenuation, which is 0 for objects in air. Outlines
// may lie within one another, and an Attenuation is that just inside its outline.
//
//	Compose(1, 0.1, Inclusion{Outline: Ellipse(Point{X: 0.2}, 0.3, 0.1, 45), Attenuation: 1})
func Compose(radius, outside float64, inclusions ...Inclusion) *Object {
	return objectOrError(shape.Compose(radius, outside, inclusions...))
}

// objectOrError returns an object that can be an argument of another call.
func objectOrError(object *Object, err error) *Object {
	if err != nil {
		front.Raise(err)
		return &Object{Err: err}
	}
	return object
}

// Ellipse returns the ellipse with semi-axes a and b, the first of them turned
// counter-clockwise from the x axis by the given angle in degrees.
//
//	Ellipse(Point{X: 0.2, Y: -0.1}, 0.3, 0.1, 45)
func Ellipse(center Point, a, b, degrees float64) Polygon {
	return shape.Ellipse(center, a, b, degrees)
}

// Polar returns the polygon whose vertices lie at the given distances from center,
// on evenly spaced rays. It turns a boundary's Mean, or a draw, into a curve.
//
//	Polar(Point{}, []float64{1, 2, 1, 2, 1, 2})
func Polar(center Point, radii []float64) Polygon { return shape.Polar(center, radii) }
