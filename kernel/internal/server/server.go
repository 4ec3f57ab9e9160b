// Package server is the Jupyter kernel: it answers the requests of protocol 5.5 on
// the five sockets, and has a supervised worker run the cells.
//
// Shell requests are answered one at a time, in order. The control socket has a
// goroutine of its own, so that it is heard while a cell runs. What must outlive a
// crash of the worker is kept here: the sockets, the cell count and the history.
package server

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"sync"
	"time"

	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/socket"
	"ctuq/kernel/internal/supervisor"
	"ctuq/kernel/internal/wire"
)

// Config describes a kernel.
type Config struct {
	Connection wire.Connection
	Limits     supervisor.Limits
	// Interrupts yields a value whenever the running cell should stop.
	Interrupts <-chan os.Signal
	// Log is told of the peers and messages that were turned away.
	Log *slog.Logger
}

type server struct {
	log                              *slog.Logger
	codec                            *wire.Codec
	shell, control, stdin, heartbeat *socket.Router
	iopub                            *socket.Publisher
	worker                           *supervisor.Supervisor
	shutDown                         context.CancelFunc

	queue   queue
	count   int // of the last cell
	history history

	mu      sync.Mutex
	current *task   // nil between shell requests
	last    request // the last cell, which gets the output that comes between requests
}

// A request is a message with the way back to its sender.
type request struct {
	wire.Message
	socket *socket.Router
	from   socket.Address
}

// Serve runs a kernel until a client shuts it down or ctx ends.
func Serve(ctx context.Context, c Config) error {
	codec, err := wire.NewCodec(c.Connection.Scheme, c.Connection.Key)
	if err != nil {
		return err
	}
	ports := c.Connection
	hasPorts := min(ports.Shell, ports.Control, ports.Stdin, ports.Heartbeat, ports.IOPub) > 0
	s := &server{log: c.Log, codec: codec, queue: newQueue()}
	if err := s.listen(&c.Connection); err != nil {
		return err
	}
	defer s.closeSockets()
	if s.worker, err = supervisor.Start(supervisor.Config{Mode: link.Live, Limits: c.Limits, Emit: s.emit}); err != nil {
		return err
	}
	ctx, s.shutDown = context.WithCancel(ctx)
	s.publish(wire.New("status", nil, wire.Object{"execution_state": "starting"}))

	var tasks sync.WaitGroup
	tasks.Go(func() { s.receive(ctx, s.shell, func(r request) { s.queue.add(ctx, r) }) })
	tasks.Go(func() { s.receive(ctx, s.control, s.answerControl) })
	tasks.Go(func() { s.receive(ctx, s.stdin, s.takeInput) })
	tasks.Go(func() {
		each(ctx, s.heartbeat.Requests(), func(r socket.Request) { s.heartbeat.Reply(r.From, r.Frames) })
	})
	tasks.Go(func() { each(ctx, c.Interrupts, func(os.Signal) { s.interrupt() }) })
	tasks.Go(func() { s.serveShell(ctx) })
	if err = s.register(ctx, c.Connection); err != nil && hasPorts { // clients can find the kernel all the same
		s.log.Warn("not registered", "reason", err)
		err = nil
	} else if err != nil {
		s.shutDown()
	}
	<-ctx.Done()
	s.iopub.Hurry()
	s.worker.Close()
	tasks.Wait()
	return err
}

// registrationPatience is how long a launcher has to acknowledge the kernel's ports.
const registrationPatience = 10 * time.Second

// register reports the ports to the launcher, if it asks for that.
func (s *server) register(ctx context.Context, c wire.Connection) error {
	if c.RegistrationPort == 0 {
		return nil
	}
	limited, cancel := context.WithTimeout(ctx, registrationPatience)
	defer cancel()
	network, address := c.RegistrationAddress()
	answer, err := socket.Ask(limited, network, address, s.codec.Registration(c))
	if err == nil {
		err = s.codec.CheckRegistration(c, answer)
	}
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("cannot register with the launcher at %s: %w", address, err)
	}
	return nil
}

func (s *server) listen(c *wire.Connection) error {
	var ports []net.Listener
	for _, port := range []*int{&c.Shell, &c.Control, &c.Stdin, &c.Heartbeat, &c.IOPub} {
		ln, err := c.Listen(port)
		if err != nil {
			for _, ln := range ports {
				_ = ln.Close()
			}
			return fmt.Errorf("%w; is another kernel using this connection file?", err)
		}
		ports = append(ports, ln)
	}
	config := socket.Config{Log: s.log}
	s.shell, s.control = socket.NewRouter(ports[0], config), socket.NewRouter(ports[1], config)
	s.stdin, s.heartbeat = socket.NewRouter(ports[2], config), socket.NewRouter(ports[3], config)
	s.iopub = socket.NewPublisher(ports[4], config, s.welcome)
	return nil
}

func (s *server) closeSockets() {
	var closing sync.WaitGroup
	for _, closeSocket := range []func(){s.shell.Close, s.control.Close, s.stdin.Close, s.heartbeat.Close, s.iopub.Close} {
		closing.Go(closeSocket)
	}
	closing.Wait()
}

// each calls f with the values from a channel until ctx ends.
func each[T any](ctx context.Context, values <-chan T, f func(T)) {
	for {
		select {
		case v := <-values:
			f(v)
		case <-ctx.Done():
			return
		}
	}
}

// receive calls handle with each message on a socket that is signed and new.
func (s *server) receive(ctx context.Context, router *socket.Router, handle func(request)) {
	each(ctx, router.Requests(), func(r socket.Request) {
		m, err := s.codec.Decode(r.Frames)
		if err != nil {
			s.log.Warn("ignored a message", "reason", err)
			return
		}
		handle(request{m, router, r.From})
	})
}

func (s *server) reply(r request, content any) {
	if r.IsRequest() {
		r.socket.Reply(r.from, s.codec.Encode(r.Reply(content)))
	}
}
