package ctuq

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"

	"ctuq/internal/front"
)

// A Slider sets one argument of the function given to [Interact].
//
//	gamma := Slider{Name: "γ", Min: 1, Max: 4, Value: 2}
//	noise := Slider{Name: "noise", Min: 0.001, Max: 0.1, Log: true}
type Slider struct {
	// Name labels the slider.
	Name string
	// Min and Max are its ends.
	Min, Max float64
	// Value is where it starts. Zero means the middle, unless zero is in range.
	Value float64
	// Step is the distance between stops, in decades if Log is set.
	// Zero means 1 for an int, and otherwise a round step that gives 20 to 200 stops.
	Step float64
	// Log spaces the stops by equal factors.
	Log bool
}

// Interact shows what draw returns, and calls it again whenever a slider moves.
//
//	Interact(func(gamma, tau float64) any {
//		return Matern{Gamma: gamma, Tau: tau}
//	}, Slider{Name: "γ", Min: 1, Max: 4, Value: 2}, Slider{Name: "τ", Min: 1, Max: 20})
//
// The function takes a float64 or an int for each slider. It may return values to
// show and an error, and may print or call [Show]. Where there are no widgets, as in
// an exported notebook or a compiled program, only its first result is shown.
func Interact(draw any, sliders ...Slider) error {
	f := reflect.Indirect(reflect.ValueOf(draw))
	resolved, err := resolveSliders(f, sliders)
	if err != nil {
		return fmt.Errorf("cannot interact: %w", err)
	}
	var failure error // in a notebook, Raise reports it instead
	front.Interact(resolved, func(values []float64) {
		if err := callAndShow(f, values); err != nil {
			front.Raise(err)
			failure = err
		}
	})
	return failure
}

// resolveSliders checks that the sliders suit f's parameters, and fills in their defaults.
func resolveSliders(f reflect.Value, sliders []Slider) ([]front.Slider, error) {
	switch {
	case f.Kind() != reflect.Func || f.IsNil():
		return nil, errors.New("the first argument must be a function, such as func(x float64) any {...}")
	case len(sliders) == 0:
		return nil, errors.New(`no slider; add one after the function, such as Slider{Name: "x", Min: 0, Max: 1}`)
	case f.Type().NumIn() != len(sliders):
		return nil, fmt.Errorf("the function has %d parameters for %d sliders; give it one for each", f.Type().NumIn(), len(sliders))
	}
	resolved := make([]front.Slider, len(sliders))
	for i, s := range sliders {
		arg := reflect.Zero(f.Type().In(i))
		if !arg.CanFloat() && !arg.CanInt() {
			return nil, fmt.Errorf("parameter %d has type %s; a slider gives a float64 or an int", i+1, arg.Type())
		}
		if s.Name == "" {
			s.Name = fmt.Sprint("slider ", i+1)
		}
		r := s.withDefaults(arg.CanInt())
		if err := checkSlider(r); err != nil {
			return nil, fmt.Errorf("%s: %w", s.Name, err)
		}
		resolved[i] = r
	}
	return resolved, nil
}

func (s Slider) withDefaults(whole bool) front.Slider {
	r := front.Slider{Name: s.Name, Min: s.Min, Max: s.Max, Value: s.Value, Step: s.Step, Log: s.Log, Whole: whole}
	low, high := s.Min, s.Max
	if s.Log {
		low, high = math.Log10(low), math.Log10(high)
	}
	if r.Step == 0 {
		r.Step = math.Pow(10, math.Floor(math.Log10((high-low)/20)))
		if whole && !s.Log {
			r.Step = 1
		}
	}
	if s.Value == 0 && (s.Min > 0 || s.Max < 0) {
		r.Value = low + r.Step*math.Round((high-low)/2/r.Step)
		if s.Log {
			r.Value = math.Pow(10, r.Value)
		}
		if whole {
			r.Value = math.Round(r.Value)
		}
		r.Value, _ = strconv.ParseFloat(strconv.FormatFloat(r.Value, 'g', 14, 64), 64) // 1, not 1.0000000000000002
		r.Value = min(max(r.Value, s.Min), s.Max)
	}
	return r
}

func checkSlider(s front.Slider) error {
	fraction := func(x float64) bool { return x != math.Trunc(x) }
	switch {
	case !(s.Min < s.Max) || math.IsInf(s.Max-s.Min, 0):
		return fmt.Errorf("the range is %g to %g; give a finite Min below Max", s.Min, s.Max)
	case s.Log && s.Min <= 0:
		return fmt.Errorf("a Log slider needs a positive Min, not %g", s.Min)
	case !(s.Step > 0) || math.IsInf(s.Step, 0):
		return fmt.Errorf("the step is %g; it must be positive and finite", s.Step)
	case !(s.Min <= s.Value && s.Value <= s.Max):
		return fmt.Errorf("the value %g is outside the range %g to %g", s.Value, s.Min, s.Max)
	case s.Whole && (fraction(s.Min) || fraction(s.Max) || fraction(s.Value) || !s.Log && fraction(s.Step)):
		return errors.New("the parameter is an int, so Min, Max, Value and Step must be whole; or make it a float64")
	}
	return nil
}

// callAndShow calls f and shows its results, unless the last is an error.
func callAndShow(f reflect.Value, values []float64) error {
	args := make([]reflect.Value, len(values))
	for i, v := range values {
		args[i] = reflect.ValueOf(v).Convert(f.Type().In(i))
	}
	results := f.Call(args)
	if n := len(results); n > 0 {
		if err, ok := results[n-1].Interface().(error); ok {
			return err
		}
	}
	for _, r := range results {
		if v := r.Interface(); v != nil {
			front.Show(v)
		}
	}
	return nil
}
