package figure

import (
	"image/color"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"pgregory.net/rapid"

	"ctuq/ctuq/shape"
	"ctuq/internal/property"
)

func normals(n int, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	return tabulate(n, func(int) float64 { return rng.NormFloat64() })
}

func wantPoints(t *testing.T, got, want []point, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b point) bool { return math.Hypot(a.x-b.x, a.y-b.y) < tolerance }) {
		t.Errorf("drew %.3g, want %v", got, want)
	}
}

func TestPlotPutsPointsWhereTheAxesSay(t *testing.T) {
	x, want := []float64{1, 2, 4}, []point{{1, 3}, {2, -1}, {4, 2}}
	for name, f := range map[string]*Figure{
		"floats":        Plot(x, []float64{3, -1, 2}),
		"ints":          Plot([]int{1, 2, 4}, [3]int8{3, -1, 2}),
		"vector":        Plot(x, mat.NewVecDense(3, []float64{3, -1, 2})),
		"columns":       Plot(x, mat.NewDense(3, 2, []float64{3, 0, -1, 0, 2, 1})),
		"rows":          Plot(x, [][]float64{{3, -1, 2}, {0, 0, 1}}),
		"function":      Plot(x, func(x float64) float64 { return (11*x*x - 57*x + 64) / 6 }),
		"reversed axis": Plot(x, []float64{3, -1, 2}).XLim(5, 0),
		"added later":   Plot().Plot(x, []float64{3, -1, 2}, "name"),
		"merged":        Plot().Plot(Plot(x, []float64{3, -1, 2})),
	} {
		t.Run(name, func(t *testing.T) { wantPoints(t, read(t, f).series(t, blue, false), want, 0.005) })
	}
	wantPoints(t, read(t, Plot([]float64{3, -1, 2})).series(t, blue, false), []point{{0, 3}, {1, -1}, {2, 2}}, 0.005)
}

func TestStringsAreFormatsOrNames(t *testing.T) {
	for _, c := range []struct {
		texts   []any
		color   color.NRGBA
		markers bool
		name    string
	}{
		{[]any{"r"}, vermilion, false, ""},
		{[]any{"green", "o", "leaf"}, green, true, "leaf"},
		{[]any{"o", "k"}, ink, true, ""},
		{[]any{"g--", "r"}, green, false, "r"},
		{[]any{"y"}, blue, false, "y"},
		{[]any{"x", "y."}, orange, true, "x"},
	} {
		d := read(t, Plot(append([]any{[]float64{1, 3, 2}}, c.texts...)...))
		first := d.paths[slices.IndexFunc(d.paths, func(s stroke) bool { return s.color != hex(gridColor) && s.color != hex(paperColor) })]
		name := d.texts[len(d.texts)-1].text
		if strings.ContainsAny(name, "0123456789") {
			name = ""
		}
		if first.color != hex(c.color) || first.filled != c.markers || name != c.name {
			t.Errorf("%q drew in %s, with markers %t and the name %q", c.texts, first.color, first.filled, name)
		}
	}
}

func TestSliceOfFiguresIsAGrid(t *testing.T) {
	figures := []*Figure{Plot([]int{1, 2}).Title("first"), Plot([]int{2, 1}).Title("second")}
	read(t, of(t, figures).Panel(1)).wantTexts(t, "second")
	if row, column := read(t, Row(figures)), read(t, Grid(1, figures)); row.where("second").y != row.where("first").y || column.where("second").y <= column.where("first").y {
		t.Error("a row's titles are not level, or a column's are")
	}
}

func TestFigureCopiesItsNumbers(t *testing.T) {
	y := []float64{3, -1, 2}
	f := Plot(y)
	y[1] = 100
	Plot(f).YLim(50, 60)
	wantPoints(t, read(t, f).series(t, blue, false), []point{{0, 3}, {1, -1}, {2, 2}}, 0.005)
}

func TestLogAxisSpacesDecadesEvenly(t *testing.T) {
	d := read(t, Plot([]float64{0, 1, 0, 1}, []float64{1, 10, 100, 1000}).LogY())
	d.wantTexts(t, "10", "100", "1000")
	line := d.paths[slices.IndexFunc(d.paths, func(s stroke) bool { return s.color == hex(blue) })].points
	for i := 2; i < 4; i++ {
		if got, want := line[i].y-line[i-1].y, line[1].y-line[0].y; math.Abs(got-want) > 1 {
			t.Errorf("decade %d is %g long, and the first %g", i, got, want)
		}
	}
}

func TestEqualScalesKeepACircleRound(t *testing.T) {
	circle := shape.Ellipse(shape.Point{X: 3}, 1, 1, 0)
	d := read(t, Plot(circle).Plot(shape.Point{X: 9}))
	ex, ey := newExtent(false), newExtent(false)
	for _, p := range d.paths[slices.IndexFunc(d.paths, func(s stroke) bool { return s.color == hex(blue) })].points {
		ex.add(p.x)
		ey.add(p.y)
	}
	if width, height := ex.high-ex.low, ey.high-ey.low; math.Abs(width/height-1) > 0.005 {
		t.Errorf("the circle is %g wide and %g high", width, height)
	}
}

