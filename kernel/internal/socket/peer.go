package socket

import (
	"errors"
	"fmt"
	"io"
	"net"
	"slices"

	"github.com/go-zeromq/zmq4"
)

// A peer is one connection, with the messages that wait to be written to it.
type peer struct {
	owner    *listener
	conn     *guard
	zmtp     *zmq4.Conn
	identity string // empty if the peer chose none

	// The rest is guarded by owner.mu.
	serial int // the order in which peers joined
	topics map[string]bool
	queue  []zmq4.Msg
	queued int // bytes in the queue and in the write under way
	gone   bool
}

// messageOverhead makes empty messages count towards a queue's limit.
const messageOverhead = 64

func sizeOf(msg zmq4.Msg) int {
	size := messageOverhead
	for _, frame := range msg.Frames {
		size += len(frame)
	}
	return size
}

// send queues a message without waiting. owner.mu is held.
func (p *peer) send(msg zmq4.Msg) {
	switch {
	case p.gone:
	case p.queued > p.owner.config.MaxQueue:
		p.drop(fmt.Errorf("it has fallen %d bytes behind", p.queued))
	default:
		p.queue = append(p.queue, msg)
		p.queued += sizeOf(msg)
		p.owner.changed.Broadcast()
	}
}

// pong answers a PING through the queue, so that it cannot split another message.
func (p *peer) pong(context []byte) {
	p.owner.mu.Lock()
	defer p.owner.mu.Unlock()
	p.send(zmq4.Msg{Type: zmq4.CmdMsg, Frames: [][]byte{context}})
}

// drop disconnects the peer. owner.mu is held.
func (p *peer) drop(reason error) {
	if p.gone {
		return
	}
	p.gone, p.queue = true, nil
	_ = p.conn.Close()
	l := p.owner
	l.peers = slices.DeleteFunc(slices.Clone(l.peers), func(q *peer) bool { return q == p }) // callers may be ranging over it
	l.changed.Broadcast()
	if _, hungUp := errors.AsType[*net.OpError](reason); !hungUp && !errors.Is(reason, io.EOF) || timedOut(reason) {
		l.config.Log.Warn("disconnected a peer", "socket", l.ln.Addr().String(), "reason", reason)
	}
}

func timedOut(err error) bool {
	e, ok := errors.AsType[net.Error](err)
	return ok && e.Timeout()
}

// write empties the queue until the peer is gone.
func (p *peer) write() {
	l := p.owner
	l.mu.Lock()
	defer l.mu.Unlock()
	for !p.gone {
		if len(p.queue) == 0 {
			l.changed.Wait()
			continue
		}
		batch, size := p.queue, p.queued
		p.queue = nil
		l.mu.Unlock()
		err := p.writeAll(batch)
		l.mu.Lock()
		p.queued -= size
		l.changed.Broadcast()
		if err != nil {
			p.drop(err)
		}
	}
}

func (p *peer) writeAll(batch []zmq4.Msg) (err error) {
	for _, msg := range batch {
		if msg.Type == zmq4.CmdMsg {
			err = p.zmtp.SendCmd(zmq4.CmdPong, msg.Frames[0])
		} else {
			err = p.zmtp.SendMsg(msg)
		}
		if err != nil {
			return err
		}
	}
	return p.conn.out.Flush()
}
