package supervisor

import (
	"fmt"
	"strings"
	"syscall"

	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/wire"
)

// The names of the errors that a worker's death gives.
const (
	Crash      = "Crash"
	BrokenPipe = "BrokenPipe" // its output was piped to a reader that has had enough
)

const advice = "All variables and functions are gone; run the cells that define them again."

// hints say what to do about the Go runtime's fatal errors.
var hints = []struct{ symptom, hint string }{
	{"concurrent map", "Goroutines, or parallel chains, shared a map while one wrote to it. Guard it with a sync.Mutex."},
	{"out of memory", "The machine could not give that much memory. Check the sizes given to make."},
	{"stack overflow", "Compiled code recursed without end. Was a value that contains itself printed?"},
}

// explain says why a worker that has been waited for died.
func (p *process) explain() error {
	cause, hint := lastError(string(p.lastWords.text)), ""
	state := p.cmd.ProcessState
	status, _ := state.Sys().(syscall.WaitStatus)
	switch {
	case p.abandoned.Load():
		cause = "it was ended by force, as the cell did not stop"
	case state.ExitCode() == link.OutOfMemory:
		cause = fmt.Sprintf("it needed more than its %d MiB of memory", p.config.Limits.Memory>>20)
		hint = "Use smaller sizes, or raise " + memoryVariable + "."
	case cause != "":
		for _, h := range hints {
			if strings.Contains(cause, h.symptom) {
				hint = h.hint
			}
		}
	case status.Signaled() && status.Signal() == syscall.SIGPIPE:
		return wire.NewError(BrokenPipe, "the output was closed")
	case status.Signaled() && status.Signal() == syscall.SIGKILL:
		cause, hint = "it was killed", "The system does that when memory runs out."
	default:
		cause = state.String()
	}
	report := "the kernel crashed: " + cause
	if hint != "" {
		report += "\n" + hint
	}
	if p.config.Mode == link.Live {
		report += "\n" + advice
	}
	return wire.NewError(Crash, report)
}

// lastError finds the cause in what the Go runtime printed as it died.
func lastError(report string) string {
	for line := range strings.Lines(report) {
		if strings.HasPrefix(line, "fatal error: ") || strings.HasPrefix(line, "panic: ") {
			return strings.TrimSpace(line)
		}
	}
	first, _, _ := strings.Cut(strings.TrimSpace(report), "\n")
	return first
}
