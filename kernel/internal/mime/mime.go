// Package mime turns the values of cells into what a Jupyter client displays.
package mime

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image"
	"image/png"
	"reflect"
	"slices"
	"strings"

	"ctuq/ctuq/figure"
	"ctuq/ctuq/inverse"
	"ctuq/kernel/internal/cell"
	"ctuq/kernel/internal/wire"
)

// Text returns a bundle of plain text alone.
func Text(s string) wire.Bundle { return wire.Bundle{"text/plain": s} }

// Of returns the outputs that show v, each with a plain-text form. There is one,
// or two for a picture with tables under it: a client shows one form of each output.
func Of(v any) ([]wire.Bundle, error) {
	if results, ok := v.(cell.Tuple); ok && slices.ContainsFunc(results, isRich) {
		return ofEach(results)
	}
	bundles, err := rich(v)
	if bundles == nil && err == nil {
		bundles = []wire.Bundle{Text(Plain(v))}
	}
	return bundles, err
}

// Plain returns the plain-text form of v, without drawing it.
func Plain(v any) string {
	if results, ok := v.(cell.Tuple); ok {
		texts, separator := make([]string, len(results)), " "
		for i, v := range results {
			texts[i] = Plain(v)
		}
		if slices.ContainsFunc(results, isRich) {
			separator = "\n"
		}
		return strings.Join(texts, separator)
	}
	if isNil(v) {
		return "<nil>"
	}
	if _, prints := v.(fmt.Stringer); !prints && reflect.ValueOf(v).Kind() == reflect.Func {
		return "a function; add its arguments in ( ) to call it, or put ? before its name for help"
	}
	if f, ok := figure.Of(v); ok {
		return f.String()
	}
	if m, ok := v.(image.Image); ok {
		return fmt.Sprintf("image of %d × %d pixels", m.Bounds().Dx(), m.Bounds().Dy())
	}
	return shortened(v)
}

func isNil(v any) bool {
	r := reflect.ValueOf(v)
	return (r.Kind() == reflect.Pointer || r.Kind() == reflect.Func) && r.IsNil()
}

// isRich reports whether v has more than a plain-text form.
func isRich(v any) bool {
	if isNil(v) {
		return false
	}
	switch v.(type) {
	case figure.Markdown, figure.HTML, figure.LaTeX, image.Image, inverse.Model, *inverse.Model:
		return true
	}
	_, ok := figure.Of(v)
	return ok
}

// ofEach shows the results of a call one under another.
func ofEach(results cell.Tuple) (all []wire.Bundle, err error) {
	for _, v := range results {
		bundles, err := Of(v)
		if err != nil {
			return nil, err
		}
		all = append(all, bundles...)
	}
	return all, nil
}

// rich returns nil for a value that has only a plain-text form.
func rich(v any) ([]wire.Bundle, error) {
	if isNil(v) {
		return nil, nil
	}
	if f, ok := figure.Of(v); ok {
		return ofFigure(f)
	}
	switch v := v.(type) {
	case figure.Markdown:
		return markup("text/markdown", string(v)), nil
	case figure.HTML:
		return markup("text/html", string(v)), nil
	case figure.LaTeX:
		return markup("text/latex", string(v)), nil
	case *inverse.Model:
		return rich(*v)
	case inverse.Model:
		equations, err := v.LaTeX()
		if err != nil {
			return nil, err
		}
		return []wire.Bundle{{"text/latex": equations, "text/plain": v.String()}}, nil
	case image.Image:
		return ofImage(v)
	}
	return ofRecords(v), nil
}

func markup(mimeType, source string) []wire.Bundle {
	return []wire.Bundle{{mimeType: source, "text/plain": source}}
}

func ofFigure(f *figure.Figure) ([]wire.Bundle, error) {
	svg, err := f.SVG()
	if err != nil {
		return nil, err
	}
	first, tables := Text(f.String()), f.HTML()
	if svg != nil {
		first["image/svg+xml"] = string(svg)
	}
	switch {
	case tables == "":
	case svg == nil:
		first["text/html"] = tables
	default: // the plain text of the first covers the tables too
		return []wire.Bundle{first, {"text/html": tables, "text/plain": ""}}, nil
	}
	return []wire.Bundle{first}, nil
}

func ofImage(m image.Image) ([]wire.Bundle, error) {
	var b bytes.Buffer
	if err := png.Encode(&b, m); err != nil {
		return nil, err
	}
	return []wire.Bundle{{
		"image/png":  base64.StdEncoding.EncodeToString(b.Bytes()),
		"text/plain": Plain(m),
	}}, nil
}
