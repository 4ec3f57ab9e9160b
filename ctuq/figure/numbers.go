package figure

import (
	"fmt"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// number converts any of Go's real numbers, and booleans as 0 and 1.
func number(v reflect.Value) (float64, bool) {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	switch {
	case v.CanFloat():
		return v.Float(), true
	case v.CanInt():
		return float64(v.Int()), true
	case v.CanUint():
		return float64(v.Uint()), true
	case v.Kind() == reflect.Bool && v.Bool():
		return 1, true
	}
	return 0, v.Kind() == reflect.Bool
}

func isList(k reflect.Kind) bool { return k == reflect.Slice || k == reflect.Array }

func isNil(v any) bool {
	r := reflect.ValueOf(v)
	return v == nil || (r.Kind() == reflect.Pointer || r.Kind() == reflect.Func) && r.IsNil()
}

// vector copies a slice or array of numbers, or a gonum vector.
func vector(v any) ([]float64, bool) {
	if isNil(v) {
		return nil, false
	}
	switch v := v.(type) {
	case []float64:
		return slices.Clone(v), true
	case mat.Vector:
		values := make([]float64, v.Len())
		for i := range values {
			values[i] = v.AtVec(i)
		}
		return values, true
	}
	list := reflect.ValueOf(v)
	if !isList(list.Kind()) {
		return nil, false
	}
	if item := list.Type().Elem(); item.Kind() != reflect.Interface {
		if _, ok := number(reflect.Zero(item)); !ok {
			return nil, false
		}
	}
	values := make([]float64, list.Len())
	for i := range values {
		var ok bool
		if values[i], ok = number(list.Index(i)); !ok {
			return nil, false
		}
	}
	return values, true
}

// matrix copies the rows of a slice of slices of numbers, or of a gonum matrix.
func matrix(v any) ([][]float64, bool) {
	if isNil(v) {
		return nil, false
	}
	if m, ok := v.(mat.Matrix); ok {
		n, _ := m.Dims()
		rows := make([][]float64, n)
		for i := range rows {
			rows[i] = mat.Row(nil, i, m)
		}
		return rows, true
	}
	list := reflect.ValueOf(v)
	if !isList(list.Kind()) || !isList(list.Type().Elem().Kind()) {
		return nil, false
	}
	rows := make([][]float64, list.Len())
	for i := range rows {
		var ok bool
		if rows[i], ok = vector(list.Index(i).Interface()); !ok {
			return nil, false
		}
	}
	return rows, true
}

// transposed returns the columns of rows that are equally long, and otherwise nil.
func transposed(rows [][]float64) [][]float64 {
	m, err := joinRows(rows)
	if err != nil {
		return nil
	}
	columns := make([][]float64, m.cols)
	for j := range columns {
		columns[j] = column(rows, j)
	}
	return columns
}

// column returns item j of every row.
func column(rows [][]float64, j int) []float64 {
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = row[j]
	}
	return values
}

// tabulate returns f(0), ..., f(n-1).
func tabulate(n int, f func(i int) float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = f(i)
	}
	return values
}

// indices returns 0, ..., n-1.
func indices(n int) []float64 { return tabulate(n, func(i int) float64 { return float64(i) }) }

// kind names a value's type for an error message.
func kind(v any) string {
	switch {
	case v == nil:
		return "nil"
	case isNil(v):
		return fmt.Sprintf("a nil %T", v)
	}
	return fmt.Sprintf("of type %T", v)
}
