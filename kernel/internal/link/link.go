// Package link defines what passes between a kernel and its worker, the child
// process that runs the cells.
//
// Requests go down one pipe and events come up another, both as Jupyter messages
// without headers. The worker answers each request with one [Reply], and takes the
// next only then.
//
// What cells print goes through pipes of its own, so that it outlives a crash and
// includes what their subprocesses print. Before each event the worker writes a
// marker to those pipes, which tells the kernel where in the text the event belongs.
package link

import (
	"encoding/gob"
	"io"
	"sync"

	"ctuq/kernel/internal/wire"
)

// Command is the first argument of a worker's command line. The second is its
// [Settings], as JSON.
const Command = "worker"

// A Mode says who is at the other end of a worker's output.
type Mode int

// The modes of a worker.
const (
	Live   Mode = iota // a Jupyter client: there are sliders, progress bars and prompts
	Record             // a notebook file: there are displays, and nothing that moves
	Print              // a terminal: values are printed as text
)

// Settings are fixed when a worker starts.
type Settings struct {
	Mode   Mode
	Args   []string // what cells see as os.Args
	Memory int64    // the most bytes that it may hold, or 0
	Marker []byte
	// Files holds the descriptors or handles that it inherits, by the indices below.
	Files []uintptr
}

// The files that a worker inherits besides the standard three. Its own standard
// error is left to the Go runtime, whose last words explain a crash.
const (
	Requests = iota
	Events
	Stderr
	StdoutMarks // a copy of standard output that cells cannot close
	StderrMarks
)

// The types of message that Jupyter does not have.
const (
	Interrupt  = "interrupt"   // stops the request under way
	Reply      = "reply"       // ends a request
	Hush       = "hush"        // all output up to the next Reply is that of a silent request
	BeginFrame = "begin_frame" // the output up to EndFrame replaces that of the last Frame with this ID
	EndFrame   = "end_frame"
)

// A Frame is the content of BeginFrame and EndFrame.
type Frame struct{ ID string }

// A Cell is the content of an execute_request to a worker.
type Cell struct {
	wire.ExecuteRequest
	Name  string // what errors call it
	Count int
	File  bool // the code is a .go file, and so may be a whole program
}

// An Outcome is the content of the Reply to a Cell.
type Outcome struct {
	wire.ExecuteReply
	ExitCode *int // the argument of os.Exit, if that ended the cell
}

// Failed returns the outcome of a cell that err stopped.
func (c Cell) Failed(err error) Outcome {
	return Outcome{ExecuteReply: wire.ExecuteReply{Status: wire.Failed, Count: c.Count, Error: wire.AsError(err)}}
}

// OutOfMemory is the exit code of a worker that has passed Settings.Memory.
const OutOfMemory = 12

// A Conn is one end of the link. Any goroutine may send, and one may receive.
type Conn struct {
	in  *gob.Decoder
	mu  sync.Mutex
	out *gob.Encoder
}

// NewConn returns the end that reads r and writes w.
func NewConn(r io.Reader, w io.Writer) *Conn {
	return &Conn{in: gob.NewDecoder(r), out: gob.NewEncoder(w)}
}

// Send writes a message. It reports no error: if the other end is gone, Receive says so.
func (c *Conn) Send(m wire.Message) {
	c.mu.Lock()
	defer c.mu.Unlock()
	_ = c.out.Encode(m)
}

// Receive waits for a message, and reports false once the other end is gone.
func (c *Conn) Receive() (m wire.Message, ok bool) {
	err := c.in.Decode(&m)
	return m, err == nil
}
