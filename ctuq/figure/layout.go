package figure

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"ctuq/internal/front"
)

// A picture is a panel, a gonum plot, or a grid of pictures.
type picture interface {
	// layout measures the picture with its panels scaled by zoom. Text keeps its size.
	layout(zoom vg.Length) (sheet, error)
	// main returns the panels that a Figure's methods change.
	main() []*panel
	// leaves returns all the panels and gonum plots.
	leaves() []picture
	setTitle(text string)
	describe() string
	clone() picture
}

// A box is the size of what lies inside axes, and the margins that the labels need.
type box struct {
	w, h                     vg.Length
	left, right, bottom, top vg.Length
}

func (b box) outer() (width, height vg.Length) { return b.left + b.w + b.right, b.bottom + b.h + b.top }

// A sheet is a picture that is ready to draw.
type sheet struct {
	box
	// draw is given the rectangle inside the margins.
	draw func(c draw.Canvas, detail float64)
}

const (
	pageWidth  = 720 // beyond which panels shrink to keep the text readable
	pageMargin = 6
	maxPanels  = 144
)

// page lays a picture out to fit a notebook's width, on a white ground.
func page(p picture) (sheet, error) {
	s, err := p.layout(1)
	zoom := vg.Length(1)
	for range 2 { // the margins do not shrink, so once is not enough
		width, _ := s.outer()
		if err != nil || width <= pageWidth {
			break
		}
		zoom = max(0.3, zoom*(1-1.3*(width-pageWidth)/width))
		s, err = p.layout(zoom)
	}
	if err != nil {
		return sheet{}, err
	}
	width, height := s.outer()
	return sheet{box{w: width + 2*pageMargin, h: height + 2*pageMargin}, func(c draw.Canvas, detail float64) {
		c.SetColor(paperColor)
		c.Fill(c.Path())
		s.draw(draw.Crop(c, s.left+pageMargin, -s.right-pageMargin, s.bottom+pageMargin, -s.top-pageMargin), detail)
	}}, nil
}

// A grid sets pictures in rows, with their axes aligned.
type grid struct {
	title   string
	columns int
	cells   []picture // along the rows; nil leaves a cell empty
	gap     vg.Length
	keys    []key // a legend for all the cells
	peers   bool  // every cell is a main one, not just the first
}

func newGrid(columns int, cells ...picture) *grid {
	return &grid{columns: max(1, min(columns, len(cells))), cells: cells, gap: 12}
}

// Row sets figures side by side. Each argument is a Figure, any value that has
// one, or a slice of these. Their tables and warnings go below.
func Row(figures ...any) *Figure {
	f, err := arrange(maxPanels, figures)
	return f.check("Row", err)
}

// Grid sets figures in rows of the given number of columns, as Row does in one.
func Grid(columns int, figures ...any) *Figure {
	if columns < 1 {
		return new(Figure).check("Grid", fmt.Errorf("got %d columns; want at least 1", columns))
	}
	f, err := arrange(columns, figures)
	return f.check("Grid", err)
}

func arrange(columns int, values []any) (*Figure, error) {
	whole := new(Figure)
	values, err := front.Results(values)
	if err != nil {
		return whole, err
	}
	members, err := figuresOf(values, 0)
	if err != nil {
		return whole, err
	}
	var cells []picture
	for _, f := range members {
		if f.Err != nil {
			return new(Figure), f.Err
		}
		if f = f.clone(); f.picture != nil {
			cells = append(cells, f.picture)
		}
		whole.tables = append(whole.tables, f.tables...)
		whole.warnings = append(whole.warnings, f.warnings...)
		for _, note := range f.notes {
			if !slices.Contains(whole.notes, note) {
				whole.notes = append(whole.notes, note)
			}
		}
	}
	if len(cells) > 0 {
		g := newGrid(columns, cells...)
		if n := len(g.leaves()); n > maxPanels {
			return new(Figure), fmt.Errorf("%d panels are too many for one figure; the limit is %d", n, maxPanels)
		}
		g.peers, whole.picture = true, g
	}
	return whole, nil
}

// figuresOf returns the figure of each value, looking into slices.
func figuresOf(values []any, depth int) ([]*Figure, error) {
	var figures []*Figure
	for i, v := range values {
		if members, ok := v.([]*Figure); ok {
			if slices.Contains(members, nil) {
				return nil, fmt.Errorf("figure %d of the slice is nil", slices.Index(members, nil))
			}
			figures = append(figures, members...)
			continue
		}
		if f, ok := Of(v); ok {
			figures = append(figures, f)
			continue
		}
		list := reflect.ValueOf(v)
		if _, numeric := vector(v); numeric || list.Kind() != reflect.Slice || depth > 2 {
			return nil, fmt.Errorf("figure %d is %s, which has no picture; draw it with Plot, Hist or Image first", i+1, kind(v))
		}
		items := make([]any, list.Len())
		for j := range items {
			items[j] = list.Index(j).Interface()
		}
		more, err := figuresOf(items, depth+1)
		if err != nil {
			return nil, err
		}
		figures = append(figures, more...)
	}
	if len(figures) == 0 {
		return nil, errors.New("no figures were given")
	}
	return figures, nil
}

