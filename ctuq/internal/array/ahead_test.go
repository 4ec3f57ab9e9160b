package array

import (
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"ctuq/internal/property"
)

// counted returns an array whose values are their own places, and which counts how often
// each grain is touched.
func counted(shape, grain []int, touched map[[3]int]int) Array {
	a := OfBoxes("", shape, func(start, count []int) (values []float64, _ error) {
		grains := map[[3]int]bool{}
		for n := range count[0] * count[1] * count[2] {
			i, j, k := start[0]+n/count[2]/count[1], start[1]+n/count[2]%count[1], start[2]+n%count[2]
			values = append(values, float64((i*shape[1]+j)*shape[2]+k))
			grains[[3]int{i / grain[0], j / grain[1], k / grain[2]}] = true
		}
		for g := range grains {
			touched[g]++
		}
		return values, nil
	})
	a.Grain = func() []int { return grain }
	return a
}

func TestReadAheadTouchesEachGrainOnce(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		sizes := rapid.SliceOfN(rapid.IntRange(1, 7), 3, 3)
		shape, grain, axis := sizes.Draw(t, "shape"), sizes.Draw(t, "grain"), rapid.IntRange(0, 2).Draw(t, "axis")
		wanted := slices.Sorted(slices.Values(rapid.SliceOfDistinct(rapid.IntRange(0, shape[axis]-1), rapid.ID).Draw(t, "wanted")))
		touched := map[[3]int]int{}
		a, plain := counted(shape, grain, touched), counted(shape, grain, map[[3]int]int{})
		a.Type = rapid.SampledFrom([]string{"uint16", "float64"}).Draw(t, "type")
		ahead, done := a.ReadAhead(wanted)
		defer done()
		for _, index := range wanted {
			want, _ := plain.Section(axis, index)
			if got, err := ahead.Section(axis, index); !slices.Equal(got, want) {
				t.Fatalf("section %d: got %v, %v; want %v", index, got, err, want)
			}
		}
		for g, times := range touched {
			if times > 1 {
				t.Fatalf("grain %v was touched %d times", g, times)
			}
		}
	})
}

// A stack of this size takes several steps.
func TestReadAheadInSteps(t *testing.T) {
	shape, touched := []int{40, 8, 4096}, map[[3]int]int{}
	a := counted(shape, []int{3, 8, 4096}, touched)
	ahead, done := a.ReadAhead([]int{0, 7})
	defer done()
	for _, row := range []int{0, 7} {
		values, err := ahead.Section(1, row)
		for i, v := range values {
			if want := (i/4096*8+row)*4096 + i%4096; v != float64(want) {
				t.Fatalf("row %d, value %d: got %g, want %d", row, i, v, want)
			}
		}
		if err != nil || len(values) != 40*4096 || slices.Max(slices.Collect(maps.Values(touched))) > 1 {
			t.Errorf("row %d: got %d values, %v, with grains touched %v", row, len(values), err, touched)
		}
	}
}
