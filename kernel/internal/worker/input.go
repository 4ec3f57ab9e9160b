package worker

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"runtime"
	"sync"
	"time"

	"ctuq/kernel/internal/wire"
)

const inputPeriod = 20 * time.Millisecond

// An input is the standard input of cells: a pipe, with a prompt in the client whenever
// a cell waits on it.
//
// os.Stdin is a concrete type, so its reads cannot be intercepted. But a file serves
// one read at a time, so a read of no bytes blocks just when another is waiting.
type input struct {
	emit    func(msgType string, content any)
	answers chan string
	r, w    *os.File      // w is nil after the end of input
	fed     chan struct{} // closed once the cell's last line is in the pipe; nil if it had none
}

func newInput(emit func(string, any)) (*input, error) {
	in := &input{emit: emit, answers: make(chan string, 1)}
	return in, in.open()
}

func (in *input) open() error {
	r, w, err := os.Pipe()
	if err == nil {
		in.r, in.w, os.Stdin = r, w, r
	}
	return err
}

// answer takes a line from the client. One that nobody asked for is dropped.
func (in *input) answer(line string) {
	select {
	case in.answers <- line:
	default:
	}
}

// serve feeds a cell until stop is called. If the client cannot prompt, the cell
// finds the end of input.
func (in *input) serve(ctx context.Context, canPrompt bool) (stop func()) {
	in.dropUnread()
	if in.w == nil && in.open() != nil {
		return func() {}
	}
	_ = in.r.SetReadDeadline(time.Time{})
	stopped := make(chan struct{})
	var task sync.WaitGroup
	task.Go(func() {
		for in.w != nil && in.awaitReader(ctx, stopped) {
			if canPrompt {
				in.prompt(ctx, stopped)
			} else {
				fmt.Fprintln(os.Stderr, "This client cannot ask for input, so the cell reads none.")
				in.end()
			}
		}
		if ctx.Err() != nil && in.r.SetReadDeadline(time.Now()) != nil { // Windows has none for pipes
			in.end()
		}
	})
	return func() {
		close(stopped)
		task.Wait()
	}
}

func (in *input) prompt(ctx context.Context, stopped <-chan struct{}) {
	select {
	case <-in.answers: // to the prompt of an interrupted cell
	default:
	}
	in.emit("input_request", wire.Object{"prompt": "", "password": false})
	select {
	case line := <-in.answers:
		if line == wire.EndOfInput {
			in.end()
			return
		}
		// A line longer than the pipe waits for its reader, which the cell need not do.
		fed := make(chan struct{})
		in.fed = fed
		go func(w *os.File) {
			defer close(fed)
			_, _ = w.WriteString(line + "\n")
		}(in.w)
	case <-ctx.Done():
	case <-stopped:
	}
}

// dropUnread drops what an earlier cell has left of its answers, which the next would read
// without a prompt. The pipe stays if it can, as a bufio.Reader of a cell may hold it.
func (in *input) dropUnread() {
	for more := in.fed != nil && in.w != nil; more; {
		select {
		case <-in.fed:
			more = false
		case <-time.After(time.Millisecond):
		}
		if drain(in.r) != nil {
			in.end()
			break
		}
	}
	in.fed = nil
}

func (in *input) end() {
	_ = in.w.Close()
	in.w = nil
}

// awaitReader reports true once a goroutine waits for input, or false if the cell ends.
func (in *input) awaitReader(ctx context.Context, stopped <-chan struct{}) bool {
	ticker := time.NewTicker(inputPeriod)
	defer ticker.Stop()
	var probed chan struct{} // nil unless a probe is out
	for {
		select {
		case <-ctx.Done():
			return false
		case <-stopped:
			return false
		case <-probed:
			probed = nil
		case <-ticker.C:
			if probed == nil {
				probed = make(chan struct{})
				go probe(in.r, probed)
			} else if probeIsBlocked() {
				return true
			}
		}
	}
}

func probe(f *os.File, done chan<- struct{}) {
	_, _ = f.Read(nil)
	close(done)
}

// probeIsBlocked tells a probe that waits its turn from one that is slow on a busy machine.
func probeIsBlocked() bool {
	stacks := make([]byte, 64<<10)
	n := runtime.Stack(stacks, true)
	for n == len(stacks) {
		stacks = make([]byte, 4*n)
		n = runtime.Stack(stacks, true)
	}
	for stack := range bytes.SplitSeq(stacks[:n], []byte("\n\n")) {
		state, calls, _ := bytes.Cut(stack, []byte("\n"))
		if bytes.Contains(state, []byte("[semacquire")) && bytes.Contains(calls, []byte("/worker.probe(")) {
			return true
		}
	}
	return false
}
