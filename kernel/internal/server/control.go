package server

import (
	"fmt"
	"time"

	"ctuq/kernel/internal/wire"
)

// interruptPatience is how long a cell has to heed an interrupt. Another one after
// that ends the worker.
const interruptPatience = 5 * time.Second

func (s *server) answerControl(r request) {
	defer s.busy(r)()
	switch r.Type {
	case "kernel_info_request":
		s.reply(r, info())
	case "interrupt_request":
		s.interrupt()
		s.reply(r, wire.Object{"status": wire.OK})
	case "shutdown_request":
		s.answerShutdown(r)
	default:
		s.reply(r, wire.Failure(fmt.Errorf("this kernel does not support %s on the control socket", r.Type)))
	}
}

// answerShutdown ends the kernel. If the client asks for a restart, it starts a new one.
func (s *server) answerShutdown(r request) {
	var asked struct{ Restart bool }
	_ = r.Decode(&asked) // a malformed request still means stop
	content := wire.Object{"status": wire.OK, "restart": asked.Restart}
	s.reply(r, content)
	s.publish(wire.New("shutdown_reply", r.Header, content))
	s.shutDown()
}

// interrupt stops the shell request under way.
func (s *server) interrupt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch t := s.current; {
	case t == nil:
	case t.interrupted.IsZero():
		t.interrupted = time.Now()
		t.cancel()
	case time.Since(t.interrupted) > interruptPatience:
		s.worker.Abandon()
	}
}
