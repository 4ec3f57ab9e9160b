package supervisor

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/wire"
)

// lingering bounds the wait for a dead worker's last text, whose pipes a process that
// it started may be holding open.
const lingering = time.Second

// A process is one worker.
type process struct {
	cmd       *exec.Cmd
	config    Config
	conn      *link.Conn
	streams   []*stream
	pipes     []*os.File // our ends
	lastWords head       // of the Go runtime

	executing atomic.Bool // a cell is waiting for its reply
	abandoned atomic.Bool
	replies   chan json.RawMessage
	ended     chan struct{}
	fault     error // why it ended; set before ended is closed
}

func startProcess(c Config) (*process, error) {
	p := &process{config: c, replies: make(chan json.RawMessage, 1), ended: make(chan struct{})}
	if err := p.start(); err != nil {
		closeAll(p.pipes)
		return nil, fmt.Errorf("cannot start the process that runs cells: %w", err)
	}
	return p, nil
}

func (p *process) start() error {
	binary, err := os.Executable()
	if err != nil {
		return err
	}
	var theirs []*os.File
	defer func() { closeAll(theirs) }()
	pipe := func(up bool) (ours, its *os.File) {
		r, w, e := os.Pipe()
		if ours, its, err = r, w, errors.Join(err, e); !up {
			ours, its = w, r
		}
		p.pipes, theirs = append(p.pipes, ours), append(theirs, its)
		return ours, its
	}
	c := p.config
	// No UTF-8 holds the byte 0xFF, so no text is held back as the start of a marker.
	settings := link.Settings{Mode: c.Mode, Args: c.Args, Memory: c.Limits.Memory, Marker: []byte("\xff" + rand.Text())}
	requests, itsRequests := pipe(false)
	events, itsEvents := pipe(true)
	p.conn = link.NewConn(events, requests)
	stdout, stderr := c.Stdout, c.Stderr
	if c.Mode != link.Print {
		var out, errs *os.File
		out, stdout = pipe(true)
		errs, stderr = pipe(true)
		p.streams = []*stream{newStream("stdout", out, settings.Marker), newStream("stderr", errs, settings.Marker)}
	}
	if err != nil {
		return err
	}

	p.cmd = exec.Command(binary, link.Command)
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay = c.Dir, stdout, &p.lastWords, lingering
	if c.Stdin != nil {
		p.cmd.Stdin = c.Stdin
	}
	if c.Limits.Threads > 0 {
		p.cmd.Env = append(p.cmd.Environ(), "GOMAXPROCS="+strconv.Itoa(c.Limits.Threads))
	}
	handles, release, err := bequeath(p.cmd, []*os.File{
		link.Requests: itsRequests, link.Events: itsEvents, link.Stderr: stderr, link.StdoutMarks: stdout, link.StderrMarks: stderr,
	})
	if err != nil {
		return err
	}
	defer release()
	settings.Files = handles
	p.cmd.Args = append(p.cmd.Args, string(wire.JSON(settings)))
	if c.Mode == link.Live { // the others share the terminal, and Ctrl-C, with us
		isolate(p.cmd)
	}
	return p.cmd.Start()
}

func closeAll(files []*os.File) {
	for _, f := range files {
		_ = f.Close()
	}
}

// relay passes the worker's text and events to out in the order in which it made
// them. It returns when the worker is dead.
func (p *process) relay(out *output) {
	var readers sync.WaitGroup
	for _, s := range p.streams {
		readers.Go(func() { s.read(out) })
	}
	for {
		m, ok := p.conn.Receive()
		if !ok {
			break
		}
		for _, s := range p.streams {
			s.pause()
		}
		if m.Type == link.Reply {
			out.settle()
			p.executing.Store(false)
			p.replies <- m.Content
		} else {
			out.event(m)
		}
		for _, s := range p.streams {
			s.resume()
		}
	}
	p.kill() // what it started
	_ = p.cmd.Wait()
	p.fault = p.explain()
	for _, s := range p.streams {
		s.release()
	}
	timer := time.AfterFunc(lingering, func() { closeAll(p.pipes) })
	readers.Wait()
	timer.Stop()
	closeAll(p.pipes)
}

func (p *process) interrupt() {
	p.conn.Send(wire.Message{Type: link.Interrupt})
	interruptGroup(p.cmd)
}

func (p *process) kill() {
	killGroup(p.cmd)
	_ = p.cmd.Process.Kill()
}

// A head keeps the start of what is written to it.
type head struct{ text []byte }

func (h *head) Write(b []byte) (int, error) {
	const size = 16 << 10
	h.text = append(h.text, b[:min(len(b), size-len(h.text))]...)
	return len(b), nil
}
