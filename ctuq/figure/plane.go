package figure

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"

	"ctuq/ctuq/shape"
)

// attenuation labels the colour bar of an object's image.
const attenuation = "attenuation"

func ofRaster(r *shape.Raster) (*Figure, error) {
	p, err := rasterPanel(r, viridis(), "")
	return newFigure(p), err
}

func rasterPanel(r *shape.Raster, colors color.Palette, label string) (*panel, error) {
	if r.N < 1 || len(r.Values) != r.N*r.N || !(r.Radius > 0) || !finite(r.Radius) {
		return nil, fmt.Errorf("the raster has N = %d, %d values and a radius of %g; want N × N values and a positive radius", r.N, len(r.Values), r.Radius)
	}
	p := newPlane()
	p.image = newHeatmap(pixels{r.N, r.N, r.Values}, colors, label)
	p.image.x = scale{from: -r.Radius, to: r.Radius}
	p.image.y = p.image.x
	return p, nil
}

func ofObject(o *shape.Object) (*Figure, error) {
	p, err := objectPanel(o)
	return newFigure(p), err
}

func objectPanel(o *shape.Object) (*panel, error) {
	r, err := o.Raster(0)
	if err != nil {
		return nil, err
	}
	return rasterPanel(r, viridis(), attenuation)
}

func ofOutlines(v any) (*Figure, error) {
	outlines, _ := outlinesOf(v)
	if len(outlines) == 0 {
		return nil, nil
	}
	p := newPlane()
	f := newFigure(p)
	if len(outlines) > 1 {
		f.text = fmt.Sprintf("%d outlines", len(outlines))
	}
	return f, overlay(p, v, look{style: style{width: lineWidth}})
}

// outlinesOf returns the closed curves of a value that has some.
func outlinesOf(v any) ([]shape.Polygon, bool) {
	switch v := pointerTo(v).(type) {
	case *shape.Polygon:
		return []shape.Polygon{*v}, true
	case []shape.Polygon:
		return v, true
	case *shape.Box:
		return []shape.Polygon{v.Outline()}, true
	case *shape.Inclusion:
		return []shape.Polygon{v.Outline}, true
	case []shape.Inclusion:
		outlines := make([]shape.Polygon, len(v))
		for i, inclusion := range v {
			outlines[i] = inclusion.Outline
		}
		return outlines, true
	case *shape.Object:
		if v != nil {
			return outlinesOf(v.Inclusions)
		}
	}
	return nil, false
}

// outline adds closed curves as one series.
func (p *panel) outline(outlines []shape.Polygon, s style, label string) error {
	for _, o := range outlines {
		if len(o.X) != len(o.Y) || len(o.X) == 0 {
			return fmt.Errorf("a polygon has %d X and %d Y; want one of each for every vertex", len(o.X), len(o.Y))
		}
		p.add(curve{closed(o.X), closed(o.Y), s})
	}
	p.keys = append(p.keys, key{label: label, style: s})
	return nil
}

// scatter adds points as one series.
func (p *panel) scatter(points []shape.Point, s style, label string) {
	p.line(tabulate(len(points), func(i int) float64 { return points[i].X }),
		tabulate(len(points), func(i int) float64 { return points[i].Y }), s, label)
}

// planar makes an empty panel fit for things in the plane.
func (p *panel) planar() {
	if len(p.layers) > 0 || p.image != nil {
		return
	}
	plane := newPlane()
	p.equal = true
	if p.x.label == "" && p.y.label == "" {
		p.x.label, p.y.label = plane.x.label, plane.y.label
	}
	if !p.sized {
		p.width, p.height = plane.width, plane.height
	}
}

// overlay lays a value that is not a series of numbers over the panel.
func overlay(p *panel, v any, l look) error {
	if isNil(v) {
		return fmt.Errorf("a series is %s", kind(v))
	}
	if point, ok := v.(shape.Point); ok {
		v = []shape.Point{point}
	}
	if points, ok := v.([]shape.Point); ok {
		if !l.styled {
			l.style = crosses(l.style.color)
		}
		p.planar()
		p.scatter(points, p.pick(l.style), l.label(0))
		return nil
	}
	if outlines, ok := outlinesOf(v); ok {
		p.planar()
		return p.outline(outlines, p.pick(l.style).among(len(outlines), v), l.label(0))
	}
	if boundaries, level, ok := boundariesOf(v); ok {
		p.planar()
		return p.boundaries(boundaries, level, p.pick(l.style), l.label(0))
	}
	f, ok := Of(v)
	switch {
	case !ok:
		return fmt.Errorf("a series is %s; want a slice of numbers, or a value with a picture", kind(v))
	case f.Err != nil:
		return f.Err
	case f.picture == nil || len(f.picture.main()) == 0:
		return fmt.Errorf("a value %s has no series to lay over another picture; set them side by side with Row", kind(v))
	}
	return p.merge(f.picture.main()[0], l)
}

// among fades the style of a list of many polygons, such as draws of one boundary.
func (s style) among(n int, v any) style {
	if _, list := v.([]shape.Polygon); list && n > len(cycle) {
		return s.crowd(n)
	}
	return s
}

// merge adds what q shows. A name replaces that of q's first series.
func (p *panel) merge(q *panel, l look) error {
	switch {
	case l.styled || l.colored:
		return errors.New("a format cannot restyle a whole figure; give it where the series is drawn")
	case len(p.layers) == 0 && p.image == nil:
		title := p.title
		*p = *q.clone().(*panel)
		if title != "" {
			p.title = title
		}
		if len(l.labels) > 0 && len(p.keys) == 0 {
			return fmt.Errorf("an image has no series to name %q; use Title", l.labels[0])
		}
	case q.image != nil && len(q.layers) == 0:
		return errors.New("an image cannot be laid over another picture; draw it first, or set them side by side with Row")
	default:
		p.layers, p.keys, p.colors = slices.Concat(p.layers, q.layers), slices.Concat(p.keys, q.keys), max(p.colors, q.colors)
	}
	if len(l.labels) > 0 && len(q.keys) > 0 {
		p.keys[len(p.keys)-len(q.keys)].label = l.labels[0]
	}
	return nil
}

// contour returns the curves on which z crosses the level, as segments with NaN
// between them. z[j][i] is the value at (xs[i], ys[j]).
func contour(xs, ys []float64, z [][]float64, level float64) (x, y []float64) {
	for j := range len(ys) - 1 {
		for i := range len(xs) - 1 {
			corners := [...][2]int{{i, j}, {i + 1, j}, {i + 1, j + 1}, {i, j + 1}, {i, j}}
			crossings := 0
			for k, from := range corners[:4] {
				to := corners[k+1]
				a, b := z[from[1]][from[0]], z[to[1]][to[0]]
				if (a >= level) == (b >= level) {
					continue
				}
				t := (level - a) / (b - a)
				x, y = append(x, (1-t)*xs[from[0]]+t*xs[to[0]]), append(y, (1-t)*ys[from[1]]+t*ys[to[1]])
				if crossings++; crossings%2 == 0 {
					x, y = append(x, math.NaN()), append(y, math.NaN())
				}
			}
		}
	}
	return x, y
}
