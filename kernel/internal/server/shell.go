package server

import (
	"context"
	"fmt"
	"time"

	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/wire"
)

// A task is the shell request under way.
type task struct {
	request
	cancel      context.CancelFunc
	interrupted time.Time // guarded by server.mu
}

func (s *server) serveShell(ctx context.Context) {
	for {
		r, aborted, ok := s.queue.next(ctx)
		if !ok {
			return
		}
		s.answerShell(ctx, r, aborted)
	}
}

func (s *server) answerShell(ctx context.Context, r request, aborted bool) {
	cell := wire.ExecuteRequest{StoreHistory: true, StopOnError: true}
	var malformed error
	if r.Type == "execute_request" {
		malformed = r.Decode(&cell)
	}
	// The task begins first, so that a client that has seen "busy" can interrupt it.
	ctx, end := s.begin(ctx, r)
	defer end()
	defer s.busy(r)()
	switch r.Type {
	case "execute_request":
		switch {
		case malformed != nil:
			s.reply(r, link.Cell{Count: s.count}.Failed(malformed).ExecuteReply)
		case aborted:
			s.reply(r, wire.ExecuteReply{Status: wire.Aborted, Count: s.count})
		default:
			s.reply(r, s.execute(ctx, r, cell))
		}
	case "kernel_info_request":
		s.reply(r, info())
	case "history_request":
		s.replyOrFail(r)(s.history.answer(r.Message))
	case "shutdown_request": // where clients before protocol 5.4 send it
		s.answerShutdown(r)
	case "complete_request", "inspect_request", "is_complete_request", "comm_info_request", "comm_open", "comm_msg", "comm_close":
		s.replyOrFail(r)(s.worker.Do(ctx, r.Message))
	default:
		s.reply(r, wire.Failure(fmt.Errorf("this kernel does not support %s", r.Type)))
	}
}

func (s *server) replyOrFail(r request) func(content any, err error) {
	return func(content any, err error) {
		if err != nil {
			content = wire.Failure(err)
		}
		s.reply(r, content)
	}
}

// begin makes r the task under way, until end is called.
func (s *server) begin(ctx context.Context, r request) (_ context.Context, end func()) {
	ctx, cancel := context.WithCancel(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.current = &task{request: r, cancel: cancel}
	return ctx, func() {
		cancel()
		s.mu.Lock()
		defer s.mu.Unlock()
		s.current = nil
	}
}

func (s *server) execute(ctx context.Context, r request, asked wire.ExecuteRequest) wire.ExecuteReply {
	c := link.Cell{ExecuteRequest: asked, Name: "In[ ]", Count: s.count}
	if c.StoreHistory && !c.Silent {
		s.count++
		c.Name, c.Count = fmt.Sprintf("In[%d]", s.count), s.count
		defer s.history.record(c.Count, c.Code)()
	}
	if c.Silent {
		return s.worker.Execute(ctx, c).ExecuteReply
	}
	s.publish(wire.New("execute_input", r.Header, wire.Object{"code": c.Code, "execution_count": c.Count}))
	s.mu.Lock()
	s.last = r
	s.mu.Unlock()
	reply := s.worker.Execute(ctx, c).ExecuteReply
	if reply.Error != nil {
		if c.StopOnError {
			s.queue.abort()
		}
		s.publish(wire.New("error", r.Header, reply.Error))
	}
	return reply
}
