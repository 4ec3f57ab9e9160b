package supervisor

import (
	"maps"
	"slices"
	"sync"
	"time"
	"unicode/utf8"

	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/wire"
)

// The Jupyter server drops output above 1000 messages a second, so text is gathered
// for this long or to this size, and of a display's updates only the last is sent.
const (
	gatherTime = 50 * time.Millisecond
	gatherSize = 64 << 10
)

// An output turns what a worker prints and shows into few messages.
type output struct {
	mu      sync.Mutex
	emit    func(wire.Message)
	texts   []*text                 // in the order in which each stream began
	updates map[string]wire.Message // by display
	timer   *time.Timer             // nil unless something is gathered
	hushed  bool                    // text is dropped, until the request ends

	frame  *frame          // being drawn, or nil
	places map[string]int  // how many outputs each frame has
	comms  map[string]bool // that are open
}

type text struct {
	stream string
	bytes  []byte
}

func newOutput(emit func(wire.Message)) *output {
	return &output{emit: emit, updates: map[string]wire.Message{}, places: map[string]int{}, comms: map[string]bool{}}
}

// print adds text to a stream.
func (o *output) print(stream string, b []byte) {
	if len(b) == 0 {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.hushed {
		return
	}
	if o.frame != nil {
		o.frame.print(stream, b)
		return
	}
	i := slices.IndexFunc(o.texts, func(t *text) bool { return t.stream == stream })
	if i < 0 {
		i, o.texts = len(o.texts), append(o.texts, &text{stream: stream})
	}
	t := o.texts[i]
	if t.bytes = append(t.bytes, b...); len(t.bytes) >= gatherSize {
		o.flush(false)
	} else {
		o.flushSoon()
	}
}

// event handles any message from the worker but a reply.
func (o *output) event(m wire.Message) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.frame != nil && o.frame.take(m) {
		return
	}
	switch m.Type {
	case link.Hush:
		o.hushed = true
	case link.BeginFrame:
		o.endFrame()
		o.frame = &frame{id: decode[link.Frame](m).ID}
	case link.EndFrame:
		if o.frame != nil && o.frame.id == decode[link.Frame](m).ID {
			o.endFrame()
		}
	case "update_display_data":
		o.updates[decode[struct{ Transient wire.Transient }](m).Transient.DisplayID] = m
		o.flushSoon()
	case "comm_open":
		o.comms[decode[wire.Comm](m).ID] = true
		o.send(m)
	case "comm_close":
		delete(o.comms, decode[wire.Comm](m).ID)
		o.send(m)
	default:
		o.send(m)
	}
}

// decode returns the content of a message from the worker, which is well formed.
func decode[T any](m wire.Message) (content T) {
	_ = m.Decode(&content)
	return content
}

// settle emits all that is held back, at the end of a request.
func (o *output) settle() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.endFrame()
	o.flush(true)
	o.hushed = false
}

// forget settles the output of a worker that has died, and closes its comms.
func (o *output) forget() {
	o.settle()
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, id := range slices.Sorted(maps.Keys(o.comms)) {
		o.emit(wire.New("comm_close", nil, wire.Comm{ID: id, Data: []byte("{}")}))
	}
	clear(o.comms)
	clear(o.places)
}

// The methods below are called with o.mu held.

func (o *output) send(m wire.Message) {
	o.flush(false)
	o.emit(m)
}

func (o *output) flushSoon() {
	if o.timer == nil {
		o.timer = time.AfterFunc(gatherTime, func() {
			o.mu.Lock()
			defer o.mu.Unlock()
			o.flush(false)
		})
	}
}

// flush emits what is gathered. Unless all is set, half a character waits for its rest.
func (o *output) flush(all bool) {
	if o.timer != nil {
		o.timer.Stop()
		o.timer = nil
	}
	o.texts = slices.DeleteFunc(o.texts, func(t *text) bool {
		end := len(t.bytes)
		if !all {
			end = wholeRunes(t.bytes)
		}
		if end > 0 {
			o.emit(wire.New("stream", nil, wire.Stream{Name: t.stream, Text: string(t.bytes[:end])}))
		}
		t.bytes = t.bytes[end:]
		return len(t.bytes) == 0
	})
	for _, id := range slices.Sorted(maps.Keys(o.updates)) {
		o.emit(o.updates[id])
	}
	clear(o.updates)
}

// wholeRunes returns the length of b without an unfinished character at its end.
func wholeRunes(b []byte) int {
	for i := len(b) - 1; i >= 0 && i > len(b)-utf8.UTFMax; i-- {
		if utf8.RuneStart(b[i]) && !utf8.FullRune(b[i:]) {
			return i
		}
	}
	return len(b)
}
