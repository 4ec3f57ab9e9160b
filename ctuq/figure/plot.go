package figure

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/vg"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/shape"
	"ctuq/internal/front"
)

// Plot draws series as lines, in the manner of MATLAB and matplotlib:
//
//	Plot(y)                            // against 0, 1, 2, ...
//	Plot(x, y, "data", "o", x, math.Sin, "sine", "k--")
//	Plot(x, y1, "first", y2, "second") // a y alone takes the x before it
//	Plot(x, rows)                      // a line for each row of a [][]float64
//	Plot(scan).Title("My scan")        // the figure of any library value
//	Plot(result, truth)                // a fit, with a phantom drawn in
//	Plot()                             // empty, to add to in a loop
//
// x and y are slices of any numbers, gonum vectors or single numbers. y may also
// be a func(float64) float64, or a mat.Matrix, which gives a line for each column.
//
// A string after a series names it in the legend, unless it is a format: a line
// ("-", "--", ":", "-."), a marker ("o", ".", "+", "^", "s", "x") and a colour
// (b, g, r, c, m, y, k, w), or any of these. A colour may also be a word, such as
// "red". Alone, "x", "y" and "s" are names. Another colour's letter also names its
// series if that has no name and others do, or if it is given a second colour.
func Plot(series ...any) *Figure {
	series, err := front.Results(series)
	if err != nil {
		return new(Figure).check("Plot", err)
	}
	if len(series) == 0 {
		return newFigure(newPanel("", ""))
	}
	if _, numeric := columnsOf(series[0]); (!numeric || isImage(series[0])) && (len(series) == 1 || !isText(series[1])) {
		if f, rest, ok := leading(series); ok {
			if f.Err != nil {
				return new(Figure).check("Plot", f.Err)
			}
			if f = f.clone(); len(rest) > 0 {
				f.Plot(rest...)
			}
			return f
		}
	}
	return new(Figure).Plot(series...)
}

// leading returns the figure of the first argument, and the arguments that are left.
// A fit takes in a phantom after it, so that its unrolled bands show the truth too.
func leading(args []any) (f *Figure, rest []any, ok bool) {
	if r, ok := args[0].(*infer.Result); ok && r != nil && len(args) > 1 {
		if truth, ok := args[1].(*shape.Object); ok && truth != nil {
			restyled := len(args) > 2 && isText(args[2])
			f, _ = Of(&comparison{r, truth, restyled})
			if restyled {
				return f, args[1:], true
			}
			return f, args[2:], true
		}
	}
	f, ok = Of(args[0])
	return f, args[1:], ok
}

// Plot adds series as the function Plot draws them. It also lays points,
// polygons, a phantom's outlines, fitted boundaries or another figure's series
// over the picture:
//
//	Image(backProjection).Plot(truth, "truth", "w--")
func (f *Figure) Plot(series ...any) *Figure {
	return f.addSeries("Plot", style{width: lineWidth}, series)
}

// Scatter draws series as points. It takes the arguments of Plot.
func Scatter(series ...any) *Figure { return new(Figure).Scatter(series...) }

// Scatter adds series as points.
func (f *Figure) Scatter(series ...any) *Figure {
	return f.addSeries("Scatter", dots(style{}.color, 2.6), series)
}

func (f *Figure) addSeries(call string, base style, args []any) *Figure {
	all, err := parseSeries(args, base)
	if err != nil {
		return f.check(call, err)
	}
	for _, s := range all {
		f.warn(warningsOf(s.overlay)...)
	}
	return f.edit(call, func(p *panel) error {
		for _, s := range all {
			if err := s.addTo(p); err != nil {
				return err
			}
		}
		return nil
	})
}

// warningsOf returns the warnings that go with a value into another picture.
func warningsOf(v any) []string {
	if isNil(v) {
		return nil
	}
	switch v := v.(type) {
	case *Figure:
		return v.warnings
	case *infer.Result:
		return v.Warnings
	case *mcmc.Band:
		return v.Warnings
	}
	return nil
}

// A look is what the strings after a series ask for.
type look struct {
	labels  []string
	style   style
	styled  bool   // a line or marker was given
	colored bool   // a colour was given
	letter  string // the colour, if it was given as a letter alone
}

// read takes the strings at the start of args, and returns the rest.
func (l *look) read(args []any) []any {
	for ; len(args) > 0 && isText(args[0]); args = args[1:] {
		if names, ok := args[0].([]string); ok {
			l.labels = append(l.labels, names...)
			continue
		}
		text := reflect.ValueOf(args[0]).String()
		if c, ok := namedColor(text); ok && text != "y" && !l.colored {
			l.style.color, l.colored = c, true
			if len(text) == 1 {
				l.letter = text
			}
		} else if ok && len(text) > 1 && l.letter != "" && len(l.labels) == 0 {
			l.style.color, l.labels, l.letter = c, append(l.labels, l.letter), ""
		} else if s, ok := parseStyle(text); ok && !l.styled {
			if l.colored && s.color.A == 0 {
				s.color = l.style.color
			} else if l.letter != "" && len(l.labels) == 0 {
				l.labels, l.letter = []string{l.letter}, ""
			}
			l.style, l.styled, l.colored = s, true, s.color.A > 0
		} else {
			l.labels = append(l.labels, text)
		}
	}
	return args
}

