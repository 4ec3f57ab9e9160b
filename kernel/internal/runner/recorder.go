package runner

import (
	"maps"
	"strings"
	"sync"

	"ctuq/kernel/internal/ipynb"
	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/wire"
)

// A recorder stores a worker's messages in cells, as a Jupyter client does.
type recorder struct {
	mu       sync.Mutex
	cell     *ipynb.Cell
	text     strings.Builder       // of the cell's last output, while that is a stream
	clearing bool                  // the cell's outputs go when the next comes
	displays map[string]ipynb.Data // by display id; an update changes the map in place
	failure  *link.Outcome         // of a goroutine whose cell had ended
}

func newRecorder() *recorder { return &recorder{displays: map[string]ipynb.Data{}} }

// begin completes the present cell, and sends what follows to c.
func (r *recorder) begin(c *ipynb.Cell) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.cell != nil {
		r.endStream()
	}
	r.cell, r.clearing = c, false
}

func (r *recorder) background() *link.Outcome {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.failure
}

// fail adds the error that ended the cell.
func (r *recorder) fail(e *wire.Error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.add(ipynb.Output{Type: ipynb.Error, ErrorName: e.Name, ErrorValue: e.Value, Traceback: e.Traceback})
}

// take stores a message from the worker.
func (r *recorder) take(m wire.Message) {
	var content struct {
		ipynb.Output
		Transient wire.Transient
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.cell == nil || m.Decode(&content) != nil {
		return
	}
	o, id := content.Output, content.Transient.DisplayID
	switch o.Type = m.Type; m.Type {
	case "clear_output":
		r.clearing = true
	case "update_display_data":
		if data := r.displays[id]; data != nil {
			clear(data)
			maps.Copy(data, o.Data)
		}
	case ipynb.Error:
		if r.failure == nil {
			r.failure = new(link.Cell{Count: r.cell.Count}.Failed(&wire.Error{Name: o.ErrorName, Value: o.ErrorValue, Traceback: o.Traceback}))
		}
		r.add(o)
	case ipynb.Stream, ipynb.Display, ipynb.Result:
		if id != "" {
			r.displays[id] = o.Data
		}
		r.add(o)
	}
}

func (r *recorder) add(o ipynb.Output) {
	if r.clearing {
		r.clearing, r.cell.Outputs = false, nil
		r.text.Reset()
	}
	outputs := r.cell.Outputs
	if n := len(outputs); n == 0 || o.Type != ipynb.Stream || outputs[n-1].Name != o.Name {
		r.endStream()
		r.cell.Outputs = append(outputs, o)
	}
	r.text.WriteString(string(o.Text))
}

func (r *recorder) endStream() {
	if r.text.Len() > 0 {
		r.cell.Outputs[len(r.cell.Outputs)-1].Text = ipynb.Text(r.text.String())
		r.text.Reset()
	}
}
