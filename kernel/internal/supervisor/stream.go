package supervisor

import (
	"bytes"
	"io"
)

// A stream is a worker's standard output or error. Its reader stops at each marker,
// until the event that the marker stands for has been handled.
type stream struct {
	name   string
	pipe   io.Reader
	marker []byte

	turn     chan struct{} // taken twice at a marker: by pause, then by resume
	released chan struct{} // closed when no more events will come
	ended    chan struct{}
}

func newStream(name string, pipe io.Reader, marker []byte) *stream {
	return &stream{name, pipe, marker, make(chan struct{}), make(chan struct{}), make(chan struct{})}
}

// read copies the stream to out, without the markers.
func (s *stream) read(out *output) {
	defer close(s.ended)
	buffer, held := make([]byte, 32<<10), 0
	for {
		n, err := s.pipe.Read(buffer[held:])
		text := buffer[:held+n]
		for {
			before, after, found := bytes.Cut(text, s.marker)
			if !found {
				break
			}
			out.print(s.name, before)
			text = after
			for range 2 {
				select {
				case s.turn <- struct{}{}:
				case <-s.released:
				}
			}
		}
		end := len(text)
		if i := bytes.LastIndexByte(text, s.marker[0]); err == nil && i >= 0 && bytes.HasPrefix(s.marker, text[i:]) {
			end = i
		}
		out.print(s.name, text[:end])
		held = copy(buffer, text[end:])
		if err != nil {
			return
		}
	}
}

// pause waits until the text up to the next marker has been copied.
func (s *stream) pause() {
	select {
	case <-s.turn:
	case <-s.ended:
	}
}

// resume lets the reader pass the marker at which it has paused.
func (s *stream) resume() { s.pause() }

// release lets the reader pass every marker.
func (s *stream) release() { close(s.released) }
