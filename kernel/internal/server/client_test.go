package server

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
	"go.uber.org/goleak"

	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/supervisor"
	"ctuq/kernel/internal/wire"
	"ctuq/kernel/internal/worker"
)

func TestMain(m *testing.M) {
	if len(os.Args) == 3 && os.Args[1] == link.Command {
		panic(worker.Main(os.Args[2]))
	}
	_ = os.Setenv("GORACE", "halt_on_error=1") // so that a race in a worker is a crash that tests see
	goleak.VerifyTestMain(m)
}

const patience = 60 * time.Second // before a test gives up on what should happen at once

// A kernel is served in this process, with real workers.
type kernel struct {
	Config
	interrupts chan os.Signal
	ended      chan struct{}
}

func startKernel(t testing.TB, limits supervisor.Limits) *kernel {
	t.Helper()
	k := &kernel{interrupts: make(chan os.Signal), ended: make(chan struct{})}
	k.Config = Config{Limits: limits, Interrupts: k.interrupts, Log: slog.New(slog.DiscardHandler)}
	// Unix sockets have names, so that no other test can take a port first. The path must be short.
	folder, err := os.MkdirTemp("", "kernel")
	if err != nil {
		t.Fatal(err)
	}
	k.Connection = wire.Connection{Transport: "ipc", IP: folder + "/k", Key: "secret", Shell: 1, Control: 2, Stdin: 3, IOPub: 4, Heartbeat: 5}
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		defer close(k.ended)
		if err := Serve(ctx, k.Config); err != nil {
			t.Error(err)
		}
	}()
	t.Cleanup(func() {
		stop()
		<-k.ended
		_ = os.RemoveAll(folder)
	})
	return k
}

// A channel is a client's connection to one socket.
type channel struct {
	t        testing.TB
	conn     *zmq4.Conn
	codec    *wire.Codec
	messages chan [][]byte
}

func (k *kernel) dial(t testing.TB, port int, kind zmq4.SocketType, identity string) *channel {
	t.Helper()
	path := fmt.Sprint(k.Connection.IP, "-", port)
	conn, err := net.Dial("unix", path)
	for deadline := time.Now().Add(patience); err != nil && time.Now().Before(deadline); conn, err = net.Dial("unix", path) {
		time.Sleep(time.Millisecond)
	}
	if err != nil {
		t.Fatal(err)
	}
	c := &channel{t: t, messages: make(chan [][]byte, 1<<12)}
	if c.conn, err = zmq4.Open(conn, null.Security(), kind, zmq4.SocketIdentity(identity), false, nil); err != nil {
		t.Fatal(err)
	}
	c.codec, _ = wire.NewCodec("", k.Connection.Key)
	var reading sync.WaitGroup
	reading.Go(func() {
		for m, err := c.conn.RecvMsg(); err == nil; m, err = c.conn.RecvMsg() {
			c.messages <- m.Frames
		}
	})
	t.Cleanup(func() {
		_ = conn.Close()
		reading.Wait()
	})
	return c
}

func (c *channel) sendFrames(frames ...[]byte) {
	c.t.Helper()
	if err := c.conn.SendMsg(zmq4.NewMsgFrom(frames...)); err != nil {
		c.t.Fatal(err)
	}
}

// send returns the message's header.
func (c *channel) send(msgType string, content any) string {
	c.t.Helper()
	frames := c.codec.Encode(wire.New(msgType, nil, content))
	c.sendFrames(frames...)
	return string(frames[2])
}

func (c *channel) receiveFrames() [][]byte {
	c.t.Helper()
	select {
	case frames := <-c.messages:
		return frames
	case <-time.After(patience):
		c.t.Fatal("no message came")
		return nil
	}
}

// A message is one that was received, with the fields that tests look at.
type message struct {
	wire.Message
	wire.Error
	Status string
	State  string `json:"execution_state"`
	Count  int    `json:"execution_count"`
	Text   string
	ID     string `json:"comm_id"`
	Data   wire.Object
}

func (c *channel) receive() (m message) {
	c.t.Helper()
	decoded, err := c.codec.Decode(c.receiveFrames())
	if err == nil {
		err = json.Unmarshal(decoded.Content, &m)
	}
	if err != nil {
		c.t.Fatal(err)
	}
	m.Message = decoded
	return m
}

func (c *channel) await(msgType string) message {
	c.t.Helper()
	for {
		if m := c.receive(); m.Type == msgType {
			return m
		}
	}
}

type client struct {
	t                            testing.TB
	shell, control, stdin, iopub *channel
}

func (k *kernel) connect(t testing.TB) *client {
	t.Helper()
	id, ports := rand.Text(), k.Connection
	c := &client{
		t, k.dial(t, ports.Shell, zmq4.Dealer, id), k.dial(t, ports.Control, zmq4.Dealer, id),
		k.dial(t, ports.Stdin, zmq4.Dealer, id), k.dial(t, ports.IOPub, zmq4.Sub, ""),
	}
	c.iopub.sendFrames([]byte{1})
	if m := c.iopub.receive(); m.Type != "iopub_welcome" {
		t.Fatalf("the first message is %s", m.Type)
	}
	return c
}

func newClient(t testing.TB) *client { return startKernel(t, supervisor.Limits{}).connect(t) }

func (c *client) start(code string) (header string) {
	return c.shell.send("execute_request", wire.Object{"code": code, "allow_stdin": true})
}

// outputs returns what is published for a request, up to its idle status.
func (c *client) outputs(header string) (outputs []message) {
	c.t.Helper()
	for {
		switch m := c.iopub.receive(); {
		case string(m.Parent) != header, m.State == "busy", m.Type == "execute_input":
		case m.State == "idle":
			return outputs
		default:
			outputs = append(outputs, m)
		}
	}
}

// plain returns outputs as text, with each display in brackets.
func plain(outputs []message) string {
	var b strings.Builder
	for _, m := range outputs {
		if text, ok := m.Data["text/plain"]; ok {
			fmt.Fprintf(&b, "[%s]", text)
		}
		b.WriteString(m.Text)
	}
	return b.String()
}

// finish checks that a cell succeeds with the given output.
func (c *client) finish(header, want string) {
	c.t.Helper()
	if reply := c.shell.receive(); reply.Status != wire.OK || string(reply.Parent) != header {
		c.t.Fatalf("the reply is %s", reply.Content)
	}
	if got := plain(c.outputs(header)); got != want {
		c.t.Fatalf("the output is %q, want %q", got, want)
	}
}

func (c *client) run(code, want string) {
	c.t.Helper()
	c.finish(c.start(code), want)
}

// failed checks that the next reply is an error of the given name that says each of the texts.
func (c *client) failed(name string, texts ...string) {
	c.t.Helper()
	reply := c.shell.receive()
	for _, text := range append(texts, "") {
		if reply.Status != wire.Failed || reply.Name != name || !strings.Contains(strings.Join(reply.Traceback, "\n"), text) {
			c.t.Fatalf("the reply is %s; want a %s that says %q", reply.Content, name, text)
		}
	}
}
