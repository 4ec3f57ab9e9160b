package ctuq

import (
	"fmt"
	"io"
	"math"
	"os"
	"reflect"
	"slices"
)

// Check tests the answer to an exercise. Both got and want are numbers, booleans or
// strings, or slices of them, and numbers may differ by the tolerance.
//
//	Check("the area", math.Pi*2*2, 12.566, 0.001)
//
// A right answer prints a line, and a wrong one is an error that stops the cell. One
// that is still blank (all zero, false, empty or NaN) is reported on standard error,
// so that an unsolved lesson runs to its end and nbgrader gives it no points.
func Check(what string, got, want any, tolerance ...float64) error {
	return checkAnswer(os.Stdout, os.Stderr, what, got, want, tolerance)
}

func checkAnswer(stdout, stderr io.Writer, what string, got, want any, tolerance []float64) error {
	allowed := append(slices.Clip(tolerance), 0)[0]
	if len(tolerance) > 1 || !(allowed >= 0) {
		return fmt.Errorf("cannot check %s: the tolerance is %v; expected one number, zero or more", what, tolerance)
	}
	var answer, right []answerPart
	for list, value := range map[*[]answerPart]any{&answer: got, &right: want} {
		if !flattenAnswer(list, "", reflect.ValueOf(value)) {
			return fmt.Errorf("cannot check %s: it takes numbers, booleans, strings and slices of them, not a %T", what, value)
		}
	}
	fault := compareAnswers(answer, right, allowed)
	switch {
	case fault == "":
		_, err := fmt.Fprintf(stdout, "✓ %s\n", what)
		return err
	case !slices.ContainsFunc(answer, answerPart.given):
		_, err := fmt.Fprintf(stderr, "✗ %s: no answer yet (got only zero, false, NaN or nothing)\n", what)
		return err
	}
	return fmt.Errorf("✗ %s: %s", what, fault)
}

// An answerPart is one float64, bool or string of an answer.
type answerPart struct {
	index string // such as "[2][0]"; empty outside a slice
	value any
}

func (p answerPart) given() bool {
	x, isNumber := p.value.(float64)
	return p.value != false && p.value != "" && (!isNumber || math.Abs(x) > 0)
}

// flattenAnswer appends the parts of v, and reports whether it knows their types.
func flattenAnswer(parts *[]answerPart, index string, v reflect.Value) bool {
	switch kind := v.Kind(); {
	case kind == reflect.Invalid:
	case kind == reflect.Slice || kind == reflect.Array:
		for i := range v.Len() {
			if !flattenAnswer(parts, fmt.Sprintf("%s[%d]", index, i), v.Index(i)) {
				return false
			}
		}
	case kind == reflect.Bool:
		*parts = append(*parts, answerPart{index, v.Bool()})
	case kind == reflect.String:
		*parts = append(*parts, answerPart{index, v.String()})
	case v.CanFloat() || v.CanInt() || v.CanUint():
		*parts = append(*parts, answerPart{index, v.Convert(reflect.TypeFor[float64]()).Float()})
	default:
		return false
	}
	return true
}

// compareAnswers describes the first difference, if there is one.
func compareAnswers(got, want []answerPart, tolerance float64) string {
	if len(got) != len(want) {
		return fmt.Sprintf("got %d values, expected %d", len(got), len(want))
	}
	for i, g := range got {
		x, gotNumber := g.value.(float64)
		y, wantNumber := want[i].value.(float64)
		fault := fmt.Sprintf("got %#v, expected %#v", g.value, want[i].value)
		switch {
		case g.index != want[i].index:
			return "the values are nested otherwise than expected"
		case g.value == want[i].value, gotNumber && wantNumber && math.Abs(x-y) <= tolerance:
			continue
		case gotNumber && wantNumber && tolerance > 0:
			digits := int(min(max(4, 2+math.Log10(math.Abs(y)/tolerance)), 17))
			fault = fmt.Sprintf("got %.*g, expected %.*g ± %g", digits, x, digits, y, tolerance)
		}
		if g.index != "" {
			return "at " + g.index + " " + fault
		}
		return fault
	}
	return ""
}
