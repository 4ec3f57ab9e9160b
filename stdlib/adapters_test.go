package stdlib

import (
	"reflect"
	"slices"
	"sort"
	"testing"

	"gonum.org/v1/plot"
)

// reflected is an Object whose methods are those of a compiled value.
type reflected struct {
	Object
	value any
}

func (r reflected) Call(method string, pointers ...any) {
	m := reflect.ValueOf(r.value).MethodByName(method)
	values := make([]reflect.Value, len(pointers))
	for i, p := range pointers {
		values[i] = reflect.ValueOf(p).Elem()
	}
	n := m.Type().NumIn()
	for i, result := range m.Call(values[:n]) {
		values[n+i].Set(result)
	}
}

func adapt[T any](t *testing.T, value any) T {
	t.Helper()
	for _, adapter := range Adapters() {
		if adapted, ok := adapter(reflected{value: value}).(T); ok {
			return adapted
		}
	}
	t.Fatalf("no adapter is a %v", reflect.TypeFor[T]())
	panic("unreachable")
}

func TestAdaptersForwardCalls(t *testing.T) {
	numbers := []int{3, 1, 2}
	sort.Sort(adapt[sort.Interface](t, sort.IntSlice(numbers)))
	if !slices.Equal(numbers, []int{1, 2, 3}) {
		t.Errorf("sorted through an adapter: %v", numbers)
	}
	adapt[interface {
		plot.Plotter
		plot.DataRanger
		plot.Thumbnailer
	}](t, nil)
}
