package front

// An Interactive notebook can also take back what it showed, and offer sliders.
type Interactive interface {
	Notebook
	// Clear removes the running cell's output when more arrives.
	Clear()
	// Interact shows the sliders and calls draw with their values, at once and
	// whenever one moves. What draw shows replaces what it showed before.
	Interact(sliders []Slider, draw func(values []float64))
}

// A Slider has a checked range, and every default filled in.
type Slider struct {
	Name            string
	Min, Max, Value float64
	Step            float64 // in decades, if Log
	Log             bool
	Whole           bool // takes integers only
}

func interactive() (Interactive, bool) {
	n := notebook.Load()
	if n == nil {
		return nil, false
	}
	i, ok := (*n).(Interactive)
	return i, ok
}

// Clear clears the running cell's output, if the notebook can.
func Clear() {
	if n, ok := interactive(); ok {
		n.Clear()
	}
}

// Interact puts draw behind sliders. Without a notebook that has them, it calls
// draw once with their first values.
func Interact(sliders []Slider, draw func(values []float64)) {
	if n, ok := interactive(); ok {
		n.Interact(sliders, draw)
		return
	}
	values := make([]float64, len(sliders))
	for i, s := range sliders {
		values[i] = s.Value
	}
	draw(values)
}
