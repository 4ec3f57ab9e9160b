package data

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
)

// Contents say what a file or folder holds, and how [Load] would read it.
type Contents struct {
	Path   string
	Kind   string        // the format and its layout, such as "HDF5, Data Exchange"
	Arrays []StoredArray // the largest first

	Slices int // in the array that would be read
	// Scan is the slice that was asked for, or else the middle one. If Load would fail,
	// its Err says why.
	Scan *tomo.Scan
}

// A StoredArray is an array in a file, or a series of images in a folder.
type StoredArray struct {
	Name       string
	Shape      []int
	Type, Unit string // as the file gives them; either may be empty
	Err        error  // why it cannot be read as numbers
}

// Inspect lists the arrays of a file or folder, and tries to load it. It fails only if
// nothing can be listed.
func Inspect(path string, format ...Format) (*Contents, error) {
	f, err := oneFormat(format)
	if err != nil {
		return nil, err
	}
	s, err := openSource(path, f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	defer s.close()
	c := &Contents{Path: path}
	for _, a := range distinct(s.all) {
		c.Arrays = append(c.Arrays, StoredArray{a.Name, a.Shape, a.Type, a.Unit, a.Err})
	}
	slices.SortStableFunc(c.Arrays, func(a, b StoredArray) int { return b.rank() - a.rank() })
	if c.Scan, err = c.try(s, f); err != nil {
		c.Scan = &tomo.Scan{Err: err}
	}
	c.Kind = s.kind
	return c, nil
}

// rank puts larger arrays first, and links that lead nowhere before single values.
func (a StoredArray) rank() int {
	if a.Shape == nil && a.Err != nil {
		return 2
	}
	n, _ := array.Count(a.Shape)
	return n
}

func (c *Contents) try(s *source, f Format) (_ *tomo.Scan, err error) {
	if err := s.choose(f.Var); err != nil {
		return nil, err
	}
	if c.Slices, err = newLoader(f, s).slices(); err != nil {
		return nil, err
	}
	if _, given := f.Slice.Get(); !given && s.cone == nil {
		f.Slice = param.Known(float64(c.Slices / 2))
	}
	return newLoader(f, s).load()
}

// String lists the largest arrays, and then how the scan is read.
func (c *Contents) String() string {
	const mostArrays = 20
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %s\n\n", printable(c.Path), c.Kind)
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	said := map[string]bool{} // many links lead to one missing file
	shown := slices.DeleteFunc(slices.Clone(c.Arrays), func(a StoredArray) bool {
		if a.Shape != nil || a.Err == nil {
			return false
		}
		again := said[a.Err.Error()]
		said[a.Err.Error()] = true
		return again
	})
	shown = shown[:min(len(shown), mostArrays)]
	for _, a := range shown {
		shape, remark := array.Describe(a.Shape), a.Unit
		if a.Err != nil && a.Type != "text" {
			if remark, _, _ = strings.Cut(a.Err.Error(), ";"); a.Shape == nil {
				shape = "?"
			}
		}
		fmt.Fprintf(w, "  %s\t%s\t%s\t%s\n", printable(cmp.Or(a.Name, "the array")), shape, a.Type, printable(remark))
	}
	_ = w.Flush() // a Builder cannot fail
	if more := len(c.Arrays) - len(shown); more > 0 {
		fmt.Fprintf(&b, "  and %d more, none of them larger\n", more)
	}
	b.WriteString("\n")
	c.describeScan(&b)
	lines := strings.Split(strings.TrimSpace(b.String()), "\n")
	for i := range lines {
		lines[i] = strings.TrimRight(lines[i], " ")
	}
	return strings.Join(lines, "\n")
}

func (c *Contents) describeScan(b *strings.Builder) {
	r, err := c.Scan.Geometry()
	if err != nil {
		fmt.Fprintf(b, "Not read as it is: %s\n", printable(err.Error()))
		return
	}
	beam := "parallel beam"
	if r.Fan != (tomo.Fan{}) {
		beam = fmt.Sprintf("fan beam %g,%g", r.Fan.Source, r.Fan.Detector)
	}
	fmt.Fprintf(b, "Read as %s of %d views × %d bins: %.6g° to %.6g°, pitch %.6g, %s\n",
		count(c.Slices, "slice"), r.Views, r.Bins, r.Angles[0], r.Angles[r.Views-1], r.Pitch, beam)
	for _, note := range c.Scan.Notes {
		fmt.Fprintf(b, "  note: %s\n", printable(note))
	}
	for _, warning := range slices.Concat(c.Scan.Warnings, tomo.Inconsistencies(c.Scan)) {
		fmt.Fprintf(b, "  warning: %s\n", printable(warning))
	}
}

// printable keeps a file's names from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || 0x7f <= r && r < 0xa0 {
			return '?'
		}
		return r
	}, text)
}
