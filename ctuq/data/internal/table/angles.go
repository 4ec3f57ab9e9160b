package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	angleWord = regexp.MustCompile(`(?i)angle|angul|theta|tilt|omega|winkel|[θφω]|(^|[^a-z])(rot|(phi|ang)([^a-z]|$))`)
	// Not every heading with such a word stands over the views' angles.
	otherWord = regexp.MustCompile(`(?i)step|incr|speed|veloc|/s\b|err|index|idx|offset|°[CF]\b|temp|time`)
	timeWord  = regexp.MustCompile(`(?i)time|date|clock|elapsed|expos|zeit|^t$|[(\[_ ](m?s|secs?|seconds)[)\]]?$`)
	countWord = regexp.MustCompile(`(?i)^(#|i|n|no\.?|nr\.?|id|)$|index|idx|view|proj|frame|image|number|file|step`)

	degreeUnit      = regexp.MustCompile(`(?i)deg|°($|[^CF])|\bgrad\b`)
	milliradianUnit = regexp.MustCompile(`(?i)(^|[^a-z])(m|milli)rad`)
	radianUnit      = regexp.MustCompile(`(?i)rad(ians?|s)?($|[^a-z])`)
)

// AngleUnit returns in degrees the unit of angle that a text names, or zero.
func AngleUnit(text string) float64 {
	switch degrees, radians := degreeUnit.FindStringIndex(text), radianUnit.FindStringIndex(text); {
	case degrees != nil && radians != nil && radians[0] != degrees[0]+1: // the latter is "Grad"
		return 0
	case degrees != nil:
		return 1
	case milliradianUnit.MatchString(text):
		return 0.18 / math.Pi
	case radians != nil:
		return 180 / math.Pi
	}
	return 0
}

// NamesAngles reports whether a heading or a name is that of a scan's angles.
func NamesAngles(text string) bool {
	return angleWord.MatchString(text) && !otherWord.MatchString(text)
}

// NamesTimes reports whether a heading is that of times.
func NamesTimes(text string) bool { return timeWord.MatchString(text) && !angleWord.MatchString(text) }

func hasAngleUnit(text string) bool { return AngleUnit(text) != 0 && !otherWord.MatchString(text) }

const chooseColumn = "choose one with --angle-column (Format.AngleColumn)"

// ReadAngles reads a list as ReadList does, or the column of angles in a log of several.
// column is that column's heading, or its number from 1, or empty to go by the headings.
func ReadAngles(content []byte, column string) (List, error) {
	lines, comments, err := decode(content)
	if err != nil {
		return List{}, err
	}
	asked := func(heading string) bool { return column != "" && strings.EqualFold(heading, column) }
	g := readLog(lines, comments, func(heading string) bool { return asked(heading) || NamesAngles(heading) || hasAngleUnit(heading) })
	if column != "" {
		j := slices.IndexFunc(g.headings, asked)
		if n, err := strconv.Atoi(column); j < 0 && err == nil {
			j = n - 1
		}
		if j < 0 || j >= len(g.headings) {
			return List{}, fmt.Errorf("there is no column %q; the file has %s", column, g.describe())
		}
		return g.column(j)
	}
	for _, wanted := range []func(string) bool{NamesAngles, hasAngleUnit} {
		if slices.ContainsFunc(g.headings, wanted) && !g.titled(wanted) {
			return g.agreeing(wanted)
		}
	}
	l, err := readList(lines, comments)
	several := len(g.headings) > 1 && len(g.rows) > 1
	switch {
	case several && (err != nil && (len(g.headings) > 2 || g.hasColumns()) || err == nil && l.Indexed && !g.indexesAngles(l)):
		return l, fmt.Errorf("nothing tells which of its %s holds the angles; %s", g.describe(), chooseColumn)
	case err == nil && !l.Indexed && len(strings.Fields(l.Heading)) <= 2 && NamesTimes(l.Heading):
		return l, fmt.Errorf("its heading is %.30q; expected angles, not times", l.Heading)
	}
	return l, err
}

func (g log) describe() string {
	if !slices.ContainsFunc(g.headings, func(heading string) bool { return heading != "" }) {
		return fmt.Sprintf("%d columns", len(g.headings))
	}
	return fmt.Sprintf("columns %.30q", g.headings[:min(len(g.headings), 12)])
}

// hasColumns reports whether two columns are sound, so that no bad line is to blame.
func (g log) hasColumns() bool {
	_, first := g.column(0)
	_, second := g.column(1)
	return first == nil && second == nil
}

// titled reports whether the headings of two columns may be a title that only looks
// like them: "Angles, sample B" over 1,8, or "Angle list" over an index and the angles.
func (g log) titled(wanted func(string) bool) bool {
	if len(g.headings) != 2 || !wanted(g.headings[0]) || timeWord.MatchString(g.headings[1]) || countWord.MatchString(g.headings[1]) {
		return false
	}
	first, err := g.column(0)
	if g.separator == ' ' {
		return err == nil && isIndex(first.Values)
	}
	return g.separator == ',' && !slices.ContainsFunc(g.rows, func(r logRow) bool {
		return strings.ContainsFunc(strings.Join(r.cells, ""), func(c rune) bool { return c != '-' && (c < '0' || c > '9') })
	})
}

// indexesAngles reports whether a count and a second column are surely an index and
// the angles, and not angles in steps of 1° and something else.
func (g log) indexesAngles(second List) bool {
	switch {
	case len(g.headings) != 2:
		return len(g.headings) >= len(second.Values) // they are two rows
	case NamesTimes(g.headings[1]) || NamesAngles(g.headings[0]):
		return false
	case g.headings[1] != "" && countWord.MatchString(g.headings[0]):
		return true
	}
	first, err := g.column(0)
	wholeDegrees := slices.Contains([]int{180, 181, 360, 361}, len(second.Values))
	return err != nil || !wholeDegrees || slices.Equal(first.Values, second.Values)
}

// agreeing returns the first of the wanted columns, if the others say the same.
func (g log) agreeing(wanted func(string) bool) (List, error) {
	const rounding = 0.006 // degrees, which allows for two decimals, or four of radians
	var found []List
	for j, heading := range g.headings {
		if wanted(heading) {
			l, err := g.column(j)
			if err != nil {
				return l, err
			}
			found = append(found, l)
		}
	}
	// An angle that stays the same is that of another axis.
	if moving := slices.DeleteFunc(slices.Clone(found), func(l List) bool { return slices.Min(l.Values) == slices.Max(l.Values) }); len(moving) > 0 {
		found = moving
	}
	first := found[0]
	for _, other := range found[1:] {
		a, b := cmp.Or(AngleUnit(first.Heading), 1), cmp.Or(AngleUnit(other.Heading), 1)
		if !slices.EqualFunc(first.Values, other.Values, func(x, y float64) bool { return math.Abs(a*x-b*y) < rounding }) {
			return first, fmt.Errorf("both %.30q and %.30q could be the angles; %s", first.Heading, other.Heading, chooseColumn)
		}
	}
	return first, nil
}
