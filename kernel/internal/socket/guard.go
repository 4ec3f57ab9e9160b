package socket

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"time"
)

// The layout of ZMTP 3 (https://rfc.zeromq.org/spec/37/).
const (
	greetingSize = 64
	flagMore     = 1 << 0
	flagLong     = 1 << 1
	flagCommand  = 1 << 2
	pingPrefix   = "\x04PING"
	pingTTLSize  = 2
)

const (
	maxCommand = 4 << 10 // bytes in READY or any other command
	maxFrames  = 1 << 12 // in one message
	writeChunk = 64 << 10
)

// A guard stands between zmq4 and the network. It reads each frame's header first,
// since zmq4 allocates whatever a header claims, and keeps commands from zmq4, which
// would answer a PING in the middle of another goroutine's write.
type guard struct {
	net.Conn
	in  *bufio.Reader
	out *bufio.Writer

	ping  func(context []byte) // nil during the handshake
	limit int

	cleared      int // bytes that zmq4 may read before the next header
	size, frames int // of the message so far
}

func newGuard(conn net.Conn, timeout time.Duration) *guard {
	_ = conn.SetReadDeadline(time.Now().Add(timeout))
	return &guard{
		Conn:    conn,
		in:      bufio.NewReader(conn),
		out:     bufio.NewWriterSize(patientWriter{conn, timeout}, 16<<10),
		limit:   maxCommand,
		cleared: greetingSize,
	}
}

// open ends the handshake. From here on the writer flushes for itself.
func (g *guard) open(limit int, ping func(context []byte)) {
	_ = g.SetReadDeadline(time.Time{})
	g.limit, g.ping = limit, ping
}

func (g *guard) Write(p []byte) (int, error) { return g.out.Write(p) }

func (g *guard) Read(p []byte) (int, error) {
	if g.ping == nil {
		if err := g.out.Flush(); err != nil {
			return 0, err
		}
	}
	for g.cleared == 0 {
		if err := g.inspectFrame(); err != nil {
			return 0, err
		}
	}
	n, err := g.in.Read(p[:min(len(p), g.cleared)])
	g.cleared -= n
	return n, err
}

// inspectFrame clears the next frame for reading, or consumes it if it is a command.
func (g *guard) inspectFrame() error {
	header, err := g.in.Peek(2)
	if err != nil {
		return err
	}
	flags, size := header[0], uint64(header[1])
	if flags&flagLong != 0 {
		if header, err = g.in.Peek(9); err != nil {
			return err
		}
		size = binary.BigEndian.Uint64(header[1:])
	}
	if flags&flagCommand != 0 && g.ping != nil {
		return g.command(len(header), size)
	}
	if size > uint64(g.limit-g.size) {
		return fmt.Errorf("its message is over the limit of %d bytes", g.limit)
	}
	if g.frames++; g.frames > maxFrames {
		return fmt.Errorf("its message is over the limit of %d frames", maxFrames)
	}
	g.size += int(size)
	g.cleared = len(header) + int(size)
	if flags&flagMore == 0 {
		g.size, g.frames = 0, 0
	}
	return nil
}

func (g *guard) command(headerSize int, size uint64) error {
	if size > maxCommand {
		return errors.New("its command is too long")
	}
	frame := make([]byte, headerSize+int(size))
	if _, err := io.ReadFull(g.in, frame); err != nil {
		return err
	}
	if rest, ok := bytes.CutPrefix(frame[headerSize:], []byte(pingPrefix)); ok {
		g.ping(rest[min(len(rest), pingTTLSize):])
	}
	return nil
}

// A patientWriter fails only when the reader stops, however slow it is.
type patientWriter struct {
	conn    net.Conn
	timeout time.Duration
}

func (w patientWriter) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		_ = w.conn.SetWriteDeadline(time.Now().Add(w.timeout))
		var n int
		n, err = w.conn.Write(p[written:min(len(p), written+writeChunk)])
		written += n
	}
	return written, err
}
