package svg

import (
	"bytes"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/plot/vg"
)

// A matrix maps (x, y) to (m0·x + m2·y + m4, m1·x + m3·y + m5), as in SVG.
type matrix [6]float64

// times returns the map that applies n and then m.
func (m matrix) times(n matrix) matrix {
	return matrix{
		m[0]*n[0] + m[2]*n[1], m[1]*n[0] + m[3]*n[1],
		m[0]*n[2] + m[2]*n[3], m[1]*n[2] + m[3]*n[3],
		m[0]*n[4] + m[2]*n[5] + m[4], m[1]*n[4] + m[3]*n[5] + m[5],
	}
}

func (m matrix) apply(p vg.Point) (x, y int) {
	px, py := p.X.Points(), p.Y.Points()
	return round(m[0]*px + m[2]*py + m[4]), round(m[1]*px + m[3]*py + m[5])
}

func (m matrix) length(l vg.Length) int {
	return round(l.Points() * math.Sqrt(math.Abs(m[0]*m[3]-m[1]*m[2])))
}

// round keeps the document valid whatever a plotter asks for.
func round(v float64) int {
	if math.IsNaN(v) {
		return 0
	}
	return int(math.Round(max(-1e8, min(v, 1e8))))
}

// writePath writes p as one element.
func writePath(b *bytes.Buffer, p vg.Path, m matrix) {
	if isCircle(p) {
		x, y := m.apply(p[1].Pos)
		fmt.Fprintf(b, `<circle cx="%d" cy="%d" r="%d"/>`, x, y, m.length(p[1].Radius))
		return
	}
	w := pen{m: m, data: append(b.AvailableBuffer(), `<path d="`...)}
	for _, part := range p {
		switch part.Type {
		case vg.MoveComp:
			w.move(part.Pos)
		case vg.LineComp:
			w.line(part.Pos)
		case vg.ArcComp:
			w.arc(part)
		case vg.CurveComp:
			w.curve(part)
		case vg.CloseComp:
			w.command('z')
			w.x, w.y = w.startX, w.startY
		}
	}
	b.Write(append(w.data, "\"/>\n"...))
}

// isCircle reports whether p is a whole circle, as gonum's markers draw it.
func isCircle(p vg.Path) bool {
	return len(p) == 3 && p[0].Type == vg.MoveComp && p[2].Type == vg.CloseComp &&
		p[1].Type == vg.ArcComp && math.Abs(p[1].Angle) >= 2*math.Pi
}

// A pen writes path data. Each point is rounded before it is made relative to
// the last, so that errors do not add up.
type pen struct {
	m              matrix
	data           []byte
	last           byte // the last command
	x, y           int
	startX, startY int
}

func (w *pen) command(c byte) {
	if c != w.last || c == 'm' {
		w.data, w.last = append(w.data, c), c
	}
}

// offset writes p relative to the current point, and returns its place.
func (w *pen) offset(p vg.Point) (x, y int) {
	x, y = w.m.apply(p)
	for _, v := range [2]int{x - w.x, y - w.y} {
		if v >= 0 && w.data[len(w.data)-1] != w.last {
			w.data = append(w.data, ' ')
		}
		w.data = strconv.AppendInt(w.data, int64(v), 10)
	}
	return x, y
}

func (w *pen) move(p vg.Point) {
	w.command('m')
	w.x, w.y = w.offset(p)
	w.startX, w.startY = w.x, w.y
}

func (w *pen) line(p vg.Point) {
	if w.last == 0 {
		w.move(p)
		return
	}
	w.command('l')
	w.x, w.y = w.offset(p)
}

func (w *pen) curve(part vg.PathComp) {
	if len(part.Control) == 1 {
		w.command('q')
	} else {
		w.command('c')
	}
	for _, p := range part.Control {
		w.offset(p)
	}
	w.x, w.y = w.offset(part.Pos)
}

// arc draws chords of 5°, which stay right under any transformation.
func (w *pen) arc(part vg.PathComp) {
	sweep := max(-2*math.Pi, min(part.Angle, 2*math.Pi))
	chords := max(1, round(math.Abs(sweep)*36/math.Pi))
	for i := range chords + 1 {
		sin, cos := math.Sincos(part.Start + sweep*float64(i)/float64(chords))
		w.line(part.Pos.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(part.Radius)))
	}
}
