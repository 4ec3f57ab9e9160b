package mime

import (
	"fmt"
	"reflect"
	"strings"
	"unicode/utf8"
)

const (
	maxElements = 100      // in a slice that is shown whole
	maxRows     = 20       // likewise, in a slice of slices
	edge        = 5        // elements kept at each end of a longer one
	maxDepth    = 4        // of slices in slices; one may hold itself
	maxText     = 32 << 10 // bytes
)

// shortened formats v as fmt's %v does, but leaves out the middle of long slices and
// the end of long text, and says so.
func shortened(v any) string {
	var b strings.Builder
	format(&b, v, 0)
	text := b.String()
	if len(text) <= maxText {
		return text
	}
	end := maxText
	for end > maxText-utf8.UTFMax && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end] + " … (cut short; fmt.Println prints it all)"
}

func format(b *strings.Builder, v any, depth int) {
	switch v.(type) {
	case fmt.Formatter, fmt.Stringer, error:
	default:
		if list := reflect.ValueOf(v); isList(list.Kind()) {
			formatList(b, list, depth)
			return
		}
		if isSettings(reflect.TypeOf(v)) {
			fmt.Fprintf(b, "%+v", v)
			return
		}
	}
	fmt.Fprint(b, v)
}

// isSettings reports whether t is a struct of the library, such as Scene, whose row of
// zeros says nothing without the fields' names.
func isSettings(t reflect.Type) bool {
	return t != nil && t.Kind() == reflect.Struct && strings.HasPrefix(t.PkgPath(), "ctuq/ctuq")
}

func isList(k reflect.Kind) bool { return k == reflect.Slice || k == reflect.Array }

func formatList(b *strings.Builder, list reflect.Value, depth int) {
	n, limit := list.Len(), maxElements
	if isList(list.Type().Elem().Kind()) {
		limit = maxRows
	}
	if depth > maxDepth && n > 0 {
		b.WriteString("[…]")
		return
	}
	b.WriteByte('[')
	for i := 0; i < n && b.Len() <= maxText; i++ {
		if i > 0 {
			b.WriteByte(' ')
		}
		if n > limit && i == edge {
			b.WriteString("… ")
			i = n - edge
		}
		format(b, list.Index(i).Interface(), depth+1)
	}
	b.WriteByte(']')
	if n > limit {
		fmt.Fprintf(b, " (%d elements)", n)
	}
}
