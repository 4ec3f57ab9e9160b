// Package widget offers sliders over the protocol of ipywidgets 8, so that any client
// with its standard extension shows them.
//
// A widget is a model whose state the kernel and its clients keep equal over a comm.
// See https://github.com/jupyter-widgets/ipywidgets/blob/main/packages/schema/messages.md.
package widget

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"sync"

	"ctuq/kernel/internal/wire"
)

const (
	widgetTarget  = "jupyter.widget"
	controlTarget = "jupyter.widget.control" // over which a client that has reloaded asks for every state
	protocol      = "2.1.0"
)

// A Manager holds a kernel's comms. It is safe for concurrent use.
type Manager struct {
	send func(wire.Message)

	mu       sync.Mutex
	models   map[string]wire.Object // states, by comm
	controls map[string]bool
	panels   []*panel // oldest first
}

// NewManager returns a Manager that publishes with send.
func NewManager(send func(wire.Message)) *Manager {
	return &Manager{send: send, models: map[string]wire.Object{}, controls: map[string]bool{}}
}

// Info answers a comm_info_request.
func (m *Manager) Info(request wire.Message) (any, error) {
	var c wire.Comm
	if err := request.Decode(&c); err != nil {
		return nil, err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	comms := wire.Object{}
	list := func(id, target string) {
		if c.Target == "" || c.Target == target {
			comms[id] = wire.Object{"target_name": target}
		}
	}
	for id := range m.models {
		list(id, widgetTarget)
	}
	for id := range m.controls {
		list(id, controlTarget)
	}
	return wire.Object{"status": wire.OK, "comms": comms}, nil
}

// Handle takes a client's comm_open, comm_msg or comm_close. If that moves a slider,
// it returns after the redraw, which gets ctx.
func (m *Manager) Handle(ctx context.Context, message wire.Message) error {
	var c wire.Comm
	if err := message.Decode(&c); err != nil {
		return err
	}
	if redraw := m.handle(message.Type, c); redraw != nil {
		redraw(ctx)
	}
	return nil
}

func (m *Manager) handle(msgType string, c wire.Comm) (redraw func(context.Context)) {
	var data struct {
		Method string
		State  struct{ Value *float64 }
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case msgType == "comm_open" && c.Target == controlTarget:
		m.controls[c.ID] = true
	case msgType == "comm_open":
		m.close(c.ID)
	case msgType == "comm_close":
		delete(m.controls, c.ID)
		delete(m.models, c.ID)
	case json.Unmarshal(c.Data, &data) != nil:
	case data.Method == "request_states" && m.controls[c.ID]:
		states := wire.Object{}
		for id, s := range m.models {
			states[id] = wire.Object{
				"model_name": s["_model_name"], "model_module": s["_model_module"], "model_module_version": s["_model_module_version"], "state": s,
			}
		}
		m.tell(c.ID, "update_states", "states", states)
	case m.models[c.ID] == nil:
	case data.Method == "request_state":
		m.tell(c.ID, "update", "state", m.models[c.ID])
	case data.Method == "update" && data.State.Value != nil:
		return m.move(c.ID, *data.State.Value)
	}
	return nil
}

// The methods below are called with m.mu held.

// open makes a model in the clients, and returns its id.
func (m *Manager) open(state wire.Object) string {
	id := rand.Text()
	m.models[id] = state
	data := wire.JSON(wire.Object{"state": state, "buffer_paths": []any{}})
	message := wire.New("comm_open", nil, wire.Comm{ID: id, Target: widgetTarget, Data: data})
	message.Metadata = wire.JSON(wire.Object{"version": protocol})
	m.send(message)
	return id
}

func (m *Manager) tell(id, method, key string, value wire.Object) {
	data := wire.JSON(wire.Object{"method": method, key: value, "buffer_paths": []any{}})
	m.send(wire.New("comm_msg", nil, wire.Comm{ID: id, Data: data}))
}

func (m *Manager) close(id string) {
	delete(m.models, id)
	m.send(wire.New("comm_close", nil, wire.Comm{ID: id, Data: []byte("{}")}))
}
