package socket

import (
	"net"
	"slices"
	"time"

	"github.com/go-zeromq/zmq4"
)

// A Router receives messages from many peers, and sends to one at a time.
type Router struct {
	listener
	requests chan Request
}

// A Request is a message that a Router received.
type Request struct {
	From   Address
	Frames [][]byte
}

// An Address says where a request came from.
type Address struct {
	peer   *peer
	joined int // how many peers had joined when the request came
}

// NewRouter serves a ROUTER socket on ln.
func NewRouter(ln net.Listener, config Config) *Router {
	r := &Router{requests: make(chan Request)}
	r.start(ln, zmq4.Router, config, r.deliver)
	return r
}

// Requests yields each peer's messages in the order sent.
func (r *Router) Requests() <-chan Request { return r.requests }

func (r *Router) deliver(from *peer, frames [][]byte) {
	r.mu.Lock()
	address := Address{from, r.joined}
	r.mu.Unlock()
	select {
	case r.requests <- Request{address, frames}:
	case <-r.closing:
	}
}

// Reply sends frames to the peer at an address that this Router gave out. If that
// peer has reconnected under its identity since, the newest connection gets them.
func (r *Router) Reply(to Address, frames [][]byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	p := to.peer
	if newest := r.newest(p.identity); newest != nil && (p.gone || newest.serial > to.joined) {
		p = newest
	}
	if p.gone {
		r.config.Log.Warn("dropped a reply to a client that has gone", "identity", p.identity)
	}
	p.send(zmq4.NewMsgFrom(frames...))
}

// SendLike sends frames to the peer that has the same identity as the one at an
// address of another Router. It waits for that peer to connect, up to the timeout,
// and reports whether it did.
func (r *Router) SendLike(other Address, frames [][]byte, timeout time.Duration) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	identity := other.peer.identity
	r.await(timeout, func() bool { return identity == "" || r.newest(identity) != nil })
	p := r.newest(identity)
	if p != nil {
		p.send(zmq4.NewMsgFrom(frames...))
	}
	return p != nil
}

func (r *Router) newest(identity string) *peer {
	for _, p := range slices.Backward(r.peers) {
		if identity != "" && p.identity == identity {
			return p
		}
	}
	return nil
}