func (g *grid) setTitle(text string) { g.title = text }

func (g *grid) main() []*panel {
	var panels []*panel
	for _, cell := range g.cells {
		if cell != nil && (g.peers || panels == nil) {
			panels = append(panels, cell.main()...)
		}
	}
	return panels
}

func (g *grid) leaves() []picture {
	var leaves []picture
	for _, cell := range g.cells {
		if cell != nil {
			leaves = append(leaves, cell.leaves()...)
		}
	}
	return leaves
}

func (g *grid) clone() picture {
	h := *g
	h.cells = slices.Clone(g.cells)
	for i, cell := range h.cells {
		if cell != nil {
			h.cells[i] = cell.clone()
		}
	}
	return &h
}

func (g *grid) describe() string {
	leaves := g.leaves()
	text := leaves[0].describe()
	if g.title != "" {
		text = g.title
	}
	if len(leaves) > 1 {
		text += fmt.Sprintf(" (%d panels)", len(leaves))
	}
	return text
}

// A track is a column or a row of a grid: its margins, and the size between them.
type track struct{ before, size, after vg.Length }

// hold widens the track for a cell.
func (t *track) hold(before, size, after vg.Length) {
	far := max(t.size+t.after, size+after)
	t.before, t.size = max(t.before, before), max(t.size, size)
	t.after = far - t.size
}

// offsets returns where each track's inside starts, from that of the first, and where the last ends.
func offsets(tracks []track, gap vg.Length) (starts []vg.Length, end vg.Length) {
	for i, t := range tracks {
		if i > 0 {
			end += tracks[i-1].after + gap + t.before
		}
		starts = append(starts, end)
		end += t.size
	}
	return starts, end
}

func (g *grid) layout(zoom vg.Length) (sheet, error) {
	sheets := make([]sheet, len(g.cells))
	columns, rows := make([]track, g.columns), make([]track, (len(g.cells)+g.columns-1)/g.columns)
	for i, cell := range g.cells {
		if cell == nil {
			continue
		}
		s, err := cell.layout(zoom)
		if err != nil {
			return sheet{}, err
		}
		sheets[i] = s
		columns[i%g.columns].hold(s.left, s.w, s.right)
		rows[i/g.columns].hold(s.top, s.h, s.bottom)
	}
	xs, w := offsets(columns, g.gap)
	ys, h := offsets(rows, g.gap*2/3)
	b := box{w: w, h: h, left: columns[0].before, right: columns[len(columns)-1].after, top: rows[0].before}
	below := rows[len(rows)-1].after
	heading, legend := headingType.wrap(g.title, w+20), newLegend(g.keys, w+20)
	if len(heading) > 0 {
		b.top += headingType.height(heading) + 4
	}
	b.bottom = below + legend.height()
	return sheet{b, func(c draw.Canvas, detail float64) {
		headingType.writeLines(c, vg.Point{X: c.Center().X, Y: c.Max.Y + b.top}, heading)
		legend.draw(c, vg.Point{X: c.Center().X, Y: c.Min.Y - below})
		for i, s := range sheets {
			if s.draw != nil {
				x, y := c.Min.X+xs[i%g.columns], c.Max.Y-ys[i/g.columns]
				inside := vg.Rectangle{Min: vg.Point{X: x, Y: y - s.h}, Max: vg.Point{X: x + s.w, Y: y}}
				s.draw(draw.Canvas{Canvas: c.Canvas, Rectangle: inside}, detail)
			}
		}
	}}, nil
}

// A gonumPlot is a plot that the user made with gonum/plot itself.
type gonumPlot struct{ plot plot.Plot }

func (g *gonumPlot) setTitle(text string) { g.plot.Title.Text = text }
func (g *gonumPlot) main() []*panel       { return nil }
func (g *gonumPlot) leaves() []picture    { return []picture{g} }
func (g *gonumPlot) clone() picture       { return &gonumPlot{g.plot} }

func (g *gonumPlot) describe() string {
	if g.plot.Title.Text != "" {
		return g.plot.Title.Text
	}
	return "a gonum plot"
}

func (g *gonumPlot) layout(zoom vg.Length) (sheet, error) {
	b := box{w: 360 * zoom, h: 220, left: 36, right: 4, bottom: 30, top: 16}
	return sheet{b, func(c draw.Canvas, _ float64) {
		p := g.plot // Draw changes the axes' ranges
		c = draw.Crop(c, -b.left, b.right, -b.bottom, b.top)
		inOwnColors(c, func() {
			c.SetColor(paperColor)
			c.Fill(c.Path())
			p.Draw(c)
		})
	}}, nil
}