// label returns the name of series i.
func (l *look) label(i int) string {
	if i < len(l.labels) {
		return l.labels[i]
	}
	return ""
}

// fits checks the number of names against that of the series.
func (l *look) fits(n int) error {
	if len(l.labels) > n {
		return fmt.Errorf(`%d names %q for %d series; a format is a line or marker with a colour, such as "r-", "k--" or "o"`,
			len(l.labels), l.labels, n)
	}
	return nil
}

func isText(v any) bool {
	_, names := v.([]string)
	return names || reflect.ValueOf(v).Kind() == reflect.String
}

// A series is one or more lines over the same x, or a value to lay over the picture.
type series struct {
	look
	x       []float64 // nil for 0, 1, 2, ...
	ys      [][]float64
	overlay any
}

// maxSeries bounds the lines of one argument, which a transposed matrix can make many.
const maxSeries = 2000

func parseSeries(args []any, base style) ([]series, error) {
	args, err := front.Results(args)
	if err != nil {
		return nil, err
	}
	if len(args) > 2 && !slices.ContainsFunc(args, func(v any) bool { _, ok := number(reflect.ValueOf(v)); return !ok }) {
		return nil, fmt.Errorf("got %d single numbers; a series is one slice, such as []float64{1, 2, 3}", len(args))
	}
	var all []series
	var x []float64
	for total := len(args); len(args) > 0; {
		position := total - len(args) + 1
		if isText(args[0]) {
			return nil, fmt.Errorf(`argument %d is the text %q; a name or format follows its series, as in Plot(x, y, "name")`, position, args[0])
		}
		s := series{look: look{style: base}}
		if first, ok := columnsOf(args[0]); !ok && !isFunction(args[0]) {
			s.overlay = args[0]
		} else {
			if len(first) == 1 && len(args) > 1 && isValues(args[1]) {
				x, args = first[0], args[1:]
				if x == nil {
					x = []float64{}
				}
			}
			if err := s.setValues(x, args[0]); err != nil {
				return nil, err
			}
		}
		args = s.read(args[1:])
		if err := s.fits(max(1, len(s.ys))); err != nil {
			return nil, err
		}
		all = append(all, s)
	}
	return all, nil
}

func isFunction(v any) bool {
	f, ok := v.(func(float64) float64)
	return ok && f != nil
}

func isValues(v any) bool {
	_, ok := columnsOf(v)
	return ok || isFunction(v)
}

// columnsOf returns the series in a number, a vector, a slice of rows or a matrix.
func columnsOf(v any) ([][]float64, bool) {
	if x, ok := number(reflect.ValueOf(v)); ok {
		return [][]float64{{x}}, true
	}
	if values, ok := vector(v); ok {
		return [][]float64{values}, true
	}
	rows, ok := matrix(v)
	if _, gonum := v.(mat.Matrix); gonum && len(rows) > 1 {
		rows = transposed(rows)
	}
	return rows, ok
}

func (s *series) setValues(x []float64, y any) error {
	s.x = x
	if f, ok := y.(func(float64) float64); ok {
		if x == nil {
			return errors.New("a function needs points to be drawn at, as in Plot(Linspace(0, 1, 100), f)")
		}
		y = tabulate(len(x), func(i int) float64 { return f(x[i]) })
	}
	s.ys, _ = columnsOf(y)
	if len(s.ys) > 1 && len(s.ys) == len(x) && len(s.ys[0]) != len(x) {
		if columns := transposed(s.ys); columns != nil {
			s.ys = columns
		}
	}
	if len(s.ys) > maxSeries {
		return fmt.Errorf("%d series of %d values are too many lines (the limit is %d); transpose them, or use Image", len(s.ys), len(s.ys[0]), maxSeries)
	}
	values, drawable := 0, false
	for _, y := range s.ys {
		if x != nil && len(y) != len(x) {
			return fmt.Errorf("x has %d values but y has %d; they must be equally long", len(x), len(y))
		}
		values += len(y)
		for i, v := range y {
			drawable = drawable || finite(v) && (x == nil || finite(x[i]))
		}
	}
	switch {
	case values == 0:
		return errors.New("the series is empty")
	case !drawable:
		return fmt.Errorf("all %d points are NaN or infinite", values)
	}
	return nil
}

