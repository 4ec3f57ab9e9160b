package span

import (
	"slices"
	"testing"
)

func TestIndices(t *testing.T) {
	// What Python gives for list(range(6))[text].
	for text, want := range map[string][]int{
		":": {0, 1, 2, 3, 4, 5}, "1:4": {1, 2, 3}, "::2": {0, 2, 4}, "-2:": {4, 5}, "4:100": {4, 5}, "-100:1": {0},
		"::-2": {5, 3, 1}, "4:1:-1": {4, 3, 2}, "100:-100:-5": {5, 0}, " 1 : 3 ": {1, 2},
		"3:3": nil, "4:1": nil, "3": nil, "::0": nil, "a:b": nil, "1:2:3:4": nil, "0.5:2": nil,
	} {
		if got, err := Indices(text, 6); !slices.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
}
