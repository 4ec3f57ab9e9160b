package ctuq

import "ctuq/internal/front"

// Display shows v, and returns a function that replaces it in place, from this
// cell or a later one. Outside a notebook only the first value is printed.
//
//	update := Display("starting")
//	for i := range 3 {
//		update(Plot([]float64{0, float64(i), 1}))
//	}
func Display(v any) (update func(v any)) {
	return front.Show(v)
}

// ClearOutput removes what the running cell has printed and shown so far.
// The old output stays until new output comes, so an animation does not flicker.
func ClearOutput() {
	front.Clear()
}
