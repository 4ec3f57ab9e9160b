package socket

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const patience = 30 * time.Second // before a test gives up on what should happen at once

// A client speaks ZMTP by hand, from its specification, and shares no code with zmq4.
type client struct {
	t testing.TB
	net.Conn
	in *bufio.Reader
}

func listen(t testing.TB) net.Listener {
	t.Helper()
	ln, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return ln
}

func connect(t testing.TB, ln net.Listener) *client {
	t.Helper()
	conn, err := net.Dial("tcp", ln.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(patience))
	return &client{t, conn, bufio.NewReader(conn)}
}

func greeting() []byte {
	g := make([]byte, 64)
	g[0], g[9], g[10] = 0xFF, 0x7F, 3
	copy(g[12:], "NULL")
	return g
}

func frame(flags byte, body string) []byte {
	if len(body) < 256 {
		return append([]byte{flags, byte(len(body))}, body...)
	}
	return append(binary.BigEndian.AppendUint64([]byte{flags | 2}, uint64(len(body))), body...)
}

func ready(kind, identity string) []byte {
	property := func(name, value string) string {
		return string(binary.BigEndian.AppendUint32(append([]byte{byte(len(name))}, name...), uint32(len(value)))) + value
	}
	return frame(4, "\x05READY"+property("Socket-Type", kind)+property("Identity", identity))
}

// dial connects and shakes hands.
func dial(t testing.TB, ln net.Listener, kind, identity string) *client {
	t.Helper()
	c := connect(t, ln)
	c.write(greeting(), ready(kind, identity))
	if _, err := c.in.Discard(64); err != nil {
		t.Fatal(err)
	}
	if got := c.receive(); !strings.HasPrefix(got[0], "\x05READY") {
		t.Fatalf("the handshake gave %q", got)
	}
	return c
}

// write ignores errors: a peer that is being dropped may not get to finish.
func (c *client) write(parts ...[]byte) { _, _ = c.Write(bytes.Join(parts, nil)) }

func (c *client) send(frames ...string) {
	for _, f := range frames[:len(frames)-1] {
		c.write(frame(1, f))
	}
	c.write(frame(0, frames[len(frames)-1]))
}

func (c *client) receive() (frames []string) {
	c.t.Helper()
	read := func(n uint64) []byte {
		c.t.Helper()
		b := make([]byte, n)
		if _, err := io.ReadFull(c.in, b); err != nil {
			c.t.Fatalf("receiving: %v", err)
		}
		return b
	}
	for more := true; more; {
		var size uint64
		flags := read(1)[0]
		if flags&2 != 0 {
			size = binary.BigEndian.Uint64(read(8))
		} else {
			size = uint64(read(1)[0])
		}
		frames, more = append(frames, string(read(size))), flags&1 != 0
	}
	return frames
}

func (c *client) expect(want ...string) {
	c.t.Helper()
	if diff := cmp.Diff(want, c.receive()); diff != "" {
		c.t.Fatal(diff)
	}
}

func (c *client) expectClosed() {
	c.t.Helper()
	if _, err := io.Copy(io.Discard, c.in); errors.Is(err, os.ErrDeadlineExceeded) {
		c.t.Fatal("the connection is still open")
	}
}

func next(t testing.TB, r *Router) Request {
	t.Helper()
	select {
	case request := <-r.Requests():
		return request
	case <-time.After(patience):
		t.Fatal("no request came")
		return Request{}
	}
}

// echo checks that c is served.
func (c *client) echo(r *Router, text string) {
	c.t.Helper()
	c.send("echo", text)
	request := next(c.t, r)
	r.Reply(request.From, request.Frames)
	c.expect("echo", text)
}

func frames(texts ...string) (all [][]byte) {
	for _, text := range texts {
		all = append(all, []byte(text))
	}
	return all
}

func newRouter(t testing.TB, c Config) (*Router, net.Listener) {
	ln := listen(t)
	r := NewRouter(ln, c)
	t.Cleanup(r.Close)
	return r, ln
}