func TestBandSpansItsEnds(t *testing.T) {
	x := []float64{0, 1, 2}
	d := read(t, Plot(x, []float64{1, 2, 1}).Band(x, []float64{0, 1.5, 0}, []float64{2, 4, 3}))
	got := d.series(t, blue, true)
	for _, want := range []point{{0, 0}, {1, 1.5}, {2, 0}, {2, 3}, {1, 4}, {0, 2}} {
		if !slices.ContainsFunc(got, func(p point) bool { return math.Hypot(p.x-want.x, p.y-want.y) < 0.005 }) {
			t.Errorf("the band %.3g lacks the corner %v", got, want)
		}
	}
}

func TestHistIsADensity(t *testing.T) {
	// Three of five values fall in [0, 2), and two in [2, 4].
	d := read(t, Hist([]float64{0, 0.5, 1.5, 2.5, math.NaN(), 4}, 2))
	wantPoints(t, d.series(t, blue, false), []point{{0, 0}, {0, 0.3}, {2, 0.3}, {2, 0.2}, {4, 0.2}, {4, 0}}, 0.002)

	property.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Float64Range(-1e6, 1e6), 1, 200).Draw(t, "values")
		edges, density := binned(values, rapid.IntRange(0, 50).Draw(t, "bins"))
		if (edges[1] - edges[0]) < 1e-9*max(-edges[0], edges[len(density)], 1e-200) {
			t.Skip("the edges are rounded")
		}
		area := 0.0
		for i, h := range density {
			area += h * (edges[i+1] - edges[i])
		}
		if math.Abs(area-1) > 1e-5 {
			t.Fatalf("the bars' area is %g", area)
		}
	})
}

func TestImageKeepsRowZeroAtTheTop(t *testing.T) {
	for name, f := range map[string]*Figure{
		"rows":   Image([][]int{{0, 0, 9}, {0, 5, 0}}),
		"flat":   Image([]float64{0, 0, 9, 0, 5, 0}, 2, 3),
		"matrix": Image(mat.NewDense(2, 3, []float64{0, 0, 9, 0, 5, 0})),
	} {
		img := read(t, f.Colormap("gray").CLim(0, 10)).images[0]
		if size := img.Bounds().Size(); size.X != 3 || size.Y != 2 {
			t.Fatalf("%s: the image is %v", name, size)
		}
		for _, want := range [][3]int{{0, 0, 0}, {2, 0, 230}, {1, 1, 127}} {
			if got := lightness(img, want[0], want[1]); got < want[2]-2 || got > want[2]+2 {
				t.Errorf("%s: pixel (%d, %d) has lightness %d, want %d", name, want[0], want[1], got, want[2])
			}
		}
	}
}

func TestLargeDataMakeSmallFiles(t *testing.T) {
	z := normals(1<<20, 1)
	rows := slices.Collect(slices.Chunk(z[:300_000], 600))
	for name, f := range map[string]*Figure{
		"line":     Plot(z),
		"scribble": Plot(z[:100_000], z[100_000:200_000]),
		"points":   Scatter(z[:100_000], z[100_000:200_000]),
		"lines":    Plot(rows),
		"image":    Image(z),
		"images":   Grid(3, slices.Repeat([]*Figure{Image(z[:90_000])}, 9)),
	} {
		if d := read(t, f); d.size > 300_000 {
			t.Errorf("%s: %d bytes", name, d.size)
		}
	}
}

func TestThinningKeepsASpike(t *testing.T) {
	z := normals(200_000, 2)
	z[123_457] = 20
	line := read(t, Plot(z)).series(t, blue, false)
	top := slices.MaxFunc(line, func(a, b point) int { return int(math.Copysign(1, a.y-b.y)) })
	if math.Abs(top.y-20) > 0.02 || math.Abs(top.x-123_457) > 100 {
		t.Errorf("the highest point drawn is %v, want (123457, 20)", top)
	}
}

func TestAnyNumbersDrawOrSayWhyNot(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, math.NaN(), math.Inf(1), math.MaxFloat64, -math.MaxFloat64, 5e-324}))
	property.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 9).Draw(t, "n")
		x, y := rapid.SliceOfN(number, n, n).Draw(t, "x"), rapid.SliceOfN(number, n, n).Draw(t, "y")
		for _, f := range []*Figure{Plot(x, y), Scatter(x, y).LogY(), Plot(x, y).Equal(), Hist(x), Image([][]float64{x, y})} {
			data, err := f.SVG()
			switch {
			case err == nil:
				if d := parse(t, data); d.has("NaN") || d.has("Inf") {
					t.Fatalf("an axis reads %v", d.texts)
				}
			case !strings.Contains(err.Error(), "NaN or infinite") && !strings.Contains(err.Error(), "no positive value"):
				t.Fatalf("%v", err)
			}
		}
	})
}

