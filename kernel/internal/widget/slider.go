package widget

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"ctuq/internal/front"
	"ctuq/kernel/internal/wire"
)

// maxPanels is how many sets of sliders stay alive. Each holds on to its function's
// data, and a kernel is not told when an output is gone.
const maxPanels = 100

// A panel is the sliders of one function.
type panel struct {
	sliders []front.Slider // with their present values
	models  []string       // of the sliders, and then of all else
	draw    func(context.Context, []float64)
}

// Caption states the sliders' values, for where they cannot be shown.
func Caption(sliders []front.Slider) string {
	parts := make([]string, len(sliders))
	for i, s := range sliders {
		parts[i] = fmt.Sprintf("%s = %.6g", s.Name, s.Value)
	}
	return strings.Join(parts, ", ")
}

// Open makes sliders that call draw when they move. It returns what shows them under
// the MIME type [wire.WidgetView].
func (m *Manager) Open(sliders []front.Slider, draw func(ctx context.Context, values []float64)) wire.Object {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.closeOldest(len(m.panels) + 1 - maxPanels)
	const base, controls, reference = "@jupyter-widgets/base", "@jupyter-widgets/controls", "IPY_MODEL_"
	boxLayout := m.open(state(base, "LayoutModel", base, "LayoutView", nil))
	layout := m.open(state(base, "LayoutModel", base, "LayoutView", wire.Object{"width": "32em", "max_width": "95%"}))
	style := m.open(state(controls, "SliderStyleModel", base, "StyleView", wire.Object{"description_width": labelWidth(sliders)}))

	p := &panel{sliders: slices.Clone(sliders), draw: draw}
	var children []string
	for _, s := range sliders {
		kind, fields := describe(s)
		fields["layout"], fields["style"] = reference+layout, reference+style
		id := m.open(state(controls, kind+"Model", controls, kind+"View", fields))
		p.models, children = append(p.models, id), append(children, reference+id)
	}
	box := m.open(state(controls, "VBoxModel", controls, "VBoxView", wire.Object{"children": children, "layout": reference + boxLayout}))
	p.models = append(p.models, box, style, layout, boxLayout)
	m.panels = append(m.panels, p)
	return wire.Object{"model_id": box, "version_major": 2, "version_minor": 0}
}

// CloseAll removes every slider.
func (m *Manager) CloseAll() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.closeOldest(len(m.panels))
}

func (m *Manager) closeOldest(n int) {
	for range n {
		for _, id := range m.panels[0].models {
			m.close(id)
		}
		m.panels = slices.Delete(m.panels, 0, 1)
	}
}

// state returns a model's state. Clients fill in the defaults of what it leaves out.
func state(modelModule, model, viewModule, view string, fields wire.Object) wire.Object {
	const version = "2.0.0"
	s := wire.Object{
		"_model_module": modelModule, "_model_module_version": version, "_model_name": model,
		"_view_module": viewModule, "_view_module_version": version, "_view_name": view,
	}
	maps.Copy(s, fields)
	return s
}

// labelWidth fits the longest name, so that none is cut and the sliders line up.
func labelWidth(sliders []front.Slider) string {
	longest := 0
	for _, s := range sliders {
		longest = max(longest, len([]rune(s.Name)))
	}
	return fmt.Sprint(longest+2, "ch")
}

func describe(s front.Slider) (kind string, fields wire.Object) {
	fields = wire.Object{"description": s.Name, "min": s.Min, "max": s.Max, "step": s.Step, "value": s.Value, "continuous_update": true}
	switch {
	case s.Log:
		fields["base"], fields["min"], fields["max"], fields["readout_format"] = 10, math.Log10(s.Min), math.Log10(s.Max), ".3~g"
		if s.Whole {
			fields["readout_format"] = "d"
		}
		return "FloatLogSlider", fields
	case s.Whole:
		return "IntSlider", fields
	}
	fields["readout_format"] = ".6~g"
	return "FloatSlider", fields
}

// move sets the slider with the given model, and returns the redraw if one is needed.
func (m *Manager) move(id string, asked float64) (redraw func(context.Context)) {
	for _, p := range m.panels {
		i := slices.Index(p.models[:len(p.sliders)], id)
		if i < 0 {
			continue
		}
		s := &p.sliders[i]
		value := admit(*s, asked)
		m.models[id]["value"] = value
		m.tell(id, "echo_update", "state", wire.Object{"value": asked}) // for the other clients
		if math.Abs(value-asked) > 1e-9*math.Abs(asked) {
			m.tell(id, "update", "state", wire.Object{"value": value})
		}
		if value == s.Value {
			return nil
		}
		s.Value = value
		values := make([]float64, len(p.sliders))
		for j, s := range p.sliders {
			values[j] = s.Value
		}
		return func(ctx context.Context) { p.draw(ctx, values) }
	}
	return nil
}

// admit returns the value nearest v that the slider can have. A browser's steps add up
// to 0.30000000000000004, where the user sees and means 0.3.
func admit(s front.Slider, v float64) float64 {
	if s.Whole {
		v = math.Round(v)
	} else {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 14, 64), 64)
	}
	return min(max(v, s.Min), s.Max)
}