func newPublisher(t testing.TB, c Config) (*Publisher, net.Listener) {
	ln := listen(t)
	b := NewPublisher(ln, c, func(topic []byte) [][]byte { return [][]byte{topic, []byte("welcome")} })
	t.Cleanup(b.Close)
	return b, ln
}

func subscribe(t testing.TB, ln net.Listener, topic string) *client {
	t.Helper()
	c := dial(t, ln, "SUB", "")
	c.send("\x01" + topic)
	c.expect(topic, "welcome")
	return c
}

// A journal is a log that a test can wait on.
type journal chan string

func (j journal) Write(b []byte) (int, error) { j <- string(b); return len(b), nil }

func newJournal() (journal, *slog.Logger) {
	j := make(journal, 100)
	return j, slog.New(slog.NewTextHandler(j, nil))
}

func (j journal) expect(t *testing.T, text string) {
	t.Helper()
	for {
		select {
		case line := <-j:
			if strings.Contains(line, text) {
				return
			}
		case <-time.After(patience):
			t.Fatalf("the log never said %q", text)
		}
	}
}

func TestSilentConnectionHoldsUpNoOne(t *testing.T) {
	r, ln := newRouter(t, Config{Timeout: time.Hour})
	connect(t, ln)
	connect(t, ln).write([]byte("GET / HTTP/1.1\r\n\r\n"))
	dial(t, ln, "DEALER", "").echo(r, "hello")
}

func TestHandshakeHasADeadline(t *testing.T) {
	_, ln := newRouter(t, Config{Timeout: 20 * time.Millisecond})
	connect(t, ln).expectClosed()
}

func TestBadPeerIsClosedAlone(t *testing.T) {
	const limit = 1 << 16
	huge := func(flags byte) []byte { return binary.BigEndian.AppendUint64([]byte{flags | 2}, 1<<62) }
	shaken := append(greeting(), ready("DEALER", "")...)
	half := strings.Repeat("x", limit/2)
	r, ln := newRouter(t, Config{MaxMessage: limit, Timeout: time.Hour})
	good := dial(t, ln, "DEALER", "")
	for name, parts := range map[string][][]byte{
		"not ZMTP":           {bytes.Repeat([]byte("GET "), 20)},
		"huge READY":         {greeting(), huge(4)},
		"READY cut short":    {greeting(), frame(4, "\x05READY\x0bSocket-Type\xff\xff\xff\x7f")},
		"empty READY":        {greeting(), frame(4, "")},
		"wrong socket type":  {greeting(), ready("PUB", "")},
		"huge frame":         {shaken, huge(0)},
		"huge command":       {shaken, huge(4)},
		"one byte too many":  {shaken, frame(1, half), frame(0, half+"x")},
		"frames without end": {shaken, bytes.Repeat(frame(1, ""), 2*maxFrames)},
	} {
		t.Log(name)
		bad := connect(t, ln)
		bad.write(parts...)
		bad.expectClosed()
		good.echo(r, name)
	}
	good.echo(r, strings.Repeat("x", limit-len("echo")))
}

func TestStalledSubscriberFreezesNoOne(t *testing.T) {
	log, logger := newJournal()
	// A stalled peer looks quick until the system's buffers are full, so the queue must
	// be larger than those, as it is by default.
	b, ln := newPublisher(t, Config{MaxQueue: 16 << 20, Timeout: time.Hour, Log: logger})
	stalled, reader := subscribe(t, ln, ""), subscribe(t, ln, "")
	const n = 1200 // of 32 kB: more than the queue and the buffers together
	text := strings.Repeat("x", 32<<10)
	var publishing sync.WaitGroup
	defer publishing.Wait()
	defer b.Hurry()
	publishing.Go(func() {
		for i := range n {
			b.Publish(frames(fmt.Sprint(i), text))
			b.Pace()
		}
		b.Publish(frames("idle"))
	})
	for i := range n {
		reader.expect(fmt.Sprint(i), text)
	}
	reader.expect("idle")
	log.expect(t, "behind")
	stalled.expectClosed()
}

