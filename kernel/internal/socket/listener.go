// Package socket provides the two kinds of ZeroMQ socket that a Jupyter kernel
// binds: a [Router] for requests and replies, and a [Publisher] for output.
//
// zmq4 does the ZMTP handshake and the framing of each connection. The rest is
// here, because zmq4's own sockets let one peer stall or crash all the others.
// Each peer has its own goroutines, a deadline for its handshake, a limit on what
// it sends and a bounded queue for what it is sent. A peer that breaks a limit or
// the protocol is disconnected, and no other notices.
package socket

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
)

// Config sets a socket's limits. The zero value has those that are documented.
type Config struct {
	// MaxMessage is the most bytes that a peer may send in one message: 64 MiB.
	MaxMessage int
	// MaxQueue is the most bytes that may wait for one peer: 32 MiB.
	MaxQueue int
	// Timeout bounds a handshake, and a write that makes no progress: 10 s.
	Timeout time.Duration
	// Log is told why peers were disconnected. If nil, no one is.
	Log *slog.Logger
}

const (
	drainTimeout = time.Second           // for what is still queued at Close
	acceptRetry  = 50 * time.Millisecond // after running out of descriptors, say
)

// A listener accepts peers and runs them.
type listener struct {
	config  Config
	kind    zmq4.SocketType
	ln      net.Listener
	receive func(from *peer, frames [][]byte)
	closing chan struct{}
	tasks   sync.WaitGroup

	mu      sync.Mutex
	changed sync.Cond // a queue grew or shrank, or a peer came or went
	conns   map[net.Conn]bool
	peers   []*peer // past their handshake, oldest first
	joined  int     // how many ever were
}

func (l *listener) start(ln net.Listener, kind zmq4.SocketType, c Config, receive func(*peer, [][]byte)) {
	l.config = Config{
		MaxMessage: cmp.Or(c.MaxMessage, 64<<20),
		MaxQueue:   cmp.Or(c.MaxQueue, 32<<20),
		Timeout:    cmp.Or(c.Timeout, 10*time.Second),
		Log:        cmp.Or(c.Log, slog.New(slog.DiscardHandler)),
	}
	l.ln, l.kind, l.receive = ln, kind, receive
	l.closing, l.conns = make(chan struct{}), map[net.Conn]bool{}
	l.changed.L = &l.mu
	l.tasks.Go(l.accept)
}

func (l *listener) accept() {
	for {
		conn, err := l.ln.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			l.config.Log.Warn("cannot accept a connection", "error", err)
			time.Sleep(acceptRetry)
			continue
		}
		l.mu.Lock()
		if l.conns == nil {
			_ = conn.Close()
		} else {
			l.conns[conn] = true
			l.tasks.Go(func() { l.serve(conn) })
		}
		l.mu.Unlock()
	}
}

// serve runs one connection to its end.
func (l *listener) serve(conn net.Conn) {
	p := &peer{owner: l, conn: newGuard(conn, l.config.Timeout)}
	err := l.converse(p)
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.conns, conn)
	p.drop(err)
}

func (l *listener) converse(p *peer) (err error) {
	defer func() {
		if r := recover(); r != nil { // zmq4 indexes past the end of a malformed READY
			err = fmt.Errorf("malformed ZMTP: %v", r)
		}
	}()
	if p.zmtp, err = zmq4.Open(p.conn, null.Security(), l.kind, nil, true, nil); err != nil {
		return err
	}
	p.conn.open(l.config.MaxMessage, p.pong)
	p.identity = p.zmtp.Peer.Meta["Identity"]
	l.join(p)
	for {
		msg, err := p.zmtp.RecvMsg()
		if err != nil {
			return err
		}
		l.receive(p, msg.Frames)
	}
}

func (l *listener) join(p *peer) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.joined++
	p.serial = l.joined
	l.peers = append(l.peers, p)
	l.changed.Broadcast()
	l.tasks.Go(p.write)
}

// await waits until ready reports true or the timeout passes. l.mu is held.
func (l *listener) await(timeout time.Duration, ready func() bool) {
	if ready() {
		return
	}
	late := false
	timer := time.AfterFunc(timeout, func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		late = true
		l.changed.Broadcast()
	})
	defer timer.Stop()
	for !late && !ready() {
		l.changed.Wait()
	}
}

// Close sends what is still queued, disconnects every peer and waits for the
// socket's goroutines. It must be called once.
func (l *listener) Close() {
	_ = l.ln.Close()
	l.mu.Lock()
	l.await(drainTimeout, func() bool {
		return !slices.ContainsFunc(l.peers, func(p *peer) bool { return p.queued > 0 })
	})
	for conn := range l.conns {
		_ = conn.Close()
	}
	l.conns = nil
	l.mu.Unlock()
	close(l.closing)
	l.tasks.Wait()
}
