package widget

import (
	"context"
	"encoding/json"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ctuq/internal/front"
	"ctuq/kernel/internal/wire"
)

// A browser keeps the models that a Manager tells it of.
type browser struct {
	t       *testing.T
	manager *Manager
	models  map[string]wire.Object
	last    wire.Object // the data of the last message
	draws   [][]float64
}

func newBrowser(t *testing.T) *browser {
	b := &browser{t: t, models: map[string]wire.Object{}}
	b.manager = NewManager(func(m wire.Message) {
		var c wire.Comm
		b.last = nil
		if m.Decode(&c) != nil || json.Unmarshal(c.Data, &b.last) != nil {
			t.Errorf("cannot read %s", m.Content)
		}
		state, _ := b.last["state"].(wire.Object)
		switch m.Type {
		case "comm_open":
			b.models[c.ID] = state
		case "comm_close":
			delete(b.models, c.ID)
		default:
			for key, value := range state {
				b.models[c.ID][key] = value
			}
		}
	})
	return b
}

// open returns the ids of the sliders, as a client finds them from the view.
func (b *browser) open(sliders ...front.Slider) (ids []string) {
	view := b.manager.Open(sliders, func(_ context.Context, values []float64) { b.draws = append(b.draws, values) })
	for _, child := range b.models[view["model_id"].(string)]["children"].([]any) {
		ids = append(ids, child.(string)[len("IPY_MODEL_"):])
	}
	return ids
}

func (b *browser) send(msgType, id, target, data string) {
	if err := b.manager.Handle(b.t.Context(), wire.New(msgType, nil, wire.Comm{ID: id, Target: target, Data: []byte(data)})); err != nil {
		b.t.Error(err)
	}
}

func (b *browser) move(id, value string) {
	b.send("comm_msg", id, "", `{"method":"update","state":{"value":`+value+`}}`)
}

func TestSliders(t *testing.T) {
	b := newBrowser(t)
	ids := b.open(
		front.Slider{Name: "x", Max: 1, Step: 0.1},
		front.Slider{Name: "n", Min: 1, Max: 9, Value: 2, Step: 1, Whole: true},
		front.Slider{Name: "noise", Min: 0.001, Max: 0.1, Value: 0.01, Step: 0.1, Log: true},
	)
	if log := b.models[ids[2]]; log["_model_name"] != "FloatLogSliderModel" || log["min"] != -3.0 || log["value"] != 0.01 {
		t.Errorf("a log slider's range is in exponents and its value is not; got %v", log)
	}
	b.move(ids[0], "0.30000000000000004")
	b.move(ids[0], "0.3")
	b.move(ids[1], "1e9")
	b.move(ids[2], `"text"`)
	b.move("unknown", "1")
	if diff := cmp.Diff([][]float64{{0.3, 2, 0.01}, {0.3, 9, 0.01}}, b.draws); diff != "" {
		t.Error(diff)
	}
	if got := b.models[ids[1]]["value"]; got != 9.0 {
		t.Errorf("the slider shows %v, but 9 was drawn", got)
	}
}

func TestReloadedClientGetsEveryState(t *testing.T) {
	b := newBrowser(t)
	id := b.open(front.Slider{Name: "x", Max: 1, Step: 0.1})[0]
	b.move(id, "0.5")
	b.send("comm_open", "c", controlTarget, "{}")
	b.send("comm_msg", "c", "", `{"method":"request_states"}`)
	states := map[string]wire.Object{}
	for id, s := range b.last["states"].(wire.Object) {
		states[id] = s.(wire.Object)["state"].(wire.Object)
	}
	if diff := cmp.Diff(b.models, states); diff != "" {
		t.Error(diff)
	}
}

func TestOldSlidersAreClosed(t *testing.T) {
	b := newBrowser(t)
	var ids []string
	for range maxPanels + 1 {
		ids = append(ids, b.open(front.Slider{Max: 1, Step: 1})...)
	}
	if i := slices.IndexFunc(ids, func(id string) bool { return b.models[id] != nil }); i != 1 {
		t.Errorf("the first %d are closed, want 1", i)
	}
	if b.manager.CloseAll(); len(b.models) > 0 {
		t.Errorf("%d models are left", len(b.models))
	}
}
