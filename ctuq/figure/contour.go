package figure

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/plot"

	"ctuq/ctuq/shape"
	"ctuq/internal/front"
)

// The limits of a contour plot.
const (
	maxLevels        = 50
	maxContourPoints = 1 << 22
)

// Contour draws the curves on which a function of the plane takes some levels:
//
//	Contour(z)                       // a matrix as Image takes it, or a raster
//	Contour(x, y, z)                 // z[j][i] lies at (x[i], y[j])
//	Contour(x, y, f)                 // f is a func(x, y float64) float64
//	Contour(x, y, f, []float64{0, 1}) // at these levels, or at one number
//
// Without levels it takes about five round ones. A name and a format may follow, as in Plot.
func Contour(args ...any) *Figure { return new(Figure).Contour(args...) }

// Contour adds contours as the function Contour draws them. A matrix alone is laid over the
// figure's image.
func (f *Figure) Contour(args ...any) *Figure {
	return f.edit("Contour", func(p *panel) error {
		args, err := front.Results(args)
		if err != nil {
			return err
		}
		s, rest, err := surfaceOf(p, args)
		if err != nil {
			return err
		}
		levels, rest, err := s.levels(rest)
		if err != nil {
			return err
		}
		l := look{style: style{width: 1}}
		if rest = l.read(rest); len(rest) > 0 {
			return fmt.Errorf("an argument after the levels is %s; only a name and a format may follow", kind(rest[0]))
		}
		s.addTo(p, levels, l)
		return l.fits(1)
	})
}

// A surface has the value z[j][i] at (x[i], y[j]).
type surface struct {
	x, y []float64
	z    [][]float64
}

func surfaceOf(p *panel, args []any) (s surface, rest []any, err error) {
	if len(args) == 0 {
		return s, nil, errors.New("nothing to draw; try Contour(matrix) or Contour(x, y, f)")
	}
	if len(args) < 3 || isText(args[1]) || isText(args[2]) {
		s, err = imageSurface(p, args[0])
		return s, args[1:], err
	}
	s.x, _ = vector(args[0])
	s.y, _ = vector(args[1])
	if len(s.x) < 2 || len(s.y) < 2 || len(s.x) > maxContourPoints/len(s.y) {
		return s, nil, fmt.Errorf("x and y have %d and %d numbers; want at least 2 of each, and at most %d points", len(s.x), len(s.y), maxContourPoints)
	}
	if f, ok := args[2].(func(x, y float64) float64); ok && f != nil {
		for _, y := range s.y {
			s.z = append(s.z, tabulate(len(s.x), func(i int) float64 { return f(s.x[i], y) }))
		}
	} else if s.z, _ = matrix(args[2]); len(s.z) != len(s.y) || slices.ContainsFunc(s.z, func(row []float64) bool { return len(row) != len(s.x) }) {
		return s, nil, fmt.Errorf("z is %s; want a func(x, y float64) float64, or %d rows of %d numbers", kind(args[2]), len(s.y), len(s.x))
	}
	if p.x.label == "" && p.y.label == "" {
		p.x.label, p.y.label = "x", "y"
	}
	return s, args[3:], nil
}

// imageSurface places a matrix where Image would, or on the panel's image.
func imageSurface(p *panel, v any) (s surface, err error) {
	r, isRaster := v.(*shape.Raster)
	if isRaster = isRaster && r != nil; isRaster {
		v = r.Values
	}
	m, err := pixelsOf(v, nil)
	if errors.Is(err, errNotNumbers) {
		err = fmt.Errorf("the matrix is %s; want a [][]float64, a mat.Matrix, a square slice or a raster", kind(v))
	}
	if err != nil {
		return s, err
	}
	across, down := scale{from: -0.5, to: float64(m.cols) - 0.5}, scale{from: float64(m.rows) - 0.5, to: -0.5}
	switch {
	case isRaster:
		across, down = scale{from: -r.Radius, to: r.Radius}, scale{from: -r.Radius, to: r.Radius}
		p.planar()
	case p.image != nil:
		across, down = p.image.x, p.image.y
	case len(p.layers) == 0:
		p.x.label, p.y.label = "column", "row"
		p.planar()
		err = p.y.setLimits(down.from, down.to)
	}
	s.x = tabulate(m.cols, func(i int) float64 { return across.from + (across.to-across.from)*(float64(i)+0.5)/float64(m.cols) })
	s.y = tabulate(m.rows, func(j int) float64 { return down.to + (down.from-down.to)*(float64(j)+0.5)/float64(m.rows) })
	s.z = slices.Collect(slices.Chunk(m.values, m.cols))
	return s, err
}

func (s surface) levels(args []any) (levels []float64, rest []any, err error) {
	if len(args) > 0 && !isText(args[0]) {
		if level, ok := number(reflect.ValueOf(args[0])); ok {
			return []float64{level}, args[1:], nil
		}
		if levels, _ = vector(args[0]); len(levels) == 0 || len(levels) > maxLevels {
			return nil, nil, fmt.Errorf("the levels are %s; want a number, or a slice of 1 to %d", kind(args[0]), maxLevels)
		}
		return levels, args[1:], nil
	}
	e := newExtent(false)
	for _, row := range s.z {
		e.add(row...)
	}
	if !(e.low < e.high) || !finite(e.high-e.low) {
		return nil, nil, errors.New("the values are all alike, or not finite, so they have no contours")
	}
	ticks := plot.DefaultTicks{}.Ticks(e.low, e.high)
	ticks = slices.DeleteFunc(ticks, func(t plot.Tick) bool { return t.Value <= e.low || t.Value >= e.high })
	slices.SortFunc(ticks, func(a, b plot.Tick) int { return int(math.Copysign(1, a.Value-b.Value)) })
	const usual = 6
	for i := 0; i < len(ticks); i += (len(ticks) + usual - 1) / usual {
		levels = append(levels, ticks[i].Value)
	}
	return levels, args, nil
}

// addTo draws each level in its own colour, or all as one series if they have a name or a colour.
func (s surface) addTo(p *panel, levels []float64, l look) {
	if p.image == nil {
		p.x.tight, p.y.tight = true, true
		p.add(corners{s.x, s.y})
	}
	family := len(l.labels) > 0 || l.colored
	var st style
	for i, level := range levels {
		x, y := contour(s.x, s.y, s.z, level)
		switch {
		case !family:
			p.line(x, y, p.pick(l.style), significant(level))
		case i == 0:
			st = p.pick(l.style)
			p.line(x, y, st, l.label(0))
		default:
			p.add(curve{x, y, st})
		}
	}
}

// corners makes room for a grid, and draws nothing.
type corners struct{ x, y []float64 }

func (c corners) extend(x, y *extent) {
	x.add(c.x...)
	y.add(c.y...)
}

func (corners) draw(view) {}