func (s series) addTo(p *panel) error {
	if s.ys == nil {
		return overlay(p, s.overlay, s.look)
	}
	// Lines that are many, or have one name between them, are one family in one colour.
	family := len(s.ys) > 1 && (len(s.labels) == 1 || len(s.labels) == 0 && len(s.ys) > len(cycle))
	// A letter that may be a name leaves its colour to a named series that has it.
	lettered := s.letter != "" && len(s.labels) == 0 && len(s.ys) == 1
	rival := func(k key) bool {
		return k.style.color == s.style.color && cmp.Or(k.label, k.letter, s.letter) != s.letter
	}
	if lettered && slices.ContainsFunc(p.keys, rival) {
		s.style.color.A = 0
	}
	var st style
	for i, y := range s.ys {
		x := s.x
		if x == nil {
			x = indices(len(y))
			p.x.whole = len(p.layers) == 0 || p.x.whole
		} else if p.image == nil {
			p.x.whole = false
		}
		if i == 0 || !family {
			st = p.pick(s.style).suit(len(y))
		}
		if i == 0 && family {
			st = st.crowd(len(s.ys))
		}
		if i == 0 || !family {
			p.line(x, y, st, s.label(i))
		} else {
			p.add(curve{x, y, st})
		}
	}
	if lettered {
		p.keys[len(p.keys)-1].letter = s.letter
	}
	return nil
}

// crowd lightens a style for n lines that share it.
func (s style) crowd(n int) style {
	s.color, s.width = faded(s.color, max(0.15, min(0.7, 8/float64(n)))), min(s.width, 0.9)
	return s
}

// suit lightens a style for a series of n points.
func (s style) suit(n int) style {
	if n > 1000 {
		s.width = min(s.width, 0.7)
	}
	if n > 200 && s.width == 0 {
		s.radius, s.color = min(s.radius, vg.Length(max(1.2, 2.6-float64(n)/1000))), faded(s.color, 0.55)
	}
	return s
}

// Band shades the space between two curves, such as the ends of an interval. It
// takes the colour of the last line drawn. A name and a format may follow.
//
//	Plot(x, mean, "mean").Band(x, lower, upper, "95% band")
func (f *Figure) Band(x, lower, upper []float64, name ...string) *Figure {
	x, lower, upper = slices.Clone(x), slices.Clone(lower), slices.Clone(upper)
	return f.edit("Band", func(p *panel) error {
		if len(lower) != len(x) || len(upper) != len(x) || len(x) < 2 {
			return fmt.Errorf("x, lower and upper have %d, %d and %d values; want equally many, and at least 2", len(x), len(lower), len(upper))
		}
		var l look
		l.readAll(name)
		if l.style.color.A == 0 {
			l.style.color = cycled(max(0, p.colors-1), 0).color
			if n := len(p.keys); n > 0 && p.keys[n-1].style.width > 0 {
				l.style.color = p.keys[n-1].style.color
			}
		}
		fill := faded(l.style.color, 0.25)
		p.layers = slices.Insert(p.layers, 0, layer(band{x, lower, x, upper, fill}))
		p.keys = append(p.keys, key{label: l.label(0), fill: fill})
		return l.fits(1)
	})
}

// readAll takes all the strings.
func (l *look) readAll(texts []string) {
	for _, text := range texts {
		l.read([]any{text})
	}
}

// HLine draws a horizontal line at y. A name and a format may follow.
func (f *Figure) HLine(y float64, name ...string) *Figure {
	return f.addRule("HLine", rule{from: y, to: y}, name)
}

// VLine draws a vertical line at x. A name and a format may follow.
func (f *Figure) VLine(x float64, name ...string) *Figure {
	return f.addRule("VLine", rule{vertical: true, from: x, to: x}, name)
}

func (f *Figure) addRule(call string, r rule, texts []string) *Figure {
	return f.edit(call, func(p *panel) error {
		if !finite(r.from) {
			return fmt.Errorf("got %g; want a finite number", r.from)
		}
		// Named lines differ in their dashes, so that the legend tells them apart.
		named := 0
		for _, k := range p.keys {
			if k.label != "" && k.style.color == ink {
				named++
			}
		}
		l := look{style: solid(ink, 1).dash([][]vg.Length{dashed, dotted, dashDot, nil}[named%4])}
		l.readAll(texts)
		r.style = solid(l.style.color, 1).dash(l.style.dashes)
		if r.style.color.A == 0 {
			r.style.color = ink
		}
		p.add(r)
		if len(l.labels) > 0 {
			p.keys = append(p.keys, key{label: l.label(0), style: r.style})
		}
		return l.fits(1)
	})
}

// Text writes a label just above and to the right of the point (x, y).
func (f *Figure) Text(x, y float64, text string) *Figure {
	return f.set("Text", func(p *panel) { p.add(caption{x, y, text}) })
}
