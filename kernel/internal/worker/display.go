package worker

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"ctuq/internal/front"
	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/mime"
	"ctuq/kernel/internal/widget"
	"ctuq/kernel/internal/wire"
)

var _ front.Interactive = (*worker)(nil)

// render returns the outputs that show v, or stops the calling cell.
func (w *worker) render(v any) []wire.Bundle {
	if w.mode == link.Print {
		return []wire.Bundle{mime.Text(mime.Plain(v))}
	}
	bundles, err := mime.Of(v)
	if err != nil {
		w.Raise(fmt.Errorf("cannot show the value: %w", err))
	}
	return bundles
}

// display adds an output to the cell. With an id, it can be updated.
func (w *worker) display(b wire.Bundle, id string) {
	switch {
	case w.session.Quiet():
	case w.mode == link.Print:
		printPlain(b)
	default:
		w.emit("display_data", wire.Display{Data: b, Transient: wire.Transient{DisplayID: id}})
	}
}

func (w *worker) update(b wire.Bundle, id string) {
	if w.mode == link.Print {
		w.transcript.update(b, id)
		return
	}
	w.emit("update_display_data", wire.Display{Data: b, Transient: wire.Transient{DisplayID: id}})
}

// Show implements front.Notebook.
func (w *worker) Show(v any) (update func(v any)) {
	var ids []string
	for _, b := range w.render(v) {
		id := rand.Text()
		w.display(b, id)
		ids = append(ids, id)
	}
	return func(v any) {
		for i, b := range mime.Fill(len(ids), w.render(v)) {
			w.update(b, ids[i])
		}
	}
}

// Raise implements front.Notebook.
func (w *worker) Raise(err error) { w.session.Raise(err) }

// Clear implements front.Interactive.
func (w *worker) Clear() {
	if w.mode != link.Print && !w.session.Quiet() {
		w.emit("clear_output", wire.Clear{Wait: true})
	}
}

// Interact implements front.Interactive.
func (w *worker) Interact(sliders []front.Slider, draw func(values []float64)) {
	values := make([]float64, len(sliders))
	for i, s := range sliders {
		values[i] = s.Value
	}
	caption := mime.Text(widget.Caption(sliders))
	if w.mode != link.Live || w.drawing.Load() || w.session.Quiet() {
		w.display(caption, "")
		draw(values)
		return
	}
	frame := link.Frame{ID: rand.Text()}
	caption[wire.WidgetView] = w.widgets.Open(sliders, func(ctx context.Context, values []float64) {
		defer w.beginFrame(frame)()
		if err := w.session.Call(ctx, func() { draw(values) }); err != nil {
			w.display(mime.Stderr(strings.Join(report(err).Traceback, "\n")), "")
		}
	})
	w.display(caption, "")
	defer w.beginFrame(frame)()
	draw(values)
}

func (w *worker) beginFrame(frame link.Frame) (end func()) {
	w.drawing.Store(true)
	w.emit(link.BeginFrame, frame)
	return func() {
		w.emit(link.EndFrame, frame)
		w.drawing.Store(false)
	}
}

func printPlain(b wire.Bundle) {
	if text, _ := b["text/plain"].(string); text != "" {
		_, _ = fmt.Fprintln(os.Stdout, strings.TrimSuffix(text, "\n"))
	}
}

// A transcript stands in for updates on a terminal: it prints the last state of each
// updated display when the cell ends.
type transcript struct {
	mu      sync.Mutex
	pending []wire.Display
}

func (t *transcript) update(b wire.Bundle, id string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.pending = slices.DeleteFunc(t.pending, func(d wire.Display) bool { return d.Transient.DisplayID == id })
	t.pending = append(t.pending, wire.Display{Data: b, Transient: wire.Transient{DisplayID: id}})
}

func (t *transcript) flush() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, d := range t.pending {
		printPlain(d.Data)
	}
	t.pending = nil
}