func TestWriteHasADeadline(t *testing.T) {
	log, logger := newJournal()
	b, ln := newPublisher(t, Config{Timeout: time.Second, Log: logger})
	subscribe(t, ln, "")
	b.Publish([][]byte{nil, make([]byte, 24<<20)})
	log.expect(t, "timeout")
}

func TestLateSubscriberIsWelcomedAndMissesNoMore(t *testing.T) {
	b, ln := newPublisher(t, Config{})
	for i := range 40 {
		c := subscribe(t, ln, "")
		b.Publish(frames("output", fmt.Sprint(i)))
		c.expect("output", fmt.Sprint(i))
	}
}

func TestTopicsArePrefixes(t *testing.T) {
	b, ln := newPublisher(t, Config{})
	c := subscribe(t, ln, "st")
	b.Publish(frames("error"))
	b.Publish(frames("stream"))
	c.expect("stream")
	c.send("\x00st")
	c.send("\x01e")
	c.expect("e", "welcome")
	b.Publish(frames("stream"))
	b.Publish(frames("error"))
	c.expect("error")
}

func TestCloseDrainsFirst(t *testing.T) {
	for range 20 {
		ln := listen(t)
		r := NewRouter(ln, Config{})
		c := dial(t, ln, "DEALER", "")
		c.send("shutdown")
		r.Reply(next(t, r).From, frames("goodbye"))
		r.Close()
		c.expect("goodbye")
	}
}

func TestNewestConnectionOfAnIdentityWins(t *testing.T) {
	r, ln := newRouter(t, Config{})
	dial(t, ln, "DEALER", "me").send("request")
	request := next(t, r)
	again := dial(t, ln, "DEALER", "me")
	again.echo(r, "back")
	r.Reply(request.From, frames("reply"))
	again.expect("reply")
}

func TestClientsThatShareAnIdentityGetTheirOwnReplies(t *testing.T) {
	r, ln := newRouter(t, Config{})
	first := dial(t, ln, "DEALER", "us")
	first.echo(r, "1")
	dial(t, ln, "DEALER", "us").echo(r, "2")
	first.echo(r, "3")
}

func TestReplyToAClientThatHasGoneIsLogged(t *testing.T) {
	log, logger := newJournal()
	r, ln := newRouter(t, Config{Log: logger})
	c := dial(t, ln, "DEALER", "me")
	c.send("request")
	request := next(t, r)
	_ = c.Close()
	r.mu.Lock()
	r.await(patience, func() bool { return len(r.peers) == 0 })
	r.mu.Unlock()
	r.Reply(request.From, frames("reply"))
	log.expect(t, "has gone")
}

func TestSendLikeFindsTheSameClientOnAnotherSocket(t *testing.T) {
	shell, shellPort := newRouter(t, Config{})
	stdin, stdinPort := newRouter(t, Config{})
	dial(t, stdinPort, "DEALER", "other").echo(stdin, "here")
	dial(t, shellPort, "DEALER", "me").send("request")
	from := next(t, shell).From
	if stdin.SendLike(from, frames("prompt"), time.Millisecond) {
		t.Fatal("another client was prompted")
	}
	mine := dial(t, stdinPort, "DEALER", "me")
	stdin.SendLike(from, frames("prompt"), patience)
	mine.expect("prompt")
}

func TestPingIsAnswered(t *testing.T) {
	r, ln := newRouter(t, Config{})
	c := dial(t, ln, "DEALER", "")
	c.write(frame(4, "\x04PING\x00\x0acontext"))
	c.expect("\x04PONGcontext")
	c.echo(r, "after")
}

func FuzzPeer(f *testing.F) {
	f.Add(ready("DEALER", "me"))
	f.Add(bytes.Join([][]byte{ready("REQ", ""), frame(1, ""), frame(4, "\x04PING"), frame(0, "x")}, nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, ln := newRouter(t, Config{MaxMessage: 1 << 16})
		connect(t, ln).write(greeting(), data)
		good := dial(t, ln, "DEALER", "good")
		good.send("hello")
		for next(t, r).From.peer.identity != "good" {
			continue
		}
	})
}
