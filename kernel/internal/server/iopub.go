package server

import (
	"time"
	"unicode/utf8"

	"ctuq/kernel/internal/wire"
)

// stdinPatience is how long a prompt waits for its client's stdin socket to connect.
const stdinPatience = 2 * time.Second

func (s *server) publish(m wire.Message) {
	m.Route = [][]byte{[]byte(m.Type)}
	s.iopub.Publish(s.codec.Encode(m))
}

// welcome returns the message that tells a subscriber that it will miss no more.
func (s *server) welcome(topic []byte) [][]byte {
	if !utf8.Valid(topic) {
		return nil
	}
	m := wire.New("iopub_welcome", nil, wire.Object{"subscription": string(topic)})
	m.Route = [][]byte{topic}
	return s.codec.Encode(m)
}

// busy tells the clients that r is being handled, until idle is called.
func (s *server) busy(r request) (idle func()) {
	s.publish(wire.New("status", r.Header, wire.Object{"execution_state": "busy"}))
	return func() { s.publish(wire.New("status", r.Header, wire.Object{"execution_state": "idle"})) }
}

// emit publishes the worker's output under the request that it belongs to. What a
// goroutine prints after its cell has ended goes to the cell that ran last.
func (s *server) emit(m wire.Message) {
	s.mu.Lock()
	t, cause := s.current, s.last
	s.mu.Unlock()
	switch m.Type {
	case "input_request":
		s.prompt(t, m)
		return
	case "comm_open", "comm_msg", "comm_close", "update_display_data":
		if t != nil {
			cause = t.request
		}
	case "execute_result":
		s.history.addResult(m)
	}
	m.Parent = cause.Header
	s.publish(m)
	s.iopub.Pace()
}

// prompt asks the client whose cell is running for a line.
func (s *server) prompt(t *task, m wire.Message) {
	if t != nil {
		m.Parent, m.Route = t.Header, t.Route
		if s.stdin.SendLike(t.from, s.codec.Encode(m), stdinPatience) {
			return
		}
	}
	s.log.Warn("a cell asked for input, but its client has no stdin socket")
	s.worker.Answer(wire.EndOfInput)
}

func (s *server) takeInput(r request) {
	var line wire.Input
	if r.Type == "input_reply" && r.Decode(&line) == nil {
		s.worker.Answer(line.Value)
	}
}
