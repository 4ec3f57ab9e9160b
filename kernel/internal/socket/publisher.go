package socket

import (
	"fmt"
	"net"
	"strings"

	"github.com/go-zeromq/zmq4"
)

const (
	maxTopics = 256      // that one peer may subscribe to
	maxTopic  = 64 << 10 // bytes in a subscription
)

// A Publisher sends each message to every peer that has subscribed to a prefix of
// its first frame.
type Publisher struct {
	listener
	welcome func(topic []byte) [][]byte
	hurried bool // guarded by mu
}

// NewPublisher serves an XPUB socket on ln. A new subscriber is first sent
// welcome(topic), unless that is nil, and misses nothing published after it.
func NewPublisher(ln net.Listener, config Config, welcome func(topic []byte) [][]byte) *Publisher {
	b := &Publisher{welcome: welcome}
	config.MaxMessage = maxTopic
	b.start(ln, zmq4.XPub, config, b.subscribe)
	return b
}

// subscribe handles a message from a subscriber: 1 or 0, then a topic to add or drop.
func (b *Publisher) subscribe(p *peer, frames [][]byte) {
	if len(frames) != 1 || len(frames[0]) == 0 {
		return
	}
	action, topic := frames[0][0], frames[0][1:]
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case action == 0:
		delete(p.topics, string(topic))
	case action != 1:
	case len(p.topics) >= maxTopics:
		p.drop(fmt.Errorf("it subscribed to more than %d topics", maxTopics))
	default:
		if p.topics == nil {
			p.topics = map[string]bool{}
		}
		p.topics[string(topic)] = true
		if greeting := b.welcome(topic); greeting != nil {
			p.send(zmq4.NewMsgFrom(greeting...))
		}
	}
}

// Publish queues frames for the subscribers, and never waits.
func (b *Publisher) Publish(frames [][]byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	subject := string(frames[0])
	for _, p := range b.peers {
		for topic := range p.topics {
			if strings.HasPrefix(subject, topic) {
				p.send(zmq4.NewMsgFrom(frames...))
				break
			}
		}
	}
}

// Pace waits until the quickest subscriber has nearly caught up. Called between
// messages, it slows a flood to what can be read; a subscriber that has stopped
// holds up no one else, and is dropped once its queue is full.
func (b *Publisher) Pace() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.await(b.config.Timeout, func() bool {
		behind := false
		for _, p := range b.peers {
			if !p.topics[""] { // it may be idle for want of a topic, not because it is quick
				continue
			}
			if behind = p.queued > b.config.MaxQueue/32; !behind {
				break
			}
		}
		return !behind || b.hurried
	})
}

// Hurry ends all pacing, so that no subscriber holds up a shutdown.
func (b *Publisher) Hurry() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.hurried = true
	b.changed.Broadcast()
}
