// Package worker is the child process that runs a kernel's cells. It holds the
// session, and turns what cells do into the messages of package link.
package worker

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"

	"ctuq/internal/front"
	"ctuq/kernel/internal/cell"
	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/rt"
	"ctuq/kernel/internal/widget"
	"ctuq/kernel/internal/wire"
)

type worker struct {
	mode    link.Mode
	session *cell.Session
	widgets *widget.Manager
	input   *input // nil unless the mode is Live

	conn   *link.Conn
	sendMu sync.Mutex
	marker []byte
	marked []*os.File

	drawing    atomic.Bool // the function behind some sliders is running
	transcript transcript
}

// tiers are the values of CTUQ_TIER that hold all functions to one tier.
var tiers = map[string]rt.Tier{"yaegi": rt.Yaegi, "machine": rt.Machine}

// Main makes this process a worker with the given [link.Settings]. It returns only
// if they are wrong, and otherwise exits when the kernel closes the link.
func Main(encoded string) error {
	var settings link.Settings
	if err := json.Unmarshal([]byte(encoded), &settings); err != nil || len(settings.Files) <= link.StderrMarks {
		return errors.New("only ctuq itself starts a worker; see ctuq kernel and ctuq run")
	}
	// The kernel decides what an interrupt means. Subprocesses would inherit signal.Ignore.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	signal.Reset(syscall.SIGTERM)

	w := &worker{mode: settings.Mode, marker: settings.Marker}
	defer runtime.KeepAlive([]*os.File{os.Stdin, os.Stderr}) // replaced below, but not to be closed
	w.takeFiles(settings.Files)
	if os.Args = settings.Args; len(os.Args) == 0 {
		os.Args = []string{"ctuq"}
	}
	flag.CommandLine.Init(os.Args[0], flag.ExitOnError)
	if settings.Memory > 0 {
		go guardMemory(settings.Memory)
	} else {
		defer runtime.KeepAlive(make([]byte, ballastSize))
	}
	if w.mode == link.Live {
		var err error
		if w.input, err = newInput(w.emit); err != nil {
			return err
		}
	}
	w.session = cell.New(cell.Config{Tier: tiers[os.Getenv("CTUQ_TIER")], Background: func(e *cell.Error) { w.emit("error", report(e)) }})
	w.widgets = widget.NewManager(w.send)
	front.Attach(w)
	w.listen()
	exit()
	return nil
}

func (w *worker) takeFiles(handles []uintptr) {
	w.conn = link.NewConn(inherit(handles[link.Requests], "requests"), inherit(handles[link.Events], "events"))
	os.Stderr = inherit(handles[link.Stderr], "/dev/stderr")
	log.SetOutput(os.Stderr)
	w.marked = []*os.File{inherit(handles[link.StdoutMarks], "marks"), inherit(handles[link.StderrMarks], "marks")}
}

// listen reads the link until it closes.
func (w *worker) listen() {
	interrupt := func() {}
	for {
		m, ok := w.conn.Receive()
		switch {
		case !ok:
			return
		case m.Type == link.Interrupt:
			interrupt()
		case m.Type == "input_reply":
			var line wire.Input
			_ = m.Decode(&line)
			w.input.answer(line.Value)
		default:
			interrupt = w.start(m)
		}
	}
}

// start begins a request. Its context ends only by an interrupt, since the goroutines
// of a cell may go on using it.
func (w *worker) start(m wire.Message) (interrupt func()) {
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		reply, err := w.handle(ctx, m)
		if err != nil {
			reply = wire.Failure(err)
		}
		w.drawing.Store(false)
		w.emit(link.Reply, reply)
	}()
	return cancel
}

func (w *worker) handle(ctx context.Context, m wire.Message) (reply any, err error) {
	defer func() {
		if r := recover(); r != nil { // not worth the user's variables
			err = fmt.Errorf("internal error of ctuq: %v", r)
		}
	}()
	switch m.Type {
	case "execute_request":
		var c link.Cell
		if err := m.Decode(&c); err != nil {
			return nil, err
		}
		return w.execute(ctx, c), nil
	case "complete_request":
		return w.complete(m)
	case "inspect_request":
		return w.inspect(m)
	case "is_complete_request":
		return w.isComplete(m)
	case "comm_info_request":
		return w.widgets.Info(m)
	case "comm_open", "comm_msg", "comm_close":
		return nil, w.widgets.Handle(ctx, m)
	}
	return nil, fmt.Errorf("this kernel does not support %s", m.Type)
}

func (w *worker) emit(msgType string, content any) { w.send(wire.New(msgType, nil, content)) }

// send sends an event, and marks its place in what has been printed.
func (w *worker) send(m wire.Message) {
	w.sendMu.Lock()
	defer w.sendMu.Unlock()
	if w.mode != link.Print {
		for _, f := range w.marked {
			_, _ = f.Write(w.marker)
		}
	}
	w.conn.Send(m)
}