func TestTickLabelsNameTheirValues(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		unit := math.Pow10(rapid.IntRange(-30, 30).Draw(t, "power"))
		from := unit * rapid.Float64Range(-1000, 1000).Draw(t, "from")
		s := scale{from: from, to: from + unit*rapid.Float64Range(1e-3, 1000).Draw(t, "length")}
		ticks := axis{}.ticks(s, 220, false)
		if len(ticks) < 2 {
			t.Fatalf("%d ticks", len(ticks))
		}
		for _, tick := range ticks {
			v, err := strconv.ParseFloat(strings.ReplaceAll(tick.Label, "−", "-"), 64)
			if err != nil || math.Abs(v-tick.Value) > 1e-6*s.half() {
				t.Fatalf("the tick at %g reads %q", tick.Value, tick.Label)
			}
		}
	})
}

func TestTextStaysText(t *testing.T) {
	const text = `<b a="1">&$x$`
	y := []float64{1, 2}
	f := Row(Plot(y, text).XLabel(text).Text(0, 1, text), Table(text).AddRow(text).Title(text)).Title(text).Note(text + "\x00\xff")
	count := 0
	for _, l := range readWhole(t, f).texts {
		if strings.HasPrefix(l.text, text) {
			count++
		}
	}
	if count != 8 {
		t.Errorf("the text stands %d times in the SVG, want 8", count)
	}
	if html := f.HTML(); strings.Contains(html, "<b ") || strings.Contains(html, "$x$") || strings.Count(html, "&lt;b") != 4 {
		t.Errorf("the HTML is %s", html)
	}
}

func TestWrongCallsSayWhatToDo(t *testing.T) {
	y := []float64{1, 2, 3}
	for _, c := range []struct {
		f    *Figure
		want string
	}{
		{Plot(y, y[:2]), "x has 3 values but y has 2"},
		{Plot([]float64{}), "empty"},
		{Plot(nil), "is nil"},
		{Plot("name", y), "follows its series"},
		{Plot(y, "one", "two"), "2 names"},
		{Plot(1, 2, 3), "[]float64{1, 2, 3}"},
		{Image([]int{1}, "gray"), "Colormap"},
		{Row([]*Figure{nil}), "is nil"},
		{Plot(math.Sin), "Linspace"},
		{Plot(map[int]int{}), "map[int]int"},
		{Plot(y).XLim(1, 1), "two different"},
		{Plot(y).YLim(-1, 1).LogY(), "positive limits"},
		{Plot([]float64{-1, 0}).LogY(), "no positive value"},
		{Plot(y).Band(y, y, y[:1]), "equally many"},
		{Plot(y).Legend("a", "b"), "2 names for 1 series"},
		{Plot(y).Size(8, 6), "an inch is 72"},
		{Plot(y).CLim(0, 1), "no image"},
		{Plot(y).Panel(1), "counted from 0"},
		{Plot(y).Plot(Image([]int{1})), "Row"},
		{Plot(shape.Polygon{X: y}), "one of each"},
		{Plot(plot.New()).LogY(), "gonum plot"},
		{Hist(y, 0), "0 bins"},
		{Hist([]float64{math.NaN()}), "NaN"},
		{Image(y), "rows, columns"},
		{Image(y, 2, 2), "does not fit"},
		{Image([][]float64{y, y[:1]}), "equally long"},
		{Image([]int{1}).Colormap("jet"), "viridis"},
		{Row(y), "draw it with Plot"},
		{Row(Plot(y, y[:2])), "equally long"},
		{Grid(0, Plot(y)), "at least 1"},
		{Table("a").AddRow(1, 2), "2 values for the 1 columns"},
		{RankPlot(nil), "nil"},
	} {
		if _, err := c.f.SVG(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v, want one with %q", err, c.want)
		}
	}
}

func BenchmarkMillionPoints(b *testing.B) {
	z := normals(1_000_000, 1)
	for b.Loop() {
		must(Plot(z).SVG())
	}
}

func TestAColoursLetterCanNameASeries(t *testing.T) {
	y := []float64{1, 3, 2}
	for i, c := range []struct {
		figure *Figure
		legend string
	}{
		{Plot(y, "a", y, "b", y, "c"), "a b c"},
		{Plot(y, "b").Plot(y, "total"), "b total"},
		{Plot(y, "b", "r--"), "b"},
		{Plot(y, "b", "red"), "b"},
		{Plot(y, "b", y, "r"), ""},
		{Plot(y, "data", y, "r-"), "data"},
		{Plot(y, "data", y, "r").Legend("data", ""), "data"},
	} {
		var names []string
		for _, l := range read(t, c.figure).texts {
			if unicode.IsLetter(rune(l.text[0])) {
				names = append(names, l.text)
			}
		}
		if got := strings.Join(names, " "); got != c.legend {
			t.Errorf("figure %d has the legend %q, want %q", i, got, c.legend)
		}
		keys, colors := c.figure.picture.main()[0].keys, map[color.NRGBA]bool{}
		for _, k := range keys {
			colors[k.style.color] = true
		}
		if len(colors) != len(keys) {
			t.Errorf("figure %d has %d series in %d colours", i, len(keys), len(colors))
		}
	}
}
