package shape

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// maxOutline bounds the vertices of an outline made by hand, since checking one
// may compare every pair of its edges.
const maxOutline = 16384

// Compose returns the object made of the given inclusions, in a disc about the
// origin with the given radius and attenuation. With an attenuation of 0 they are
// objects in air.
//
// Outlines may lie within one another, to any depth and in any order. One may run either
// way round, but must not cross itself, meet another or leave the disc. An inclusion
// whose Center is left out gets its centroid.
func Compose(radius, outside float64, inclusions ...Inclusion) (*Object, error) {
	o := &Object{Radius: radius, Outside: outside, Inclusions: slices.Clone(inclusions)}
	if err := o.checkNumbers(); err != nil {
		return nil, err
	}
	for i := range o.Inclusions {
		in := &o.Inclusions[i]
		in.Outline = Polygon{slices.Clone(in.Outline.X), slices.Clone(in.Outline.Y)}
		if in.Outline.Area() < 0 {
			slices.Reverse(in.Outline.X)
			slices.Reverse(in.Outline.Y)
		}
		if in.Center == (Point{}) {
			in.Center = in.Outline.Centroid()
		}
		if err := o.checkPlace(i); err != nil {
			return nil, fmt.Errorf("inclusion %d %w", i, err)
		}
	}
	return o, nil
}

// checkNumbers reports what would make the object's arithmetic meaningless.
func (o *Object) checkNumbers() error {
	switch {
	case o == nil:
		return errors.New("the object is nil; make one with Phantom or Compose")
	case o.Err != nil:
		return o.Err
	case !finite(o.Radius) || o.Radius <= 0:
		return fmt.Errorf("the object's radius is %v: want a positive number, such as 1", o.Radius)
	case !finite(o.Outside):
		return fmt.Errorf("the attenuation outside is %v: want a finite number", o.Outside)
	case o.Texture != nil && (o.Texture.N < 1 || len(o.Texture.Values) != o.Texture.N*o.Texture.N):
		return fmt.Errorf("the texture has %d values for %d × %[2]d pixels", len(o.Texture.Values), o.Texture.N)
	}
	for i, in := range o.Inclusions {
		p := in.Outline
		switch {
		case len(p.X) != len(p.Y) || len(p.X) < 3:
			return fmt.Errorf("inclusion %d has %d x and %d y coordinates: want as many of each, and at least 3", i, len(p.X), len(p.Y))
		case !finite(p.X...) || !finite(p.Y...) || !finite(in.Attenuation):
			return fmt.Errorf("inclusion %d has a coordinate or an attenuation that is NaN or infinite", i)
		}
	}
	return nil
}

// checkPlace holds inclusion i against the disc and the inclusions before it.
func (o *Object) checkPlace(i int) error {
	p := o.Inclusions[i].Outline
	switch {
	case len(p.X) > maxOutline:
		return fmt.Errorf("has %d vertices: want at most %d", len(p.X), maxOutline)
	case !p.Simple():
		return errors.New("has an outline that crosses itself; list the vertices in order round it")
	case p.Area() == 0:
		return errors.New("encloses no area")
	case p.reach() > o.Radius:
		return fmt.Errorf("reaches %.4g from the origin, beyond the disc's radius of %.4g; move it or enlarge the disc", p.reach(), o.Radius)
	}
	for j, other := range o.Inclusions[:i] {
		if p.meets(other.Outline) {
			return fmt.Errorf("meets inclusion %d; move them apart, put one wholly inside the other, or join them into one outline", j)
		}
	}
	return nil
}

func (o *Object) String() string {
	if err := o.checkNumbers(); err != nil {
		return err.Error()
	}
	var b strings.Builder
	fmt.Fprintf(&b, "disc of radius %.4g and attenuation %.4g", o.Radius, o.Outside)
	if o.Texture != nil {
		b.WriteString(", textured")
	}
	for i, parent := range o.Parents() {
		in := o.Inclusions[i]
		fmt.Fprintf(&b, "\n  inclusion %d: centroid %v, area %.4g, attenuation %.4g", i, in.Outline.Centroid(), in.Outline.Area(), in.Attenuation)
		if parent >= 0 {
			fmt.Fprintf(&b, ", inside %d", parent)
		}
	}
	return b.String()
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
