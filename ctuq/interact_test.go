package ctuq

import (
	"errors"
	"math"
	"strings"
	"testing"
)

func TestSlidersStartInRange(t *testing.T) {
	var got [5]float64
	err := Interact(func(a, b, c, d float64, n int) { got = [5]float64{a, b, c, d, float64(n)} },
		Slider{Min: 1, Max: 4, Value: 2}, Slider{Min: -1, Max: 5}, Slider{Min: 10, Max: 20},
		Slider{Min: 0.1, Max: 10, Log: true}, Slider{Min: 1, Max: 9})
	for i, want := range [5]float64{2, 0, 15, 1, 5} {
		if err != nil || got[i] != want {
			t.Errorf("slider %d starts at %v, want %v; error %v", i+1, got[i], want, err)
		}
	}
}

func TestInteractRefuses(t *testing.T) {
	unit := Slider{Name: "x", Max: 1}
	for want, err := range map[string]error{
		"must be a function":     Interact(nil, unit),
		"no slider":              Interact(func() {}),
		"2 parameters for 1":     Interact(func(_, _ float64) {}, unit),
		"has type string":        Interact(func(string) {}, unit),
		"finite Min below Max":   Interact(func(float64) {}, Slider{Max: math.NaN()}),
		"needs a positive Min":   Interact(func(float64) {}, Slider{Max: 1, Log: true}),
		"outside the range":      Interact(func(float64) {}, Slider{Max: 1, Value: 2}),
		"the step is -1":         Interact(func(float64) {}, Slider{Max: 1, Step: -1}),
		"must be whole":          Interact(func(int) {}, Slider{Max: 1.5}),
		"the function's failure": Interact(func(float64) (any, error) { return nil, errors.New("the function's failure") }, unit),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
