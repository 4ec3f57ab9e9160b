package data

import (
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"ctuq/ctuq/internal/array"
)

// typeName matches "uint16", which counts bits, and "u2", which counts bytes.
var typeName = regexp.MustCompile(`^([<>=|]?)(?:(u?int|float)(\d+)|([uif])(\d))$`)

func parseType(name string) (array.Type, error) {
	t := array.Type{Order: binary.LittleEndian}
	respell := strings.NewReplacer("single", "float32", "double", "float64")
	if m := typeName.FindStringSubmatch(respell.Replace(strings.ToLower(name))); m != nil {
		if m[1] == ">" {
			t.Order = binary.BigEndian
		}
		t.Kind = array.Kind((m[2] + m[4])[0])
		if t.Size, _ = strconv.Atoi(m[3] + m[5]); m[3] != "" {
			t.Size = map[int]int{8: 1, 16: 2, 32: 4, 64: 8}[t.Size]
		}
	}
	if !t.Valid() {
		return t, fmt.Errorf("the type %q is not known; expected one such as uint16, int32 or float32, after > if it is big-endian", name)
	}
	return t, nil
}

func (f Format) checkRaw() error {
	switch {
	case f.Shape == nil && f.Type == "" && f.Header == 0:
		return nil
	case f.Shape == nil || f.Type == "":
		return errors.New("raw binary needs both --shape and --type (Format.Shape, Format.Type)")
	case len(f.Shape) < 2 || len(f.Shape) > 3 || slices.Min(f.Shape) < 1:
		return fmt.Errorf("the shape is %v; expected two or three lengths above zero, such as views and bins", f.Shape)
	case f.Header < 0:
		return fmt.Errorf("the header is %d bytes; expected zero or more", f.Header)
	}
	if _, err := array.Count(f.Shape); err != nil {
		return fmt.Errorf("the shape %s is past the limit of 2^40 numbers", array.Describe(f.Shape))
	}
	_, err := parseType(f.Type)
	return err
}

// readRaw insists on the file's exact size, which is the only check on shape and type.
func (f Format) readRaw(in *file) (array.Array, error) {
	t, err := parseType(f.Type)
	if err != nil {
		return array.Array{}, err
	}
	count, _ := array.Count(f.Shape) // checked with the Format
	if need, have := int64(count*t.Size), in.Size()-int64(f.Header); need != have {
		return array.Array{}, fmt.Errorf("%s numbers of type %s take %d bytes, but the file has %d after a header of %d; check --shape, --type and --header",
			array.Describe(f.Shape), t, need, have, f.Header)
	}
	return array.Layout{Shape: f.Shape, Type: t}.At("", in, int64(f.Header)), nil
}

// fieldFormat returns the Format of a field's file. Beside a raw scan it is raw too, with
// as many frames as its size allows, unless it has a signature. Low counts can pass for
// text, so there the file's extension decides.
func (l *loader) fieldFormat(in *file) Format {
	t, err := parseType(l.Type)
	kind, extension := in.kind().name, filepath.Ext(in.path)
	if err != nil || kind != unknownKind && (kind != textKind || extension != filepath.Ext(l.source.path) && !rawName.MatchString(extension)) {
		return Format{}
	}
	frame := l.Shape[1:]
	if l.source.folder != nil && len(l.Shape) == 2 {
		frame = l.Shape
	}
	count, _ := array.Count(frame) // checked with the Format
	frames := max(1, (int(in.Size())-l.Header)/(count*t.Size))
	return Format{Shape: slices.Concat([]int{frames}, frame), Type: l.Type, Header: l.Header}
}
