// Package supervisor runs cells in a child process, the worker, and outlives it.
//
// Some faults end any Go process: concurrent writes to a map, a stack or heap that
// outgrows the machine. The supervisor then says what happened, and starts a new
// worker for the next request.
package supervisor

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"sync"

	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/wire"
)

// Config says how workers are started, and where their output goes.
type Config struct {
	Mode   link.Mode
	Limits Limits
	Dir    string   // where cells run; empty for the current folder
	Args   []string // what cells see as os.Args
	// Stdin is what cells read, except in mode Live.
	// Stdout and Stderr are where they print in mode Print.
	Stdin, Stdout, Stderr *os.File
	// Emit is given the worker's output, in order and one message at a time. While
	// it blocks, so does a cell that prints.
	Emit func(wire.Message)
}

// A Supervisor passes requests to a worker, one at a time.
type Supervisor struct {
	config Config
	output *output

	mu     sync.Mutex
	worker *process // nil from a crash to the next request
	closed bool
	lost   bool // a worker died between cells, and no cell has said so yet
	tasks  sync.WaitGroup
}

// Start starts the first worker. The program must hand a command line that begins
// with [link.Command] to package worker.
func Start(config Config) (*Supervisor, error) {
	s := &Supervisor{config: config, output: newOutput(config.Emit)}
	if _, err := s.running(); err != nil {
		return nil, err
	}
	return s, nil
}

// running returns the worker, after starting one if need be.
func (s *Supervisor) running() (*process, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, errors.New("the kernel is shutting down")
	}
	if s.worker == nil {
		p, err := startProcess(s.config)
		if err != nil {
			return nil, err
		}
		s.worker = p
		s.tasks.Go(func() { s.watch(p) })
	}
	return s.worker, nil
}

// watch relays a worker's output to its end, and reports that end unless a cell will.
func (s *Supervisor) watch(p *process) {
	defer close(p.ended)
	p.relay(s.output)
	s.mu.Lock()
	s.worker = nil
	unheard := !s.closed && !p.executing.Load()
	s.lost = s.lost || unheard
	s.mu.Unlock()
	s.output.forget()
	if unheard {
		s.output.event(wire.New("error", nil, p.fault))
	}
}

// Execute runs a cell. Cancelling ctx interrupts it.
func (s *Supervisor) Execute(ctx context.Context, c link.Cell) link.Outcome {
	s.mu.Lock()
	lost := s.lost && !c.Silent
	s.lost = s.lost && !lost
	s.mu.Unlock()
	if lost {
		s.output.print("stderr", []byte("The kernel crashed after the last cell. "+advice+"\n"))
	}
	var outcome link.Outcome
	reply, err := s.Do(ctx, wire.New("execute_request", nil, c))
	if err == nil {
		err = json.Unmarshal(reply, &outcome)
	}
	if err != nil {
		return c.Failed(err)
	}
	return outcome
}

// Do gives the worker a request, and returns the content of its reply once all the
// output before that has been emitted. Cancelling ctx interrupts the request.
func (s *Supervisor) Do(ctx context.Context, request wire.Message) (json.RawMessage, error) {
	p, err := s.running()
	if err != nil {
		return nil, err
	}
	p.executing.Store(request.Type == "execute_request")
	p.conn.Send(wire.Message{Type: request.Type, Metadata: request.Metadata, Content: request.Content})
	for stop := ctx.Done(); ; {
		select {
		case reply := <-p.replies:
			return reply, nil
		case <-stop:
			stop = nil
			p.interrupt()
		case <-p.ended:
			select {
			case reply := <-p.replies:
				return reply, nil
			default:
				return nil, p.fault
			}
		}
	}
}

func (s *Supervisor) current() *process {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.worker
}

// Answer gives the worker the line that its input_request asked for.
func (s *Supervisor) Answer(line string) {
	if p := s.current(); p != nil {
		p.conn.Send(wire.New("input_reply", nil, wire.Input{Value: line}))
	}
}

// Abandon ends a worker that does not heed an interrupt.
func (s *Supervisor) Abandon() {
	if p := s.current(); p != nil {
		p.abandoned.Store(true)
		p.kill()
	}
}

// Close ends the worker, and returns when the last of its output has been emitted.
func (s *Supervisor) Close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	if p := s.current(); p != nil {
		p.kill()
	}
	s.tasks.Wait()
}
