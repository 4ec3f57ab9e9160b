package supervisor

import (
	"fmt"
	"slices"
	"strings"

	"ctuq/kernel/internal/mime"
	"ctuq/kernel/internal/wire"
)

// maxFrameText is the most bytes of printed text in one frame.
const maxFrameText = 256 << 10

// A frame gathers what the function behind some sliders prints and shows in one call.
// The first frame becomes ordinary outputs of the cell, which is why they are there
// without widgets too, and each later one updates those.
type frame struct {
	id      string
	items   []item
	printed int
}

// An item is printed text, or else a display.
type item struct {
	text
	display wire.Display
}

func (f *frame) print(stream string, b []byte) {
	if f.printed > maxFrameText {
		return
	}
	if n := len(f.items); n == 0 || f.items[n-1].stream != stream {
		f.items = append(f.items, item{text: text{stream: stream}})
	}
	last := &f.items[len(f.items)-1]
	last.bytes = append(last.bytes, b...)
	if f.printed += len(b); f.printed > maxFrameText {
		last.bytes = append(last.bytes, " … (cut short)"...)
	}
}

// take adds m to the frame, and reports whether it belongs there.
func (f *frame) take(m wire.Message) bool {
	switch m.Type {
	case "clear_output":
		f.items, f.printed = nil, 0
	case "display_data":
		f.items = append(f.items, item{display: decode[wire.Display](m)})
	case "update_display_data":
		d := decode[wire.Display](m)
		i := slices.IndexFunc(f.items, func(it item) bool { return it.display.Transient == d.Transient })
		if i < 0 {
			return false
		}
		f.items[i].display = d
	default:
		return false
	}
	return true
}

func (it item) bundle() wire.Bundle {
	printed := strings.TrimSuffix(string(it.bytes), "\n")
	switch it.stream {
	case "stdout":
		return mime.Text(printed)
	case "stderr":
		return mime.Stderr(printed)
	}
	return it.display.Data
}

// endFrame shows the frame being drawn, if any. o.mu is held.
func (o *output) endFrame() {
	f := o.frame
	if f == nil {
		return
	}
	o.frame = nil
	var bundles []wire.Bundle
	for _, it := range f.items {
		bundles = append(bundles, it.bundle())
	}
	msgType := "update_display_data"
	if o.places[f.id] == 0 {
		msgType, o.places[f.id] = "display_data", max(1, len(bundles))
	}
	for i, b := range mime.Fill(o.places[f.id], bundles) {
		o.send(wire.New(msgType, nil, wire.Display{Data: b, Transient: wire.Transient{DisplayID: fmt.Sprint(f.id, "-", i)}}))
	}
}
