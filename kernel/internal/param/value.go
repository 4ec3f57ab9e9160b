package param

import (
	"encoding/json"
	"fmt"
	"go/parser"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// expression returns the setting's value as Go, for a parameter whose type is typ,
// or unknown if that is "".
func (s Setting) expression(typ string) (string, error) {
	text := strings.TrimSpace(s.Value)
	if _, err := strconv.Unquote(text); err == nil && text[0] == '"' && (typ == "" || typ == "string") {
		return text, nil
	}
	if typ == "string" {
		return strconv.Quote(s.Value), nil
	}
	if lower := strings.ToLower(text); lower == "true" || lower == "false" { // Python's True too
		return lower, nil
	}
	if digits := strings.TrimLeft(text, "+-"); digits != "" && strings.Trim(digits, "0123456789") == "" { // 010 is ten
		return text[:len(text)-len(digits)] + strings.TrimLeft(digits[:len(digits)-1], "0") + digits[len(digits)-1:], nil
	}
	if json.Valid([]byte(text)) {
		var v any
		dec := json.NewDecoder(strings.NewReader(text))
		dec.UseNumber()
		_ = dec.Decode(&v)
		return literal(v, typ), nil
	}
	value, err := parser.ParseExpr(text)
	switch {
	case typ == "" && (err != nil || typeOf(value) == ""):
		return strconv.Quote(s.Value), nil
	case err != nil:
		return "", fmt.Errorf("-p %s: %q is no value of type %s", s.Name, s.Value, typ)
	}
	return text[value.Pos()-1 : value.End()-1], nil // without a comment after it
}

// typed returns an expression with the given value that declares a name of type typ.
func typed(value, typ string) string {
	switch parsed, err := parser.ParseExpr(value); {
	case typ == "" || err == nil && typeOf(parsed) == typ:
		return value
	case typ == "float64" && strings.Trim(value, "+-0123456789") == "": // a constant stays untyped
		return value + ".0"
	}
	return "(" + typ + ")(" + value + ")"
}

// literal writes decoded JSON as Go. Lists and objects get the type typ, if that is known.
func literal(v any, typ string) string {
	if typ == "" || typ == "any" {
		typ = guess(v)
	}
	var parts []string
	switch v := v.(type) {
	case nil:
		return "nil"
	case string:
		return strconv.Quote(v)
	case []any:
		_, elem, _ := strings.Cut(typ, "]")
		for _, e := range v {
			parts = append(parts, literal(e, elem))
		}
	case map[string]any:
		elem, isMap := strings.CutPrefix(typ, "map[string]")
		for _, key := range slices.Sorted(maps.Keys(v)) {
			if isMap {
				parts = append(parts, strconv.Quote(key)+": "+literal(v[key], elem))
			} else { // a struct
				parts = append(parts, key+": "+literal(v[key], ""))
			}
		}
	default:
		return fmt.Sprint(v)
	}
	return typ + "{" + strings.Join(parts, ", ") + "}"
}

// guess returns the narrowest type that holds all of the given JSON values.
func guess(values ...any) string {
	kinds := map[string]bool{}
	var inner []any
	for _, v := range values {
		kind := "any"
		switch v := v.(type) {
		case bool, string:
			kind = fmt.Sprintf("%T", v)
		case json.Number:
			if kind = "int"; strings.ContainsAny(string(v), ".eE") {
				kind = "float64"
			}
		case []any:
			kind, inner = "[]", append(inner, v...)
		case map[string]any:
			kind, inner = "map[string]", slices.AppendSeq(inner, maps.Values(v))
		}
		kinds[kind] = true
	}
	if kinds["float64"] {
		delete(kinds, "int")
	}
	if len(kinds) != 1 {
		return "any"
	}
	kind := slices.Collect(maps.Keys(kinds))[0]
	if kind == "[]" || kind == "map[string]" {
		return kind + guess(inner...)
	}
	return kind
}
